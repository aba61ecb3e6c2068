import fc from 'fast-check';
import geographiclib from 'geographiclib-geodesic';
import { describe, expect, it } from 'vitest';
import { GroupingContext } from '../../src/correlate/context.js';
import { Tally } from '../../src/correlate/counts.js';
import { SortedFeed } from '../../src/correlate/feed.js';
import { Grouper } from '../../src/correlate/grouper.js';
import { Network } from '../../src/correlate/search/network.js';
import { createSpanSearch, scriptRunner } from '../../src/correlate/search/span.js';
import { createWasmSpanSearch } from '../../src/correlate/wasm.js';
import { exampleNetwork, simulateNetwork } from '../../src/simulate/index.js';
import { group, score, simulateStream } from './score.js';

const SENSORS = exampleNetwork();

it.each([
  ['a dense storm with outliers', SENSORS, { strokesPerSecond: 1500, wildShare: 0.2 }],
  ['ambiguous bearings', SENSORS, { bearingAmbiguity: true }],
  ['sixty sensors', simulateNetwork(60), { noisePerSecond: 3 }],
])('the WASM module finds what its source finds as JavaScript: %s', (_, sensors, world) => {
  const { raw, calibration } = simulateStream(sensors, {
    strokes: 400,
    strokesPerSecond: 100,
    noisePerSecond: 20,
    ...world,
  });
  const options = { calibration, bearingAmbiguity: world.bearingAmbiguity };
  const context = new GroupingContext(sensors, options);
  const tally = new Tally(context);
  const [feed, grouper] = [new SortedFeed(context, tally), new Grouper(context, tally)];
  const searches = [createSpanSearch(scriptRunner(context.network)), createWasmSpanSearch(context.network)];
  let strokes = 0;
  for (const cut of [...raw.flatMap((batch) => feed.push(batch)), ...feed.flush()]) {
    const [script, wasm] = searches.map((search) => search(cut.span));
    expect({ ...wasm, found: [] }).toEqual({ ...script, found: [] });
    expect(wasm.found.reduce((most, value, k) => Math.max(most, Math.abs(value - script.found[k])), 0)).toBeLessThan(
      0.01,
    );
    strokes += grouper.settle(cut, wasm).count;
  }
  expect(strokes).toBeGreaterThan(390);
});

describe('no stroke is split in two', () => {
  it.each([
    ['by a stray, with no calibration', { strokes: 10_000, strokesPerSecond: 100 }, false],
    ['where a stream that never pauses is cut', { strokes: 3000, strokesPerSecond: 1500 }, true],
  ])('%s', async (_, world, isCalibrated) => {
    const { raw, truth, calibration } = simulateStream(SENSORS, { efficiency: 0.78, noisePerSecond: 20, ...world });
    const { reports } = await group(SENSORS, raw, isCalibrated ? { calibration } : {});
    const result = score(SENSORS, reports, truth, { calibration });
    expect(result.found).toBeGreaterThan(0.999);
    expect(result.false).toBeLessThan(0.0002);
  });
});

// Release 0.2 lost 0 and 3 of these strokes.
it.each([
  ['with a calibration', {}, true, 0],
  ['in one cell, with none', { region: { lat: 46, lon: 7, radiusM: 15e3 } }, false, 3],
])('loses hardly any of 5000 strokes at 1000 a second, %s', async (_, world, isCalibrated, mostLost) => {
  const dense = { strokes: 5000, strokesPerSecond: 1000, efficiency: 0.78, noisePerSecond: 20 };
  const { raw, truth, calibration } = simulateStream(SENSORS, { ...dense, ...world });
  const { reports } = await group(SENSORS, raw, isCalibrated ? { calibration } : {});
  expect(score(SENSORS, reports, truth, { calibration }).found).toBeGreaterThanOrEqual(1 - mostLost / 5000);
});

it('keeps a stroke of two sensors although the time of a stray agrees with it', async () => {
  const world = { strokes: 5000, strokesPerSecond: 100, noisePerSecond: 20, rangeM: 250e3, minSensors: 2, seed: 21 };
  const { raw, truth, calibration } = simulateStream(SENSORS, world);
  const { reports } = await group(SENSORS, raw);
  expect(score(SENSORS, reports, truth, { calibration }).found).toBeGreaterThan(0.988);
});

it('loses no stroke of a large network to the stray of a far sensor', async () => {
  const sensors = simulateNetwork(150);
  const world = { strokes: 3000, strokesPerSecond: 100, efficiency: 0.78, noisePerSecond: 2, seed: 11 };
  const { raw, truth, calibration } = simulateStream(sensors, world);
  const { reports } = await group(sensors, raw);
  expect(score(sensors, reports, truth, { calibration }).found).toBe(1);
});

describe('the test of a pair of reports', () => {
  const { WGS84 } = geographiclib.Geodesic;
  const moved = ({ lat, lon }, deg, metres) => {
    const { lat2, lon2 } = WGS84.Direct(lat, lon, deg, metres);
    return { lat: lat2, lon: lon2 };
  };
  function networkOf(sensors, options) {
    const { settings, stations } = new GroupingContext(sensors, options).network;
    return new Network(settings, stations);
  }
  const between = (min, max) => fc.double({ min, max, noNaN: true });

  it('passes every true pair that is within three sigmas', () => {
    const check = (lat, baselineDeg, baselineM, strokeDeg, strokeM, errors) => {
      const first = { id: 'A', lat, lon: 179 };
      const sensors = [first, { id: 'B', ...moved(first, baselineDeg, baselineM) }];
      const stroke = moved(first, strokeDeg, strokeM);
      const [a, b] = sensors.map((sensor) => WGS84.Inverse(sensor.lat, sensor.lon, stroke.lat, stroke.lon));
      const calibration = { format: 'sferic-calibration', version: 1, stretch: 0, sensors: { A: {}, B: {} } };
      const network = networkOf(sensors, { calibration, sigmaAngleDeg: 1, sigmaTimeUs: 1, engine: 'ts' });
      const lagNs = (b.s12 - a.s12) / 0.299792458 + 1000 * errors[2];
      expect(network.mayMeet(0, a.azi1 + errors[0], 1, b.azi1 + errors[1], lagNs)).toBe(true);
    };
    const errors = fc.tuple(between(-3, 3), between(-3, 3), between(-3, 3));
    const geometry = [between(-85, 85), between(0, 360), between(5e3, 3e6), between(0, 360), between(1e3, 6e6)];
    fc.assert(fc.property(...geometry, errors, check), { seed: 1, numRuns: 300 });
  });

  it('fails bearings that diverge, or that meet where the times do not', () => {
    const network = networkOf(
      [0, 1].map((lon) => ({ id: `S${lon}`, lat: 0, lon })),
      {},
    );
    expect(network.mayMeet(0, 45, 1, 315, 0)).toBe(true);
    expect(network.mayMeet(0, 315, 1, 45, 0)).toBe(false);
    expect(network.mayMeet(0, 45, 1, 315, 300_000)).toBe(false);
  });
});
