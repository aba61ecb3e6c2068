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

/** A copy of all the batches' strokes, in order. */
export function concatReports(batches: readonly ReportBatch[]): ReportBatch {
  const idStart = joinStarts(
    batches.map(({ ids }) => ids.start),
    batches,
  );
  const start = joinStarts(
    batches.map((batch) => batch.start),
    batches,
  );
  const present = REPORT_COLUMNS.filter(({ name }) => batches.some((batch) => batch[name]));
  const bytes = new Uint8Array(idStart[idStart.length - 1]);
  const joined = allocateReports(
    { bytes, start: idStart },
    start,
    present.map(({ name }) => name),
  );
  let first = 0;
  for (const batch of batches) {
    const { count, ids } = batch;
    bytes.set(ids.bytes.subarray(ids.start[0], ids.start[count]), idStart[first]);
    for (const { name, per } of present) {
      const [from, to, at] = per === 'stroke' ? [0, count, first] : [batch.start[0], batch.start[count], start[first]];
      joined[name]!.set(batch[name]?.subarray(from, to) ?? [], at);
    }
    first += count;
  }
  return joined;
}

/** One `start` column, from one for each batch. */
function joinStarts(starts: readonly Uint32Array[], batches: readonly ReportBatch[]): Uint32Array {
  const joined = new Uint32Array(batches.reduce((total, { count }) => total + count, 1));
  for (let n = 0, at = 0; n < starts.length; n++) {
    const start = starts[n];
    for (let k = 0, { count } = batches[n]; k < count; k++, at++) joined[at + 1] = joined[at] + start[k + 1] - start[k];
  }
  return joined;
}

/** A copy of the strokes at the given indices. */
export function selectReports(batch: ReportBatch, strokes: ArrayLike<number>): ReportBatch {
  const chosen = new Uint32Array(strokes);
  const [start, reports] = selectRanges(batch.start, chosen);
  const [idStart, idBytes] = selectRanges(batch.ids.start, chosen);
  const ids = { bytes: take(batch.ids.bytes, idBytes, new Uint8Array(idBytes.length)), start: idStart };
  return assembleReports(ids, start, ({ name, type, per }) => {
    const indices = per === 'stroke' ? chosen : reports;
    return batch[name] && take(batch[name], indices, new type(indices.length));
  });
}

/** The `start` column of the chosen ranges alone, and the indices that they hold. */
function selectRanges(start: Uint32Array, chosen: Uint32Array): [start: Uint32Array, indices: Uint32Array] {
  const selected = new Uint32Array(chosen.length + 1);
  for (let n = 0; n < chosen.length; n++) selected[n + 1] = selected[n] + start[chosen[n] + 1] - start[chosen[n]];
  const indices = new Uint32Array(selected[chosen.length]);
  for (let n = 0; n < chosen.length; n++)
    for (let at = selected[n], i = start[chosen[n]]; at < selected[n + 1];) indices[at++] = i++;
  return [selected, indices];
}

function take<Column extends Uint8Array | Values>(source: Column, indices: Uint32Array, target: Column): Column {
  for (let n = 0; n < indices.length; n++) target[n] = source[indices[n]];
  return target;
}

/** The sensors that have a value in a column. */
export function sensorsWith(sensor: Uint16Array, values: Float64Array): Set<number> {
  const found = new Set<number>();
  for (let i = 0; i < sensor.length; i++) if (!Number.isNaN(values[i])) found.add(sensor[i]);
  return found;
}
