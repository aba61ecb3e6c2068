import { calibrate } from '../calibrate/calibrate.js';
import { StrokeLog } from '../catalogue/stroke-log.js';
import { TruthJoin } from '../evaluate/truth-join.js';
import { withSigmas } from '../evaluate/evaluator.js';
import { isList, misspeltOptions } from '../locate/check-arguments.js';
import { LOCATE_OPTIONS } from '../model/check-options.js';
import { locatorOf, type Locator } from '../locate/locator.js';
import { range } from '../math/statistics.js';
import { selectReports, sliceReports } from '../model/reports/batches.js';
import { checkRange } from '../util/check-range.js';
import { checkReports } from '../model/reports/check.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Position, Sensor } from '../model/sensor.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import type { Truth } from '../model/truth.js';
import { COMPARISON_FORMAT, COMPARISON_VERSION, type Comparison, type VariantResult } from './comparison.js';
import { CURVE_AXES, curvesOf } from './curves.js';
import { Outcomes, type Located } from './outcomes.js';
import { errorDifferences } from './paired.js';
import { createHookedEngine } from './plug-ins/engine.js';
import { Score } from './scores.js';
import { measureSpeeds } from './speed.js';
import { locatorWithHooks, optionsOf } from './variant-locator.js';
import { DEFAULT_VARIANTS, resolveVariant, VARIANT_FIELDS, type Variant } from './variants.js';

export interface CompareOptions extends LocateOptions, TaskOptions {
  /** Names from `VARIANT_NAMES`, alone or joined by `+`, or variants of your own. The first is the baseline. */
  readonly variants?: readonly (string | Variant)[];
  readonly truth?: Truth;
  /** The least time to spend on timing each variant; half a second by default. */
  readonly seconds?: number;
}

interface PreparedVariant {
  readonly name: string;
  readonly locator: Locator;
  readonly solverInterface: VariantResult['solverInterface'];
  /** Locates as `locator` does, and counts each stroke's evaluations where the engine can. It is not timed. */
  readonly run: (reports: ReportBatch) => Located;
  readonly fit?: VariantResult['fit'];
}

const COMPARE_OPTIONS = [...LOCATE_OPTIONS, 'variants', 'truth', 'seconds', 'signal', 'onProgress'];
const DEFAULT_SECONDS = 0.5;
/** Strokes in one `locate` call: enough to hide the call's overhead, few enough for cancelling to be prompt. */
const SLICE_STROKES = 8192;

/** Measures the speed and accuracy of several ways of locating, on the same reports and with the same sigmas. */
export async function compare(
  sensors: readonly Sensor[],
  reports: ReportBatch,
  options: CompareOptions = {},
): Promise<Comparison> {
  if (!isList(sensors)) throw new SfericError('the sensors must come first, as a list');
  const { variants: given = DEFAULT_VARIANTS, truth, seconds = DEFAULT_SECONDS, ...shared } = options;
  if (!isList(given)) throw new SfericError('variants must be a list');
  const variants = given.map((variant) => resolveVariant(variant));
  checkRange('seconds', seconds, 0);
  checkReports(reports, sensors.length);
  if (variants.length === 0) throw new SfericError('there is nothing to compare; name at least one variant');
  if (reports.count === 0) throw new SfericError('there are no strokes to compare on; give reports');

  // A calibration must be tested on strokes that it was not fitted on, and all variants must run on the same strokes.
  const holdOut = variants.some((variant) => variant.calibrate);
  const tested = holdOut ? everyOther(reports, 0) : reports;
  const training = holdOut ? everyOther(reports, 1) : sliceReports(reports, 0, 0);
  const weighted = withSigmas(sensors, shared);
  const prepared: PreparedVariant[] = [];
  for (const variant of variants) prepared.push(await prepare(weighted, variant, shared, training));

  const locators = prepared.map(({ locator }) => locator);
  const slices = range(Math.ceil(tested.count / SLICE_STROKES)).map((i) =>
    sliceReports(tested, i * SLICE_STROKES, (i + 1) * SLICE_STROKES),
  );
  const join = truth && new TruthJoin(truth, locators.length, new StrokeLog(sensors, options));
  const { scores, outcomes, joined } = await scoreAll(prepared, slices, options, join);
  const differences = joined && (await errorDifferences(outcomes.errorM, checkpoints(options)));
  const curves = curvesOf(outcomes, joined !== undefined);
  const rates = await measureSpeeds(locators, slices, seconds, checkpoints(options));
  return {
    format: COMPARISON_FORMAT,
    version: COMPARISON_VERSION,
    strokes: tested.count,
    trainingStrokes: training.count,
    variants: prepared.map(({ name, locator, solverInterface, fit }, i) => ({
      name,
      engine: locator.engine,
      solverInterface,
      strokesPerSecond: rates[i],
      ...scores[i].summary(),
      ...(joined && { error: joined.errors[i] }),
      ...(differences && i > 0 && { errorDifference: differences[i - 1] }),
      ...(fit && { fit }),
      curves: curves[i],
    })),
    curveAxes: CURVE_AXES,
    warnings: [
      ...new Set([
        ...misspeltOptions(options, COMPARE_OPTIONS),
        ...variants.flatMap(unreadFields),
        ...locators.flatMap(({ warnings }) => warnings),
        ...(joined?.warnings ?? []),
      ]),
    ],
  };
}

/** A hook under a wrong name would leave the built-in stage to be measured in its place. */
function unreadFields(variant: Variant): string[] {
  return Object.keys(variant)
    .filter((field) => !VARIANT_FIELDS.includes(field))
    .map((field) => `the variant "${variant.name}" has "${field}", which is ignored; use ${VARIANT_FIELDS.join(', ')}`);
}

function everyOther(reports: ReportBatch, first: number): ReportBatch {
  const length = Math.ceil((reports.count - first) / 2);
  return selectReports(
    reports,
    range(length).map((i) => first + 2 * i),
  );
}

async function prepare(
  sensors: readonly Sensor[],
  variant: Variant,
  shared: LocateOptions & TaskOptions,
  training: ReportBatch,
): Promise<PreparedVariant> {
  const { name, stepSolver, calibrate: fitting } = variant;
  let options = optionsOf(variant, shared);
  const { solver } = options;
  const isCustom = typeof solver === 'function';
  let fit: VariantResult['fit'];
  if (fitting) {
    // Hooks and custom solvers take no part in a calibration, so they do not choose its engine either.
    const solving = { ...shared, ...variant.options, calibration: undefined, solver: isCustom ? undefined : solver };
    const startMs = performance.now();
    const calibration = await calibrate(sensors, training, { ...solving, ...fitting });
    const seconds = (performance.now() - startMs) / 1000;
    fit = { seconds, iterations: calibration.history.length, converged: calibration.converged };
    // A variant whose fit is unsound is scored like any other: that is a result of the comparison.
    options = { ...options, calibration, force: true };
  }
  const locator = locatorWithHooks(sensors, variant, options);
  let evaluations = new Float64Array();
  const engine = createHookedEngine(variant, (k, count) => (evaluations[k] += count));
  const counting = locator.engine === 'ts' && locatorOf(sensors, options, false, engine);
  const run = (reports: ReportBatch): Located => {
    evaluations = new Float64Array(reports.count);
    return counting ? { strokes: counting.locate(reports), evaluations } : { strokes: locator.locate(reports) };
  };
  return { name, locator, solverInterface: stepSolver ? 'step' : isCustom ? 'custom' : 'built-in', run, fit };
}

async function scoreAll(
  variants: readonly PreparedVariant[],
  slices: readonly ReportBatch[],
  task: TaskOptions,
  join?: TruthJoin,
): Promise<{ scores: Score[]; outcomes: Outcomes; joined?: ReturnType<TruthJoin['result']> }> {
  const checkpoint = checkpoints(task);
  const scores = variants.map(() => new Score());
  const outcomes = new Outcomes(variants.length);
  try {
    for (const [i, slice] of slices.entries()) {
      await checkpoint({ stage: 'comparing', done: i * SLICE_STROKES });
      const results = variants.map(({ run }) => run(slice));
      const positions = results.map(({ strokes }) => strokes);
      scores.forEach((score, v) => score.add(positions[v], positions, results[v].evaluations));
      const onTruth = (k: number, target: Position): void => outcomes.add(results, k, target);
      if (join) await join.add({ reports: slice, positions, onTruth });
      else positions[0].lat.forEach((lat, k) => Number.isNaN(lat) || onTruth(k, { lat, lon: positions[0].lon[k] }));
    }
  } finally {
    await join?.close();
  }
  return { scores, outcomes, joined: join?.result() };
}
