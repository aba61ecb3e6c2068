import { describe, expect, test } from 'vitest';
import { locate, strokeAt, toReportBatch } from '../../src/index.js';
import { measure, seeded, travel } from '../support/forward-model.js';
import { hasSharedData, sharedJson, sharedReports, sharedSensors, sharedTruth } from '../support/shared-data.js';
import { ellipseCoverage, median, positionErrors, quantile } from '../support/truth.js';

function run(set, name, options, truthName = `${name}-truth`) {
  const sensors = sharedSensors(set);
  const strokes = locate(sensors, sharedReports(set, name), options);
  const truth = sharedTruth(set, truthName);
  return { sensors, strokes, truth, errors: positionErrors(strokes, truth) };
}

describe.skipIf(!hasSharedData).each(['wasm', 'ts'])('the %s engine on reference data', (engine) => {
  const alpine = (name) =>
    run('alpine', name, { engine, calibration: sharedJson('alpine/true-calibration.json'), sigmaTimeUs: 0.3 });

  test('finds strokes without noise within the rounding of their times', () => {
    expect(Math.max(...alpine('exact').errors)).toBeLessThan(3);
  });

  test('reaches the noise floor, with honest ellipses', () => {
    const { strokes, truth, errors } = alpine('test');
    const floor = sharedJson('alpine/reference.json').test_true;
    expect(median(errors)).toBeLessThan(1.03 * floor.median_m);
    expect(quantile(errors, 0.9)).toBeLessThan(1.1 * floor.p90_m);
    expect(Math.abs(ellipseCoverage(strokes, truth) - 0.5)).toBeLessThan(0.04);
  });

  test('names outliers and spares clean strokes', () => {
    const { sensors, strokes, truth, errors } = alpine('wild-test');
    const rows = truth.map(({ wild_sensor: wild }, k) => ({
      wild,
      named: strokeAt(sensors, strokes, k).rejected.map((name) => name.split(':')[0]),
    }));
    const share = (among, holds) => among.filter(holds).length / among.length;
    expect(
      share(
        rows.filter(({ wild }) => wild),
        ({ wild, named }) => named.includes(wild),
      ),
    ).toBeGreaterThan(0.97);
    expect(
      share(
        rows.filter(({ wild }) => !wild),
        ({ named }) => named.length > 0,
      ),
    ).toBeLessThan(0.02);
    expect(quantile(errors, 0.9)).toBeLessThan(
      1.1 * sharedJson('alpine/reference.json').wild_test_true_without_wild_reports.p90_m,
    );
  });

  test('locates real aircraft from their arrival times', () => {
    expect(median(run('aircraft', 'test', { engine, path: 'line-of-sight', sigmaTimeUs: 0.1 }).errors)).toBeLessThan(
      60,
    );
  });

  test('matches the published fixes of real radio bearings', () => {
    expect(median(run('towers', 'reports', { engine }, 'published-fixes').errors)).toBeLessThan(10);
  });
});

test.each([
  ['across the antimeridian', { lat: -17, lon: 180 }],
  ['around the north pole', { lat: 90, lon: 0 }],
  ['around the south pole', { lat: -89.5, lon: 40 }],
])('a network %s is exact without noise, and at the noise floor with it', (_, centre) => {
  const { ring, near, normal, uniform } = seeded(21);
  const sensors = ring(centre, 250e3, 8);
  const truth = Array.from({ length: 2000 }, (_, k) => (k ? near(centre, 300e3) : travel(centre, 0, 0)));
  const seenBy = truth.map(() => sensors.filter((_, i) => i % 4 === 0 || uniform() < 0.6));
  const batch = (noise) =>
    toReportBatch(
      sensors,
      truth.map((place, k) => ({ reports: measure(seenBy[k], place, noise) })),
    );
  const exact = locate(sensors, batch({}), { sigmaTimeUs: 0.3 });
  expect(Math.max(...positionErrors(exact, truth))).toBeLessThan(10);
  expect(exact.lon.every((lon) => Math.abs(lon) <= 180)).toBe(true);

  // The floor: the same reports, solved from the true position by a plain Gauss-Newton loop.
  const noisy = batch({ normal, sigmaTimeUs: 0.3 });
  const strokes = locate(sensors, noisy, { sigmaTimeUs: 0.3 });
  const starts = truth.values();
  const fromTruth = ({ linearise, move }) => {
    let at = starts.next().value;
    for (let step = 0; step < 5; step++) {
      const { residuals: r, byEast: e, byNorth: n } = linearise(at);
      const sum = (u, v) => u.reduce((total, x, i) => total + x * v[i], 0);
      const det = sum(e, e) * sum(n, n) - sum(e, n) ** 2;
      at = move(
        at,
        (sum(e, n) * sum(n, r) - sum(n, n) * sum(e, r)) / det,
        (sum(e, n) * sum(e, r) - sum(e, e) * sum(n, r)) / det,
      );
    }
    return at;
  };
  const floor = positionErrors(
    locate(sensors, noisy, { sigmaTimeUs: 0.3, solver: fromTruth, firstGuess: 'centroid', reject: false }),
    truth,
  );
  const errors = positionErrors(strokes, truth);
  expect(Math.abs(median(errors) / median(floor) - 1)).toBeLessThan(0.03);
  expect(Math.abs(quantile(errors, 0.9) / quantile(floor, 0.9) - 1)).toBeLessThan(0.1);
  expect(Math.abs(ellipseCoverage(strokes, truth) - 0.5)).toBeLessThan(0.04);
});
