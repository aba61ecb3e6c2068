import { describe, expect, it } from 'vitest';
import { coverage, summariseCoverage } from '../../src/coverage/index.js';
import { gridOf, gridPoint } from '../../src/coverage/grid.js';
import { countMeasurements } from '../../src/coverage/sensor-lists.js';
import { measurePath } from '../../src/geodesy/measure-path.js';
import { calibrate, locate } from '../../src/index.js';
import { median } from '../../src/math/statistics.js';
import { exampleNetwork, simulate, simulateNetwork } from '../../src/simulate/index.js';
import { scratch } from '../cli/support.js';

const sensors = exampleNetwork();
const only = ({ lat, lon }) => ({ south: lat, north: lat, west: lon, east: lon });
const PLACES = [
  { lat: 46, lon: 7 },
  { lat: 47.5, lon: 9.5 },
  { lat: 43.5, lon: 5 },
];

/** What really becomes of strokes at one place, counting those that no sensor detects. */
function simulated(network, place, world, calibration) {
  const region = { ...place, radiusM: 0 };
  const { reports } = simulate(network, { ...world, seed: 2, strokes: 4000, minSensors: 0, region });
  const { lat, lon } = locate(network, reports, { calibration });
  const errorsM = Array.from(lat, (_, k) => measurePath(place, { lat: lat[k], lon: lon[k] }).distanceM);
  const located = errorsM.filter(Number.isFinite);
  return { detection: located.length / reports.count, medianErrorM: median(located) };
}

async function expectAgreement(network, world, calibration, { places = PLACES, all = sensors, ...options } = {}) {
  for (const place of places) {
    const predicted = await coverage(all, { ...options, calibration, bounds: only(place) });
    const real = simulated(network, place, world, calibration);
    expect(Math.abs(predicted.detection[0] - real.detection)).toBeLessThan(0.05);
    expect(Math.abs(Math.log(predicted.medianErrorM[0] / real.medianErrorM))).toBeLessThan(Math.log(1.4));
  }
}

describe('coverage agrees with a simulation, inside the network, at its edge and beyond', () => {
  it.each([
    ['amplitudes', { amplitudes: true, threshold: 4, weakSignalNoise: 3, tailDof: 5 }],
    ['no amplitudes', { rangeM: 450e3, efficiency: 0.8 }],
    ['times only', { amplitudes: true, threshold: 3, measures: 'time' }],
  ])('calibrated on strokes with %s', async (_, world) => {
    const { reports } = simulate(sensors, { ...world, strokes: 3000, minSensors: 3 });
    await expectAgreement(sensors, { ...world, networkSeed: 1 }, await calibrate(sensors, reports));
  });

  it('for the ground strokes, where most events are weaker cloud pulses', async () => {
    const world = { amplitudes: true, threshold: 3, networkSeed: 1 };
    const { reports } = simulate(sensors, { ...world, strokes: 5000, cloudShare: 0.7 });
    await expectAgreement(sensors, world, await calibrate(sensors, reports));
  });

  it('near the extended line between two sensors, where noise decides which strokes get a position', async () => {
    const all = [
      [46, 7],
      [47, 7],
      [48.5, 11],
    ].map(([lat, lon], s) => ({ id: `S${s}`, lat, lon }));
    const world = { amplitudes: true, threshold: 4, weakSignalNoise: 3, networkSeed: 1 };
    const { calibration } = simulate(all, { ...world, strokes: 0 });
    const places = [7, 7.02, 7.04].map((lon) => ({ lat: 45.8, lon }));
    await expectAgreement(all, world, calibration, { all, places });
  });

  it('in an outage', async () => {
    const world = { amplitudes: true, threshold: 5 };
    const { calibration } = simulate(sensors, { ...world, strokes: 0 });
    const rest = sensors.filter(({ id }) => id !== 'S4' && id !== 'S7');
    await expectAgreement(rest, { ...world, calibration }, calibration, { without: ['S4', 'S7'] });
  });
});

it('has the stated defaults, and predicts on top of a sensor', async () => {
  const cluster = [
    [0, 0],
    [0, 0.01],
    [0.01, 0],
  ].map(([lat, lon], s) => ({ id: `S${s}`, lat, lon }));
  const at = async (lat) => (await coverage(cluster, { bounds: only({ lat, lon: 0 }), minSensors: 3 })).detection[0];
  expect(await at(0)).toBeCloseTo(0.9 ** 3, 2);
  const pair = sensors.slice(0, 2).map((own, s) => ({ ...own, lat: 0, lon: s ? 2.54 : -2.54 }));
  // 400 km from both, half of the strokes are strong enough, and a soft threshold loses a few of those.
  const far = await coverage(pair, { bounds: only({ lat: 2.55, lon: 0 }) });
  expect(far.detection[0]).toBeCloseTo(0.9 ** 2 * 0.45, 1);
  expect((await coverage(cluster, { stepDeg: 1 })).assumptions[0]).toMatch(/assumed.*400 km.*90 %/);
});

it('lays its grid across the antimeridian, and around a pole', () => {
  const lonsAround = (centre) => {
    const grid = gridOf(simulateNetwork(8, { centre }));
    expect(grid.rows * grid.columns).toBeLessThan(7000);
    return Array.from({ length: grid.columns }, (_, i) => gridPoint(grid, i).lon);
  };
  expect(lonsAround({ lat: -17, lon: 180 }).every((lon) => Math.abs(lon) > 170 && Math.abs(lon) <= 180)).toBe(true);
  const polar = lonsAround({ lat: 89.5, lon: 0 });
  expect(new Set(polar).size).toBe(polar.length);
  expect(Math.max(...polar) - Math.min(...polar)).toBeGreaterThan(350);
});

it.each([
  [{ without: ['D'] }, /"D" cannot be left out/],
  [{ bounds: { south: 47, west: 7, north: 46, east: 9 } }, /northern bound is 46/],
])('refuses %j', (options, message) => expect(coverage(sensors, options)).rejects.toThrow(message));

describe('a sensor with a period', () => {
  const detectionOf = async (period, options) => {
    const network = sensors.map((sensor) => (sensor.id === 'S7' ? { ...sensor, ...period } : sensor));
    return (await coverage(network, { bounds: only(PLACES[2]), ...options })).detection[0];
  };

  it.each([
    [{ to: '2020-01-01' }, undefined, false],
    [{ to: '2999-01-01' }, undefined, true],
    [{ from: '2999-01-01' }, undefined, false],
    [{ from: '2999-01-01' }, '2999-06-01', true],
    [{ to: '2020-01-01' }, '2019-06-01', true],
  ])('%j counts at %s: %s', async (period, at, counts) => {
    const [withIt, withoutIt] = [await detectionOf({}), await detectionOf({}, { without: ['S7'] })];
    expect(withoutIt).toBeLessThan(withIt);
    expect(await detectionOf(period, { at })).toBe(counts ? withIt : withoutIt);
  });

  it('counts on its last day where the whole network has closed', async () => {
    const closed = sensors.map((sensor) => ({ ...sensor, to: '2020-01-01' }));
    expect((await coverage(closed, { bounds: only(PLACES[2]) })).detection[0]).toBe(await detectionOf({}));
    await expect(coverage(closed, { at: '2021-01-01' })).rejects.toThrow('no sensor is in service');
  });
});

describe('taking a sensor out', () => {
  it.each([
    ['both', sensors, 'S3'],
    ['time', sensors, 'S7'],
    ['angle', sensors, 'S1'],
    ['time', simulateNetwork(150, { centre: { lat: 49, lon: 12 } }), 'S17'],
  ])('raises detection nowhere by over 0.2 points, by %s', async (method, network, id) => {
    const options = { method, stepDeg: network.length > 8 ? 2 : 0.6, halfRangeM: 250e3 };
    const { lat, lon, detection, full } = await coverage(network, { ...options, without: [id] });
    const losses = Array.from(detection, (share, i) => full.detection[i] - share);
    expect(Math.min(...losses)).toBeGreaterThanOrEqual(-0.002);
    expect(Math.max(...losses)).toBeGreaterThan(0.002);
    const out = network.find((sensor) => sensor.id === id);
    const far = losses.filter((_, i) => measurePath(out, { lat: lat[i], lon: lon[i] }).distanceM > 800e3);
    expect(far.filter((loss) => Math.abs(loss) > 0.002)).toEqual([]);
  });

  it('raises detection nowhere in a calibrated network with mapped delays, where many strokes have three times', async () => {
    const network = simulateNetwork(12, { centre: { lat: -35, lon: 147 } });
    const world = { strokes: 800, measures: 'time', ridges: 3, amplitudes: true, threshold: 6 };
    const options = { calibration: simulate(network, world).calibration, method: 'time', stepDeg: 0.5 };
    const { detection, full } = await coverage(network, { ...options, without: ['S2'] });
    expect(Math.max(...detection.map((share, i) => share - full.detection[i]))).toBeLessThanOrEqual(0);
  });

  it('gives what a list without it gives', async () => {
    const options = { bounds: { south: 43, west: 3, north: 49, east: 12 }, stepDeg: 1.5 };
    const shorter = await coverage(sensors.slice(1), options);
    expect((await coverage(sensors, { ...options, without: ['S1'] })).detection).toEqual(shorter.detection);
  });
});

describe('a sensor that is added far outside', () => {
  const world = { amplitudes: true, threshold: 5, measures: 'time', strokes: 600 };
  const wider = [...sensors, { id: 'new', lat: 52, lon: 16 }];
  const headline = async (network, options) => summariseCoverage(network, await coverage(network, options)).detection;

  it('gets no bearings in a network of times, and does not lower the headline', async () => {
    const options = { calibration: await calibrate(sensors, simulate(sensors, world).reports), stepDeg: 1 };
    expect((await coverage(wider, options)).assumptions).toEqual(
      expect.arrayContaining(['Strokes are located by times alone.', 'A stroke needs 3 or more reports.']),
    );
    expect(await headline(wider, options)).toBeGreaterThanOrEqual(await headline(sensors, options));
  });

  it('does not lower the headline where it is known to have no reports yet', async () => {
    const { reports } = simulate(sensors, world);
    const of = (network) => headline(network, { counts: countMeasurements(network.length, reports), stepDeg: 1 });
    expect(await of(wider)).toBeGreaterThanOrEqual(await of(sensors));
  });

  it('does not lower the headline within given bounds', async () => {
    const options = { bounds: { south: 44, west: 4, north: 52, east: 16 }, stepDeg: 2 };
    expect(await headline(wider, options)).toBeGreaterThan(await headline(sensors, options));
  });
});

describe('the command', () => {
  const { ok, refused, write, read, json } = scratch();
  write('sensors.csv', 'sensor,lat,lon\n<b>,46,7\nB,47,8\nC,46,9\n');
  const command = 'coverage --sensors sensors.csv';

  it('writes CSV, GeoJSON and a report', () => {
    const grid = '--bounds 45.5,7,47,9 --step 0.5';
    const { stdout, stderr } = ok(`${command} ${grid} --half-range 400 --min-sensors 2`);
    expect(stderr).not.toMatch(/warning/);
    const rows = stdout.trim().split('\n');
    expect(rows[0]).toBe('lat,lon,detection,median_error_m');
    expect(rows).toHaveLength(1 + 4 * 5);
    const [lat, lon, detection, error] = rows[8].split(',').map(Number);
    expect([lat, lon]).toEqual([46, 8]);

    ok(`${command} ${grid} --without <b> -o outage.geojson --report outage.html`);
    const { geometry, properties } = json('outage.geojson').features[7];
    expect(geometry.coordinates).toEqual([8, 46]);
    expect(properties).toMatchObject({ full_detection: detection, full_median_error_m: error });
    expect(properties.detection).toBeCloseTo(0.81, 1);
    expect(read('outage.html')).toMatch(/Coverage without &lt;b&gt;.*What the outage costs/s);
    expect(read('outage.html').match(/<g[^>]*class="coverage"/g)).toHaveLength(8);
  });

  it.each([
    ['--step 0.0001', /too fine.*give a step of 0\.0\d+ or more/],
    ['-o grid.parquet', /CSV or GeoJSON/],
  ])('refuses %s', (flags, message) => expect(refused(2, `${command} ${flags}`)).toMatch(message));
});
