// Reports that state their own noise: every third is far noisier than the sensor's sigma says.
import { describe, expect, test } from 'vitest';
import { createEngine } from '../../src/engine/create-engine.js';
import { DIRECTIONS_PER_SEGMENT } from '../../src/engine/sums.js';
import { createLocator, locate, toReportBatch } from '../../src/index.js';
import { measure, seeded } from '../support/forward-model.js';
import { ellipseCoverage, median, metresBetween, positionAt, positionErrors } from '../support/truth.js';

const { uniform, normal, near, ring } = seeded(4);
const centre = { lat: 47, lon: 13 };
const sensors = ring(centre, 200e3, 8);
const truth = Array.from({ length: 600 }, () => near(centre, 100e3));
const USUAL = { sigmaTimeUs: 0.1, sigmaAngleDeg: 0.5 };
const stated = [];
const plain = toReportBatch(
  sensors,
  truth.map((place, k) => ({
    // Counts of reports differ, so that the kernel pads its lanes.
    reports: sensors.slice(k % 3).flatMap((sensor) => {
      const own = { sigmaTimeUs: uniform() < 1 / 3 ? 5 : NaN, sigmaAngleDeg: uniform() < 1 / 3 ? 6 : NaN };
      stated.push(own);
      const sigmas = Object.entries(USUAL).map(([name, usual]) => [name, own[name] || usual]);
      return measure([sensor], place, { normal, ...Object.fromEntries(sigmas) });
    }),
  })),
);
const column = (name) => Float64Array.from(stated, (own) => own[name]);
const reports = { ...plain, sigmaTimeUs: column('sigmaTimeUs'), sigmaAngleDeg: column('sigmaAngleDeg') };
const filled = (value) => plain.timeNs.map(() => value);
const sum = (values) => values.reduce((total, value) => total + value, 0);

function sumsOf(engine, batch, { sigmaTimeUs, sigmaAngleDeg } = USUAL, timesInPlan = true) {
  const located = createLocator(sensors, { sigmaTimeUs, sigmaAngleDeg, reject: false }).inspect(batch);
  const accumulator = createEngine(engine).accumulate({
    firstColumn: Uint32Array.from({ length: 9 }, (_, segment) => 4 * segment),
    firstHarmonic: new Uint8Array(8).fill(2),
    perSigma: Float64Array.from(sensors.flatMap(() => [timesInPlan ? 1 / sigmaTimeUs : 0, 1 / sigmaAngleDeg])),
    directions: Float64Array.from({ length: 8 * DIRECTIONS_PER_SEGMENT }, (_, i) =>
      Math[i % 2 ? 'cos' : 'sin']((((i >> 1) % 361) * Math.PI) / 180),
    ),
    usPerM: 1 / 299.792458,
    stretchedUsPerM: 1 / 299.792458,
    bearingsLocate: true,
    eliminate: true,
  });
  accumulator.add({ ...located, weight: new Float64Array(batch.count).fill(1), segment: batch.sensor });
  return accumulator.finish();
}

function expectSameSums(a, b) {
  for (const name of ['normal', 'coupling', 'squares']) {
    const worst = Math.max(...a[name].map((x, i) => Math.abs(x - b[name][i]) / (1 + Math.abs(x))));
    expect(worst, name).toBeLessThan(1e-6);
  }
}

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  const options = { ...USUAL, engine };

  test('comes nearer the truth with them, and its ellipses hold it half the time', () => {
    const [weighed, ignored] = [reports, plain].map((batch) => locate(sensors, batch, { ...options, reject: false }));
    expect(median(positionErrors(weighed, truth))).toBeLessThan(median(positionErrors(ignored, truth)) / 5);
    expect(Math.abs(ellipseCoverage(weighed, truth) - 0.5)).toBeLessThan(0.06);
    expect(sum(weighed.chi2) / sum(weighed.dof)).toBeCloseTo(1, 1);
  });

  test('judges an outlier by its own sigma', () => {
    expect(locate(sensors, reports, options).rejected.filter(Boolean).length).toBeLessThan(6);
    // Three microseconds late: nothing unusual for the sensor, but sixty of the report's own sigmas.
    const late = toReportBatch(sensors, [{ reports: measure(sensors, truth[0]) }]);
    late.timeNs[2] += 3000;
    const rejected = (batch) => [...locate(sensors, batch, { engine, sigmaTimeUs: 5 }).rejected];
    expect(rejected(late)).toEqual([0, 0, 0, 0, 0, 0, 0, 0]);
    expect(rejected({ ...late, sigmaTimeUs: new Float64Array(8).fill(0.05) })).toEqual([0, 0, 1, 0, 0, 0, 0, 0]);
  });

  test.each(['both', 'time', 'angle'])('gives the same bits for a sigma on each report or on all, by %s', (method) => {
    const own = { ...plain, sigmaTimeUs: filled(0.7), sigmaAngleDeg: filled(2) };
    const [a, b] = [
      locate(sensors, own, { ...options, method }),
      locate(sensors, plain, { engine, method, sigmaTimeUs: 0.7, sigmaAngleDeg: 2 }),
    ];
    for (const name of ['lat', 'chi2', 'dof', 'rejected']) expect(a[name], name).toEqual(b[name]);
  });

  test('forgets them for a batch that has none', () => {
    const locator = createLocator(sensors, options);
    const before = locator.locate(plain).lat;
    locator.locate(reports);
    expect(locator.locate(plain).lat).toEqual(before);
    expect(locator.locate({ ...plain, sigmaTimeUs: filled(NaN) }).lat).toEqual(before);
  });

  test('weighs the sums of a calibration by them', () => {
    const { squares, coupling } = sumsOf(engine, reports);
    // With the right weights the squares add up to the degrees of freedom; `coupling` holds half of those.
    expect(sum(squares) / (2 * sum(coupling))).toBeCloseTo(1, 1);
    expectSameSums(
      sumsOf(engine, { ...plain, sigmaTimeUs: filled(0.7), sigmaAngleDeg: filled(2) }),
      sumsOf(engine, plain, { sigmaTimeUs: 0.7, sigmaAngleDeg: 2 }),
    );
    expect(sum(sumsOf(engine, reports, USUAL, false).squares.filter((_, group) => group % 2 === 0))).toBe(0);
  });
});

test('the engines agree, also where rejection drops and restores measurements', () => {
  const spoiled = { ...reports, timeNs: reports.timeNs.map((ns, i) => (i % 17 ? ns : ns + 40e3)) };
  const [wasm, ts] = ['wasm', 'ts'].map((engine) => locate(sensors, spoiled, { ...USUAL, engine }));
  expect(ts.rejected.filter(Boolean).length).toBeGreaterThan(150);
  expect(wasm.rejected).toEqual(ts.rejected);
  expect(Math.max(...truth.map((_, k) => metresBetween(positionAt(wasm, k), positionAt(ts, k))))).toBeLessThan(0.001);
  expectSameSums(sumsOf('wasm', reports), sumsOf('ts', reports));
});
