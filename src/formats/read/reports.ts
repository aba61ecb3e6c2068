// Reads a file of reports from start to end, whatever its format.
import { gatherReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { createBlockReader, cutBlocks } from './blocks.js';
import { REPORTS } from './columns.js';
import { createFileCheck } from './file-check.js';
import { closingOnError, named, openInput, Source, type Input } from './input.js';
import { isBlitzortung, layoutOf, type ReportLayout } from './layout.js';
import { BLOCK_BYTES, REGROUP_LIMIT_BYTES, REGROUP_LIMIT_ROWS } from '../limits.js';
import type { ReportOptions } from '../options.js';
import { isGrouped, regroup } from '../rows/regroup.js';
import type { Block, RowBlock } from '../rows/row-block.js';
import type { ReportStream } from './report-stream.js';
import { sniffSource } from './table.js';

export type { ReportStream };

/** A network may have a raw file open for each of hundreds of sensors. */
const RAW_BLOCK_BYTES = BLOCK_BYTES / 16;

async function* textBlocks(source: Source, layout: ReportLayout, skipBadRows: boolean): AsyncGenerator<RowBlock, void> {
  const reader = await createBlockReader(layout, { skipBadRows });
  const blockBytes = layout.kind === 'raw' ? RAW_BLOCK_BYTES : BLOCK_BYTES;
  for await (const bytes of cutBlocks(source.chunks(layout.dataOffset), reader, blockBytes)) yield reader.read(bytes);
}

/** Holds the blocks back until the file proves too large to regroup. Each list is to be checked before any is used. */
async function* regrouped(blocks: AsyncIterable<RowBlock>): AsyncGenerator<RowBlock[], void> {
  let held: RowBlock[] | undefined = [];
  let [bytes, rows] = [0, 0];
  for await (const block of blocks) {
    if (!held) {
      yield [block];
      continue;
    }
    block.rows = block.rows.clone();
    held.push(block);
    if (block.failure) break;
    [bytes, rows] = [bytes + block.byteCount, rows + block.rows.count];
    if (bytes <= REGROUP_LIMIT_BYTES && rows <= REGROUP_LIMIT_ROWS) continue;
    yield held;
    held = undefined;
  }
  if (held) yield isGrouped(held) ? held : [regroup(held.splice(0))];
}

async function* singly(blocks: AsyncIterable<RowBlock>): AsyncGenerator<RowBlock[], void> {
  for await (const block of blocks) yield [block];
}

/** A regrouped file is one batch, and what is made from it would be as large. */
const MAX_BATCH_STROKES = 16_384;

async function* sliced(batches: AsyncIterable<ReportBatch>): AsyncGenerator<ReportBatch, void> {
  for await (const batch of batches) {
    if (batch.count <= MAX_BATCH_STROKES) yield batch;
    else
      for (let from = 0; from < batch.count; from += MAX_BATCH_STROKES)
        yield gatherReports([{ batch, from, to: Math.min(batch.count, from + MAX_BATCH_STROKES) }]);
  }
}

function streamOf(
  blocks: AsyncIterable<RowBlock>,
  layout: ReportLayout,
  options: ReportOptions,
  mayRegroup = true,
): ReportStream {
  async function* batchesOf<Batch extends { count: number }>(
    lists: AsyncIterable<RowBlock[]>,
    batchOf: (block: Block) => Batch | undefined,
  ): AsyncGenerator<Batch, void> {
    const check = createFileCheck(layout, options);
    for await (const list of lists) {
      const batches: (Batch | undefined)[] = [];
      // The lists are emptied as they are used, so that their memory is free for what follows.
      while (list.length > 0) {
        const block = list.shift()!.finish(layout);
        check.add(block.summary);
        batches.push(batchOf(block));
      }
      while (batches.length > 0) {
        const batch = batches.shift();
        if (batch?.count) yield batch;
      }
    }
    check.finish();
  }
  const network = { sensors: options.sensors ?? [], ownSensors: false };
  if (layout.kind === 'raw') return { kind: 'raw', ...network, batches: batchesOf(singly(blocks), ({ raw }) => raw) };
  const lists = mayRegroup ? regrouped(blocks) : singly(blocks);
  return { kind: 'grouped', ...network, batches: sliced(batchesOf(lists, ({ reports }) => reports)) };
}

/** Opens CSV, TSV, NDJSON, Parquet or Blitzortung lines, gzipped or not. The format is found from the content. */
export async function readReports(input: Input, reportOptions: ReportOptions = {}): Promise<ReportStream> {
  const options = named(input, reportOptions);
  const skipBadRows = options.onBadRow !== undefined;
  const opened = await openInput(input, options);
  if (!(opened instanceof Source)) {
    const { openParquet } = await import('../parquet/read.js');
    const { parquetBlocks } = await import('../parquet/reports.js');
    const parquet = await openParquet(opened, REPORTS, options.file);
    const layout = await layoutOf(parquet, options);
    // Rows that are skipped may bring a file under the limit.
    const mayRegroup = skipBadRows || parquet.rowCount <= REGROUP_LIMIT_ROWS;
    return streamOf(parquetBlocks(parquet, layout, { skipBadRows }), layout, options, mayRegroup);
  }
  return closingOnError(opened, async () => {
    const head = await sniffSource(opened, REPORTS, options);
    if (isBlitzortung(head.table)) {
      return (await import('./blitzortung.js')).readBlitzortung(opened, head.table, options);
    }
    const layout = await layoutOf(head, options);
    return streamOf(textBlocks(opened, layout, skipBadRows), layout, options);
  });
}
