import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concatReports, correctBearing, locate, Rejected } from '../../src/index.js';
import { createSimulator, exampleNetwork } from '../../src/simulate/index.js';
import { textAt } from '../../src/index.js';
import { simulate, simulateNetwork } from '../../src/simulate/index.js';
import { wrap180 } from '../../src/model/units.js';
import { median, metresBetween, WGS84 } from '../support/truth.js';

const SENSORS = exampleNetwork();
const NS_PER_M = 1e9 / 299_792_458;
const NO_NOISE = { sigmaAngleDeg: 0, sigmaTimeUs: 0, clockStepNs: 0 };
const PERFECT = { format: 'sferic-calibration', version: 1, sensors: {} };

/** What is left of each report once the true calibration and an independent library's geodesic are taken out. */
function leftovers(sensors, options) {
  const { reports, truth, calibration } = simulate(sensors, { path: 'geodesic', ...options });
  return Array.from(truth.lat).flatMap((lat, k) =>
    Array.from({ length: reports.start[k + 1] - reports.start[k] }, (_, j) => {
      const i = reports.start[k] + j;
      const sensor = sensors[reports.sensor[i]];
      const own = calibration.sensors[sensor.id];
      const { s12, azi1 } = WGS84.Inverse(sensor.lat, sensor.lon, lat, truth.lon[k]);
      const arrivalNs = truth.timeNs[k] + s12 * (1 + calibration.stretch) * NS_PER_M + 1000 * own.clockOffsetUs;
      return {
        id: sensor.id,
        epochS: truth.epochS[k],
        wildKind: truth.wildSensor[k] === reports.sensor[i] ? truth.wildKind[k] : 0,
        distanceM: s12,
        ns: reports.timeNs[i] - arrivalNs,
        deg: wrap180(correctBearing(own, reports.bearingDeg[i]) - azi1),
      };
    }),
  );
}

const largest = (rows, key) => Math.max(...rows.map((row) => Math.abs(row[key])));
const rms = (rows, key) => Math.sqrt(rows.reduce((sum, row) => sum + row[key] ** 2, 0) / rows.length);

describe('measurements', () => {
  it.each([
    ['in the example network', SENSORS],
    ['across the antimeridian', simulateNetwork(9, { centre: { lat: -17, lon: 180 } })],
    ['around a pole', simulateNetwork(9, { centre: { lat: 90, lon: 0 } })],
    ['over the globe', simulateNetwork(40, { radiusM: 2e7 })],
  ])('are what the true calibration undoes, %s', (_, sensors) => {
    const perSensor = { S2: { turnedDeg: 170 }, S3: { mirrored: true }, S4: { clockOffUs: -300 } };
    const rows = leftovers(sensors, { ...NO_NOISE, strokes: 200, harmonics: 16, perSensor });
    expect(largest(rows, 'ns')).toBeLessThan(0.51);
    expect(largest(rows, 'deg')).toBeLessThan(2e-6);
  });

  it('invert a curve so steep that it folds back', () => {
    const calibration = { ...PERFECT, sensors: { S8: { sinDeg: [0, 0, 0, 25], cosDeg: [10] } } };
    expect(largest(leftovers(SENSORS, { ...NO_NOISE, calibration }), 'deg')).toBeLessThan(1e-5);
  });

  it.each(['normal-section', 'geodesic', 'line-of-sight'])('locate back to the truth along a %s', (path) => {
    const sensors = SENSORS.map((sensor, i) => ({ ...sensor, heightM: 300 * i }));
    const options = { ...NO_NOISE, strokes: 200, path, sourceHeightM: [2e3, 12e3], minSensors: 5, speed: 2.9e8 };
    const { reports, truth, calibration } = simulate(sensors, options);
    const { lat, lon } = locate(sensors, reports, { calibration, path, speed: 2.9e8 });
    const errors = lat.map((_, k) =>
      metresBetween({ lat: lat[k], lon: lon[k] }, { lat: truth.lat[k], lon: truth.lon[k] }),
    );
    expect(median(errors)).toBeLessThan(0.3);
    expect(reports.sourceHeightM?.every((heightM) => heightM >= 2e3 && heightM <= 12e3)).toBe(
      path === 'line-of-sight' || undefined,
    );
  });

  it('carry the noise asked for, also for one sensor', () => {
    const options = { strokes: 4000, clockStepNs: 0, perSensor: { S8: { sigmaAngleDeg: 3, sigmaTimeUs: 2 } } };
    const rows = leftovers(SENSORS, options);
    const [noisy, rest] = [rows.filter(({ id }) => id === 'S8'), rows.filter(({ id }) => id !== 'S8')];
    expect(rms(rest, 'deg')).toBeCloseTo(1, 1);
    expect(rms(rest, 'ns') / 300).toBeCloseTo(1, 1);
    expect(rms(noisy, 'deg') / 3).toBeCloseTo(1, 1);
    expect(rms(noisy, 'ns') / 2000).toBeCloseTo(1, 1);
  });

  it('fall on the 119 ns clock step', () => {
    expect(simulate(SENSORS).reports.timeNs.every((ns) => ns % 119 === 0)).toBe(true);
    expect(largest(leftovers(SENSORS, { sigmaTimeUs: 0 }), 'ns')).toBeLessThan(60);
  });

  it('are outliers exactly where the truth says', () => {
    const rows = leftovers(SENSORS, { ...NO_NOISE, strokes: 2000, wildShare: 0.2 });
    const seen = rows.map(({ ns, deg }) =>
      Math.abs(ns) > 4999 ? Rejected.time : Math.abs(deg) > 5 ? Rejected.bearing : 0,
    );
    expect(seen).toEqual(rows.map(({ wildKind }) => wildKind));
    expect(seen.filter(Boolean).length / 2000).toBeCloseTo(0.2, 1);
  });

  it('step in rotation and clock at the given time', () => {
    const time = '2024-07-01T12:00:50Z';
    const rows = leftovers(SENSORS, {
      ...NO_NOISE,
      calibration: PERFECT,
      perSensor: { S1: { changes: [{ time, rotationDeg: 4, clockOffsetUs: 2 }] } },
    });
    const changed = rows.map(({ id, epochS }) => id === 'S1' && epochS >= Date.parse(time) / 1000);
    expect(changed).toContain(true);
    expect(rows.map(({ ns }) => Math.abs(ns - 2000) < 1)).toEqual(changed);
    expect(rows.map(({ deg }) => Math.abs(deg + 4) < 1e-5)).toEqual(changed);
  });

  it('lack what a sensor does not measure', () => {
    const { reports } = simulate(SENSORS, { measures: 'time', perSensor: { S1: { measures: 'angle' } } });
    expect(Array.from(reports.timeNs, Number.isNaN)).toEqual(Array.from(reports.sensor, (s) => s === 0));
    expect(Array.from(reports.bearingDeg, Number.isNaN)).toEqual(Array.from(reports.sensor, (s) => s !== 0));
  });

  it('point backwards half the time under bearing ambiguity', () => {
    const rows = leftovers(SENSORS, { calibration: PERFECT, bearingAmbiguity: true });
    expect(rows.filter(({ deg }) => Math.abs(deg) > 170).length / rows.length).toBeCloseTo(0.5, 1);
  });

  it('are delayed by the integral of a ridge that the path crosses', () => {
    const ridges = [{ from: { lat: -2, lon: 1 }, to: { lat: 2, lon: 1 }, widthM: 10e3, stretch: 0.002 }];
    const sensors = [0, 3].map((lon) => ({ id: `at ${lon}`, lat: 0, lon }));
    const region = { lat: 0, lon: 2, radiusM: 0 };
    const [across, clear] = leftovers(sensors, { ...NO_NOISE, strokes: 1, region, ridges, efficiency: 1 });
    expect(across.ns / (0.002 * 10e3 * Math.sqrt(2 * Math.PI) * NS_PER_M)).toBeCloseTo(1, 1);
    expect(Math.abs(clear.ns)).toBeLessThan(1);
  });

  it("are delayed by a given calibration's map", () => {
    const stretchMap = {
      centreLat: 46,
      centreLon: 7.5,
      cellM: 1e6,
      columns: 2,
      rows: 2,
      stretch: Array(4).fill(0.001),
    };
    const rows = leftovers(SENSORS, { ...NO_NOISE, strokes: 50, calibration: { ...PERFECT, stretchMap } });
    for (const { ns, distanceM } of rows) expect(Math.abs(ns - 0.001 * distanceM * NS_PER_M)).toBeLessThan(0.51);
  });
});

describe('strokes', () => {
  const places = ({ lat, lon }) => Array.from(lat, (_, k) => ({ lat: lat[k], lon: lon[k] }));

  it('are reported within range only, by enough sensors', () => {
    const options = { rangeM: 250e3, minSensors: 3 };
    expect(largest(leftovers(SENSORS, options), 'distanceM') / 250e3).toSatisfy(
      (share) => share > 0.95 && share < 1.0001,
    );
    expect(Math.min(...simulate(SENSORS, options).truth.sensors)).toBe(3);
  });

  it('spread evenly over a region at the pole', () => {
    const region = { lat: -90, lon: 0, radiusM: 400e3 };
    const { truth } = simulate(simulateNetwork(8, { centre: region }), { region, strokes: 3000, rangeM: Infinity });
    const distances = places(truth).map((place) => metresBetween(region, place));
    expect(Math.max(...distances)).toBeLessThan(403e3);
    expect(median(distances) / 400e3).toBeCloseTo(Math.SQRT1_2, 1);
  });

  it('crowd into storm cells', () => {
    const cell = { lat: 46, lon: 7, radiusM: 5e3 };
    const { truth } = simulate(SENSORS, { cells: [cell], cellShare: 0.7 });
    expect(places(truth).filter((place) => metresBetween(cell, place) < 5100).length / 1000).toBeCloseTo(0.7, 1);
  });

  it('stay in place when the noise changes, and move with the seed', () => {
    const { truth, calibration } = simulate(SENSORS, { seed: 5 });
    expect(simulate(SENSORS, { seed: 5, sigmaTimeUs: 9, wildShare: 1 }).truth.lat).toEqual(truth.lat);
    const other = simulate(SENSORS, { seed: 6, networkSeed: 5 });
    expect(other.truth.lat[0]).not.toBe(truth.lat[0]);
    expect(other.calibration).toEqual(calibration);
    expect(simulate(SENSORS, { seed: 6 }).calibration).not.toEqual(calibration);
  });

  it('do not depend on the batch size', () => {
    const options = { strokes: 120, wildShare: 0.2, cells: 3, cellShare: 0.5, ridges: 2 };
    const whole = concatReports([simulate(SENSORS, options).reports]);
    expect([0, 9, 119].map((k) => textAt(whole.ids, k))).toEqual(['1', '10', '120']);
    const simulator = createSimulator(SENSORS, options);
    const check = (batchSize) => {
      expect(concatReports(Array.from(simulator.batches({ batchSize }), ({ reports }) => reports))).toEqual(whole);
    };
    fc.assert(fc.property(fc.integer({ min: 1, max: 130 }), check), { seed: 1, numRuns: 10 });
  });
});

describe('raw streams', () => {
  const options = { strokes: 300, strokesPerSecond: 2000, wildShare: 0.5, perSensor: { S1: { clockOffUs: -5000 } } };
  const rowsOf = (stream) =>
    [...createSimulator(SENSORS, options).raw(stream)].flatMap(({ reports }) =>
      Array.from(reports.sensor, (s, i) => [reports.epochS[i], reports.timeNs[i], s, reports.bearingDeg[i]]),
    );

  it('are in time order, whatever the batch size', () => {
    const rows = rowsOf({ noisePerSecond: 500, batchSize: 1 });
    expect(rows).toEqual(rows.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]));
    expect(rows).toEqual(rowsOf({ noisePerSecond: 500 }));
  });

  it("hold the strokes' reports, and noise at the rate asked for", () => {
    const { bearingDeg } = simulate(SENSORS, options).reports;
    expect(Float64Array.from(rowsOf({}), (row) => row[3]).sort()).toEqual(bearingDeg.toSorted());
    const noise = rowsOf({ noisePerSecond: 1000 }).length - bearingDeg.length;
    expect(noise / (8 * 1000 * (300 / 2000))).toSatisfy((ratio) => Math.abs(ratio - 1) < 0.2);
  });
});

it.each([
  [{ strokes: 1.5 }, /strokes is 1.5/],
  [{ sigmaTimeUs: -1 }, /sigmaTimeUs is -1/],
  [{ minSensors: 9 }, /minSensors is 9.*0 to 8/],
  [{ start: 'noon' }, /start is "noon"/],
  [{ perSensor: { S9: {} } }, /"S9".*not among the sensors/],
  [{ region: { lat: 122, lon: 47, radiusM: 1 } }, /swapped/],
  [{ region: { lat: 0, lon: 0, radiusM: 1e3 } }, /raise the range/],
  [{ calibration: { ...PERFECT, version: 99 } }, /version/],
])('refuses %j', (options, message) => {
  expect(() => simulate(SENSORS, options)).toThrow(message);
});

it('takes any text as a sensor id', () => {
  const sensors = SENSORS.map((sensor, i) => ({ ...sensor, id: ['__proto__', 'constructor'][i] ?? sensor.id }));
  expect(simulate(sensors, { perSensor: {} }).reports).toEqual(simulate(SENSORS).reports);
});
