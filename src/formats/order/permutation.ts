// The order of a block's rows. `TypedArray.sort` with a comparison takes about ten times as long.
import type { NumberColumn } from './columns.js';

/** Up to this length, insertion is faster than merging. */
const INSERTION_ROWS = 24;

/** The first index from `low` up to `high` whose key is not below `key`, or `high`. */
export function firstNotBelow(keys: NumberColumn, key: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keys[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A stable merge sort that moves each key with its row. It does little where the rows are nearly in order. */
class MergeSort {
  private readonly spareKeys: Float64Array;
  private readonly spareRows: Uint32Array;

  constructor(
    readonly keys: Float64Array,
    readonly rows: Uint32Array,
  ) {
    this.spareKeys = new Float64Array(keys.length >>> 1);
    this.spareRows = new Uint32Array(keys.length >>> 1);
  }

  sort(low: number, high: number): void {
    if (high - low <= INSERTION_ROWS) return this.insert(low, high);
    const middle = (low + high) >>> 1;
    this.sort(low, middle);
    this.sort(middle, high);
    const { keys } = this;
    if (keys[middle - 1] > keys[middle]) this.merge(firstNotBelow(keys, keys[middle], low, middle), middle, high);
  }

  private insert(low: number, high: number): void {
    const { keys, rows } = this;
    for (let i = low + 1; i < high; i++) {
      const key = keys[i];
      const row = rows[i];
      let at = i;
      for (; at > low && keys[at - 1] > key; at--) {
        keys[at] = keys[at - 1];
        rows[at] = rows[at - 1];
      }
      keys[at] = key;
      rows[at] = row;
    }
  }

  private merge(low: number, middle: number, high: number): void {
    const { keys, rows, spareKeys, spareRows } = this;
    const leftCount = middle - low;
    for (let i = 0; i < leftCount; i++) {
      spareKeys[i] = keys[low + i];
      spareRows[i] = rows[low + i];
    }
    for (let left = 0, right = middle, at = low; left < leftCount; at++) {
      if (right < high && keys[right] < spareKeys[left]) {
        keys[at] = keys[right];
        rows[at] = rows[right++];
      } else {
        keys[at] = spareKeys[left];
        rows[at] = spareRows[left++];
      }
    }
  }
}

/** NaN is sorted first. */
const keyOf = (value: number): number => (Number.isNaN(value) ? -Infinity : value);

function loadKeys(column: NumberColumn, { keys, rows }: MergeSort, low: number, high: number): void {
  for (let i = low; i < high; i++) keys[i] = keyOf(column[rows[i]]);
}

function sortBy(columns: readonly NumberColumn[], level: number, sorter: MergeSort, low: number, high: number): void {
  const { keys } = sorter;
  loadKeys(columns[level], sorter, low, high);
  sorter.sort(low, high);
  if (level + 1 === columns.length) return;
  for (let from = low, to = low; from < high; from = to) {
    while (to < high && keys[to] === keys[from]) to++;
    if (to - from > 1) sortBy(columns, level + 1, sorter, from, to);
  }
}

/** The rows in the order of the first column, with ties decided by the next, and so on. */
export function orderOf(columns: readonly NumberColumn[], count: number): Uint32Array {
  const rows = new Uint32Array(count);
  for (let i = 0; i < count; i++) rows[i] = i;
  sortBy(columns, 0, new MergeSort(new Float64Array(count), rows), 0, count);
  return rows;
}

function followsPrevious(columns: readonly NumberColumn[], row: number): boolean {
  for (const column of columns) {
    if (keyOf(column[row - 1]) !== keyOf(column[row])) return keyOf(column[row - 1]) < keyOf(column[row]);
  }
  return true;
}

export function isInOrder(columns: readonly NumberColumn[], count: number): boolean {
  const [first] = columns;
  for (let row = 1; row < count; row++)
    if (!(first[row - 1] < first[row] || followsPrevious(columns, row))) return false;
  return true;
}
