// Learns from located strokes how a network writes its amplitudes. A calibration saves the answer; without one, the
// currents are estimated by what the strokes so far have shown.
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { sum } from '../math/statistics.js';
import type { SensorCalibration } from '../model/calibration/calibration.js';
import type { StrokeBatch } from '../model/strokes.js';
import { RAD_PER_DEG } from '../model/units.js';

/**
 * Raw amplitudes fall with the path loss at a slope of 1, and normalised ones not at all. A threshold hides weak, distant
 * reports and so flattens the slope, which is why the limit lies below a half.
 */
const FLAT_SLOPE = 0.35;
/** Where fewer backward reports than this share their stroke with a forward one, those may be wild bearings. */
const MIXED_SHARE = 0.1;
/** This many strokes leave no doubt. */
export const ENOUGH_STROKES = 2000;

/** For each report, 1 if its bearing points away from the stroke. */
export function backwardBearings(
  sites: readonly EcefPoint[],
  entries: readonly SensorCalibration[],
  { count, lat, lon, reports: { start, sensor, bearingDeg } }: StrokeBatch,
): Uint8Array {
  const backward = new Uint8Array(start[count]);
  const place = ecefPointOf({ lat: 0, lon: 0 });
  for (let k = 0; k < count; k++) {
    place.setGeodetic(lat[k], lon[k]);
    for (let i = start[k]; i < start[k + 1]; i++) {
      const [site, { mirrored, rotationDeg = 0 }] = [sites[sensor[i]], entries[sensor[i]]];
      const rad = ((mirrored ? -bearingDeg[i] : bearingDeg[i]) + rotationDeg) * RAD_PER_DEG;
      const [x, y, z] = [place.x - site.x, place.y - site.y, place.z - site.z];
      if (Math.sin(rad) * site.east(x, y) + Math.cos(rad) * site.north(x, y, z) < 0) backward[i] = 1;
    }
  }
  return backward;
}

export class AmplitudeConventions {
  /** The strokes with amplitudes that have been added. */
  strokes = 0;
  /** Strokes whose amplitudes hardly fall with distance, less those whose amplitudes do. */
  private flatVotes = 0;
  /** Within strokes: pairs of a forward and a backward report whose signs differ, less those whose signs agree. */
  private oppositePairs = 0;
  /** Backward reports, and those of them in strokes that also have forward ones. */
  private backwardReports = 0;
  private mixedReports = 0;
  /** The sums of the signs of forward reports and of backward ones. */
  private readonly signs = [0, 0];

  /** The amplitudes do not fall with distance: they were already brought to one range. */
  get rangeNormalised(): boolean {
    return this.flatVotes > 0;
  }

  /**
   * Crossed loops cannot tell a stroke from one of the other polarity on the other side, so turning a bearing round turns
   * its sign. Where whole strokes point backwards, the sensors assume one polarity, and every amplitude has that sign.
   */
  get signFollowsBearing(): boolean {
    return (
      (this.mixedReports > MIXED_SHARE * this.backwardReports ? this.oppositePairs : this.signs[0] * this.signs[1]) > 0
    );
  }

  /** `logs` are the strokes' `logStrengths`, and `backward` their `backwardBearings`. */
  add({ count, reports: { start, amplitude } }: StrokeBatch, logs: Float64Array, backward: Uint8Array): void {
    for (let k = 0; amplitude && k < count && this.strokes < ENOUGH_STROKES; k++) {
      const rows: number[] = [];
      for (let i = start[k]; i < start[k + 1]; i++) if (!Number.isNaN(logs[i])) rows.push(i);
      if (rows.length < 2) continue;
      this.strokes++;
      const sizes = rows.map((i) => Math.log(Math.abs(amplitude[i])));
      const losses = rows.map((i, n) => logs[i] - sizes[n]);
      const meanLoss = sum(losses) / rows.length;
      const slope =
        -sum(losses.map((loss, n) => (loss - meanLoss) * sizes[n])) / sum(losses.map((loss) => (loss - meanLoss) ** 2));
      this.flatVotes += Math.sign(FLAT_SLOPE - slope) || 0;

      const signs = [0, 0];
      for (const i of rows) signs[backward[i]] += Math.sign(amplitude[i]);
      const backwardCount = sum(rows.map((i) => backward[i]));
      this.backwardReports += backwardCount;
      if (backwardCount < rows.length) this.mixedReports += backwardCount;
      this.oppositePairs -= signs[0] * signs[1];
      for (const way of [0, 1]) this.signs[way] += signs[way];
    }
  }
}
