// The reports that wait to be searched. Adding one takes no longer for many that wait.
import { OPTIONAL_COLUMNS } from '../model/reports/columns.js';
import { gather, lagNs, type Arrivals, type Column } from './arrivals.js';

type Name = Exclude<keyof Arrivals, 'count'>;

const NAMES: readonly Name[] = [
  ...(['sensor', 'station', 'epochS', 'timeNs', 'bearingDeg', 'correctedNs', 'correctedDeg'] as const),
  ...OPTIONAL_COLUMNS.map(({ name }) => name),
];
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
  arrivals = { count: 0 } as Arrivals;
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

  /** Copies reports to new rows, which do not wait yet, and returns the first of those. */
  store(batch: Arrivals): number {
    const { count } = batch;
    const hasNewColumn = NAMES.some((name) => batch[name] && !this.arrivals[name]);
    if (hasNewColumn || this.usedRows + count > this.arrivals.count) this.moveToNewColumns(batch);
    const from = this.usedRows;
    for (const name of NAMES) {
      const column = batch[name];
      if (column) this.arrivals[name]!.set(column.length > count ? column.subarray(0, count) : column, from);
      else this.arrivals[name]?.fill(NaN, from, from + count);
    }
    this.usedRows += count;
    return from;
  }

  private moveToNewColumns(batch: Arrivals): void {
    const { waiting, parked } = this;
    const kept = new Uint32Array(waiting.length + parked.length);
    kept.set(waiting);
    kept.set(parked, waiting.length);
    const capacity = 2 * kept.length + batch.count + MIN_SPARE_ROWS;
    const columns: Record<string, Column> = {};
    for (const name of NAMES) {
      const old = this.arrivals[name];
      if (!old && !batch[name]) continue;
      columns[name] = new (name === 'sensor' || name === 'station' ? Uint16Array : Float64Array)(capacity);
      if (old) gather(old, kept, columns[name]);
      else columns[name].fill(NaN, 0, kept.length);
    }
    this.arrivals = { ...columns, count: capacity } as Arrivals;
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
