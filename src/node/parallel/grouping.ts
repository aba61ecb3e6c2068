// Groups raw streams into strokes. Any thread parses blocks and searches spans. The main thread does what needs the
// stream in order: it sorts the reports, cuts them into spans, and judges the groups against the stream's rates.
import { batchLike } from '../../correlate/arrivals.js';
import { describeBadReports, formatCorrelation } from '../../correlate/correlate.js';
import { Feed, type CorrelatorOptions } from '../../correlate/correlator.js';
import type { Cut } from '../../correlate/cutter.js';
import type { Groups } from '../../correlate/search/span.js';
import type { ReportOptions } from '../../formats/options.js';
import { createFileCheck } from '../../formats/read/file-check.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { BatchStream, OpenReports } from '../input/open-reports.js';
import { readRawStreams, type RawStream, type RawStreamOptions } from '../input/raw-streams.js';
import type { Source } from '../input/sources.js';
import { textBlocks } from './blocks.js';
import { BufferPool } from './buffer-pool.js';
import type { Task } from './task.js';
import type { WorkerPool } from './worker-pool.js';

export interface GroupingOptions extends Omit<RawStreamOptions, 'lateS'> {
  readonly options: CorrelatorOptions & { readonly lateS: number };
  readonly workers: WorkerPool;
  readonly onEnd: (summary: string) => void;
}

export interface GroupedStream extends BatchStream, Pick<RawStream, 'optional'> {}

/** Half a block of text. */
const MIN_BATCH_REPORTS = 12_288;

async function* parseOnThreads(
  open: OpenReports,
  read: ReportOptions,
  files: number,
  workers: WorkerPool,
  buffers: BufferPool,
): AsyncGenerator<[RawBatch, number]> {
  const layout = open.layout!;
  const stream = textBlocks(open, layout, buffers);
  const common = { inputId: workers.newInputId(), layout, skipBadRows: !!read.onBadRow };
  async function* tasks(): AsyncGenerator<{ task: Task; bytes: number }> {
    for await (const block of stream.blocks) {
      yield { task: { ...common, blocks: [block] }, bytes: stream.takeProgress().sourceBytes };
    }
  }
  const check = createFileCheck(layout, read);
  for await (const [{ bytes }, result] of workers.run({ kind: 'readRaw', sensors: [] }, tasks(), files)) {
    check.add(result!.summaries[0]);
    yield [result!.value as RawBatch, bytes];
  }
  check.finish();
}

/** Joins small batches, such as come from merging files, since each one costs the grouping some work. */
async function* inLargeBatches(batches: AsyncIterable<RawBatch>): AsyncGenerator<RawBatch> {
  const held: RawBatch[] = [];
  let count = 0;
  function take(): RawBatch {
    const [parts, total] = [held.splice(0), count];
    count = 0;
    if (parts.length === 1) return parts[0];
    return batchLike(parts, total, (column, from) => {
      for (let p = 0, at = 0; p < parts.length; at += parts[p++].count) column.set(from[p] ?? [], at);
    });
  }
  for await (const batch of batches) {
    held.push(batch);
    if ((count += batch.count) >= MIN_BATCH_REPORTS) yield take();
  }
  if (count > 0) yield take();
}

export async function groupRawStreams(sources: readonly Source[], grouping: GroupingOptions): Promise<GroupedStream> {
  const { read, options, workers, onEnd } = grouping;
  const sensors = read.sensors ?? [];
  const buffers = new BufferPool();
  const raw = await readRawStreams(sources, { ...grouping, lateS: options.lateS }, (open, own, files) =>
    parseOnThreads(open, own, files, workers, buffers),
  );

  async function* tasks(feed: Feed): AsyncGenerator<{ task: Task; cut: Cut }> {
    const common = { inputId: workers.newInputId(), skipBadRows: false };
    const taskOf = (cut: Cut): { task: Task; cut: Cut } => ({
      task: { ...common, blocks: [{ batch: cut.span }] },
      cut,
    });
    for await (const batch of inLargeBatches(raw.batches)) yield* feed.push(batch).map(taskOf);
    yield* feed.flush().map(taskOf);
  }

  async function* batches(): AsyncGenerator<ReportBatch> {
    const feed = new Feed(sensors, options);
    for await (const [{ cut }, result] of workers.run({ kind: 'group', sensors, options }, tasks(feed))) {
      const batch = feed.settle(cut, result!.value as Groups);
      if (batch.count > 0) yield batch;
    }
    for (const message of describeBadReports(feed.counts)) read.onWarning?.(message);
    onEnd(formatCorrelation({ ...feed.counts, bySensor: {} }));
  }

  return { ...raw, batches: batches(), hasOwnMemory: true };
}
