// Gives each located stroke its weight in the fit, and counts the strokes and measurements that a pass uses.
import type { Sums, WeightedStrokes } from '../../engine/sums.js';
import { chi2Gate, OUTLIER_GAIN } from '../../engine/tolerances.js';
import { range } from '../../math/statistics.js';
import { Rejected, Status, type StrokeBatch } from '../../model/strokes.js';
import { RAD_PER_DEG, wrap360 } from '../../model/units.js';
import { BEARING } from '../blocks/block.js';
import { invertCurve } from '../blocks/curve.js';
import { CURVE, offsetOf } from '../blocks/model.js';
import type { Setup } from '../options.js';
import type { LocatedStrokes } from './model-locator.js';
import { faultRowsOf, layoutOf, segmentsOfReports, type Layout, type Round } from './plan.js';

export const SECTORS = 36;
export const SECTOR_DEG = 360 / SECTORS;

/** Entries of `Tally.strokes`. The last three are weighted. */
export const Count = { read: 0, used: 1, known: 2, knownUsed: 3, weight: 4, dof: 5, reducedChi2: 6 } as const;

/** A stroke's weight fades from 1 to 0 between these multiples of chi-square's 99.7th percentile. */
const CHI2_FADE = { from: 1.5, to: 3 };
/**
 * The weight also fades as the ellipse's semi-major axis grows between these multiples of the distance to the nearest
 * sensor with a bearing. That bearing is then far from linear in the position, and the solver may have moved the stroke
 * onto the sensor, where any bearing fits.
 */
const AXIS_FADE = { from: 1, to: 2 };

function fade(value: number, { from, to }: typeof CHI2_FADE): number {
  return value <= from ? 1 : value < to ? (to - value) / (to - from) : 0;
}

/**
 * For each stroke, a weight from 0 to 1 for the quality of the fix. One that fits badly holds an outlier that was not
 * identified.
 */
function qualityWeights({ settings: { reject, method } }: Setup, { strokes, residuals }: LocatedStrokes): Float64Array {
  const { count, status, dof, chi2, semiMajorM, rejected } = strokes;
  const { start } = strokes.reports;
  const { bearingDeg, distanceM } = residuals;
  const quality = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    let nearestM = Infinity;
    for (let i = start[k], end = start[k + 1]; i < end; i++) {
      if (!Number.isNaN(bearingDeg[i]) && !(rejected[i] & Rejected.bearing))
        nearestM = Math.min(nearestM, distanceM[i]);
    }
    // An ambiguous position is still good for fitting clocks, since both solutions fit the times, but not for bearings.
    if (dof[k] === 0 || (status[k] !== Status.ok && nearestM < Infinity)) continue;
    const linear = method === 'time' ? 1 : fade(semiMajorM[k] / nearestM, AXIS_FADE);
    quality[k] = reject ? linear * fade(chi2[k] / chi2Gate(dof[k]), CHI2_FADE) : linear;
  }
  return quality;
}

/** The counts of a pass. Those of separate parts of the input add element by element. */
export interface Tally {
  readonly strokes: Float64Array;
  /** At `2 * sensor + kind`: measurements in the fit, and those rejected as outliers. */
  readonly used: Float64Array;
  readonly rejected: Float64Array;
  /** Likewise: the weighted sum of squared residuals, in microseconds or degrees. */
  readonly misfit: Float64Array;
  /**
   * Three entries for each sensor and sector of measured bearing: the count, the sum of residuals and their sum of
   * squares.
   */
  readonly sectors: Float64Array;
}

export interface PlaceSums extends Sums {
  /** At `2 * sensor + kind`: the sum of the weights in `coupling`, in `squares`, and in the right side of `normal`. */
  readonly weights: Float64Array;
  readonly squareWeights: Float64Array;
  readonly independent: Float64Array;
}

export type Totals = PlaceSums & Tally;

/** The bearings in each sector of a sensor's readings. */
export function sectorCounts({ sectors }: Tally, s: number): number[] {
  return range(SECTORS).map((n) => sectors[3 * (s * SECTORS + n)]);
}

/** Adds the second to the first. */
export function addTotals<Summed extends PlaceSums>(a: Summed, b: Summed): Summed {
  for (const name of Object.keys(a) as (keyof PlaceSums)[]) {
    const [into, from] = [a[name], b[name]];
    for (let i = 0; i < into.length; i++) into[i] += from[i];
  }
  return a;
}

function emptyTally(sensors: number): Tally {
  return {
    strokes: new Float64Array(Object.keys(Count).length),
    used: new Float64Array(2 * sensors),
    rejected: new Float64Array(2 * sensors),
    misfit: new Float64Array(2 * sensors),
    sectors: new Float64Array(3 * SECTORS * sensors),
  };
}

export class StrokeWeighter {
  private tally: Tally;
  private readonly layout: Layout;
  /** The sector of the measured bearing, for each sensor and whole degree of true azimuth. */
  private readonly sectorOf: Uint8Array;

  constructor(
    private readonly setup: Setup,
    private readonly round: Round,
  ) {
    const { sensors } = round.model;
    this.layout = layoutOf(round);
    this.tally = emptyTally(sensors.length);
    this.sectorOf = new Uint8Array(360 * sensors.length);
    sensors.forEach((sensor, s) =>
      this.sectorOf.set(sectorsOf(invertCurve(sensor.blocks[CURVE].values), offsetOf(sensor, BEARING)), 360 * s),
    );
  }

  /** Returns the counts since the last call, and resets them. */
  takeTally(): Tally {
    const { tally } = this;
    this.tally = emptyTally(this.round.model.sensors.length);
    return tally;
  }

  /** Weights and counts the strokes. It modifies them: it may reject more bearings, and change the azimuths. */
  weigh(located: LocatedStrokes): WeightedStrokes {
    const { setup, layout } = this;
    const { model } = this.round;
    const { strokes, residuals } = located;
    const { reports } = strokes;
    const batch = {
      strokes,
      residuals,
      weight: qualityWeights(setup, located),
      segment: segmentsOfReports(setup, model, layout, reports),
      faultRows: faultRowsOf(setup, model, layout, reports, residuals),
    };
    countStrokes(this.tally.strokes, batch.weight, strokes.dof, strokes.chi2, reports.knownLat);
    if (setup.settings.method === 'time')
      batch.weight.forEach((weight, k) => weight > 0 && this.screenBearings(batch, k));
    this.count(batch);
    if (this.round.atMeasured) moveToMeasured(batch);
    return batch;
  }

  /**
   * With method `time` the locator does not check bearings. This rejects the outliers among them, and leaves out those
   * for which the position's uncertainty exceeds the bearing's sigma.
   */
  private screenBearings({ strokes, residuals }: WeightedStrokes, k: number): void {
    const { start, sensor } = strokes.reports;
    const east = Math.sin(strokes.ellipseDeg[k] * RAD_PER_DEG);
    const north = Math.cos(strokes.ellipseDeg[k] * RAD_PER_DEG);
    for (let i = start[k]; i < start[k + 1]; i++) {
      const { sigmaAngleDeg } = this.round.model.sensors[sensor[i]];
      const byMajor = strokes.semiMajorM[k] * (east * residuals.azimuthByEast[i] + north * residuals.azimuthByNorth[i]);
      const byMinor = strokes.semiMinorM[k] * (north * residuals.azimuthByEast[i] - east * residuals.azimuthByNorth[i]);
      if (byMajor ** 2 + byMinor ** 2 > (sigmaAngleDeg * RAD_PER_DEG) ** 2) residuals.bearingDeg[i] = NaN;
      const isOutlier = (residuals.bearingDeg[i] / sigmaAngleDeg) ** 2 > OUTLIER_GAIN;
      if (isOutlier && this.setup.settings.reject) strokes.rejected[i] |= Rejected.bearing;
    }
  }

  private count({ strokes, residuals: { timeUs, bearingDeg, azimuthDeg }, weight }: WeightedStrokes): void {
    const { used, rejected, misfit, sectors } = this.tally;
    const { sectorOf } = this;
    const { start, sensor } = strokes.reports;
    const flags = strokes.rejected;
    for (let k = 0; k < weight.length; k++) {
      const ofStroke = weight[k];
      if (ofStroke === 0) continue;
      let times = 0;
      let timed = 0;
      for (let i = start[k], end = start[k + 1]; i < end; i++) {
        const s = sensor[i];
        // A sky wave is no fault of the sensor.
        if (flags[i] & Rejected.time) rejected[2 * s] += flags[i] & Rejected.skyWave ? 0 : 1;
        else if (!Number.isNaN(timeUs[i])) {
          used[2 * (timed = s)]++;
          times++;
          misfit[2 * s] += ofStroke * timeUs[i] * timeUs[i];
        }
        const residual = bearingDeg[i];
        if (flags[i] & Rejected.bearing) rejected[2 * s + 1]++;
        else if (!Number.isNaN(residual)) {
          used[2 * s + 1]++;
          misfit[2 * s + 1] += ofStroke * residual * residual;
          const at = 3 * (s * SECTORS + sectorOf[360 * s + (azimuthDeg[i] | 0)]);
          sectors[at]++;
          sectors[at + 1] += residual;
          sectors[at + 2] += residual * residual;
        }
      }
      // A stroke's only arrival time just sets the impact time, and says nothing about the sensor's clock.
      if (times === 1) used[2 * timed]--;
    }
  }
}

function sectorsOf(xDeg: Float64Array, rotationDeg: number): Uint8Array {
  const sectors = new Uint8Array(360);
  for (let n = 0; n < 360; n++) sectors[n] = wrap360(xDeg[n] + 0.5 - rotationDeg) / SECTOR_DEG;
  return sectors;
}

function countStrokes(
  counts: Float64Array,
  weight: Float64Array,
  dof: StrokeBatch['dof'],
  chi2: Float64Array,
  knownLat?: Float64Array,
): void {
  counts[Count.read] += weight.length;
  for (let k = 0; k < weight.length; k++) {
    const known = Number.isNaN(knownLat?.[k] ?? NaN) ? 0 : 1;
    counts[Count.known] += known;
    if (weight[k] === 0) continue;
    counts[Count.used]++;
    counts[Count.knownUsed] += known;
    counts[Count.weight] += weight[k];
    counts[Count.dof] += weight[k] * dof[k];
    counts[Count.reducedChi2] += (weight[k] * chi2[k]) / dof[k];
  }
}

function moveToMeasured({ strokes: { reports }, residuals: { azimuthDeg, bearingDeg } }: WeightedStrokes): void {
  for (let i = 0, end = reports.start[reports.count]; i < end; i++)
    azimuthDeg[i] = wrap360(azimuthDeg[i] + (bearingDeg[i] || 0));
}
