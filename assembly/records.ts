// The kernel's work space is a few records of lanes at fixed addresses, so nothing is allocated while it solves.
import { firsts, pick, seconds } from './lanes';

/** A record of zeros that lives as long as the instance. */
export function newRecord<T>(): T {
  return changetype<T>(heap.alloc(offsetof<T>()));
}

/** Memory whose size depends on the network. The heap never frees, so each network reuses that of the one before. */
@unmanaged
export class Region {
  private address: usize;
  private bytes: usize;

  /** The address of at least so many bytes, which hold zeros or what this region held before. */
  reserve(bytes: usize): usize {
    if (bytes > this.bytes) {
      this.bytes = max(bytes, 2 * this.bytes);
      this.address = heap.alloc(this.bytes);
    }
    return this.address;
  }
}

/** @inline */
export function copy<T>(to: T, from: T): void {
  // Four at a time: the loop would cost as much as the copying, and `memory.copy` calls out to the host.
  const whole = offsetof<T>() & ~63;
  for (let at: usize = 0; at < whole; at += 64) {
    const target = changetype<usize>(to) + at;
    const source = changetype<usize>(from) + at;
    v128.store(target, v128.load(source));
    v128.store(target, v128.load(source, 16), 16);
    v128.store(target, v128.load(source, 32), 32);
    v128.store(target, v128.load(source, 48), 48);
  }
  for (let at = whole; at < offsetof<T>(); at += 16) {
    v128.store(changetype<usize>(to) + at, v128.load(changetype<usize>(from) + at));
  }
}

export function copyWhere<T>(mask: v128, to: T, from: T): void {
  for (let at: usize = 0; at < offsetof<T>(); at += 16) {
    const target = changetype<usize>(to) + at;
    v128.store(target, pick(mask, v128.load(changetype<usize>(from) + at), v128.load(target)));
  }
}

/** Fills both lanes of `to` from one lane of `from`. */
export function spread<T>(to: T, from: T, lane: i32): void {
  for (let at: usize = 0; at < offsetof<T>(); at += 16) {
    const value = v128.load(changetype<usize>(from) + at);
    v128.store(changetype<usize>(to) + at, lane ? seconds(value, value) : firsts(value, value));
  }
}
