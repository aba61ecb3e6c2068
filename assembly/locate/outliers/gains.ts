// Each measurement's gain on linear equations: the chi-square with it less that without it.
// Measurement 2i is report i's time, and 2i + 1 its bearing.
import { MIN_REDUNDANCY, ON_SENSOR_M, OUTLIER_GAIN, UNKNOWN_SIZE } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { above, below, both, equal, max, pick, positive, signOf, square, unless } from '../../lanes';
import { newRecord } from '../../records';
import { scale, suspectGain } from '../../settings';
import { roughLog } from '../../trig';
import { PositionFit } from '../position-fit';
import { StrokePair } from '../stroke-pair';

/** The solution of a fit's equations. */
@unmanaged
class LinearSolution {
  stepEast: v128;
  stepNorth: v128;
  /** The position's covariance, with the cross term doubled. */
  ee: v128;
  en: v128;
  nn: v128;

  /** The variance of a prediction with these derivatives. */
  varianceOf(east: v128, north: v128): v128 {
    return east * (this.ee * east + this.en * north) + this.nn * north * north;
  }
  changeOf(east: v128, north: v128): v128 {
    return east * this.stepEast + north * this.stepNorth;
  }
}

/** What `assess` finds. */
@unmanaged
export class Assessment {
  chi2: v128;
  /** A mask. */
  hasSuspect: v128;
  /** The kept measurement with the largest gain, and the dropped one with the least; -1 if there is none. */
  worstKept: v128;
  worstKeptGain: v128;
  bestDropped: v128;
  bestDroppedGain: v128;
  /** See `choiceCost` in src/engine/tolerances.ts. */
  sizes: v128;
  /** Set by the caller: the measurement to pass over. */
  except: v128;
}

const solution = newRecord<LinearSolution>();
export const assessment = newRecord<Assessment>();

/** @inline */
function solve(strokes: StrokePair, fit: PositionFit): void {
  const perDeterminant = strokes.fixedPosition ? both(0) : both(1) / (fit.determinant + both(TINY));
  solution.stepEast = fit.scaledEast * perDeterminant;
  solution.stepNorth = fit.scaledNorth * perDeterminant;
  solution.ee = fit.nNN * perDeterminant;
  solution.en = both(-2) * fit.nEN * perDeterminant;
  solution.nn = fit.nEE * perDeterminant;
}

/** For a kept measurement, given its squared residual in sigmas and its redundancy. @inline */
function isSuspect(misfit: v128, redundancy: v128): v128 {
  return above(misfit, redundancy * max(both(OUTLIER_GAIN), both(suspectGain) * redundancy));
}

/** The mask of the lanes in which `assess` may find a suspect. Most have none, and this is quicker. */
export function findSuspectLanes(strokes: StrokePair, fit: PositionFit): v128 {
  solve(strokes, fit);
  const end = strokes.end;
  let lanes = both(0);
  for (let row = strokes.first; row != end; row = row.next) {
    const east = row.distanceByEast - fit.meanByEast;
    const north = row.distanceByNorth - fit.meanByNorth;
    const weight = row.timeWeight;
    const misfit = weight * square(row.rangeResidual - fit.impactShift - solution.changeOf(east, north));
    lanes = lanes | isSuspect(misfit, both(1) - weight * (solution.varianceOf(east, north) + fit.perTimeWeight));
  }
  for (let row = strokes.hasBearings ? strokes.first : end; row != end; row = row.next) {
    const weight = row.bearingWeight * row.fade;
    const misfit = weight * square(row.bearingResidual - solution.changeOf(row.azimuthByEast, row.azimuthByNorth));
    lanes = lanes | isSuspect(misfit, both(1) - weight * solution.varianceOf(row.azimuthByEast, row.azimuthByNorth));
  }
  return lanes;
}

/** Fills `assessment` from a fit that holds the sums of the rows as they are now weighted. */
export function assess(strokes: StrokePair, fit: PositionFit): void {
  solve(strokes, fit);
  assessment.chi2 = fit.chi2 - solution.changeOf(fit.gE, fit.gN);
  assessment.hasSuspect = assessment.sizes = both(0);
  assessment.worstKept = assessment.bestDropped = both(-1);
  assessment.worstKeptGain = both(-Infinity);
  assessment.bestDroppedGain = both(Infinity);
  const end = strokes.end;
  const hasTimes = positive(strokes.times);
  for (let row = strokes.first, at = both(0); row != end; row = row.next, at = at + both(2)) {
    const east = row.distanceByEast - fit.meanByEast;
    const north = row.distanceByNorth - fit.meanByNorth;
    const residual = row.rangeResidual - fit.impactShift - solution.changeOf(east, north);
    const variance = solution.varianceOf(east, north) + fit.perTimeWeight;
    weigh(at, positive(row.timeWeight), row.givenTimeWeight & hasTimes, residual, variance);
    assessment.sizes = assessment.sizes + (both(UNKNOWN_SIZE) & unless(hasTimes, positive(row.givenTimeWeight)));
  }
  for (
    let row = strokes.hasBearings ? strokes.first : end, at = both(1);
    row != end;
    row = row.next, at = at + both(2)
  ) {
    const residual = row.bearingResidual - solution.changeOf(row.azimuthByEast, row.azimuthByNorth);
    const variance = solution.varianceOf(row.azimuthByEast, row.azimuthByNorth);
    const isKept = positive(row.bearingWeight);
    const counts = isKept | above(row.distance, both(ON_SENSOR_M * scale));
    weigh(at, isKept, (row.givenBearingWeight * row.fade) & counts, residual, variance);
  }
}

/** @inline */
function weigh(at: v128, isKept: v128, weight: v128, residual: v128, predictionVariance: v128): void {
  const variance = both(1) + ((weight * predictionVariance) ^ signOf(isKept));
  const counts = unless(equal(at, assessment.except), positive(weight) & above(variance, both(MIN_REDUNDANCY)));
  const misfit = weight * square(residual);
  const gain = misfit / variance;
  const kept = counts & isKept;
  const dropped = unless(isKept, counts);
  const isWorst = kept & above(gain, assessment.worstKeptGain);
  const isBest = dropped & below(gain, assessment.bestDroppedGain);
  assessment.hasSuspect = assessment.hasSuspect | (kept & isSuspect(misfit, variance));
  assessment.worstKept = pick(isWorst, at, assessment.worstKept);
  assessment.worstKeptGain = pick(isWorst, gain, assessment.worstKeptGain);
  assessment.bestDropped = pick(isBest, at, assessment.bestDropped);
  assessment.bestDroppedGain = pick(isBest, gain, assessment.bestDroppedGain);
  assessment.sizes = assessment.sizes + (roughLog(both(1) + misfit) & dropped);
}
