// Grouped reports as a block of rows that can be sorted, and back.
import { OPTIONAL_COLUMNS, optionalColumns } from '../../model/reports/columns.js';
import type { OptionalValues, ReportBatch } from '../../model/reports/reports.js';
import type { TextColumn } from '../../model/text-column.js';
import { S_PER_DAY } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { idKeys } from '../rows/id-ledger.js';
import { NO_TIME, Rows } from '../rows/rows.js';
import { pickTexts } from './columns.js';

/** Strokes as they stand in a file. Each is a run of rows with one id, and so may be only a part of a stroke. */
export interface StrokeParts extends ReportBatch {
  /** The line of each part's first row. Absent where the format keeps every stroke whole, as Blitzortung's does. */
  readonly lines?: Uint32Array;
}

/** One row for each report. */
export interface StrokeRows extends OptionalValues<Float64Array> {
  readonly count: number;
  /** What the rows are sorted by next: a hash of the id, then the stroke's time, then the stroke's number. */
  readonly key: Float64Array;
  /** Numbers the parts of all files in the order in which they were read. */
  readonly part: Float64Array;
  readonly file: Uint32Array;
  /** 0 in a part that is a whole stroke. */
  readonly line: Uint32Array;
  readonly id: TextColumn;
  readonly sensor: Uint16Array;
  readonly epochS: Float64Array;
  /** As in `Rows`. */
  readonly ns: Int32Array;
  readonly bearingDeg: Float64Array;
}

/** The rows of `from` up to `to`. */
export interface RowRange {
  readonly from: number;
  readonly to: number;
}

/** A double holds 53 bits, of which the low half of an id's key takes 32. */
const HIGH_KEY_SHIFT = 11;

function spread<Values extends Float64Array | Uint32Array>(
  values: ArrayLike<number>,
  at: Uint32Array,
  to: Values,
): Values {
  for (let i = 0; i < to.length; i++) to[i] = values[at[i]];
  return to;
}

/** Gives each report its own second, as it had in its file. */
function timesOf(
  { start, epochS: partS, timeNs }: ReportBatch,
  partOf: Uint32Array,
): Pick<StrokeRows, 'epochS' | 'ns'> {
  const [epochS, ns] = [new Float64Array(partOf.length), new Int32Array(partOf.length)];
  for (let i = 0; i < ns.length; i++) {
    const k = partOf[i];
    let seconds = Math.floor(timeNs[i] / NS_PER_S) || 0;
    const isLeap = seconds === 1 && start[k + 1] - start[k] === 1 && (partS[k] + 1) % S_PER_DAY === 0;
    if (isLeap) seconds = 0;
    epochS[i] = partS[k] + seconds;
    ns[i] = Number.isNaN(timeNs[i]) ? NO_TIME : timeNs[i] - seconds * NS_PER_S;
  }
  return { epochS, ns };
}

/** A copy of the parts as rows, keyed by their ids. */
export function rowsOfParts(parts: StrokeParts, file: number, firstPart: number): StrokeRows {
  const { start, lines } = parts;
  const count = start[parts.count];
  const [partOf, key, part] = [new Uint32Array(count), new Float64Array(count), new Float64Array(count)];
  const { high, low } = idKeys(parts.ids);
  for (let k = 0; k < parts.count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) {
      partOf[i] = k;
      key[i] = (high[k] >>> HIGH_KEY_SHIFT) * 2 ** 32 + (low[k] >>> 0);
      part[i] = firstPart + k;
    }
  }
  const optional = optionalColumns(({ name, per }) => {
    const values = parts[name];
    return per === 'stroke' && values ? spread(values, partOf, new Float64Array(count)) : values?.slice(0, count);
  });
  return {
    count,
    key,
    part,
    file: new Uint32Array(count).fill(file),
    line: lines ? spread(lines, partOf, new Uint32Array(count)) : new Uint32Array(count),
    id: pickTexts(parts.ids, partOf),
    sensor: parts.sensor.slice(0, count),
    ...timesOf(parts, partOf),
    bearingDeg: parts.bearingDeg.slice(0, count),
    ...optional,
  };
}

/** The reader's rows, with a run for each of the strokes that begin at `starts`. Each row's `line` is its index here. */
export function toReaderRows(block: StrokeRows, starts: Uint32Array, end: number): Rows {
  const rows = new Rows();
  const { bytes, start } = pickTexts(block.id, starts);
  const first = starts[0];
  rows.useRuns(
    starts.length,
    starts.map((row) => row - first),
    start.subarray(1),
    bytes,
  );
  const optional = Object.fromEntries(OPTIONAL_COLUMNS.map(({ name }) => [name, block[name]]));
  rows.addColumns({ ...block, optional }, end - first, first);
  for (let i = 0; i < rows.count; i++) rows.line[i] = first + i;
  return rows;
}

/** The end of the rows from `from` on that agree in a column. */
export function endOfEqual(column: Float64Array | Uint32Array, from: number, end: number): number {
  let to = from + 1;
  while (to < end && column[to] === column[from]) to++;
  return to;
}

export function hasSameId({ id: { bytes, start } }: StrokeRows, a: number, b: number): boolean {
  const length = start[a + 1] - start[a];
  let isSame = length === start[b + 1] - start[b];
  for (let i = 0; isSame && i < length; i++) isSame = bytes[start[a] + i] === bytes[start[b] + i];
  return isSame;
}

/** A row's time in Unix seconds, or NaN. */
export const secondsAt = ({ epochS, ns }: StrokeRows, row: number): number =>
  ns[row] === NO_TIME ? NaN : epochS[row] + ns[row] / NS_PER_S;
