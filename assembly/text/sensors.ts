// Finds a sensor's index from the bytes of its id: open addressing, in memory that the host provides.
import { maskOf, MIXER, sameBytes } from './cells';

/** A slot holds the id's first eight bytes, and then its address as a u32, its length and the sensor's index as u16. */
export const SLOT_BYTES: u32 = 16;

let slots: usize = 0;
let slotMask: u32 = 0;

/** `count` is a power of two above the number of sensors, and the memory is zero. */
export function useSensorSlots(address: usize, count: u32): void {
  slots = address;
  slotMask = count - 1;
}

/** The id's first eight bytes, and zeros after a shorter one. */
function headOf(id: usize, length: u32): u64 {
  return load<u64>(id) & maskOf(min(length, 8));
}

function indexOf(hash: u64): u32 {
  return <u32>((hash * MIXER) >> 46);
}

/** The slot that holds this id, or else the free one where it belongs, whose length is 0. @inline */
function slotOf(id: usize, length: u32): usize {
  const head = headOf(id, length);
  let hash = head;
  for (let done: u32 = 8; done < length; done += 8) hash = rotl(hash * MIXER, 29) ^ headOf(id + done, length - done);
  let index = indexOf(hash);
  let slot: usize;
  let held: u32;
  do {
    slot = slots + (index++ & slotMask) * SLOT_BYTES;
    held = load<u16>(slot, 12);
    if (held == length && load<u64>(slot) == head && (length <= 8 || sameBytes(load<u32>(slot, 8), id, length))) break;
  } while (held);
  return slot;
}

export function addSensor(id: usize, length: u32, index: u32): void {
  const slot = slotOf(id, length);
  store<u64>(slot, headOf(id, length));
  store<u32>(slot, <u32>id, 8);
  store<u16>(slot, length, 12);
  store<u16>(slot, index, 14);
}

/** As `findSensor`, for the usual id: one of up to seven bytes, which `mask` covers, that shares no slot. @inline */
export function findShortSensor(id: usize, mask: u64): i32 {
  const head = load<u64>(id) & mask;
  const slot = slots + (indexOf(head) & slotMask) * SLOT_BYTES;
  return load<u64>(slot) == head ? load<u16>(slot, 14) : -1;
}

/** The sensor's index, or -1. @inline */
export function findSensor(id: usize, length: u32): i32 {
  const slot = slotOf(id, length);
  return load<u16>(slot, 12) ? load<u16>(slot, 14) : -1;
}
