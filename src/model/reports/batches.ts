// Cutting and joining report batches.
import type { ReportBatch } from './reports.js';

const OPTIONAL_COLUMNS = ['sourceHeightM', 'knownLat', 'knownLon'] as const;
type OptionalColumns = Partial<Record<(typeof OPTIONAL_COLUMNS)[number], Float64Array>>;

/** The strokes from `from` up to `to`, sharing the batch's memory. */
export function sliceReports(batch: ReportBatch, from: number, to: number): ReportBatch {
  const end = Math.min(to, batch.count);
  const [first, last] = [batch.start[from], batch.start[end]];
  const optional: OptionalColumns = {};
  for (const name of OPTIONAL_COLUMNS) if (batch[name]) optional[name] = batch[name].subarray(from, end);
  return {
    count: end - from,
    ids: { bytes: batch.ids.bytes, start: batch.ids.start.subarray(from, end + 1) },
    start: batch.start.subarray(from, end + 1).map((report) => report - first),
    epochS: batch.epochS.subarray(from, end),
    sensor: batch.sensor.subarray(first, last),
    timeNs: batch.timeNs.subarray(first, last),
    bearingDeg: batch.bearingDeg.subarray(first, last),
    ...optional,
  };
}

/** The strokes from `from` up to `to` of one batch. */
export interface StrokeRun {
  readonly batch: ReportBatch;
  readonly from: number;
  readonly to: number;
}

/** Below this length, making a view costs more than copying by hand. */
const SHORT_RUN = 64;

function copy<Column extends Uint8Array | Uint16Array | Float64Array>(
  source: Column,
  from: number,
  to: number,
  target: Column,
  at: number,
): void {
  if (to - from > SHORT_RUN) target.set(source.subarray(from, to), at);
  else for (let i = from; i < to; i++) target[at++] = source[i];
}

/** A new batch that holds a copy of each run, in order. */
export function gatherReports(runs: readonly StrokeRun[]): ReportBatch {
  const total = (size: (run: StrokeRun) => number): number => runs.reduce((sum, run) => sum + size(run), 0);
  const count = total(({ from, to }) => to - from);
  const reports = total(({ batch, from, to }) => batch.start[to] - batch.start[from]);
  const idBytes = total(({ batch, from, to }) => batch.ids.start[to] - batch.ids.start[from]);
  const optional: OptionalColumns = {};
  for (const name of OPTIONAL_COLUMNS) {
    if (runs.some(({ batch }) => batch[name])) optional[name] = new Float64Array(count).fill(NaN);
  }
  const out: ReportBatch = {
    count,
    ids: { bytes: new Uint8Array(idBytes), start: new Uint32Array(count + 1) },
    start: new Uint32Array(count + 1),
    epochS: new Float64Array(count),
    sensor: new Uint16Array(reports),
    timeNs: new Float64Array(reports),
    bearingDeg: new Float64Array(reports),
    ...optional,
  };
  const optionalNames = OPTIONAL_COLUMNS.filter((name) => out[name]);
  let at = 0;
  for (const { batch, from, to } of runs) {
    const [first, end] = [batch.start[from], batch.start[to]];
    copy(batch.sensor, first, end, out.sensor, out.start[at]);
    copy(batch.timeNs, first, end, out.timeNs, out.start[at]);
    copy(batch.bearingDeg, first, end, out.bearingDeg, out.start[at]);
    copy(batch.epochS, from, to, out.epochS, at);
    copy(batch.ids.bytes, batch.ids.start[from], batch.ids.start[to], out.ids.bytes, out.ids.start[at]);
    for (const name of optionalNames) if (batch[name]) copy(batch[name], from, to, out[name]!, at);
    for (let k = from; k < to; k++, at++) {
      out.start[at + 1] = out.start[at] + batch.start[k + 1] - batch.start[k];
      out.ids.start[at + 1] = out.ids.start[at] + batch.ids.start[k + 1] - batch.ids.start[k];
    }
  }
  return out;
}

export function concatReports(batches: readonly ReportBatch[]): ReportBatch {
  return gatherReports(batches.map((batch) => ({ batch, from: 0, to: batch.count })));
}

/** A copy of the strokes at the given indices. */
export function selectReports(batch: ReportBatch, strokes: ArrayLike<number>): ReportBatch {
  return gatherReports(Array.from(strokes, (k) => ({ batch, from: k, to: k + 1 })));
}
