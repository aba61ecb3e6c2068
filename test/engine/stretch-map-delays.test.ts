// The terms of a version 2 map, against times that are worked out path by path.
import { describe, expect, it } from 'vitest';
import { extraLengths, pathDelays, traceElevation } from '../../src/elevation/index.js';
import { createLocator, selectReports, toReportBatch } from '../../src/index.js';
import { gridOf, mountains } from '../elevation/support.js';
import { microseconds, network, seeded, truePath } from '../support/forward-model.js';
import { metresBetween, positionAt, positionErrors, quantile } from '../support/truth.js';

const sensors = network([47.8, 10.2], [47.7, 11.8], [46.7, 11.7], [46.6, 10.3], [47.2, 11]);
const heights = gridOf(mountains, { columns: 60, rows: 45, stepDeg: 1 / 30 });
const elevation = traceElevation(heights, sensors);
const nodes = (value) => new Array(25).fill(value);
const stretchMap = {
  ...{ centreLat: 47.2, centreLon: 11, cellM: 60e3, columns: 5, rows: 5, stretch: nodes(0.001) },
  delays: {
    ...{ reachM: 1e6, rootM: 300, rootMapM: nodes(50), horizons: [{ sensor: 'S5', delayM: [0, 100, 200, 100] }] },
    elevation: { checksum: elevation.checksum, tautFactor: 1, groundFactor: 0.1 },
  },
};
const calibration = { format: 'sferic-calibration', version: 2, stretch: 0.0003, sensors: {}, stretchMap };

function delayM(sensor, place) {
  const { distanceM, azimuthDeg } = truePath(sensor, place);
  const { tautM, groundM } = extraLengths(heights, sensor, place);
  const fromNorthDeg = Math.abs(((azimuthDeg + 540) % 360) - 180);
  const horizonM = sensor.id === 'S5' ? (fromNorthDeg / 0.9) * (1 - Math.exp(-distanceM / 5000)) : 0;
  const rootM = Math.sqrt(distanceM / 1e5) * (50 + 300 * (1 - Math.sqrt(distanceM / 1e6)));
  return 0.0013 * distanceM + rootM + horizonM + tautM + 0.1 * groundM;
}

const random = seeded(5);
const places = Array.from({ length: 100 }, () => ({
  lat: 46.7 + random.uniform(),
  lon: 10.3 + 1.4 * random.uniform(),
}));
const reports = toReportBatch(
  sensors,
  places.map((place, k) => ({
    reports: sensors.map((sensor) => {
      const { distanceM, azimuthDeg } = truePath(sensor, place);
      const time = microseconds((distanceM + delayM(sensor, place)) / 299.792458);
      return { sensor: sensor.id, time, bearingDeg: k % 2 ? (azimuthDeg + 360) % 360 : undefined };
    }),
  })),
);
const located = (options) => createLocator(sensors, { calibration, elevation, ...options }).locate(reports);

it('both engines take the delays out, and agree', () => {
  const [wasm, ts] = ['wasm', 'ts'].map((engine) => located({ engine }));
  expect(quantile(positionErrors(located({ calibration: undefined }), places), 0.5)).toBeGreaterThan(100);
  // The engines keep the delays of a first guess that was within 400 m, and these flanks are steep.
  expect(quantile(positionErrors(wasm, places), 0.9)).toBeLessThan(12);
  expect(Math.max(...places.map((_, k) => metresBetween(positionAt(wasm, k), positionAt(ts, k))))).toBeLessThan(1e-3);
});

it.each(['geodesic', 'line-of-sight'])('the engines agree on the path %s too', (path) => {
  const [wasm, ts] = ['wasm', 'ts'].map((engine) => located({ engine, path }));
  expect(Math.max(...places.map((_, k) => metresBetween(positionAt(wasm, k), positionAt(ts, k))))).toBeLessThan(1e-3);
});

it('the first guess allows for the delays along the bearings, so that most strokes need one descent', () => {
  const withBearings = located().iterations.filter((_, k) => k % 2);
  expect(withBearings.filter((steps) => steps <= 2).length).toBeGreaterThan(0.9 * withBearings.length);
});

it("a stroke's result does not depend on its neighbour, with a loss either", () => {
  const noise = { time: { tails: { dof: 4, scale: 0.8 } } };
  const locator = createLocator(sensors, { calibration: { ...calibration, noise }, elevation, sigmaTimeUs: 0.01 });
  const together = locator.locate(reports);
  const alone = places.map((_, k) => locator.locate(selectReports(reports, [k])));
  for (const name of ['lat', 'lon', 'timeNs', 'chi2', 'semiMajorM'])
    expect(alone.map((stroke) => stroke[name][0])).toEqual([...together[name]]);
});

it('pathDelays gives them in microseconds, for any of the traced sensors', () => {
  const some = [sensors[4], sensors[1]];
  const delayUs = pathDelays(some, { calibration, elevation });
  const errors = places.flatMap((place) => some.map((own, s) => 299.792458 * delayUs(s, place) - delayM(own, place)));
  expect(quantile(errors.map(Math.abs), 0.9)).toBeLessThan(5);
});

describe('a calibration that was fitted with heights', () => {
  it('refuses none, and others', () => {
    expect(() => located({ elevation: undefined })).toThrow(/fitted with heights, and is given none/);
    const other = traceElevation({ ...heights, heightsM: heights.heightsM.with(700, 5000) }, sensors.slice(0, 1));
    expect(() => located({ elevation: other })).toThrow(/fitted with other heights/);
  });

  it('is the only kind that uses them', () => {
    expect(createLocator(sensors, { elevation }).warnings).toEqual([expect.stringMatching(/heights are not used/)]);
  });
});
