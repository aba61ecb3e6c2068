import { describe, expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { locate } from '../../src/locate/locator.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { positionErrors } from '../support/truth.js';
import { faultsOf, placesOf } from './support.js';

const SENSORS = exampleNetwork();
const PERFECT = { format: 'sferic-calibration', version: 1, sensors: {} };
const ROTATION_DEG = 70;
const CHANGE = { time: '2024-07-01T12:00:30Z', rotationDeg: 9 };
const CALIBRATION = { ...PERFECT, sensors: { S2: { mirrored: true, rotationDeg: ROTATION_DEG, changes: [CHANGE] } } };
const NO_NOISE = { sigmaAngleDeg: 0, sigmaTimeUs: 0, clockStepNs: 0 };

/** Applies S2's fault here, not in the simulator, straight from the definition: true = rotation + change - measured. */
function withMirroredS2(options) {
  const { reports, truth } = simulate(SENSORS, { strokes: 600, calibration: PERFECT, ...options });
  for (let k = 0; k < reports.count; k++) {
    const changeDeg = truth.epochS[k] >= Date.parse(CHANGE.time) / 1000 ? CHANGE.rotationDeg : 0;
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      if (reports.sensor[i] !== 1) continue;
      reports.bearingDeg[i] = (ROTATION_DEG + changeDeg - reports.bearingDeg[i] + 360) % 360;
    }
  }
  return { reports, truth };
}

describe('a change in the rotation of a mirrored sensor', () => {
  it('is corrected with the right sign', () => {
    const { reports, truth } = withMirroredS2(NO_NOISE);
    const strokes = locate(SENSORS, reports, { calibration: CALIBRATION, method: 'angle', reject: false });
    expect(Math.max(...positionErrors(strokes, placesOf(truth)))).toBeLessThan(5);
  });

  it('is fitted with the right sign', async () => {
    const fitted = await calibrate(SENSORS, withMirroredS2().reports);
    expect(faultsOf(fitted)).toEqual(['S2 mirrored', 'S2 rotation-changed']);
    const { rotationDeg, changes } = fitted.sensors.S2;
    expect(rotationDeg).toBeCloseTo(ROTATION_DEG, 0);
    expect(changes[0].rotationDeg).toBeCloseTo(CHANGE.rotationDeg, 0);
  });

  it('is simulated with the right sign', () => {
    const { bearingDeg } = simulate(SENSORS, { strokes: 600, calibration: CALIBRATION, ...NO_NOISE }).reports;
    const expected = withMirroredS2(NO_NOISE).reports.bearingDeg;
    expect(Math.max(...bearingDeg.map((deg, i) => Math.abs(deg - expected[i])))).toBeLessThan(1e-4);
  });
});
