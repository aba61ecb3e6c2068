import { describe, expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { hasSharedData, sharedJson, sharedReports, sharedSensors, sharedTruth } from '../support/shared-data.js';
import { clockErrors, curveError, medianError, rms } from './support.js';

const fit = (set, name, options = {}) => calibrate(sharedSensors(set), sharedReports(set, name), options);
const testError = (set, options) =>
  medianError(sharedSensors(set), sharedReports(set, 'test'), sharedTruth(set, 'test-truth'), options);
const alpineCurveError = (fitted) =>
  curveError(
    sharedSensors('alpine'),
    fitted,
    sharedJson('alpine/true-calibration.json'),
    sharedReports('alpine', 'test'),
  );

describe.skipIf(!hasSharedData)('on the reference data', () => {
  it.each(['train', 'wild-train'])('the joint fit reaches the noise floor from alpine/%s', async (name) => {
    const reference = sharedJson('alpine/reference.json');
    const truth = sharedJson('alpine/true-calibration.json');
    const calibration = await fit('alpine', name);
    expect(alpineCurveError(calibration)).toBeLessThan(1.3 * reference.curve_rms_deg);
    expect(Math.abs(calibration.stretch - truth.stretch)).toBeLessThan(30e-6);
    expect(rms(clockErrors(calibration, truth))).toBeLessThan(0.02);
    expect(testError('alpine', { calibration })).toBeLessThan(1.05 * reference.test_true.median_m);
    expect(calibration).toMatchObject({
      converged: true,
      health: [],
      warnings: [],
      reads: 1,
      verdict: { level: 'sound' },
    });
    expect(calibration.history.length).toBeLessThanOrEqual(6);
  });

  it.each(['train', 'wild-train'])('angles alone give the curves from alpine/%s', async (name) => {
    const calibration = await fit('alpine', name, { method: 'angle', harmonics: 4 });
    expect(alpineCurveError(calibration)).toBeLessThan(
      1.3 * sharedJson('alpine/reference.json').curve_rms_deg_angle_only,
    );
  });

  it.each(['both', 'time'])("the paper's alternation finds the curves with method %s", async (method) => {
    expect(alpineCurveError(await fit('alpine', 'train', { algorithm: 'alternating', method }))).toBeLessThan(0.18);
  });

  it('a stretch map reaches the noise floor on terrain', async () => {
    const calibration = await fit('terrain', 'train');
    const floorM = sharedJson('terrain/reference.json').test_true.median_m;
    expect(testError('terrain', { calibration })).toBeLessThan(1.2 * floorM);
  });

  it('flat ground gets no map', async () => {
    const calibration = await fit('alpine', 'train', { stretchMap: true });
    expect(calibration.stretchMap).toBeUndefined();
    expect(calibration.warnings).toEqual([expect.stringMatching(/no stretch map/)]);
    expect(testError('alpine', { calibration })).toBeLessThan(
      1.03 * sharedJson('alpine/reference.json').test_true.median_m,
    );
  });

  it('real bearings from three towers, seven degrees off, are fitted with a warning', async () => {
    const { strokes, health, warnings, verdict } = await fit('towers', 'reports');
    expect(strokes.used).toBeGreaterThan(0.9 * strokes.read);
    expect([health, verdict.level]).toEqual([[], 'doubtful']);
    expect(warnings[0]).toMatch(/Three sensors with angles only/);
  });

  it.each([
    ['alone', 0.95, () => undefined],
    [
      'with known places',
      0.7,
      () => sharedTruth('bluetooth', 'train-truth').map((row) => ({ ...row, id: row.stroke })),
    ],
  ])('real bearings in a room, %s, calibrate to %s of their error', async (_, most, known) => {
    const calibration = await fit('bluetooth', 'train', { known: known() });
    expect(testError('bluetooth', { calibration }) / testError('bluetooth', { sigmaAngleDeg: 6 })).toBeLessThan(most);
    expect(calibration.health.map(({ kind }) => kind)).not.toContain('turned');
  });

  it('real gunshots from nine places get no worse, and no clock is blamed', async () => {
    const options = { speed: 331.3, sigmaTimeUs: 5000 };
    const calibration = await fit('gunshots', 'train', options);
    expect(testError('gunshots', { ...options, calibration })).toBeLessThan(testError('gunshots', options));
    expect(testError('gunshots', { speed: 331.3, calibration })).toBeLessThan(testError('gunshots', options));
    expect(calibration).toMatchObject({ health: [], verdict: { level: 'doubtful' } });
  });

  it.each([0.1, undefined])('real aircraft times calibrate to 36 m with sigma %s', async (sigmaTimeUs) => {
    const options = { path: 'line-of-sight', sigmaTimeUs };
    const calibration = await fit('aircraft', 'train', options);
    expect(testError('aircraft', { ...options, calibration })).toBeLessThan(36);
    expect(calibration.verdict.level).toBe('sound');
    expect(calibration.warnings.join()).toMatch(/2 disconnected groups.*No usable reports.*327/);
  });
});
