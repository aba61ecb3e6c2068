// What every thread does with a task: parse its blocks into batches of reports, and run the job on them.
import { readSync } from 'node:fs';
import { createBlockReader, type BlockReader, type BlockSummary } from '../../formats/read/blocks.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import { probesOf } from '../../formats/rows/shared-strokes.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { attempt } from '../errors.js';
import { prepareJob, type AnyJobFunction, type Job } from './jobs.js';
import { copyBytes, release } from './buffer-pool.js';
import { shrunk } from '../input/sources.js';
import type { Block, FileRange, Parsed, Task, TaskResult, TextBlock } from './task.js';

/** How much to read in search of a boundary between strokes. It is doubled until one is found. */
const CUT_WINDOW_BYTES = 4096;

function readInto(bytes: Uint8Array, fd: number, from: number, name: string): Uint8Array {
  for (let at = 0; at < bytes.length;) {
    const count = attempt('read', name, () => readSync(fd, bytes, at, bytes.length - at, from + at));
    if (count === 0) throw shrunk(name);
    at += count;
  }
  return bytes;
}

/** Moves an offset on to a boundary between strokes. Neighbouring ranges find the same one. */
function strokeBoundary(offset: number, { fd, size }: FileRange, reader: BlockReader, layout: ReportLayout): number {
  if (offset === layout.dataOffset || offset === size) return offset;
  for (let length = CUT_WINDOW_BYTES; ; length *= 2) {
    const window = readInto(Buffer.allocUnsafe(Math.min(length, size - offset)), fd, offset, layout.file ?? '');
    const cut = reader.findCut(window, offset + window.length === size);
    if (cut >= 0) return offset + cut;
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

/** One for each thread. It reuses the last task's reader and the last function of each kind of job, and so takes one task at a time. */
export function createTaskRunner(): (job: Job, task: Task) => Promise<TaskResult> {
  let parser: { inputId: number; shape: string; reader: BlockReader } | undefined;
  const prepared: Partial<Record<Job['kind'], { job: Job; network: string; run: AnyJobFunction }>> = {};

  async function readerFor({ inputId, skipBadRows }: Task, layout: ReportLayout): Promise<BlockReader> {
    if (parser?.inputId === inputId) return parser.reader;
    // The files of an archive are mostly laid out alike, and making a reader takes longer than parsing a small file.
    const shape = JSON.stringify([{ ...layout, file: undefined }, skipBadRows]);
    const reader =
      parser?.shape === shape ? parser.reader : await createBlockReader(layout, { skipBadRows, borrow: true });
    parser = { inputId, shape, reader };
    return reader;
  }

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
    const reader = layout && (await readerFor(task, layout));
    const summaries: BlockSummary[] = [];
    const probes: ReportBatch[] = [];
    let strokes = 0;

    function batchOf(block: Block): Parsed {
      if ('batch' in block) return block.batch;
      const { reports, raw, summary } = reader!.parse(load(block, reader!, layout!));
      summaries.push(summary);
      return reports ?? raw!;
    }
    function* batches(): Generator<Parsed> {
      for (const block of blocks) {
        const batch = batchOf(block);
        if ('start' in batch) {
          if (task.probe) probes.push(probesOf(batch, task.probe === 'first' && strokes === 0));
          strokes += batch.count;
        }
        yield batch;
      }
    }

    const result = (await functionFor(job, task))(batches());
    return { ...result, strokes, summaries, probes };
  };
}
