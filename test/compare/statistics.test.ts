import { randomLcg, randomNormal } from 'd3-random';
import geographiclib from 'geographiclib-geodesic';
import { expect, it } from 'vitest';
import { CURVE_AXES, profiles } from '../../src/compare/curves.js';
import { compare, hardCase } from '../../src/compare/index.js';
import { errorDifferences } from '../../src/compare/paired.js';

const differences = async (...errors) => (await errorDifferences(errors, async () => {}))[0];
const normal = randomNormal.source(randomLcg(0.25))();

it('intervals hold the true difference about 95 times in 100, and are narrow because they are paired', async () => {
  // Both errors are Rayleigh, with scales 100 and 110, and share most of their noise.
  const trueDifference = (share) => 10 * Math.sqrt(-2 * Math.log(1 - share));
  const held = { medianM: 0, p90M: 0 };
  let widthM = 0;
  for (let trial = 0; trial < 100; trial++) {
    const shared = Array.from({ length: 300 }, () => [normal(), normal()]);
    const errors = (scale) =>
      shared.map((axes) => scale * Math.hypot(...axes.map((x) => 0.99 * x + Math.sqrt(1 - 0.99 ** 2) * normal())));
    const found = await differences(errors(100), errors(110));
    for (const [key, share] of Object.entries({ medianM: 0.5, p90M: 0.9 }))
      held[key] += Number(found[key].low < trueDifference(share) && trueDifference(share) < found[key].high);
    widthM += (found.medianM.high - found.medianM.low) / 100;
  }
  expect(Math.min(held.medianM, held.p90M)).toBeGreaterThan(90);
  // Unpaired, the interval would be 29 m wide.
  expect(widthM).toBeLessThan(19);
});

it('gives no bound that failures or too few strokes leave open', async () => {
  const errors = Array.from({ length: 200 }, (_, k) => k + 1);
  const failing = errors.map((error) => (error > 181 ? Infinity : error));
  expect(await differences(errors, failing)).toEqual({
    medianM: { difference: 0, low: 0, high: 0 },
    p90M: { difference: 0, low: 0, high: null },
  });
  expect((await differences([1, 2, 3], [2, 3, 4])).medianM).toEqual({ difference: 1, low: null, high: null });
});

it('a profile is the share of strokes within a ratio of the least cost', () => {
  const [first, second, uncounted] = profiles([[2, 9, Infinity, Infinity], [4, 3, 5, Infinity], []]);
  const at = (profile) => [1, 2, 3, 200].map((ratio) => profile[CURVE_AXES.ratios.indexOf(ratio)]);
  expect([at(first), at(second), uncounted]).toEqual([[0.25, 0.25, 0.5, 0.5], [0.5, 0.75, 0.75, 0.75], undefined]);
});

it('pairs each stroke with its own truth, where that covers only some', async () => {
  const { sensors, reports, truth, calibration } = hardCase('ordinary', { strokes: 400 });
  const some = Array.from(truth.lat, (lat, k) => ({ id: String(k + 1), lat, lon: truth.lon[k] }))
    .slice(199)
    .reverse();
  const options = { calibration, truth: some, seconds: 0, variants: ['default', 'angle'] };
  const { variants, curveAxes } = await compare(sensors, reports, options);
  const [both, angle] = variants.map(({ error }) => error.medianM);
  expect(variants[1].errorDifference.medianM.difference / (angle - both)).toBeCloseTo(1, 1);
  expect(variants[0].curves.errorM[curveAxes.shares.indexOf(0.5)] / both).toBeCloseTo(1, 1);
});

it('the hard cases are what their names say', () => {
  const path = (a, b) => geographiclib.Geodesic.WGS84.Inverse(a.lat, a.lon, b.lat, b.lon);
  const strokesOf = (name) => {
    const { sensors, truth } = hardCase(name, { strokes: 200 });
    return { sensors, truth, places: Array.from(truth.lat, (lat, k) => ({ lat, lon: truth.lon[k] })) };
  };
  const outside = strokesOf('outside');
  expect(Math.min(...outside.places.flatMap((at) => outside.sensors.map((s) => path(s, at).s12)))).toBeGreaterThan(3e5);
  const { sensors, places } = strokesOf('baseline');
  const offLineM = (a, b, at) =>
    a === b ? Infinity : Math.abs(path(a, at).s12 * Math.sin(((path(a, at).azi1 - path(a, b).azi1) * Math.PI) / 180));
  for (const at of places)
    expect(Math.min(...sensors.flatMap((a) => sensors.map((b) => offLineM(a, b, at))))).toBeLessThan(2100);
  expect(new Set(strokesOf('few-sensors').truth.sensors)).toEqual(new Set([2, 3]));
  expect(strokesOf('outliers').truth.wildSensor.filter((s) => s >= 0).length).toSatisfy((n) => n > 80 && n < 120);
  expect(() => hardCase('hard')).toThrow(/use one of ordinary, outside/);
});
