import { Sampler } from '../calibrate/sampling/sampler.js';
import { StrokeLog } from '../catalogue/stroke-log.js';
import type { CorrelationCounts } from '../correlate/counts.js';
import { sliceReports } from '../model/reports/batches.js';
import { checkReports } from '../model/reports/check.js';
import { batchesOf, type Batches, type ReportSource } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import type { Truth } from '../model/truth.js';
import { toWarned, warningsOf, type Warning } from '../model/warnings.js';
import { EVALUATION_FORMAT, EVALUATION_VERSION, type Evaluation } from './evaluation.js';
import { createEvaluator, type PartialEvaluation, type Evaluator, type EvaluatorOptions } from './evaluator.js';
import { judge } from './judge.js';
import { summarise } from './summarise.js';
import { addSums, createSums, TotalOffset } from './sums.js';
import { TruthJoin } from './truth-join.js';

export interface EvaluateOptions extends EvaluatorOptions, TaskOptions {
  readonly truth?: Truth;
  /** The `counts` of the grouping that the strokes come from, which show the sensors that joined none. */
  readonly grouping?: CorrelationCounts;
}

/** Each stroke is located up to four times, with residuals; a slice of this size keeps that to a few megabytes. */
const SLICE_STROKES = 4096;

/** Locates the strokes without and with a calibration, in one pass, and compares the results. */
export async function evaluate(
  sensors: readonly Sensor[],
  reports: ReportSource | Batches,
  options: EvaluateOptions,
): Promise<Evaluation> {
  const evaluator = createEvaluator(sensors, options, options.truth !== undefined);
  const batches = typeof reports === 'function' || 'count' in reports ? batchesOf(reports) : reports;
  return combineEvaluations(sensors, measureAll(evaluator, batches, sensors.length), options);
}

async function* measureAll(
  evaluator: Evaluator,
  batches: Batches,
  sensorCount: number,
): AsyncGenerator<PartialEvaluation> {
  for await (const batch of batches) {
    checkReports(batch, sensorCount);
    for (let from = 0; from < batch.count; from += SLICE_STROKES) {
      yield evaluator.measure(sliceReports(batch, from, from + SLICE_STROKES));
    }
  }
}

/** Adds up partial evaluations, which may come from other threads. With a truth, they should be in input order. */
export async function combineEvaluations(
  sensors: readonly Sensor[],
  parts: Batches<PartialEvaluation>,
  options: EvaluateOptions,
): Promise<Evaluation> {
  const checkpoint = checkpoints(options);
  const total = createSums(sensors.length);
  const sampler = new Sampler(sensors.length);
  const join = options.truth && new TruthJoin(options.truth, 2, new StrokeLog(sensors, options));
  const warnings = new Map<string, Warning>();
  const warn = (warning: Warning): unknown => warnings.set(warning.message, warning);
  try {
    for await (const part of parts) {
      addSums(total, part.sums);
      sampler.add(part.sampled);
      if (part.located) await join?.add(part.located);
      part.warnings.forEach(warn);
      await checkpoint({ stage: 'evaluating', done: total.totals[TotalOffset.strokes] });
    }
  } finally {
    await join?.close();
  }
  const { figures: summary, faults } = await summarise(sensors, total, sampler.finish(), options);
  if (summary.strokes > 0 && summary.improved.all.strokes === 0) {
    const message = 'no stroke has more measurements than unknowns and is located both ways, so no chi-square compares';
    warn({ code: 'nothing-compared', message });
  }
  const joined = join?.result();
  const figures = {
    ...summary,
    ...(joined && { error: { strokes: joined.strokes, before: joined.errors[0], after: joined.errors[1] } }),
    ...toWarned([...warnings.values(), ...(joined ? warningsOf(joined) : [])]),
  };
  return {
    format: EVALUATION_FORMAT,
    version: EVALUATION_VERSION,
    ...judge(options.calibration, figures, faults),
    ...figures,
  };
}
