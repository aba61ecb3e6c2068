// The jobs that threads run on batches of reports. Each loads its code when it is first asked for.
import type { PassRequest, PartialSums } from '../../calibrate/passes.js';
import type { EvaluationShare } from '../../evaluate/evaluator.js';
import { concatReports } from '../../model/reports/batches.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { LocateOptions } from '../../model/options.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { prepareLocate, type Located, type LocateSettings } from './locate-job.js';

/** Plain data, since it travels to other threads. */
export type Job = { readonly sensors: readonly Sensor[] } & (
  | ({ readonly kind: 'locate' } & LocateSettings)
  | { readonly kind: 'calibrate'; readonly request: PassRequest }
  | {
      readonly kind: 'evaluate';
      readonly options: LocateOptions & { calibration: Calibration };
      readonly withFixes: boolean;
    }
  | { readonly kind: 'read' }
);

export interface Results {
  locate: Located;
  calibrate: PartialSums;
  evaluate: EvaluationShare;
  read: ReportBatch;
}

export interface Product<Result = unknown> {
  readonly result: Result;
  /** Bytes for the output, on loan. */
  readonly loan?: Uint8Array;
}

/** Takes the batches of one task. Each is valid only until the next is asked for. */
export type Work<Result = unknown> = (batches: Iterable<ReportBatch>) => Product<Result>;

/**
 * A calibration's sums can be as large as its input, so a task adds up several blocks. The number is fixed, so that
 * the sums are added in one order, and round alike, on any number of threads. The other jobs take one batch a task.
 */
export function piecesPerTask({ kind }: Job): number {
  return kind === 'calibrate' ? 8 : 1;
}

export async function prepareJob(job: Job, sensors: readonly Sensor[]): Promise<Work> {
  switch (job.kind) {
    case 'locate':
      return prepareLocate(sensors, job);
    case 'calibrate': {
      const { openPass } = await import('../../calibrate/passes.js');
      const pass = openPass(job.request);
      return (batches) => {
        for (const batch of batches) pass.add(batch);
        return { result: pass.finish() };
      };
    }
    case 'evaluate': {
      const { createEvaluator } = await import('../../evaluate/evaluator.js');
      const evaluator = createEvaluator(sensors, job.options, job.withFixes);
      return ([batch]) => ({ result: evaluator.measure(concatReports([batch])) });
    }
    case 'read':
      return ([batch]) => ({ result: concatReports([batch]) });
  }
}
