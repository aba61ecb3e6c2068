// Allocating, cutting and joining report batches.
import type { TextColumn } from '../text-column.js';
import { REPORT_COLUMNS, type ReportColumn, type ReportColumnName } from './columns.js';
import type { ReportBatch } from './reports.js';

type Values = Float64Array | Uint16Array;

/** A batch with the columns that `valuesOf` gives, which must include all that are not optional. */
export function assembleReports(
  ids: TextColumn,
  start: Uint32Array,
  valuesOf: (column: ReportColumn) => Values | undefined,
): ReportBatch {
  const batch: Partial<Record<keyof ReportBatch, unknown>> = { count: start.length - 1, ids, start };
  for (const column of REPORT_COLUMNS) {
    const values = valuesOf(column);
    if (values) batch[column.name] = values;
  }
  return batch as ReportBatch;
}

/** A batch to be filled, whose strokes begin at `start`. Of the optional columns it has those named, as NaN. */
export function allocateReports(
  ids: TextColumn,
  start: Uint32Array,
  wanted: readonly ReportColumnName[] = [],
): ReportBatch {
  const count = start.length - 1;
  return assembleReports(ids, start, ({ name, type, per, optional }) => {
    if (optional && !wanted.includes(name)) return undefined;
    const values = new type(per === 'stroke' ? count : start[count]);
    return optional ? values.fill(NaN) : values;
  });
}

/** The `start` column of strokes with these numbers of reports. */
export function startsOf(sizes: readonly number[]): Uint32Array {
  const start = new Uint32Array(sizes.length + 1);
  sizes.forEach((size, k) => (start[k + 1] = start[k] + size));
  return start;
}

/** The strokes from `from` up to `to`, sharing the batch's memory. */
export function sliceReports(batch: ReportBatch, from: number, to: number): ReportBatch {
  const end = Math.min(to, batch.count);
  const [first, last] = [batch.start[from], batch.start[end]];
  const sliced = assembleReports(
    { bytes: batch.ids.bytes, start: batch.ids.start.subarray(from, end + 1) },
    batch.start.subarray(from, end + 1).map((report) => report - first),
    ({ name, per }) => (per === 'stroke' ? batch[name]?.subarray(from, end) : batch[name]?.subarray(first, last)),
  );
  return { ...sliced, count: end - from };
}

/** The strokes from `from` up to `to` of one batch. */
export interface StrokeRun {
  readonly batch: ReportBatch;
  readonly from: number;
  readonly to: number;
}

/** Below this length, making a view costs more than copying by hand. */
const SHORT_RUN = 64;

/** Returns the place in `target` after the copy. */
function copy(source: Uint8Array | Values, from: number, to: number, target: Uint8Array | Values, at: number): number {
  if (to - from > SHORT_RUN) target.set(source.subarray(from, to), at);
  else for (let i = from; i < to; i++) target[at + i - from] = source[i];
  return at + to - from;
}

function gatherColumn(runs: readonly StrokeRun[], { name, per }: ReportColumn, target: Values): void {
  let at = 0;
  let owner: ReportBatch | undefined;
  let source: Values | undefined;
  for (const { batch, from, to } of runs) {
    // Looking a column up by name costs more than copying a stroke, and most runs share a batch.
    if (batch !== owner) source = (owner = batch)[name];
    const first = per === 'stroke' ? from : batch.start[from];
    const end = per === 'stroke' ? to : batch.start[to];
    at = source ? copy(source, first, end, target, at) : at + end - first;
  }
}

/** A new batch that holds a copy of each run, in order. */
export function gatherReports(runs: readonly StrokeRun[]): ReportBatch {
  const count = runs.reduce((sum, { from, to }) => sum + to - from, 0);
  const idBytes = runs.reduce((sum, { batch, from, to }) => sum + batch.ids.start[to] - batch.ids.start[from], 0);
  const ids = { bytes: new Uint8Array(idBytes), start: new Uint32Array(count + 1) };
  const start = new Uint32Array(count + 1);
  const sources: ReportBatch[] = [];
  let at = 0;
  for (const { batch, from, to } of runs) {
    if (batch !== sources.at(-1)) sources.push(batch);
    copy(batch.ids.bytes, batch.ids.start[from], batch.ids.start[to], ids.bytes, ids.start[at]);
    for (let k = from; k < to; k++, at++) {
      start[at + 1] = start[at] + batch.start[k + 1] - batch.start[k];
      ids.start[at + 1] = ids.start[at] + batch.ids.start[k + 1] - batch.ids.start[k];
    }
  }
  const present = REPORT_COLUMNS.filter(({ name }) => sources.some((batch) => batch[name]));
  const gathered = allocateReports(
    ids,
    start,
    present.map(({ name }) => name),
  );
  for (const column of present) gatherColumn(runs, column, gathered[column.name]!);
  return gathered;
}

export function concatReports(batches: readonly ReportBatch[]): ReportBatch {
  return gatherReports(batches.map((batch) => ({ batch, from: 0, to: batch.count })));
}

/** A copy of the strokes at the given indices. */
export function selectReports(batch: ReportBatch, strokes: ArrayLike<number>): ReportBatch {
  return gatherReports(Array.from(strokes, (k) => ({ batch, from: k, to: k + 1 })));
}
