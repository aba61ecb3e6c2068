// The reports that wait to be searched. Adding one takes no longer for many that wait.
import { OPTIONAL_COLUMNS } from '../model/reports/columns.js';
import type { RawBatch } from '../model/reports/reports.js';
import { Arrivals, gather, lagNs, type Column } from './arrivals.js';

const GIVEN = ['sensor', 'epochS', 'timeNs', 'bearingDeg'] as const;
const CORRECTED = ['station', 'correctedNs', 'correctedDeg'] as const;
/** Spare rows for a feed that pushes one report at a time. */
const MIN_SPARE_ROWS = 256;
/** Insertion sort is fastest for a stream that is nearly in order. It gives up after so many moves for each report. */
const MOVES_PER_REPORT = 8;

/** Sensors break ties, so that the order does not depend on how the reports arrived. */
const compareRows = (all: Arrivals, a: number, b: number): number => lagNs(all, b, a) || all.sensor[a] - all.sensor[b];

/** The rows before `from` are in order. Returns false if it gave up. */
function insertRows(all: Arrivals, rows: Uint32Array, from: number): boolean {
  for (let i = from, moves = MOVES_PER_REPORT * rows.length; i < rows.length; i++) {
    const row = rows[i];
    let at = i;
    for (; at > 0 && compareRows(all, rows[at - 1], row) > 0; at--) rows[at] = rows[at - 1];
    rows[at] = row;
    if ((moves -= i - at) < 0) return false;
  }
  return true;
}

export class Backlog {
  /** A row is written once, so the cuts that are under way can go on reading it. */
  arrivals = new Arrivals(0);
  /** Rows that are kept although they do not wait, since they may yet prove to be in time. */
  parked: number[] = [];
  private usedRows = 0;
  /** Those from `first` to `end` wait. */
  private order = new Uint32Array(0);
  private first = 0;
  private end = 0;
  private sortedEnd = 0;

  /** In the order of their corrected times, after `sort`. */
  get waiting(): Uint32Array {
    return this.order.subarray(this.first, this.end);
  }

  /** Copies reports to new rows, which are not corrected and do not wait yet, and returns the first of those. */
  store(batch: RawBatch): number {
    const { count } = batch;
    if (this.usedRows + count > this.arrivals.capacity) this.moveToNewColumns(count);
    const { arrivals, usedRows: from } = this;
    const copy = (column: Column, to: Column): void =>
      to.set(column.length > count ? column.subarray(0, count) : column, from);
    for (const name of GIVEN) copy(batch[name], arrivals[name]);
    for (const { name } of OPTIONAL_COLUMNS) {
      if (batch[name]) copy(batch[name], (arrivals.optional[name] ??= new Float64Array(arrivals.capacity).fill(NaN)));
    }
    this.usedRows += count;
    return from;
  }

  private moveToNewColumns(newRows: number): void {
    const { waiting, parked, arrivals: old } = this;
    const kept = new Uint32Array(waiting.length + parked.length);
    kept.set(waiting);
    kept.set(parked, waiting.length);
    const capacity = 2 * kept.length + newRows + MIN_SPARE_ROWS;
    const arrivals = (this.arrivals = new Arrivals(capacity));
    for (const name of [...GIVEN, ...CORRECTED]) gather(old[name], kept, arrivals[name]);
    for (const { name } of OPTIONAL_COLUMNS) {
      const column = old.optional[name];
      if (column) arrivals.optional[name] = gather(column, kept, new Float64Array(capacity).fill(NaN));
    }
    this.parked = parked.map((_, i) => waiting.length + i);
    this.usedRows = kept.length;
    this.order = new Uint32Array(capacity);
    this.first = this.end = 0;
    while (this.end < waiting.length) this.add(this.end);
    this.sortedEnd = this.end;
  }

  /** Makes a stored row wait. */
  add(row: number): void {
    this.order[this.end++] = row;
  }

  /** Takes back the rows that were added since the last `sort`. */
  undo(): void {
    this.end = this.sortedEnd;
  }

  /** Puts the added rows in their places, but none among the first `fixed` rows. */
  sort(fixed: number): void {
    const { arrivals } = this;
    const from = this.first + fixed;
    const rows = this.order.subarray(from, this.end);
    if (!insertRows(arrivals, rows, this.sortedEnd - from)) {
      rows.set(Array.from(rows).sort((a, b) => compareRows(arrivals, a, b)));
    }
    this.sortedEnd = this.end;
  }

  dropFirst(count: number): void {
    this.first += count;
  }
}
