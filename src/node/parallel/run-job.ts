// Runs a job over many inputs: cuts them into tasks for the threads, then checks and yields the results in input order.
import type { BadRow, PartsOptions } from '../../formats/options.js';
import { FileCheck } from '../../formats/read/file-check.js';

import type { Sensor } from '../../model/sensor.js';
import type { BlockStrokes } from '../input/survey.js';
import type { Meter } from '../output/terminal.js';
import { release } from './buffer-pool.js';
import { blocksPerTask, type Job, type ValueOf } from './jobs.js';
import type { Block, JobResult, Task } from './task.js';
import type { WorkerPool } from './worker-pool.js';

export type Items<Item> = Iterable<Item | Promise<Item>> | AsyncIterable<Item>;

/** A file, or strokes that the main thread has joined or grouped. */
export interface JobInput extends Pick<Task, 'layout' | 'period'> {
  /** Each batch must have memory of its own, since a view would take its whole buffer along to another thread. */
  readonly blocks: Items<Block>;
  /** How much of the source, as it is stored, the blocks so far have taken. */
  bytesRead?(this: void): number;
  /** Where the main thread puts the rows that it skips, to be passed on in their turn. */
  readonly badRows?: BadRow[];
  /** The whole network, where the input adds stations to it. */
  sensors?(): readonly Sensor[] | undefined;
  /** Called once all its results have been used. */
  close?(): void;
}

export interface JobOptions extends Pick<Task, 'survey'> {
  readonly workers: WorkerPool;
  readonly read: PartsOptions;
  readonly meter?: Meter;
}

/** Has no value if the task had no blocks. Its bytes are valid until the next result is asked for. */
export interface CheckedResult<Value = unknown> extends Partial<JobResult<Value>> {
  /** One for each block, if the job was run with `survey`. The lines are the file's. */
  readonly blocks: readonly BlockStrokes[];
  /** True for the last result of each input. Even an empty input has one. */
  readonly isLast: boolean;
}

export type JobResults<J extends Job> = AsyncGenerator<CheckedResult<ValueOf<J>>, void>;

/** A task, with what the main thread needs in order to handle its result. */
interface QueuedTask {
  readonly task: Task;
  readonly input: JobInput;
  readonly sourceBytes: number;
  readonly badRows: readonly BadRow[];
  readonly isLast: boolean;
}

/** In place, and ten times as fast as `map`. */
function shifted(lines: Uint32Array, by: number): Uint32Array {
  for (let k = 0; k < lines.length; k++) lines[k] += by;
  return lines;
}

/** The last task of an input takes the blocks that are left over, which may be none. */
async function* tasksOf(job: Job, inputs: Items<JobInput>, options: JobOptions): AsyncGenerator<QueuedTask> {
  const { workers, survey, read } = options;
  for await (const input of inputs) {
    const { layout, period, bytesRead = () => 0, badRows = [] } = input;
    const common = { inputId: workers.newInputId(), layout, skipBadRows: !!read.onBadRow, survey, period };
    const pending: Block[] = [];
    let bytesBefore = 0;
    const takeTask = (isLast: boolean): QueuedTask => {
      const sourceBytes = bytesRead() - bytesBefore;
      bytesBefore += sourceBytes;
      const task = { ...common, sensors: input.sensors?.(), blocks: pending.splice(0) };
      return { task, input, sourceBytes, badRows: badRows.splice(0), isLast };
    };
    for await (const block of input.blocks) if (pending.push(block) === blocksPerTask(job)) yield takeTask(false);
    yield takeTask(true);
  }
}

export async function* runJob<J extends Job>(job: J, inputs: Items<JobInput>, options: JobOptions): JobResults<J> {
  const { workers, read, meter, survey } = options;
  let check: FileCheck | undefined;
  for await (const [queued, result] of workers.run(job, tasksOf(job, inputs, options))) {
    const { input, badRows, isLast } = queued;
    const { summaries = [], timelessStrokes, bytes } = result ?? {};
    const blocks = [...(result?.blocks ?? [])];
    check ??= input.layout && new FileCheck(input.layout, read);
    meter?.advance(result?.count ?? 0, queued.sourceBytes);
    for (const row of badRows) read.onBadRow!(row);
    if (timelessStrokes) read.onLeftOut?.({ timelessStrokes });
    for (const [b, summary] of summaries.entries()) {
      const firstLine = check!.add(summary);
      if (survey) blocks[b] = { ...blocks[b], lines: shifted(summary.idLines, firstLine) };
    }
    if (isLast) {
      // A header with no rows is what a sensor writes on a quiet day, and draws no warning.
      if (check?.hasLines) check.finish();
      check = undefined;
      input.close?.();
    }
    yield { value: result?.value as ValueOf<J> | undefined, bytes, blocks, isLast };
    if (bytes) release(bytes);
  }
}
