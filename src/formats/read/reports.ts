// Reads a file of reports from start to end, whatever its format.
import { mixedKinds } from '../../model/errors.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { checkpoints, type TaskOptions } from '../../util/task.js';
import { BLOCK_BYTES } from '../limits.js';
import type { PartsOptions, ReportOptions } from '../options.js';
import { joinStrokes, type OfFile } from '../order/join-strokes.js';
import { LeftOutCounts } from '../order/left-out.js';
import { inTimeOrder, reportsWithin } from '../order/raw.js';
import { withRowsTogether } from '../order/rows-together.js';
import type { StrokeParts } from '../order/stroke-rows.js';
import { strokesWithin } from '../order/stroke-times.js';
import { reportPlan } from '../rows/report-row.js';
import type { Block, RowBlock } from '../rows/row-block.js';
import { REPORTS } from './columns.js';
import { FileCheck } from './file-check.js';
import { closingOnError, named, type Input } from './input.js';
import { isBlitzortung, layoutOf, type ReportLayout } from './layout.js';
import { openTable, type OpenTable } from './open-table.js';
import type { ReportStream } from './report-stream.js';

export type { ReportStream };

/** A program may have a raw file open for each of hundreds of sensors, to merge them. */
const RAW_BLOCK_BYTES = BLOCK_BYTES / 16;

/** Its strokes are `StrokeParts`. Blitzortung lines have no layout. */
export type PartsStream = ReportStream & { readonly layout?: ReportLayout };

function streamOf(blocks: AsyncIterable<RowBlock>, layout: ReportLayout, options: PartsOptions): PartsStream {
  async function* batchesOf<Batch extends { count: number }>(
    batchOf: (block: Block, firstLine: number) => Batch,
  ): AsyncGenerator<Batch, void> {
    const check = new FileCheck(layout, options);
    for await (const rows of blocks) {
      const block = rows.finish(layout);
      const batch = batchOf(block, check.add(block.summary));
      if (batch.count > 0) yield batch;
    }
    check.finish();
  }
  const common = { layout, sensors: options.sensors ?? [], ownSensors: false };
  if (layout.kind === 'raw') return { kind: 'raw', ...common, batches: batchesOf(({ raw }) => raw!) };
  const partsOf = ({ reports, summary }: Block, firstLine: number): StrokeParts => ({
    ...reports!,
    lines: summary.idLines.map((line) => firstLine + line),
  });
  return { kind: 'grouped', ...common, batches: batchesOf(partsOf) };
}

/** The reports as they stand in the file: a stroke whose rows lie apart comes in several parts. */
export async function readParts(
  input: Input,
  partsOptions: PartsOptions,
): Promise<PartsStream & Pick<OpenTable, 'close'>> {
  const options = named(input, partsOptions);
  const opened = await openTable(input, REPORTS, options);
  const stream = await closingOnError(opened, async () => {
    if (isBlitzortung(opened.table)) {
      return (await import('./blitzortung.js')).readBlitzortung(opened.source!, opened.table, options);
    }
    const layout = await layoutOf(opened, options);
    const blockBytes = layout.kind === 'raw' ? RAW_BLOCK_BYTES : BLOCK_BYTES;
    const blocks = opened.blocks(layout, reportPlan(layout), {
      skipBadRows: options.onBadRow !== undefined,
      blockBytes,
    });
    return streamOf(blocks, layout, options);
  });
  return Object.assign(stream, { close: () => opened.close() });
}

/** Limits batches to the period of the options, and at their end warns of all that was left out. */
async function* finished<Batch extends RawBatch | ReportBatch>(
  batches: AsyncIterable<Batch>,
  leftOut: LeftOutCounts,
  options: ReportOptions,
): AsyncGenerator<Batch, void> {
  const { period } = options;
  for await (const batch of batches) {
    const kept = !period
      ? batch
      : 'ids' in batch
        ? strokesWithin(batch, period, leftOut.add)
        : reportsWithin(batch, [period]);
    if (kept.count > 0) yield kept as Batch;
  }
  for (const { message, code } of leftOut.warnings) options.onWarning?.(message, code);
}

/** Opens CSV, TSV, NDJSON, Parquet or Blitzortung lines, gzipped or not. The format is found from the content. */
export async function readReports(input: Input, reportOptions: ReportOptions = {}): Promise<ReportStream> {
  const leftOut = new LeftOutCounts();
  const options = { ...named(input, reportOptions), onLeftOut: leftOut.add };
  const stream = await readParts(input, options);
  if (stream.kind === 'raw') return Object.assign(stream, { batches: finished(stream.batches, leftOut, options) });
  const batches = stream.ownSensors ? stream.batches : withRowsTogether(stream.batches, options);
  return Object.assign(stream, { batches: finished(batches, leftOut, options) });
}

export interface ReportFiles {
  /** Those given, and the stations of Blitzortung files. */
  readonly sensors: readonly Sensor[];
  /** Each stroke once, in the order in which they first appear. Empty for raw streams. */
  readonly grouped: ReportBatch[];
  /** Each report once, in the order of time. Empty for grouped reports. */
  readonly raw: RawBatch[];
}

/** Reads files whole, into memory. Their rows may be in any order, and a stroke's rows in any of them. */
export async function readReportFiles(
  inputs: readonly Input[],
  options: ReportOptions & TaskOptions = {},
): Promise<ReportFiles> {
  const [leftOut, checkpoint] = [new LeftOutCounts(), checkpoints(options)];
  const files = inputs.map((input) => named(input, options).file);
  const [parts, rawBatches]: [OfFile<StrokeParts>[], RawBatch[]] = [[], []];
  const firstOfKind = new Map<string, string>();
  let { sensors } = options;
  let done = 0;
  for (const [file, input] of inputs.entries()) {
    if (inputs.length > 1 && input instanceof Blob && input.size === 0) continue;
    const stream = await readParts(input, { ...options, sensors, onLeftOut: leftOut.add });
    if (!firstOfKind.has(stream.kind)) firstOfKind.set(stream.kind, files[file] ?? '');
    if (firstOfKind.size > 1) throw mixedKinds(firstOfKind.get('raw')!, firstOfKind.get('grouped')!);
    for await (const batch of stream.batches) {
      if ('ids' in batch) parts.push({ file, batch });
      else rawBatches.push(batch);
      await checkpoint({ stage: `reading ${files[file] ?? 'the reports'}`, done: (done += batch.count) });
    }
    ({ sensors } = stream);
  }
  const result: ReportFiles = { sensors: sensors ?? [], grouped: [], raw: [] };
  async function* ordered(): AsyncGenerator<RawBatch | ReportBatch, void> {
    yield* inTimeOrder(drained(rawBatches), { onRepeat: leftOut.addRepeat });
    const joining = { ...options, files, sensors: () => result.sensors, onLeftOut: leftOut.add };
    for await (const { batch } of joinStrokes(drained(parts), joining)) yield batch;
  }
  done = 0;
  for await (const batch of finished(ordered(), leftOut, options)) {
    if ('ids' in batch) result.grouped.push(batch);
    else result.raw.push(batch);
    await checkpoint({ stage: 'ordering', done: (done += batch.count) });
  }
  return result;
}

/** Empties the list as it goes, so that its memory is free for what is made from it. */
function* drained<Item>(items: Item[]): Generator<Item, void> {
  for (items.reverse(); items.length > 0;) yield items.pop()!;
}
