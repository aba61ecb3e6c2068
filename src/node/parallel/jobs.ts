// The jobs that threads run on batches of reports. To add a job, add an entry to JOBS.
import type { PartialSums, PassRequest } from '../../calibrate/passes.js';
import type { Groups, SearchNetwork, SpanReports } from '../../correlate/search/span.js';
import type { PartialEvaluation } from '../../evaluate/evaluator.js';
import { concatReports } from '../../model/reports/batches.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { prepareLocate } from './locate-job.js';
import type { JobFunction, Parsed } from './task.js';

interface Network {
  readonly sensors: readonly Sensor[];
}

/** Each entry prepares one thread for a job, and imports the job's code only then. */
const JOBS = {
  locate: prepareLocate,

  async calibrate({ request }: { request: PassRequest }): Promise<JobFunction<PartialSums>> {
    const { openPass } = await import('../../calibrate/passes.js');
    const pass = openPass(request);
    return (batches) => {
      for (const batch of batches) pass.add(batch);
      return { value: pass.finish() };
    };
  },

  async evaluate(
    job: Network & { options: LocateOptions & { calibration: Calibration }; withPositions: boolean },
  ): Promise<JobFunction<PartialEvaluation>> {
    const { createEvaluator } = await import('../../evaluate/evaluator.js');
    const evaluator = createEvaluator(job.sensors, job.options, job.withPositions);
    return ([batch]) => ({ value: evaluator.measure(concatReports([batch])) });
  },

  /** Only parses. The batch is copied, since the reader reuses its memory. */
  read(): JobFunction<ReportBatch> {
    return ([batch]) => ({ value: concatReports([batch]) });
  },

  /** Only parses, for what the task itself tells of its blocks. */
  survey(): JobFunction<number> {
    return (batches) => ({ value: [...batches].length });
  },

  /** Only parses a raw stream, whose batches have memory of their own. */
  readRaw(): JobFunction<RawBatch, RawBatch> {
    return ([batch]) => ({ value: batch });
  },

  async group(
    job: { network: SearchNetwork } & Pick<LocateOptions, 'engine'>,
  ): Promise<JobFunction<Groups, SpanReports>> {
    const { createWasmSpanSearch } = await import('../../correlate/wasm.js');
    const search = createWasmSpanSearch(job.network, job.engine);
    return ([span]) => ({ value: search(span) });
  },
};

type Jobs = typeof JOBS;
type SettingsOf<Kind extends keyof Jobs> = Jobs[Kind] extends (settings: infer Settings) => unknown ? Settings : never;

/** The name of an entry, with its settings. Plain data, since it is sent to other threads. */
export type Job = { [Kind in keyof Jobs]: { readonly kind: Kind } & Network & SettingsOf<Kind> }[keyof Jobs];

/** What each task of a job returns. */
export type ValueOf<J extends Job> = ReturnType<Awaited<ReturnType<Jobs[J['kind']]>>>['value'];

/**
 * A calibration's sums can be as large as a block, so each of its tasks adds up several blocks. The number is fixed,
 * so that the sums are added in the same order, and round alike, on any number of threads.
 */
export function blocksPerTask({ kind }: Job): number {
  return kind === 'calibrate' ? 8 : 1;
}

export type AnyJobFunction = JobFunction<unknown, Parsed>;

export function prepareJob(job: Job): AnyJobFunction | Promise<AnyJobFunction> {
  return (JOBS[job.kind] as (job: Job) => AnyJobFunction | Promise<AnyJobFunction>)(job);
}
