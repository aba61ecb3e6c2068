// The kernel's work space is a few records of lanes at fixed addresses, so nothing is allocated while it solves.
import { firsts, pick, seconds } from './lanes';

/** A record that lives as long as the instance. */
export function record<T>(): T {
  return changetype<T>(memory.data(offsetof<T>(), 16));
}

/** @inline */
export function copy<T>(to: T, from: T): void {
  for (let at: usize = 0; at < offsetof<T>(); at += 16) {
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
