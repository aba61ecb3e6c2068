// Groups a raw stream into strokes. Any thread searches spans. The main thread does what needs the stream in order: it
// cuts the reports into spans, and judges the groups against the stream's rates.
import { Feed, type CorrelationCounts, type CorrelatorOptions } from '../../correlate/correlator.js';
import type { Cut } from '../../correlate/cutter.js';
import type { Groups } from '../../correlate/search/span.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { Task } from './task.js';
import type { WorkerPool } from './worker-pool.js';

/** Each thread prepares its search once for each such object, however many streams are grouped with it. */
export interface GroupingJob {
  readonly kind: 'group';
  readonly sensors: readonly Sensor[];
  readonly options: CorrelatorOptions;
}

export interface Grouping {
  readonly batches: AsyncIterable<ReportBatch>;
  /** They grow as the batches are read. */
  readonly counts: CorrelationCounts;
}

/** `raw` is in the order of time. */
export function groupInOrder(raw: AsyncIterable<RawBatch>, job: GroupingJob, workers: WorkerPool): Grouping {
  const feed = new Feed(job.sensors, job.options);

  async function* tasks(): AsyncGenerator<{ task: Task; cut: Cut }> {
    const common = { inputId: workers.newInputId(), skipBadRows: false };
    const taskOf = (cut: Cut): { task: Task; cut: Cut } => ({
      task: { ...common, blocks: [{ batch: cut.span }] },
      cut,
    });
    for await (const batch of raw) yield* feed.push(batch).map(taskOf);
    yield* feed.flush().map(taskOf);
  }

  async function* batches(): AsyncGenerator<ReportBatch> {
    for await (const [{ cut }, result] of workers.run(job, tasks())) {
      const batch = feed.settle(cut, result!.value as Groups);
      if (batch.count > 0) yield batch;
    }
  }

  return { batches: batches(), counts: feed.counts };
}
