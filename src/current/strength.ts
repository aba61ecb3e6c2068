// A stroke's strength is the amplitude that it gives at 100 km in a sensor of gain 1.
import type { EcefPoint } from '../geodesy/ecef-point.js';
import type { SensorDetection } from '../model/calibration/signals.js';
import type { StrokeBatch } from '../model/strokes.js';
import { ecefPointOf } from '../geodesy/measure-path.js';

export const DEFAULT_ATTENUATION_M = 1000e3;
const REFERENCE_M = 100e3;

/** The logarithm of the factor by which a signal is weaker than at 100 km. */
export function pathLoss(distanceM: number, attenuationM: number): number {
  return Math.log(Math.max(distanceM, 1) / REFERENCE_M) + (distanceM - REFERENCE_M) / attenuationM;
}

/** The length of the arc between two places, to 0.2 %, which is enough for amplitudes. */
export function arcBetween(a: EcefPoint, b: EcefPoint): number {
  const diameter = 2 * a.earth.a;
  return diameter * Math.asin(Math.min(a.chordTo(b) / diameter, 1));
}

/** The probability that a sensor reports a signal whose amplitude has the given logarithm. */
export function detectionChance({ threshold, softness, efficiency }: SensorDetection, logAmplitude: number): number {
  return efficiency / (1 + Math.exp((Math.log(threshold) - logAmplitude) / softness));
}

/** For each report, the logarithm of the strength that it implies at gain 1. NaN without an amplitude or a position. */
export function logStrengths(
  sites: readonly EcefPoint[],
  { count, lat, lon, reports: { start, sensor, amplitude } }: StrokeBatch,
  attenuationM: number,
): Float64Array {
  const logs = new Float64Array(start[count]).fill(NaN);
  const place = ecefPointOf({ lat: 0, lon: 0 });
  for (let k = 0; amplitude && k < count; k++) {
    place.setGeodetic(lat[k], lon[k]);
    for (let i = start[k]; i < start[k + 1]; i++) {
      if (!amplitude[i]) continue;
      logs[i] = Math.log(Math.abs(amplitude[i])) + pathLoss(arcBetween(place, sites[sensor[i]]), attenuationM);
    }
  }
  return logs;
}

/** A logarithm this far from the stroke's has no weight. Sensors agree to 5 to 15 %, so this is three sigmas or more. */
const OUTLIER_LOG = 0.5;

/**
 * A mean of logarithms that ignores outliers: two steps of Tukey's biweight from the median. Of two middle values it
 * starts from the higher, since a saturated sensor reads too low. NaN if there are none. It sorts the list.
 */
export function robustMean(logs: number[]): number {
  // An insertion sort is several times faster than the built-in one on so few values.
  for (let i = 1; i < logs.length; i++) {
    const value = logs[i];
    let j = i;
    for (; j > 0 && logs[j - 1] > value; j--) logs[j] = logs[j - 1];
    logs[j] = value;
  }
  let mean = logs[logs.length >> 1];
  for (let step = 0; step < 2; step++) {
    let sum = 0;
    let weights = 0;
    for (const value of logs) {
      const weight = Math.max(1 - ((value - mean) / OUTLIER_LOG) ** 2, 0) ** 2;
      sum += weight * value;
      weights += weight;
    }
    mean = sum / weights;
  }
  return mean;
}
