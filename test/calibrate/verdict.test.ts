import { describe, expect, it } from 'vitest';
import { calibrate, formatCalibration, parseCalibration, summariseCalibration } from '../../src/calibrate/index.js';
import { createLocator, locate } from '../../src/locate/locator.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { buildWorld, drawWorld, ROOM } from './place-worlds.js';

const SENSORS = exampleNetwork();
const { reports } = simulate(SENSORS, { strokes: 200 });
const withBearings = (change) => ({
  ...reports,
  bearingDeg: reports.bearingDeg.map((deg) => (change(deg) + 720) % 360),
});
const withTimes = (change) => ({ ...reports, timeNs: reports.timeNs.map(change) });
const swapped = SENSORS.map(({ id, lat, lon }) => ({ id, lat: lon, lon: lat }));
const ANGLE = { method: 'angle' };

describe('a fault of the input is unsound, and named', () => {
  it.each([
    ['swapped lat and lon', swapped, reports, {}, /lat and lon are swapped/],
    ['swapped lat and lon, with bearings only', swapped, reports, ANGLE, /lat and lon are swapped/],
    ['swapped lat and lon, with times only', swapped, withBearings(() => NaN), {}, /lat and lon are swapped/],
    ['radians', SENSORS, withBearings((deg) => (deg * Math.PI) / 180), {}, /are in radians:/],
    ['radians, with bearings only', SENSORS, withBearings((deg) => (deg * Math.PI) / 180), ANGLE, /are in radians:/],
    ['counter-clockwise bearings', SENSORS, withBearings((deg) => -deg), {}, /are counter-clockwise:/],
    ['bearings from east', SENSORS, withBearings((deg) => 90 - deg), ANGLE, /are counter-clockwise from east/],
    ['half the speed', SENSORS, reports, { speed: 1.5e8 }, /speed is about (29\d|30\d)000000 m/],
    ['the speed of sound', SENSORS, reports, { speed: 343 }, /speed is about (29\d|30\d)000000 m/],
    ['times in the wrong unit', SENSORS, withTimes((ns) => 1000 * ns), {}, /unit is wrong by a factor of 1000:/],
    ['one time copied to every report', SENSORS, withTimes(() => 5), {}, /The times.*--method angle/],
  ])('%s', async (_, sensors, source, options, cause) => {
    const calibration = await calibrate(sensors, source, options);
    expect(calibration.verdict.level).toBe('unsound');
    expect(calibration.verdict.reasons[0]).toMatch(cause);
    expect(calibration.health).toEqual([]);
    expect(summariseCalibration(calibration)[0]).toBe('Verdict: unsound');
    const opened = parseCalibration(formatCalibration(calibration));
    expect(() => createLocator(sensors, { ...options, calibration: opened })).toThrow(/is unsound.*--force/);
  });
});

describe('the verdict', () => {
  it('is sound for a healthy network, and leads a summary of 80 columns', async () => {
    const calibration = await calibrate(SENSORS, reports);
    const lines = summariseCalibration(calibration);
    expect(lines.filter((line) => /^\S/.test(line))).toEqual(['Verdict: sound', 'Health', 'Fit', 'Bearings', 'Times']);
    expect(Math.max(...lines.map(({ length }) => length))).toBeLessThanOrEqual(80);
    expect(createLocator(SENSORS, { calibration }).warnings).toEqual([]);
  });

  it('is doubtful for ten places, and does not clear the sensors', async () => {
    const { sensors, train } = buildWorld(drawWorld(1, ROOM));
    const calibration = await calibrate(sensors, train.reports);
    expect(calibration.verdict.level).toBe('doubtful');
    expect(summariseCalibration(calibration).join()).not.toMatch(/No sensor needs attention/);
  });

  it('does not take poor clocks on a circle of sensors for a wrong speed', async () => {
    const { sensors, train } = buildWorld(drawWorld(1072));
    expect((await calibrate(sensors, train.reports)).verdict.level).not.toBe('unsound');
  });

  it('suggests a map where the times follow the place', async () => {
    const world = {
      sensors: 8,
      layout: 'among',
      times: true,
      places: 300,
      visits: 3,
      wavelength: 0.8,
      placeTime: 0.002,
      noiseTime: 0.001,
    };
    const { sensors, train } = buildWorld(drawWorld(1, { ...ROOM, ...world, placeDeg: 0 }));
    const { reasons, evidence } = (await calibrate(sensors, train.reports, { stretchMap: false })).verdict;
    expect(reasons.at(-1)).toMatch(/without --no-stretch-map/);
    expect(evidence.placeShare.bearings).toBeLessThan(0.1);
  });

  it('says that antennas turned alike point to another north', async () => {
    const { verdict } = await calibrate(
      SENSORS,
      withBearings((deg) => deg - 16),
    );
    expect(verdict.reasons.join()).toMatch(/turned alike, by about 1[4-8]\.\d degrees.*magnetic/);
  });
});

describe('a calibration knows its network', async () => {
  const noisy = simulate(SENSORS, { strokes: 300, perSensor: { S4: { sigmaAngleDeg: 4 } } }).reports;
  const calibration = parseCalibration(formatCalibration(await calibrate(SENSORS, noisy, ANGLE)));
  const warningsOf = (sensors, options) => createLocator(sensors, { ...ANGLE, calibration, ...options }).warnings;

  it("and keeps a noisy sensor's low weight against nominal sigmas, or warns", () => {
    const nominal = SENSORS.map((own) => ({ ...own, sigmaAngleDeg: 1 }));
    const outliers = (own) => locate(nominal, noisy, { ...ANGLE, calibration: own }).rejected.filter(Boolean).length;
    expect(outliers(calibration)).toBeLessThan(outliers({ ...calibration, health: [] }) / 4);
    expect(warningsOf(nominal)).toEqual([]);
    expect(warningsOf(SENSORS, { sigmaAngleDeg: 1 })).toEqual([expect.stringMatching(/noisy sensor "S4" less weight/)]);
  });
});
