import { describe, expect, test } from 'vitest';
import { createLocator, measurePath, toReportBatch } from '../../src/index.js';
import { microseconds, seeded, travel, truePath } from '../support/forward-model.js';

const CORNERS = [
  { lat: 90, lon: 0 },
  { lat: -90, lon: 77 },
  { lat: 0, lon: 180 },
  { lat: 0, lon: 0 },
  { lat: 89.9999, lon: -180 },
  { lat: 45, lon: 179.9999 },
];

/** Pairs of places all over the globe, with the poles, the equator and the meridians among them. */
function sweep(shortestM, longestM) {
  const { uniform, anywhere } = seeded(longestM);
  const random = Array.from({ length: 400 }, () => [
    anywhere(),
    360 * uniform(),
    shortestM + (longestM - shortestM) * uniform(),
  ]);
  const exact = CORNERS.flatMap((from) => [0, 45, 90, 180, 270].map((azimuth) => [from, azimuth, longestM]));
  return [...random, ...exact].flatMap(([from, azimuth, distanceM]) => {
    const to = travel(from, azimuth, distanceM);
    return distanceM === longestM
      ? [
          [from, to],
          [to, from],
        ]
      : [[from, to]];
  });
}

/** An engine's own geometry: hold a stroke at a known place, and read how one report stands to it. */
function trace(pairs, options) {
  const sensors = pairs.map(([from], i) => ({ id: `${i}`, ...from }));
  const strokes = pairs.map(([, to], i) => ({
    reports: [{ sensor: `${i}`, time: microseconds(0), bearingDeg: (i * 37) % 360 }],
    sourceHeightM: to.heightM,
  }));
  return createLocator(sensors, options).inspect({
    ...toReportBatch(sensors, strokes),
    knownLat: Float64Array.from(pairs, ([, to]) => to.lat),
    knownLon: Float64Array.from(pairs, ([, to]) => to.lon),
  }).residuals;
}

const turn = (deg) => deg - 360 * Math.round(deg / 360);
const worst = (pairs, error) => Math.max(...pairs.map((pair, i) => Math.abs(error(i, ...pair))));

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  test.each([
    ['normal-section', 100, 700e3, 0.004],
    ['normal-section', 600e3, 1500e3, 0.004],
    ['normal-section', 1500e3, 2300e3, 0.004],
    ['normal-section', 1500e3, 10_000e3, 0.004],
    ['normal-section', 10_000e3, 19_000e3, 0.01],
    ['geodesic', 100, 1000e3, 0.0002],
    ['geodesic', 900e3, 1100e3, 0.0002],
    ['geodesic', 1000e3, 19_000e3, 0.0002],
    ['line-of-sight', 100, 1000e3, 0.0001],
  ])('measures the %s from %d to %d m within %d m', (path, shortestM, longestM, toleranceM) => {
    const pairs = sweep(shortestM, longestM).map(([from, to]) => [
      { ...from, heightM: 800 },
      { ...to, heightM: 11e3 },
    ]);
    const { distanceM, azimuthDeg } = trace(pairs, { engine, path });
    const truth = pairs.map(([from, to]) => truePath(from, to, path));
    expect(worst(pairs, (i) => distanceM[i] - truth[i].distanceM)).toBeLessThan(toleranceM);
    expect(worst(pairs, (i) => turn(azimuthDeg[i] - truth[i].azimuthDeg))).toBeLessThan(1e-5);
    const sidewaysM = (i) => (turn(azimuthDeg[i] - truth[i].azimuthDeg) * Math.PI * truth[i].distanceM) / 180;
    if (longestM <= 1100e3) expect(worst(pairs, sidewaysM)).toBeLessThan(0.001);
  });

  test.each(['geodesic', 'normal-section'])('keeps the %s finite and near the truth around the antipode', (path) => {
    const { anywhere, near } = seeded(3);
    const pairs = [...CORNERS, ...Array.from({ length: 60 }, anywhere)].flatMap((from) => {
      const antipode = { lat: -from.lat, lon: turn(from.lon + 180) };
      return [
        ...[0, 1, 1e3, 30e3, 60e3, 200e3].map((radiusM) => (radiusM ? near(antipode, radiusM) : antipode)),
        { ...antipode, lon: turn(antipode.lon + 0.3) },
      ].map((to) => [from, to]);
    });
    const residuals = trace(pairs, { engine, path });
    for (const column of Object.values(residuals)) expect(column.every(Number.isFinite)).toBe(true);
    expect(
      worst(pairs, (i, from, to) => residuals.distanceM[i] / truePath(from, to, 'geodesic').distanceM - 1),
    ).toBeLessThan(path === 'geodesic' ? 2e-10 : 0.006);
  });

  test.each([
    ['normal-section', 600e3, 1e-4],
    ['normal-section', 3000e3, 1e-3],
    ['normal-section', 10_000e3, 7e-3],
    ['geodesic', 999e3, 1e-4],
    ['geodesic', 15_000e3, 1e-4],
    ['line-of-sight', 500e3, 1e-4],
  ])('has Jacobians of the %s up to %d m that agree with finite differences', (path, longestM, tolerance) => {
    const stepM = 2;
    const toGround = path === 'line-of-sight' ? 6371 / 6380 : 1;
    const pairs = sweep(5e3, longestM)
      .slice(0, 200)
      .map(([from, to]) => [
        { ...from, heightM: 500 },
        { ...to, heightM: 9000 },
      ]);
    const at = trace(pairs, { engine, path });
    for (const [axis, azimuth] of [
      ['East', 90],
      ['North', 0],
    ]) {
      const [ahead, behind] = [stepM, -stepM].map((m) =>
        pairs.map(([from, to]) => truePath(from, { ...to, ...travel(to, azimuth, m * toGround) }, path)),
      );
      const distanceSlope = (i) => (ahead[i].distanceM - behind[i].distanceM) / (2 * stepM);
      const azimuthSlope = (i) => (turn(ahead[i].azimuthDeg - behind[i].azimuthDeg) * Math.PI) / 180 / (2 * stepM);
      const scale = (i) => Math.hypot(at.azimuthByEast[i], at.azimuthByNorth[i]);
      expect(worst(pairs, (i) => at[`distanceBy${axis}`][i] - distanceSlope(i))).toBeLessThan(tolerance);
      expect(worst(pairs, (i) => (at[`azimuthBy${axis}`][i] - azimuthSlope(i)) / scale(i))).toBeLessThan(tolerance);
    }
  });

  test.each(['normal-section', 'geodesic'])('takes a %s on the sphere as the great circle', (path) => {
    const { distanceM } = trace(
      [
        [
          { lat: 0, lon: 10 },
          { lat: 0, lon: 11 },
        ],
        [
          { lat: 10, lon: 5 },
          { lat: 70, lon: 5 },
        ],
      ],
      { engine, path, earth: 'sphere' },
    );
    expect(distanceM[0]).toBeCloseTo((6371008.7714 * Math.PI) / 180, 3);
    expect(distanceM[1]).toBeCloseTo((6371008.7714 * Math.PI) / 3, 3);
  });
});

test('measurePath gives the length and azimuth of each kind of path', () => {
  const [from, to] = [
    { lat: -33, lon: 151, heightM: 50 },
    { lat: -41, lon: 175, heightM: 9000 },
  ];
  for (const path of ['normal-section', 'geodesic', 'line-of-sight']) {
    const truth = truePath(from, to, path);
    expect(measurePath(from, to, { path }).distanceM).toBeCloseTo(truth.distanceM, 2);
    expect(measurePath(from, to, { path }).azimuthDeg).toBeCloseTo(truth.azimuthDeg, 7);
  }
});
