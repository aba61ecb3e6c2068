// Statistics over many simulated networks. The quick tests take a few seeds, and sweeps.slow.test.ts many.
import { expect } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { correctBearing } from '../../src/model/calibration/calibration.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { clockErrors, curveError, rms } from './support.js';

const SENSORS = exampleNetwork();
const trueCorrection = (truth, sector) => correctBearing(truth, 10 * sector + 5) - (10 * sector + 5);

/** For each kind of parameter, its true errors divided by their standard errors. No sensor may be called faulty. */
export async function standardisedErrors(method, seeds) {
  const errors = { rotation: [], harmonic: [], band: [], ...(method !== 'angle' && { clock: [], stretch: [] }) };
  const note = (name, error, standardError) => errors[name]?.push(error / standardError);
  for (let seed = 1; seed <= seeds; seed++) {
    const { reports, calibration: truth } = simulate(SENSORS, { strokes: 600, seed });
    const fitted = await calibrate(SENSORS, reports, { method });
    expect(fitted.health).toEqual([]);
    note('stretch', fitted.stretch - truth.stretch, fitted.stretchStandardError);
    const clocks = clockErrors(fitted, truth);
    Object.entries(fitted.sensors).forEach(([id, { standardErrors, curve, ...own }], s) => {
      const real = truth.sensors[id];
      note('rotation', own.rotationDeg - real.rotationDeg, standardErrors.rotationDeg);
      note('clock', clocks[s], standardErrors.clockOffsetUs);
      for (const name of ['sinDeg', 'cosDeg']) {
        own[name].forEach((value, j) => note('harmonic', value - (real[name][j] ?? 0), standardErrors[name][j]));
      }
      curve.correctionDeg.forEach((value, n) => note('band', value - trueCorrection(real, n), curve.bandDeg[n] / 1.96));
    });
  }
  return errors;
}

/** The RMS error of curves that were fitted to bearings alone. */
export async function angleOnlyCurveError(strokes, seeds) {
  const errors = [];
  for (let seed = 1; seed <= seeds; seed++) {
    const { reports, calibration } = simulate(SENSORS, { strokes, seed, measures: 'angle' });
    const fitted = await calibrate(SENSORS, reports, { method: 'angle', harmonics: 4 });
    errors.push(curveError(SENSORS, fitted, calibration, simulate(SENSORS, { strokes: 300, seed }).reports));
  }
  return rms(errors);
}
