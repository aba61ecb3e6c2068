// Compares two bearing corrections as curves. Their coefficients cannot be compared: where lightning came from one side
// only, very different ones give the same curve there.
import { sum } from '../math/statistics.js';
import { correctBearing } from '../model/calibration/calibration.js';
import { wrap180 } from '../model/units.js';
import { errorOfDifference, numberIn, type FinalState } from './state.js';

const SECTOR_DEG = 10;
/** The band that a calibration saves holds 95 %. */
const BAND_SIGMAS = 1.96;
/** A curve is compared in sectors with at least this many bearings. */
const LEAST_BEARINGS = 5;

/** The correction's standard error: NaN if the file has none, and undefined if it has no data there. */
function errorAt({ curve, standardErrors, addedVarianceDeg2 }: FinalState, deg: number): number | undefined {
  if (!Array.isArray(curve?.bandDeg) || !Array.isArray(curve.count)) return numberIn(standardErrors?.rotationDeg);
  const sector = Math.floor(deg / curve.sectorDeg);
  if (!(curve.count[sector] >= LEAST_BEARINGS)) return undefined;
  return Math.sqrt((numberIn(curve.bandDeg[sector]) / BAND_SIGMAS) ** 2 + addedVarianceDeg2);
}

export interface CurveDifference {
  /** The mean correction of each, over the sectors that both have data in. */
  readonly oldDeg: number;
  readonly newDeg: number;
  /** The root mean square of the difference without its mean. */
  readonly shapeDeg: number;
  /** That of the difference in one sector. Neighbouring sectors err together, so it serves for their mean too. */
  readonly standardErrorDeg: number;
}

/** Undefined if there is no direction in which both have data. Both must be mirrored, or neither. */
export function compareCurves(old: FinalState, next: FinalState): CurveDifference | undefined {
  const sectors = [];
  for (let deg = SECTOR_DEG / 2; deg < 360; deg += SECTOR_DEG) {
    const [oldError, newError] = [errorAt(old, deg), errorAt(next, deg)];
    if (oldError === undefined || newError === undefined) continue;
    const [from, to] = [old, next].map((state) => correctBearing(state, state.mirrored ? -deg : deg) - deg);
    sectors.push({ from, change: wrap180(to - from), variance: errorOfDifference([oldError, newError]) ** 2 });
  }
  if (sectors.length === 0) return undefined;
  const mean = (values: number[]): number => sum(values) / values.length;
  // Relative to the first sector, so that a turn by about half a circle does not wrap within the curve.
  const base = sectors[0].change;
  const changes = sectors.map(({ change }) => base + wrap180(change - base));
  const [oldDeg, changeDeg] = [mean(sectors.map(({ from }) => from)), mean(changes)];
  return {
    oldDeg,
    newDeg: oldDeg + changeDeg,
    shapeDeg: Math.sqrt(mean(changes.map((change) => (change - changeDeg) ** 2))),
    standardErrorDeg: Math.sqrt(mean(sectors.map(({ variance }) => variance))),
  };
}
