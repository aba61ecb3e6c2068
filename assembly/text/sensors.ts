// Finds a sensor's index from the bytes of its id: open addressing, in memory that the host provides.
import { MIXER, sameBytes } from './cells';

/** A slot holds the id's address, its length (0 where the slot is free) and the sensor's index, as three u32. */
export const SLOT_BYTES: u32 = 12;

let slots: usize = 0;
let slotMask: u32 = 0;

/** `count` is a power of two above the number of sensors, and the memory is zero. */
export function useSensorSlots(address: usize, count: u32): void {
  slots = address;
  slotMask = count - 1;
}

/** @inline */
function hashOf(id: usize, length: u32): u32 {
  let hash: u64 = 0;
  for (; length > 8; length -= 8, id += 8) hash = rotl((hash ^ load<u64>(id)) * MIXER, 29);
  return <u32>(((hash ^ (load<u64>(id) & (u64.MAX_VALUE >> (64 - 8 * length)))) * MIXER) >> 46);
}

/** The slot that holds this id, or else the free one where it belongs. @inline */
function slotOf(id: usize, length: u32): usize {
  let index = hashOf(id, length);
  let slot: usize;
  let held: u32;
  do {
    slot = slots + (index++ & slotMask) * SLOT_BYTES;
    held = load<u32>(slot, 4);
  } while (held && !(held == length && sameBytes(load<u32>(slot), id, length)));
  return slot;
}

export function addSensor(id: usize, length: u32, index: u32): void {
  const slot = slotOf(id, length);
  store<u32>(slot, <u32>id);
  store<u32>(slot, length, 4);
  store<u32>(slot, index, 8);
}

/** The sensor's index, or -1. @inline */
export function findSensor(id: usize, length: u32): i32 {
  const slot = slotOf(id, length);
  return load<u32>(slot, 4) ? load<i32>(slot, 8) : -1;
}
