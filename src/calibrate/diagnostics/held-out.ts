// Measures whether a fit helps, without the truth. Two things must hold. Places that were held out of the fit must fit
// better than with no calibration. And since a flexible model can achieve that by moving all strokes together, the move
// must be larger than its own uncertainty.
import type { Sums } from '../../engine/sums.js';
import { measurePath } from '../../geodesy/measure-path.js';
import { repeatableUniform } from '../../math/sequences.js';
import { median, range, sum } from '../../math/statistics.js';
import type { SystematicError } from '../../model/calibration/noise.js';
import type { VerdictEvidence } from '../../model/calibration/verdict.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { BEARING, TIME } from '../blocks/block.js';
import { blankModel, FIRST_FAULT, updateSensors, type Model } from '../blocks/model.js';
import { createModelLocator, withRejection, type FitContext } from '../fit/model-locator.js';
import { PassSums } from '../fit/pass-sums.js';
import type { Round } from '../fit/plan.js';
import { Problem } from '../fit/problem.js';
import { RoundSummer } from '../fit/round-summer.js';
import { addTotals, StrokeWeighter } from '../fit/tally.js';
import { countPlaces, groupIntoPlaces } from '../places/partition.js';
import { countReports, estimateShares, findPaths } from '../places/place-errors.js';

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

/** `delayError` is the uncertainty of the paths' delays, where the model has them. */
export function assess(
  context: FitContext,
  fitted: Round,
  reports: ReportBatch,
  delayError?: SystematicError,
): Assessment {
  const { setup } = context;
  const { model, learned } = fitted;
  const unweighted = { model, learned };
  const weighter = new StrokeWeighter(setup, unweighted);
  const batch = weighter.weigh(createModelLocator(context, model).locate(reports));
  const tally = weighter.takeTally();
  const paths = findPaths(groupIntoPlaces(batch), reports, setup.sensors.length);
  const share = estimateShares(paths, batch, model, learned?.absorbed);
  const { places, keys } = paths;
  const round = { ...unweighted, placeErrors: { places, keys, counts: countReports(paths, reports), share } };

  const summer = new RoundSummer(context, round);
  const folds = [0, 1].map((fold) => {
    const weight = batch.weight.map((ofStroke, k) => (paths.placeOf[k] % 2 === fold ? ofStroke : 0));
    summer.add({ ...batch, weight }, paths.pathOf);
    return summer.finish();
  });
  const totals = { ...folds.reduce(addTotals, summer.finish()), ...tally };
  const whole = new Problem(new PassSums(round, totals));
  const chi2After = (normal: Float64Array, step: ArrayLike<number>): number =>
    whole.sums.chi2After(whole.toColumns(step), normal);
  const undo = undoingStep(whole);
  const before = sum(folds.map((fold) => chi2After(fold.normal, undo)));
  const stepOf = ({ normal }: Sums): Float64Array => new Problem(new PassSums(round, { ...totals, normal })).step;
  const after = sum(folds.map((fold, n) => chi2After(fold.normal, stepOf(folds[1 - n]))));
  return {
    places: countPlaces({ paths, batch }),
    placeShare: { times: share[TIME], bearings: share[BEARING] },
    heldOutMisfit: after / before || 0,
    heldOutGain: before - after,
    pathM: places.pathM,
    ...measureMove(context, whole, reports, places.pathM, delayError),
  };
}

/** The step that takes every correction back to zero. */
function undoingStep({ parameters, indices, model }: Problem): number[] {
  const step = parameters.map(({ offset }) => -offset);
  model.sensors.forEach(({ blocks }, s) => {
    for (let b = FIRST_FAULT; b < blocks.length; b++) indices[s][b].forEach((i, n) => (step[i] = -blocks[b].values[n]));
  });
  return step;
}

function measureMove(
  context: FitContext,
  problem: Problem,
  all: ReportBatch,
  pathM: number,
  delayError?: SystematicError,
): Pick<Assessment, 'moveM' | 'moveErrorM' | 'scatterM'> {
  // Strokes are free to move even if they are known. Only the corrections differ: not the weights, nor the outliers.
  const reports = { ...sliceReports(all, 0, MOVED_STROKES), knownLat: undefined, knownLon: undefined };
  const locate = (tried: Model, reject = false): StrokeBatch =>
    createModelLocator(withRejection(context, reject), tried).locate(reports).strokes;
  const { model, factor, step } = problem;
  const fitted = locate(model);
  const located = range(reports.count).filter((k) => fitted.dof[k] > 0);
  const movesM = (tried: Model): number[] => {
    const withAll = locate(tried);
    // A clock that is far off leaves no position unless its times are rejected, and several leave none at all.
    const strokes =
      2 * located.filter((k) => withAll.dof[k] > 0).length < located.length ? locate(tried, true) : withAll;
    return located.map((k) => {
      const [from, to] = [strokes, fitted].map(({ lat, lon }) => ({ lat: lat[k], lon: lon[k] }));
      return Number.isNaN(from.lat) ? pathM : measurePath(from, to).distanceM;
    });
  };
  const uncorrected = updateSensors(blankModel(context.setup), (_, s) => ({
    sigmaAngleDeg: model.sensors[s].sigmaAngleDeg,
    sigmaTimeUs: model.sensors[s].sigmaTimeUs,
  }));
  // Random signs have the covariance of normal draws.
  const uniform = repeatableUniform();
  const sign = (): number => (uniform() < 0.5 ? -1 : 1);
  const drawn = range(DRAWS).flatMap(() => movesM(problem.apply(factor.unwhiten(step.map(sign)))));
  const locator = createModelLocator(withRejection(context, false), model);
  const [network, prepared] = [locator.network, locator.prepare(reports)];
  const axesM = (systematicError?: SystematicError): Float64Array =>
    context.engine.locate({ ...network, systematicError, plainFit: false }, { ...prepared, cloud: undefined })
      .semiMajorM;
  const [byNoise, widened] = delayError ? [axesM(), axesM(delayError)] : [fitted.semiMajorM, fitted.semiMajorM];
  const byDelaysM = located.map((k) => Math.sqrt(Math.max(widened[k] ** 2 - byNoise[k] ** 2, 0)) || 0);
  return {
    moveM: median(movesM(uncorrected)) || 0,
    moveErrorM: Math.hypot(median(drawn), median(byDelaysM)) || 0,
    scatterM: median(located.map((k) => fitted.semiMajorM[k])),
  };
}
