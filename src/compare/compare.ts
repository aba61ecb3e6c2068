import { calibrate } from '../calibrate/calibrate.js';
import { StrokeLog } from '../catalogue/stroke-log.js';
import { TruthJoin } from '../evaluate/truth-join.js';
import { withSigmas } from '../evaluate/evaluator.js';
import { createLocator, type Locator } from '../locate/locator.js';
import { range } from '../math/statistics.js';
import { selectReports, sliceReports } from '../model/reports/batches.js';
import { checkRange } from '../util/check-range.js';
import { checkReports } from '../model/reports/check.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import type { Truth } from '../model/truth.js';
import { COMPARISON_FORMAT, COMPARISON_VERSION, type Comparison, type VariantResult } from './comparison.js';
import { Score } from './scores.js';
import { measureSpeeds } from './speed.js';
import { DEFAULT_VARIANTS, parseVariant, type Variant } from './variants.js';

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
  readonly fit?: VariantResult['fit'];
}

const DEFAULT_SECONDS = 0.5;
/** Strokes in one `locate` call: enough to hide the call's overhead, few enough for cancelling to be prompt. */
const SLICE_STROKES = 8192;

/** Measures the speed and accuracy of several ways of locating, on the same reports and with the same sigmas. */
export async function compare(
  sensors: readonly Sensor[],
  reports: ReportBatch,
  options: CompareOptions = {},
): Promise<Comparison> {
  const { variants: given = DEFAULT_VARIANTS, truth, seconds = DEFAULT_SECONDS, ...shared } = options;
  const variants = given.map((variant) => (typeof variant === 'string' ? parseVariant(variant) : variant));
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
  const join = truth && new TruthJoin(truth, locators.length, undefined, new StrokeLog(sensors, options));
  const { scores, joined } = await scoreAll(locators, slices, options, join);
  const rates = await measureSpeeds(locators, slices, seconds, checkpoints(options));
  return {
    format: COMPARISON_FORMAT,
    version: COMPARISON_VERSION,
    strokes: tested.count,
    trainingStrokes: training.count,
    variants: prepared.map(({ name, locator, fit }, i) => ({
      name,
      engine: locator.engine,
      strokesPerSecond: rates[i],
      ...scores[i].summary(),
      ...(joined && { error: joined.errors[i] }),
      ...(fit && { fit }),
    })),
    warnings: [...new Set(locators.flatMap(({ warnings }) => warnings)), ...(joined?.warnings ?? [])],
  };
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
  { name, options, calibrate: fitting }: Variant,
  shared: LocateOptions & TaskOptions,
  training: ReportBatch,
): Promise<PreparedVariant> {
  const own = { ...shared, ...(typeof options?.solver === 'function' && { engine: undefined }), ...options };
  if (!fitting) return { name, locator: createLocator(sensors, own) };
  const { solver } = own;
  const fitOptions = { ...own, calibration: undefined, solver: typeof solver === 'function' ? undefined : solver };
  const startMs = performance.now();
  const calibration = await calibrate(sensors, training, { ...fitOptions, ...fitting });
  const seconds = (performance.now() - startMs) / 1000;
  const fit = { seconds, iterations: calibration.history.length, converged: calibration.converged };
  return { name, locator: createLocator(sensors, { ...own, calibration }), fit };
}

async function scoreAll(
  locators: readonly Locator[],
  slices: readonly ReportBatch[],
  task: TaskOptions,
  join?: TruthJoin,
): Promise<{ scores: Score[]; joined?: ReturnType<TruthJoin['result']> }> {
  const checkpoint = checkpoints(task);
  const scores = locators.map(() => new Score());
  try {
    for (const [i, slice] of slices.entries()) {
      await checkpoint({ stage: 'comparing', done: i * SLICE_STROKES });
      const positions = locators.map((locator) => locator.locate(slice));
      scores.forEach((score, v) => score.add(positions[v], positions));
      await join?.add({ count: slice.count, ids: slice.ids, reports: slice, positions });
    }
  } finally {
    await join?.close();
  }
  return { scores, joined: join?.result() };
}
