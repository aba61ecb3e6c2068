// What every thread does with a task: parse its blocks into batches of reports, and run the job on them.
import { createBlockReader, type BlockReader, type BlockSummary } from '../../formats/read/blocks.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import type { StrokeParts } from '../../formats/order/stroke-rows.js';
import { strokesWithin } from '../../formats/order/stroke-times.js';
import { prepareJob, type AnyJobFunction, type Job } from './jobs.js';
import { copyBytes, release } from './buffer-pool.js';
import { readInto } from '../input/sources.js';
import { surveyStrokes, type BlockStrokes } from '../input/survey.js';
import { isText, type Block, type FileRange, type Parsed, type Task, type TaskResult, type TextBlock } from './task.js';

/** How much to read in search of a boundary between strokes. It is doubled until one is found. */
const CUT_WINDOW_BYTES = 4096;

/** A range starts where the one before it ended. Each opening of a file has a layout of its own. */
let lastCut: { readonly layout: ReportLayout; readonly offset: number; readonly boundary: number } | undefined;

/** Moves an offset on to a boundary between strokes. Neighbouring ranges find the same one. */
function strokeBoundary(offset: number, { fd, size }: FileRange, reader: BlockReader, layout: ReportLayout): number {
  if (offset === layout.dataOffset || offset === size) return offset;
  if (lastCut?.layout === layout && lastCut.offset === offset) return lastCut.boundary;
  for (let length = CUT_WINDOW_BYTES; ; length *= 2) {
    const window = readInto(Buffer.allocUnsafe(Math.min(length, size - offset)), fd, offset, layout.file ?? '');
    const cut = reader.findCut(window, offset + window.length === size);
    if (cut >= 0) return (lastCut = { layout, offset, boundary: offset + cut }).boundary;
  }
}

/** Puts a block's text into the reader's input buffer, and returns its length. */
function load(block: TextBlock, reader: BlockReader, layout: ReportLayout): number {
  if ('text' in block) {
    copyBytes(block.text, reader.input(block.text.length));
    release(block.text);
    return block.text.length;
  }
  const [from, to] = [block.from, block.to].map((offset) => strokeBoundary(offset, block, reader, layout));
  readInto(reader.input(to - from).subarray(0, to - from), block.fd, from, layout.file ?? '');
  return to - from;
}

function isReadAlike(a: ReportLayout, b: ReportLayout): boolean {
  const names = Object.keys({ ...a, ...b }) as (keyof ReportLayout)[];
  return names.every(
    (name) => name === 'file' || a[name] === b[name] || JSON.stringify(a[name]) === JSON.stringify(b[name]),
  );
}

/** Keeps the last reader. The files of an archive are mostly alike, and making one takes longer than parsing a small file. */
function createReaderCache(): (layout: ReportLayout, skipBadRows: boolean) => Promise<BlockReader> {
  let last: { layout: ReportLayout; skipBadRows: boolean; reader: BlockReader } | undefined;
  return async (layout, skipBadRows) => {
    if (last?.skipBadRows !== skipBadRows || !isReadAlike(last.layout, layout)) {
      last = { layout, skipBadRows, reader: await createBlockReader(layout, { skipBadRows, borrow: true }) };
    }
    return last.reader;
  };
}

/**
 * A generator that was declared within each task would get a hidden class of its own, which V8 keeps in the old heap.
 * That would hold the task's arrays until the next full collection.
 */
function* mapLazily<From, To>(items: readonly From[], change: (item: From) => To): Generator<To> {
  for (const item of items) yield change(item);
}

/** One for each thread. It reuses the last task's reader and the last function of each kind of job, and so takes one task at a time. */
export function createTaskRunner(): (job: Job, task: Task) => Promise<TaskResult> {
  const readerOf = createReaderCache();
  const prepared: Partial<Record<Job['kind'], { job: Job; network: string; run: AnyJobFunction }>> = {};

  async function functionFor(job: Job, { inputId, sensors }: Task): Promise<AnyJobFunction> {
    // An input only ever adds stations, so their count identifies the list.
    const network = sensors ? `${inputId}:${sensors.length}` : '';
    let own = prepared[job.kind];
    if (own?.job !== job || own.network !== network) {
      own = prepared[job.kind] = { job, network, run: await prepareJob(sensors ? { ...job, sensors } : job) };
    }
    return own.run;
  }

  return async (job, task) => {
    const { layout, blocks } = task;
    const reader = layout && (await readerOf(layout, task.skipBadRows));
    const summaries: BlockSummary[] = [];
    const surveyed: BlockStrokes[] = [];
    let [count, timelessStrokes] = [0, 0];

    function batchOf(block: Block): Parsed {
      if (!isText(block)) return block;
      const { reports, raw, summary } = reader!.parse(load(block, reader!, layout!));
      summaries.push(summary);
      return reports ?? raw!;
    }
    function surveyedBatchOf(block: Block): Parsed {
      const { survey, period } = task;
      const batch = batchOf(block);
      if ('count' in batch) count += batch.count;
      if (survey && 'ids' in batch) {
        const { ids, lines, sensor }: StrokeParts = batch;
        const times = survey === 'times' ? surveyStrokes(batch) : undefined;
        surveyed.push({ ids, lines, reports: sensor.length, times });
      }
      return period && 'ids' in batch ? strokesWithin(batch, period, () => timelessStrokes++) : batch;
    }
    const result = (await functionFor(job, task))(mapLazily(blocks, surveyedBatchOf));
    return { ...result, count, timelessStrokes, summaries, blocks: surveyed };
  };
}
