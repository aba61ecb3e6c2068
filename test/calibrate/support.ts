import { locate } from '../../src/locate/locator.js';
import { correctBearing } from '../../src/model/calibration/calibration.js';
import { wrap180 } from '../../src/model/units.js';
import { median, positionErrors } from '../support/truth.js';

export const rms = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);

/** The RMS error of the fitted bearing correction, over the bearings of some reports. */
export function curveError(sensors, fitted, truth, { sensor, bearingDeg }) {
  const errors = Array.from(bearingDeg, (deg, i) => {
    const { id } = sensors[sensor[i]];
    return wrap180(correctBearing(fitted.sensors[id] ?? {}, deg) - correctBearing(truth.sensors[id], deg));
  });
  return rms(errors.filter((error) => !Number.isNaN(error)));
}

/** Each clock's error, apart from the shift common to all. */
export function clockErrors(fitted, truth) {
  const errors = Object.entries(fitted.sensors).map(([id, own]) => own.clockOffsetUs - truth.sensors[id].clockOffsetUs);
  const mean = errors.reduce((sum, error) => sum + error) / errors.length;
  return errors.map((error) => error - mean);
}

export const placesOf = ({ lat, lon }) => Array.from(lat, (own, k) => ({ lat: own, lon: lon[k] }));

export const medianError = (sensors, reports, places, options) =>
  median(positionErrors(locate(sensors, reports, options), places));

export const faultsOf = ({ health }) => health.map(({ sensor, kind }) => `${sensor} ${kind}`);
