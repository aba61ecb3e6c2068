// Putting raw reports in time order.
import TinyQueue from 'tinyqueue';
import { compareRawRows, rawBatchOf, rawRowAt, type RawRow } from '../model/reports/raw-rows.js';
import type { Batches, RawBatch } from '../model/reports/reports.js';
import { sliceRows } from './arrivals.js';

/** Reports handed on at a time: few enough that what is made of them is freed by the young-generation collector. */
const SLICE_REPORTS = 4096;

/** A place in a batch, and the report there. */
interface Cursor {
  readonly rest: AsyncGenerator<RawBatch, undefined>;
  batch: RawBatch;
  index: number;
  row: RawRow;
}

async function* filled(batches: Batches<RawBatch>): AsyncGenerator<RawBatch, undefined> {
  for await (const batch of batches) if (batch.count > 0) yield batch;
  return undefined;
}

/** Merges streams that are each in time order, such as one for each sensor. Holds one batch of each. */
export async function* mergeRawStreams(streams: readonly Batches<RawBatch>[]): AsyncGenerator<RawBatch, void> {
  const sources = streams.map(filled);
  if (sources.length === 1) return yield* sources[0];
  try {
    const queue = new TinyQueue<Cursor>([], (a, b) => compareRawRows(a.row, b.row));
    for (const rest of sources) {
      const { value: batch } = await rest.next();
      if (batch) queue.push({ rest, batch, index: 0, row: rawRowAt(batch, 0) });
    }
    const rows: RawRow[] = [];
    for (let first; (first = queue.pop());) {
      rows.push(first.row);
      const spent = ++first.index === first.batch.count;
      // A live source may keep us waiting, so what is ready goes out first.
      if (spent || rows.length === SLICE_REPORTS) yield rawBatchOf(rows.splice(0));
      const batch = spent ? (await first.rest.next()).value : first.batch;
      if (!batch) continue;
      if (spent) Object.assign(first, { batch, index: 0 });
      first.row = rawRowAt(batch, first.index);
      queue.push(first);
    }
  } finally {
    await Promise.all(sources.map((source) => source.return(undefined)));
  }
}

/** The reports of some batches in time order, a slice at a time, without a copy of them all. */
export function* sorted(batches: readonly RawBatch[]): Generator<RawBatch, void> {
  const count = batches.reduce((sum, batch) => sum + batch.count, 0);
  const [batchOf, indexOf] = [new Uint32Array(count), new Uint32Array(count)];
  let at = 0;
  batches.forEach((batch, b) => {
    for (let i = 0; i < batch.count; i++, at++) [batchOf[at], indexOf[at]] = [b, i];
  });
  const compare = (a: number, b: number): number =>
    batches[batchOf[a]].epochS[indexOf[a]] - batches[batchOf[b]].epochS[indexOf[b]] ||
    batches[batchOf[a]].timeNs[indexOf[a]] - batches[batchOf[b]].timeNs[indexOf[b]];
  const order = batchOf.map((_, i) => i);
  if (order.some((i) => i > 0 && compare(i - 1, i) > 0)) order.sort(compare);
  for (let from = 0; from < count; from += SLICE_REPORTS) {
    yield rawBatchOf(
      Array.from(order.subarray(from, from + SLICE_REPORTS), (i) => rawRowAt(batches[batchOf[i]], indexOf[i])),
    );
  }
}

/** A batch's reports as they stand, a slice at a time. */
export function* sliced(batch: RawBatch): Generator<RawBatch, void> {
  for (let from = 0; from < batch.count; from += SLICE_REPORTS) {
    yield sliceRows(batch, from, Math.min(from + SLICE_REPORTS, batch.count));
  }
}
