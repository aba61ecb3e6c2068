// Measures whether a fit helps, without the truth. Two things must hold. Places that were held out of the fit must fit
// better than with no calibration. And since a flexible model can achieve that by moving all strokes together, the move
// must be larger than its own uncertainty.
import { measurePath } from '../../geodesy/measure-path.js';
import { median, range, sum } from '../../math/statistics.js';
import type { VerdictEvidence } from '../../model/calibration/verdict.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { harmonicsOf } from '../fit/joint.js';
import { createModelLocator, withRejection, type FitContext } from '../fit/model-locator.js';
import { ALL_PARAMETERS } from '../fit/normal-equations.js';
import { PassSums } from '../fit/pass-sums.js';
import { estimatePlaceErrors, findPaths } from '../fit/place-errors.js';
import type { Round } from '../fit/plan.js';
import { RoundSummer } from '../fit/round-summer.js';
import { solve, type Solution } from '../fit/solve.js';
import { addTotals, StrokeWeighter, type PlaceSums } from '../fit/tally.js';
import { BEARING, blankModel, TIME, updateSensors, type Model } from '../model.js';
import { groupIntoPlaces } from '../sampling/places.js';

/** Each fold costs a solution of the normal equations, so a large network gets the fewest. */
const FOLDS = 8;
const FEWEST_FOLDS = 2;
const MANY_SENSORS = 40;
/** The move and its uncertainty are measured on this many strokes, and this many draws of the parameters. */
const MOVED_STROKES = 200;
const DRAWS = 8;

export interface Assessment extends VerdictEvidence {
  /** By how much the fit lowers the chi-square of held-out places, counting each as its independent measurements. */
  readonly heldOutGain: number;
  /** The median semi-major axis: how uncertain a stroke is even with a perfect calibration. */
  readonly scatterM: number;
  /** The median distance from a stroke to its sensors. */
  readonly pathM: number;
}

export function assess(context: FitContext, fitted: Round, reports: ReportBatch): Assessment {
  const { setup } = context;
  const { model, learned } = fitted;
  const plain = { model, harmonics: harmonicsOf(model), learned };
  const weighter = new StrokeWeighter(setup, plain);
  const batch = weighter.weigh(createModelLocator(context, model).locate(reports));
  const tally = weighter.takeTally();
  const paths = findPaths(groupIntoPlaces(batch), reports, setup.sensors.length);
  const round = { ...plain, placeErrors: estimatePlaceErrors(paths, batch, model, learned?.absorbed) };

  const count = setup.sensors.length < MANY_SENSORS ? FOLDS : FEWEST_FOLDS;
  const summer = new RoundSummer(context, round);
  const folds = range(count).map((fold) => {
    const weight = batch.weight.map((own, k) => (paths.placeOf[k] % count === fold ? own : 0));
    summer.add({ ...batch, weight }, paths.pathOf);
    return summer.finish();
  });
  const totals = { ...folds.reduce(addTotals, summer.finish()), ...tally };
  const whole = solve(new PassSums(round, totals), ALL_PARAMETERS);
  const undo = undoingStep(whole);
  const before = sum(folds.map((fold) => chi2After(fold, whole, undo)));
  const after = sum(
    folds.map((fold, n) => {
      const normal = count === 2 ? folds[1 - n].normal : totals.normal.map((value, i) => value - fold.normal[i]);
      return chi2After(fold, whole, solve(new PassSums(round, { ...totals, normal }), ALL_PARAMETERS).step);
    }),
  );
  const { share, places } = round.placeErrors;
  return {
    places: new Set(paths.placeOf.filter((_, k) => batch.weight[k] > 0)).size,
    placeShare: { times: share[TIME], bearings: share[BEARING] },
    heldOutMisfit: after / before || 0,
    heldOutGain: before - after,
    pathM: places.pathM,
    ...measureMove(context, whole, reports, places.pathM),
  };
}

/** The step that takes every correction back to zero. */
function undoingStep({ equations: { parameters, sensors, model } }: Solution): number[] {
  const step = parameters.map(({ offset }) => -offset);
  sensors.forEach(({ changePoints }, s) =>
    changePoints.forEach((i, n) => (step[i] = -model.sensors[s].changePoints[n].size)),
  );
  return step;
}

/** A fold's chi-square after a step of the parameters, to second order. */
function chi2After({ normal }: PlaceSums, { equations }: Solution, step: ArrayLike<number>): number {
  const x = new Float64Array(equations.sums.columns);
  equations.parameters.forEach(({ columns }, i) => columns.forEach((column) => (x[column] += step[i])));
  return equations.sums.chi2After(x, normal);
}

function measureMove(
  context: FitContext,
  { equations, factor, step }: Solution,
  all: ReportBatch,
  pathM: number,
): Pick<Assessment, 'moveM' | 'moveErrorM' | 'scatterM'> {
  // Strokes are free to move even if they are known. Only the corrections differ: not the weights, nor the outliers.
  const reports = { ...sliceReports(all, 0, MOVED_STROKES), knownLat: undefined, knownLon: undefined };
  const locate = (own: Model, reject = false): StrokeBatch =>
    createModelLocator(withRejection(context, reject), { ...own, stretchMap: undefined }).locate(reports).strokes;
  const { model } = equations;
  const fitted = locate(model);
  const located = range(reports.count).filter((k) => fitted.dof[k] > 0);
  const movesM = (own: Model): number[] => {
    const plain = locate(own);
    // A clock that is far off leaves no position unless its times are rejected, and several leave none at all.
    const strokes = 2 * located.filter((k) => plain.dof[k] > 0).length < located.length ? locate(own, true) : plain;
    return located.map((k) => {
      const [from, to] = [strokes, fitted].map(({ lat, lon }) => ({ lat: lat[k], lon: lon[k] }));
      return Number.isNaN(from.lat) ? pathM : measurePath(from, to).distanceM;
    });
  };
  const uncorrected = updateSensors(blankModel(context.setup), (_, s) => ({
    sigmaAngleDeg: model.sensors[s].sigmaAngleDeg,
    sigmaTimeUs: model.sensors[s].sigmaTimeUs,
  }));
  // Random signs have the covariance of normal draws. They come from Lehmer's generator, so that a result repeats.
  let seed = 1;
  const sign = (): number => ((seed = (48_271 * seed) % 2_147_483_647) & 1024 ? 1 : -1);
  const drawn = range(DRAWS).flatMap(() => movesM(equations.apply(factor.unwhiten(step.map(sign)))));
  return {
    moveM: median(movesM(uncorrected)) || 0,
    moveErrorM: median(drawn) || 0,
    scatterM: median(located.map((k) => fitted.semiMajorM[k])),
  };
}
