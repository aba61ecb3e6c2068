// Runs a job over many inputs: cuts them into tasks for the threads, then checks and yields the results in input order.
import { createFileCheck, SplitStrokeError } from '../../formats/read/file-check.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import { REGROUP_LIMIT_BYTES } from '../../formats/limits.js';
import type { BadRow, ReportOptions } from '../../formats/options.js';
import { SharedStrokes } from '../../formats/rows/shared-strokes.js';
import { sum } from '../../math/statistics.js';
import { mixedKinds } from '../../model/errors.js';
import { openReports, type BatchStream, type OpenReports } from '../input/open-reports.js';
import type { Source } from '../input/sources.js';
import type { Meter } from '../output/terminal.js';
import { batchBlocks, textBlocks, type BlockStream } from './blocks.js';
import { BufferPool, release } from './buffer-pool.js';
import { blocksPerTask, type Job, type ValueOf } from './jobs.js';
import type { Block, JobResult, Task, TaskResult } from './task.js';
import type { WorkerPool } from './worker-pool.js';

export interface JobOptions {
  readonly sources: readonly Source[];
  readonly read: ReportOptions;
  readonly skipBadRows: boolean;
  readonly workers: WorkerPool;
  /** Merges raw streams and groups their reports into strokes. */
  readonly group: (sources: readonly Source[]) => Promise<BatchStream>;
  /** Group each raw stream by itself. By default all are merged, and count as one input. */
  readonly separate?: boolean;
}

/** Has no value if the task had no blocks. Its bytes are valid until the next result is asked for. */
export interface CheckedResult<Value = unknown> extends Partial<JobResult<Value>> {
  readonly badRows: readonly BadRow[];
  /** True for the last result of each input. Even an empty input has one. */
  readonly isLast: boolean;
}

interface OpenInput {
  readonly source: Source;
  readonly open: OpenReports;
  /** Set if the threads parse the text, which assumes that the rows of each stroke are consecutive. */
  readonly layout?: ReportLayout;
  /** Set once the rows of a stroke are found apart. The input is then read again and regrouped in memory. */
  needsRegrouping?: boolean;
}

/** A task, with what the main thread needs in order to handle its result. */
interface QueuedTask {
  readonly task: Task;
  readonly input: OpenInput;
  readonly sourceBytes: number;
  /** The size of its blocks of unpacked or piped text. */
  readonly textBytes: number;
  readonly badRows: readonly BadRow[];
  readonly isLast: boolean;
}

export function runJob<J extends Job>(
  job: J,
  options: JobOptions,
  meter: Meter,
): AsyncGenerator<CheckedResult<ValueOf<J>>> {
  return new JobRunner(job, options, meter).results() as AsyncGenerator<CheckedResult<ValueOf<J>>>;
}

class JobRunner {
  private readonly buffers = new BufferPool();
  private readonly shared: SharedStrokes;
  private previous?: { readonly name: string; readonly lastId?: string };

  constructor(
    private readonly job: Job,
    private readonly options: JobOptions,
    private readonly meter: Meter,
  ) {
    this.shared = new SharedStrokes(options.read.solve?.speed);
  }

  async *results(tasks = this.allTasks()): AsyncGenerator<CheckedResult> {
    let checker: InputChecker | undefined;
    for await (const [queued, result] of this.options.workers.run(this.job, tasks)) {
      const { input } = queued;
      checker ??= new InputChecker(input, this.options);
      this.meter.advance(result?.strokes ?? 0, queued.sourceBytes);
      for (const probes of result?.probes ?? []) this.shared.add(probes, input.source.name);
      for (const checked of checker.add(queued, result)) {
        yield checked;
        if (checked.bytes) release(checked.bytes);
      }
      if (!queued.isLast) continue;
      if (input.needsRegrouping) yield* this.results(this.regroupedTasks(input));
      else input.open.close();
      this.warnOfStrokeAcrossFiles(input.source, checker);
      checker = undefined;
    }
  }

  private warnOfStrokeAcrossFiles({ name }: Source, { fileCheck }: InputChecker): void {
    const split = this.shared.takeWarning();
    if (fileCheck?.firstId !== undefined && fileCheck.firstId === this.previous?.lastId) {
      const cause = `stroke "${fileCheck.firstId}" ends ${this.previous.name} and begins ${name}`;
      this.options.read.onWarning?.(`${cause}, and was taken as two strokes; if it is one, keep its rows in one file`);
    } else if (split) this.options.read.onWarning?.(split);
    this.previous = { name, lastId: fileCheck?.lastId };
  }

  private async *allTasks(): AsyncGenerator<QueuedTask> {
    const { sources, read, separate, group } = this.options;
    for (const source of sources) {
      const open = await openReports(source, read);
      const { layout } = open;
      if (layout?.kind === 'grouped') {
        yield* this.tasksOf({ source, open, layout }, textBlocks(open, layout, this.buffers));
        continue;
      }
      const grouped = layout ? undefined : await this.groupedBatches(open);
      if (grouped || separate) {
        yield* this.tasksOf({ source, open }, batchBlocks(grouped ?? (await group([source]))), !!grouped);
        continue;
      }
      // This is a raw stream, so all the inputs must be, and they are read together.
      if (source !== sources[0]) throw mixedKinds(source.name, sources[0].name);
      yield* this.tasksOf({ source, open }, batchBlocks(await group(sources)), false);
      return;
    }
  }

  private async *regroupedTasks({ source, open }: OpenInput): AsyncGenerator<QueuedTask> {
    yield* this.tasksOf({ source, open }, batchBlocks((await this.groupedBatches(open))!));
  }

  /** Parses an input on the main thread, and regroups its rows if need be. Undefined for a raw stream. */
  private async groupedBatches(open: OpenReports): Promise<BatchStream | undefined> {
    const badRows: BadRow[] = [];
    const stream = await open.stream({ onBadRow: this.options.skipBadRows ? (row) => badRows.push(row) : undefined });
    if (stream.kind === 'raw') return undefined;
    return {
      batches: stream.batches,
      hasOwnMemory: true,
      takeProgress: () => ({
        sourceBytes: open.takeBytesRead(),
        badRows: badRows.splice(0),
        sensors: stream.sensors.length > this.job.sensors.length ? stream.sensors : undefined,
      }),
    };
  }

  /** The last task takes the blocks that are left over, which may be none. */
  private async *tasksOf(input: OpenInput, stream: BlockStream, compare = true): AsyncGenerator<QueuedTask> {
    const common = {
      inputId: this.options.workers.newInputId(),
      layout: input.layout,
      skipBadRows: this.options.skipBadRows,
    };
    const pending: Block[] = [];
    let probe: Task['probe'] = compare && this.options.sources.length > 1 ? 'first' : undefined;
    function takeTask(isLast: boolean): QueuedTask {
      const blocks = pending.splice(0);
      const { sensors, ...progress } = stream.takeProgress();
      const textBytes = sum(blocks.map((block) => ('text' in block ? block.text.length : 0)));
      const task = { ...common, sensors, blocks, probe };
      probe &&= 'later';
      return { task, input, ...progress, textBytes, isLast };
    }
    for await (const block of stream.blocks) {
      if (pending.push(block) === blocksPerTask(this.job)) yield takeTask(false);
      if (input.needsRegrouping) break;
    }
    yield takeTask(true);
  }
}

/**
 * Makes the checks that span the blocks of one input. While the input is small enough to be regrouped, it holds the
 * results back, since output that has gone down a pipe cannot be recalled.
 */
class InputChecker {
  readonly fileCheck?: ReturnType<typeof createFileCheck>;
  private readonly badRows: BadRow[] = [];
  private readonly held: CheckedResult[] = [];
  private textBytes = 0;

  constructor(
    private readonly input: OpenInput,
    { read, skipBadRows }: JobOptions,
  ) {
    const onBadRow = skipBadRows ? (row: BadRow) => this.badRows.push(row) : undefined;
    this.fileCheck = input.layout && createFileCheck(input.layout, { ...read, file: input.source.name, onBadRow });
  }

  private get mayRegroup(): boolean {
    const { source, open } = this.input;
    return !!this.fileCheck && source.size !== undefined && (open.plain?.size ?? this.textBytes) <= REGROUP_LIMIT_BYTES;
  }

  /** Takes the next task's result, and returns the results that may now be used. */
  add(queued: QueuedTask, result: TaskResult | undefined): CheckedResult[] {
    const { input } = this;
    const { isLast } = queued;
    this.textBytes += queued.textBytes;
    if (!input.needsRegrouping) this.check(result, isLast);
    const badRows = queued.badRows.concat(this.badRows.splice(0));
    this.held.push({ value: result?.value, bytes: result?.bytes, badRows, isLast });
    if (!input.needsRegrouping) return this.mayRegroup && !isLast ? [] : this.held.splice(0);
    for (const { bytes } of this.held.splice(0)) if (bytes) release(bytes);
    return [];
  }

  private check(result: TaskResult | undefined, isLast: boolean): void {
    try {
      for (const summary of result?.summaries ?? []) this.fileCheck?.add(summary);
      if (isLast) this.fileCheck?.finish();
    } catch (error) {
      if (!(error instanceof SplitStrokeError && this.mayRegroup)) throw error;
      this.input.needsRegrouping = true;
    }
  }
}
