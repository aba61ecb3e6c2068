import type { TextColumn } from '../text-column.js';

const ZERO = '0'.charCodeAt(0);

/** The whole numbers from `first` on as ids, written without making a string of each. */
export function serialIds(first: number, count: number): TextColumn {
  const start = new Uint32Array(count + 1);
  const bytes = new Uint8Array(count * String(first + count).length);
  for (let k = 0, digits = 1, limit = 10; k < count; k++) {
    for (; first + k >= limit; limit *= 10) digits++;
    start[k + 1] = start[k] + digits;
    for (let at = start[k + 1], rest = first + k; at > start[k]; rest = Math.floor(rest / 10)) {
      bytes[--at] = ZERO + (rest % 10);
    }
  }
  return { bytes: bytes.subarray(0, start[count]), start };
}
