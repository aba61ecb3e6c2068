// Groups raw streams into strokes. Any thread searches spans. The main thread does what needs a stream in order: it
// cuts the reports into spans, and judges the groups against the stream's rates.
import { GroupingContext, type CorrelatorOptions } from '../../correlate/context.js';
import { Tally } from '../../correlate/counts.js';
import type { Cut } from '../../correlate/cutter.js';
import { SortedFeed } from '../../correlate/feed.js';
import { Grouper } from '../../correlate/grouper.js';
import type { Groups } from '../../correlate/search/span.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { Job } from './jobs.js';
import type { Task } from './task.js';
import type { WorkerPool } from './worker-pool.js';

/** Groups any number of streams of one network, such as the days of an archive, and counts them together. */
export class Grouping {
  readonly context: GroupingContext;
  readonly tally: Tally;
  private readonly job: Job;

  constructor(
    sensors: readonly Sensor[],
    options: CorrelatorOptions,
    private readonly workers: WorkerPool,
  ) {
    this.context = new GroupingContext(sensors, options);
    this.tally = new Tally(this.context);
    this.job = { kind: 'group', sensors, network: this.context.network, engine: options.engine };
  }

  /** `raw` is in the order of time. `isWanted` chooses strokes by the time of their earliest report. */
  async *group(raw: AsyncIterable<RawBatch>, isWanted?: (unixS: number) => boolean): AsyncGenerator<ReportBatch> {
    const { context, tally, workers } = this;
    const feed = new SortedFeed(context, tally);
    const grouper = new Grouper(context, tally, isWanted);
    const common = { inputId: workers.newInputId(), skipBadRows: false };
    const taskOf = (cut: Cut): { task: Task; cut: Cut } => ({
      task: { ...common, blocks: [cut.span] },
      cut,
    });

    async function* tasks(): AsyncGenerator<{ task: Task; cut: Cut }> {
      for await (const batch of raw) yield* feed.push(batch).map(taskOf);
      yield* feed.flush().map(taskOf);
    }

    for await (const [{ cut }, result] of workers.run(this.job, tasks())) {
      const batch = grouper.settle(cut, result!.value as Groups);
      if (batch.count > 0) yield batch;
    }
  }
}
