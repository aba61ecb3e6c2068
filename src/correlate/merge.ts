// Putting raw reports in time order.
import TinyQueue from 'tinyqueue';
import type { Batches, RawBatch } from '../model/reports/reports.js';
import { batchLike, sliceRows, type Column } from './arrivals.js';

/** Reports handed on at a time: few enough that a page stays responsive while each slice is grouped. */
const SLICE_REPORTS = 4096;

/** A place in a batch. */
interface Cursor {
  readonly rest: AsyncGenerator<RawBatch, undefined>;
  batch: RawBatch;
  row: number;
  /** That row's time, rounded. It decides most comparisons. */
  timeS: number;
  /** The batch's place among those that the next slice is made from. */
  source: number;
}

/** Sensors break ties, so that the order does not depend on how the reports arrived. */
const compareRows = (a: RawBatch, i: number, b: RawBatch, j: number): number =>
  a.epochS[i] - b.epochS[j] || a.timeNs[i] - b.timeNs[j] || a.sensor[i] - b.sensor[j];

/** Report `i` of the result is row `rows[i]` of batch `sources[i]`. */
function pickRows(batches: readonly RawBatch[], sources: Uint32Array, rows: Uint32Array): RawBatch {
  return batchLike(batches, sources.length, (column, from) => pick(from, sources, rows, column));
}

function pick(from: readonly (Column | undefined)[], sources: Uint32Array, rows: Uint32Array, to: Column): void {
  for (let i = 0; i < sources.length; i++) {
    const column = from[sources[i]];
    if (column) to[i] = column[rows[i]];
  }
}

/** Stops where a batch is spent: a live source may keep us waiting, so what is ready goes out first. */
function takeRows(
  queue: TinyQueue<Cursor>,
  sources: Uint32Array,
  rows: Uint32Array,
): { count: number; spent?: Cursor } {
  for (let count = 0; count < rows.length;) {
    const first = queue.pop()!;
    sources[count] = first.source;
    rows[count++] = first.row++;
    if (first.row === first.batch.count) return { count, spent: first };
    queue.push(timed(first));
  }
  return { count: rows.length };
}

function timed(cursor: Cursor): Cursor {
  cursor.timeS = cursor.batch.epochS[cursor.row] + cursor.batch.timeNs[cursor.row] * 1e-9;
  return cursor;
}

async function* filled(batches: Batches<RawBatch>): AsyncGenerator<RawBatch, undefined> {
  for await (const batch of batches) if (batch.count > 0) yield batch;
  return undefined;
}

/** Merges streams that are each in time order, such as one for each sensor. Holds one batch of each. */
export async function* mergeRawStreams(streams: readonly Batches<RawBatch>[]): AsyncGenerator<RawBatch, void> {
  const inputs = streams.map(filled);
  if (inputs.length === 1) return yield* inputs[0];
  try {
    const queue = new TinyQueue<Cursor>([], (a, b) => a.timeS - b.timeS || compareRows(a.batch, a.row, b.batch, b.row));
    const batches: RawBatch[] = [];
    for (const rest of inputs) {
      const { value: batch } = await rest.next();
      if (batch) queue.push(timed({ rest, batch, row: 0, timeS: NaN, source: batches.push(batch) - 1 }));
    }
    const [sources, rows] = [new Uint32Array(SLICE_REPORTS), new Uint32Array(SLICE_REPORTS)];
    while (queue.length > 0) {
      const { count, spent } = takeRows(queue, sources, rows);
      yield pickRows(batches, sources.subarray(0, count), rows);
      const batch = spent && (await spent.rest.next()).value;
      if (batch) queue.push(timed(Object.assign(spent, { batch: (batches[spent.source] = batch), row: 0 })));
    }
  } finally {
    await Promise.all(inputs.map((input) => input.return(undefined)));
  }
}

/** The reports of some batches in time order, a slice at a time, without a copy of them all. */
export function* sorted(batches: readonly RawBatch[]): Generator<RawBatch, void> {
  const count = batches.reduce((sum, batch) => sum + batch.count, 0);
  const [sources, rows, order] = [0, 1, 2].map(() => new Uint32Array(count));
  const compare = (a: number, b: number): number =>
    compareRows(batches[sources[a]], rows[a], batches[sources[b]], rows[b]);
  let isSorted = true;
  for (let b = 0, at = 0; b < batches.length; b++) {
    for (let row = 0; row < batches[b].count; row++, at++) {
      sources[at] = b;
      rows[at] = row;
      order[at] = at;
      isSorted &&= at === 0 || compare(at - 1, at) <= 0;
    }
  }
  if (!isSorted) order.sort(compare);
  for (let from = 0; from < count; from += SLICE_REPORTS) {
    const slice = order.subarray(from, from + SLICE_REPORTS);
    yield pickRows(
      batches,
      slice.map((i) => sources[i]),
      slice.map((i) => rows[i]),
    );
  }
}

/** A batch's reports as they stand, a slice at a time. */
export function* sliced(batch: RawBatch): Generator<RawBatch, void> {
  for (let from = 0; from < batch.count; from += SLICE_REPORTS) {
    yield sliceRows(batch, from, Math.min(from + SLICE_REPORTS, batch.count));
  }
}
