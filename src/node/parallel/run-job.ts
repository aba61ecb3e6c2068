// Runs a job over many inputs: cuts them into tasks for the threads, then checks and yields the results in input order.
import type { BadRow } from '../../formats/options.js';
import { createFileCheck, type FileCheck } from '../../formats/read/file-check.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import type { PartsOptions } from '../../formats/read/reports.js';
import type { BlockSummary } from '../../formats/rows/row-block.js';
import type { Meter } from '../output/terminal.js';
import type { BlockStream } from './blocks.js';
import { release } from './buffer-pool.js';
import { blocksPerTask, type Job, type ValueOf } from './jobs.js';
import type { Block, BlockStrokes, JobResult, Task } from './task.js';
import type { WorkerPool } from './worker-pool.js';

/** A file, or strokes that the main thread has joined or grouped. */
export interface JobInput extends Pick<Task, 'period'> {
  readonly stream: BlockStream;
  /** Set if the threads parse the text. */
  readonly layout?: ReportLayout;
  /** Called once all its results have been used. */
  close?(): void;
}

export interface JobOptions extends Pick<Task, 'survey'> {
  readonly workers: WorkerPool;
  readonly read: PartsOptions;
  /** Where given, bad rows are skipped and passed to it. */
  readonly onBadRows?: (rows: readonly BadRow[]) => Promise<void>;
}

/** Has no value if the task had no blocks. Its bytes are valid until the next result is asked for. */
export interface CheckedResult<Value = unknown> extends Partial<JobResult<Value>> {
  /** One for each block, if the job was run with `survey`. The lines are the file's. */
  readonly blocks: readonly BlockStrokes[];
  /** True for the last result of each input. Even an empty input has one. */
  readonly isLast: boolean;
}

/** A task, with what the main thread needs in order to handle its result. */
interface QueuedTask {
  readonly task: Task;
  readonly input: JobInput;
  readonly sourceBytes: number;
  readonly badRows: readonly BadRow[];
  readonly isLast: boolean;
}

/** Makes the checks that span the blocks of one file of text. */
export class TextCheck {
  private readonly check: FileCheck;
  private readonly badRows: BadRow[] = [];
  private nextLine: number;
  private isEmpty = true;

  constructor(
    layout: ReportLayout,
    private readonly options: Pick<JobOptions, 'read' | 'onBadRows'>,
  ) {
    const onBadRow = options.onBadRows && ((row: BadRow) => this.badRows.push(row));
    this.check = createFileCheck(layout, { ...options.read, file: layout.file, onBadRow });
    this.nextLine = layout.dataLine;
  }

  /** Returns the line at which the block begins. */
  async add(summary: BlockSummary): Promise<number> {
    this.check.add(summary);
    this.options.read.onLeftOut?.(summary);
    if (this.badRows.length > 0) await this.options.onBadRows?.(this.badRows.splice(0));
    this.isEmpty &&= summary.lineCount === 0;
    this.nextLine += summary.lineCount;
    return this.nextLine - summary.lineCount;
  }

  /** A header with no rows is what a sensor writes on a quiet day, and draws no warning. */
  finish(): void {
    if (!this.isEmpty) this.check.finish();
  }
}

/** In place, and ten times as fast as `map`. */
function shifted(lines: Uint32Array, by: number): Uint32Array {
  for (let k = 0; k < lines.length; k++) lines[k] += by;
  return lines;
}

/** The last task of an input takes the blocks that are left over, which may be none. */
async function* tasksOf(job: Job, inputs: AsyncIterable<JobInput>, options: JobOptions): AsyncGenerator<QueuedTask> {
  const { workers, survey } = options;
  for await (const input of inputs) {
    const { stream, layout, period } = input;
    const common = { inputId: workers.newInputId(), layout, skipBadRows: !!options.onBadRows, survey, period };
    const pending: Block[] = [];
    const takeTask = (isLast: boolean): QueuedTask => {
      const { sensors, ...progress } = stream.takeProgress();
      return { task: { ...common, sensors, blocks: pending.splice(0) }, input, ...progress, isLast };
    };
    for await (const block of stream.blocks) if (pending.push(block) === blocksPerTask(job)) yield takeTask(false);
    yield takeTask(true);
  }
}

export async function* runJob<J extends Job>(
  job: J,
  inputs: AsyncIterable<JobInput>,
  options: JobOptions,
  meter: Meter,
): AsyncGenerator<CheckedResult<ValueOf<J>>, void> {
  let check: TextCheck | undefined;
  for await (const [queued, result] of options.workers.run(job, tasksOf(job, inputs, options))) {
    const { input, badRows, isLast } = queued;
    const { summaries = [], timelessStrokes, bytes } = result ?? {};
    const blocks = [...(result?.blocks ?? [])];
    check ??= input.layout && new TextCheck(input.layout, options);
    meter.advance(result?.count ?? 0, queued.sourceBytes);
    if (badRows.length > 0) await options.onBadRows?.(badRows);
    if (timelessStrokes) options.read.onLeftOut?.({ timelessStrokes });
    for (const [b, summary] of summaries.entries()) {
      const firstLine = await check!.add(summary);
      if (options.survey) blocks[b] = { ...blocks[b], lines: shifted(summary.idLines, firstLine) };
    }
    if (isLast) {
      check?.finish();
      check = undefined;
      input.close?.();
    }
    yield { value: result?.value as ValueOf<J> | undefined, bytes, blocks, isLast };
    if (bytes) release(bytes);
  }
}
