// Each measurement's gain on linear equations: the chi-square with it less that without it.
// Measurement 2i is report i's time, and 2i + 1 its bearing.
import { MIN_REDUNDANCY, ON_SENSOR_M, OUTLIER_GAIN, UNKNOWN_SIZE } from '../../../src/engine/tolerances';
import { TINY } from '../../../src/geodesy/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { above, any, asDoubles, both, max, min, positive, signOf, square, unless } from '../../lanes';
import { newRecord } from '../../records';
import { scale, suspectGain } from '../../settings';
import { addRoughLog, sumOfRoughLogs } from '../../trig';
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
  /** The two largest gains of kept measurements, and the least of a dropped one: see `measurementOf`. */
  worstKeptGain: v128;
  nextKeptGain: v128;
  bestDroppedGain: v128;
  /** See `choiceCost` in src/engine/tolerances.ts. */
  sizes: v128;
}

const NUMBER_BITS: i64 = 2 * <i64>MAX_REPORTS_PER_STROKE - 1;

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
  const end = strokes.end;
  const one = both(1);
  const hasTimes = positive(strokes.times);
  let hasSuspect = both(0);
  let sizes = both(0);
  let worstKept = both(-Infinity);
  let nextKept = both(-Infinity);
  let bestDropped = both(Infinity);
  const kinds = strokes.hasBearings ? 2 : 1;
  for (let isBearing = 0; isBearing < kinds; isBearing++) {
    let at = asDoubles(i64x2.splat(isBearing));
    let row = strokes.first;
    do {
      let isKept: v128, weight: v128, residual: v128, ofPrediction: v128;
      if (isBearing) {
        isKept = positive(row.bearingWeight);
        weight = (row.givenBearingWeight * row.fade) & (isKept | above(row.distance, both(ON_SENSOR_M * scale)));
        residual = row.bearingResidual - solution.changeOf(row.azimuthByEast, row.azimuthByNorth);
        ofPrediction = solution.varianceOf(row.azimuthByEast, row.azimuthByNorth);
      } else {
        const east = row.distanceByEast - fit.meanByEast;
        const north = row.distanceByNorth - fit.meanByNorth;
        isKept = positive(row.timeWeight);
        weight = row.givenTimeWeight & hasTimes;
        residual = row.rangeResidual - fit.impactShift - solution.changeOf(east, north);
        ofPrediction = solution.varianceOf(east, north) + fit.perTimeWeight;
      }
      const variance = one + ((weight * ofPrediction) ^ signOf(isKept));
      const counts = positive(weight) & above(variance, both(MIN_REDUNDANCY));
      const misfit = weight * square(residual);
      const kept = counts & isKept;
      const dropped = unless(isKept, counts);
      const gain = numbered(misfit / variance, at);
      // All ones is a NaN, which neither comparison takes.
      nextKept = max(nextKept, min(gain | ~kept, worstKept));
      worstKept = max(worstKept, gain | ~kept);
      bestDropped = min(bestDropped, gain | ~dropped);
      hasSuspect = hasSuspect | (kept & isSuspect(misfit, variance));
      sizes = addRoughLog(sizes, one + (misfit & dropped));
      at = asDoubles(i64x2.add(at, i64x2.splat(2)));
    } while ((row = row.next) != end);
  }
  assessment.chi2 = fit.chi2AtPoint - solution.changeOf(fit.gE, fit.gN);
  assessment.hasSuspect = hasSuspect;
  assessment.worstKeptGain = worstKept;
  assessment.nextKeptGain = nextKept;
  assessment.bestDroppedGain = bestDropped;
  assessment.sizes = sumOfRoughLogs(sizes, kinds * strokes.count);
  for (let row = any(~hasTimes) ? strokes.first : end; row != end; row = row.next)
    assessment.sizes = assessment.sizes + (both(UNKNOWN_SIZE) & unless(hasTimes, positive(row.givenTimeWeight)));
}

/** Writes a measurement's number into the last bits of its gain, so that one comparison finds both. */
function numbered(gain: v128, measurement: v128): v128 {
  return unless(asDoubles(i64x2.splat(NUMBER_BITS)), gain + both(TINY)) | measurement;
}

/** The measurement whose gain this is; -1 if there is none. */
export function measurementOf(gain: f64): i32 {
  return isFinite(gain) ? <i32>(reinterpret<i64>(gain) & NUMBER_BITS) : -1;
}
