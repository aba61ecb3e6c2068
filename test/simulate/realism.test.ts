import geodesic from 'geographiclib-geodesic';
import { describe, expect, it } from 'vitest';
import { createLocator } from '../../src/index.js';
import { median, quantile } from '../../src/math/statistics.js';
import { createSimulator, exampleNetwork, simulate } from '../../src/simulate/index.js';

const sensors = exampleNetwork();
const inverse = (a, b) => geodesic.Geodesic.WGS84.Inverse(a.lat, a.lon, b.lat, b.lon);
const placeOf = (truth, k) => ({ lat: truth.lat[k], lon: truth.lon[k] });
const rms = (values) => Math.sqrt(values.reduce((sum, x) => sum + x * x, 0) / values.length);
const NO_NOISE = { sigmaAngleDeg: 0, sigmaTimeUs: 0, clockStepNs: 0 };
const NO_ERRORS = { siteErrorDeg: 0, rotationDeg: 0, clockOffsetUs: 0, stretch: 0, clockStepNs: 0 };

/** Each report against GeographicLib's path from the sensor's listed position. */
function reportsOf(options) {
  const { reports, truth, calibration } = simulate(sensors, { ...NO_ERRORS, ...options });
  const rows = [];
  for (let k = 0; k < truth.count; k++) {
    for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
      const s = reports.sensor[i];
      const { s12: distanceM, azi1 } = inverse(sensors[s], placeOf(truth, k));
      const errorDeg = ((reports.bearingDeg[i] - azi1 + 540) % 360) - 180;
      const errorUs = (reports.timeNs[i] - truth.timeNs[k] - distanceM / 0.299792458) / 1000;
      const seconds = truth.epochS[k] - Date.parse('2024-07-01T12:00:00Z') / 1000 + truth.timeNs[k] / 1e9;
      rows.push({ k, s, distanceM, azi1, errorDeg, errorUs, seconds, amplitude: reports.amplitude?.[i] });
    }
  }
  return { rows, truth, calibration };
}

describe('amplitudes', () => {
  it('fall with distance, and follow the gains, the threshold and the saturation', () => {
    const perSensor = { S2: { reversedPolarity: true } };
    const options = { amplitudes: true, amplitudeNoise: 0, attenuationM: 700e3, threshold: 3, saturation: 50 };
    const { rows, truth, calibration } = reportsOf({ ...options, perSensor, strokes: 300 });
    for (const { k, s, distanceM, amplitude } of rows) {
      const field = ((truth.peakCurrentKa[k] * 100e3) / distanceM) * Math.exp((100e3 - distanceM) / 700e3);
      const signal = (s === 1 ? -1 : 1) * calibration.sensors[sensors[s].id].gain * field;
      expect(amplitude / Math.max(Math.min(signal, 50), -50)).toBeCloseTo(1, 2);
      expect(Math.abs(amplitude)).toBeGreaterThanOrEqual(3);
    }
    expect(rows.some(({ amplitude }) => amplitude === -50)).toBe(true);
  });

  it('follow a change of gain and polarity from its time on, as the true calibration says', () => {
    const options = { amplitudes: true, threshold: 1e-6, strokes: 200, strokesPerSecond: 1 };
    const time = '2024-07-01T12:01:40Z';
    const steady = reportsOf(options);
    const { rows, truth } = reportsOf({ ...options, perSensor: { S2: { changes: [{ time, gain: -2 }] } } });
    const isChanged = ({ k, s }) => s === 1 && truth.epochS[k] >= Date.parse(time) / 1000;
    expect(rows.filter(isChanged).length).toBeGreaterThan(50);
    rows.forEach((row, i) => expect(row.amplitude / steady.rows[i].amplitude).toBeCloseTo(isChanged(row) ? -2 : 1, 3));
  });

  it('make weak signals noisier', () => {
    const { rows } = reportsOf({ amplitudes: true, threshold: 3, weakSignalNoise: 4, strokes: 2000 });
    const noise = (low, high) =>
      rms(
        rows
          .filter((row) => Math.abs(row.amplitude) >= low && Math.abs(row.amplitude) < high)
          .map((row) => row.errorDeg),
      );
    expect(noise(3, 3.2) / 3.9).toBeCloseTo(1, 0.7);
    expect(noise(60, Infinity)).toBeCloseTo(1, 0.7);
  });

  it('must be asked for by what needs them', () => {
    expect(() => simulate(sensors, { threshold: 2 })).toThrow(/threshold has no effect without amplitudes/);
    expect(() => simulate(sensors, { perSensor: { S1: { gainFactor: 2 } } })).toThrow(/without amplitudes/);
  });
});

it('makes flashes that obey the usual rule, in time order', () => {
  const { truth } = simulate(sensors, { strokes: 3000, strokesPerFlash: 3, amplitudes: true, minSensors: 0 });
  const seconds = (k) => truth.epochS[k] - truth.epochS[0] + truth.timeNs[k] / 1e9;
  const [flashes, points] = [new Map(), new Map()];
  for (let k = 0; k < truth.count; k++) {
    expect(seconds(k)).toBeGreaterThanOrEqual(seconds(Math.max(k - 1, 0)));
    const [first, last] = flashes.get(truth.flash[k]) ?? [k, k];
    flashes.set(truth.flash[k], [first, k]);
    expect(seconds(k) - seconds(first)).toBeLessThan(1);
    expect(seconds(k) - seconds(last)).toBeLessThan(0.5);
    expect(inverse(placeOf(truth, first), placeOf(truth, k)).s12).toBeLessThan(10e3);
    expect(truth.peakCurrentKa[k] * truth.peakCurrentKa[first]).toBeGreaterThan(0);
    expect(points.get(truth.strikePoint[k]) ?? truth.lat[k]).toBe(truth.lat[k]);
    points.set(truth.strikePoint[k], truth.lat[k]);
  }
  expect(truth.count / flashes.size).toBeCloseTo(3, 0);
  expect(points.size / flashes.size).toBeCloseTo(1.7, 0);
  expect(seconds(truth.count - 1) / 300).toBeCloseTo(1, 0.7);
});

describe('errors outside the model', () => {
  it('belong to the place, whatever the seed of the strokes', () => {
    const cells = [45, 45.5, 46, 46.5, 47].flatMap((lat) => [6, 7, 8, 9].map((lon) => ({ lat, lon, radiusM: 0 })));
    const errors = new Map();
    for (const seed of [1, 2]) {
      const options = { ...NO_NOISE, cells, placeErrorDeg: 5, placeErrorUs: 2, seed, networkSeed: 3, strokes: 150 };
      const { rows, truth } = reportsOf(options);
      for (const row of rows) {
        const key = `${row.s} ${truth.lat[row.k]} ${truth.lon[row.k]}`;
        expect(row.errorDeg).toBeCloseTo((errors.get(key) ?? row).errorDeg, 5);
        errors.set(key, row);
      }
    }
    expect(rms([...errors.values()].map((row) => row.errorDeg)) / 5).toBeCloseTo(1, 0.5);
    expect(rms([...errors.values()].map((row) => row.errorUs)) / 2).toBeCloseTo(1, 0.5);
  });

  it("have Student's tails", () => {
    const sizes = reportsOf({ tailDof: 3, strokes: 3000 }).rows.map((row) => Math.abs(row.errorDeg));
    // From a table of the t distribution with three degrees of freedom.
    expect(median(sizes) / 0.765).toBeCloseTo(1, 1);
    expect(quantile(sizes, 0.99) / 5.841).toBeCloseTo(1, 0.7);
  });

  it('have one narrow lobe', () => {
    const rows = reportsOf({ ...NO_NOISE, lobeDeg: 3, lobeWidthDeg: 4, strokes: 2000 }).rows.filter(({ s }) => s === 7);
    const peak = rows.reduce((a, b) => (Math.abs(b.errorDeg) > Math.abs(a.errorDeg) ? b : a));
    expect(Math.abs(peak.errorDeg)).toBeCloseTo(3, 1);
    for (const { azi1, errorDeg } of rows) {
      const offDeg = ((azi1 - peak.azi1 + 540) % 360) - 180;
      expect(errorDeg).toBeCloseTo(peak.errorDeg * Math.exp(-((offDeg / 4) ** 2) / 2), 0.5);
    }
  });

  it('follow the relief', () => {
    // A wall 3 km high along the meridian 7, on a plain at sea level.
    const heightsM = Float32Array.from({ length: 801 * 2 }, (_, i) => (i % 801 === 400 ? 3000 : 0));
    const elevation = {
      northLat: 46.005,
      westLon: 3,
      latStepDeg: 0.01,
      lonStepDeg: 0.01,
      columns: 801,
      rows: 2,
      heightsM,
    };
    const pair = [6.8, 7.3].map((lon, s) => ({ id: `S${s}`, lat: 46, lon }));
    const options = { ...NO_ERRORS, ...NO_NOISE, strokes: 1, region: { lat: 46, lon: 7.2, radiusM: 0 } };
    const [plain, walled] = [undefined, elevation].map(
      (elevation) => simulate(pair, { ...options, elevation }).reports.timeNs,
    );
    // Over the top is 580 m further, and the ground adds a little. Sampling may miss the very top.
    expect((walled[0] - plain[0]) * 0.2998).toBeGreaterThan(400);
    expect((walled[0] - plain[0]) * 0.2998).toBeLessThan(720);
    expect(walled[1]).toBe(plain[1]);
  });
});

it("honours a version 2 calibration's horizons and noise model", () => {
  const delays = { reachM: 1e6, rootM: 0, rootMapM: [0, 0, 0, 0], horizons: [{ sensor: 'S8', delayM: [3000, 3000] }] };
  const stretchMap = { centreLat: 46, centreLon: 7, cellM: 1e6, columns: 2, rows: 2, stretch: [0, 0, 0, 0], delays };
  const noise = { bearing: { growth: { by: 'distance', range: [1, 1000], variance: [1e-6, 0, 1e-4] } } };
  const calibration = { format: 'sferic-calibration', version: 2, stretchMap, noise, sensors: {} };
  const rows = reportsOf({ calibration, sigmaTimeUs: 0, strokes: 200 }).rows.filter((row) => row.distanceM > 50e3);
  expect(rms(rows.map(({ s, errorUs }) => errorUs - (s === 7 ? 3000 / 299.79 : 0)))).toBeLessThan(0.01);
  expect(rms(rows.map(({ errorDeg, distanceM }) => errorDeg / (distanceM / 100e3)))).toBeCloseTo(1, 1);
});

describe('faults', () => {
  const time = '2024-07-01T12:00:15Z';
  const perSensor = {
    S1: { clockDriftPpm: -20, clockOffUs: -2e6 },
    S2: { misplacedM: [600, -800] },
    S3: { changes: [{ time, misplacedM: [0, 2000] }] },
    S4: { changes: [{ time, sinDeg: [0, 3], rotationDeg: 5 }] },
    S5: { changes: [{ time, clockDriftPpm: 5 }] },
  };

  it('are what they say', () => {
    const { rows } = reportsOf({ ...NO_NOISE, perSensor, strokes: 300 });
    for (const { s, azi1, errorUs, errorDeg, seconds } of rows) {
      const [east, north] = [Math.sin, Math.cos].map((f) => f((azi1 * Math.PI) / 180) / 299.792458);
      const later = seconds >= 15;
      const expectedUs = [
        -2e6 - 20 * (seconds - 2),
        -600 * east + 800 * north,
        later ? -2000 * north : 0,
        0,
        later ? 5 * (seconds - 15) : 0,
      ];
      expect(Math.abs(errorUs - (expectedUs[s] ?? 0))).toBeLessThan(0.4);
      const x = azi1 + errorDeg + 5;
      if (s === 3) expect(later ? x + 3 * Math.sin((x * Math.PI) / 90) : x - 5).toBeCloseTo(azi1, 2);
    }
  });

  it('are undone by the true calibration', () => {
    const { reports, truth, calibration } = simulate(sensors, { ...NO_NOISE, perSensor, strokes: 300 });
    const strokes = createLocator(sensors, { calibration, reject: false }).locate(reports);
    const errorsM = Array.from(truth.lat, (_, k) => inverse(placeOf(truth, k), placeOf(strokes, k)).s12);
    expect(quantile(errorsM, 0.9)).toBeLessThan(10);
  });

  it('leave a raw stream in order, with flashes and heavy tails too', () => {
    const options = { perSensor, strokes: 400, amplitudes: true, strokesPerFlash: 3, tailDof: 1, placeErrorUs: 50 };
    const rowsOf = (batchSize) =>
      [...createSimulator(sensors, options).raw({ batchSize, noisePerSecond: 1 })].flatMap(({ reports }) =>
        Array.from(reports.sensor, (_, i) => [reports.epochS[i], reports.timeNs[i], reports.amplitude[i]]),
      );
    expect(rowsOf(3)).toEqual(rowsOf(400));
  });
});
