import { describe, expect, it } from 'vitest';
import { calibrate, formatCalibration, parseCalibration } from '../../src/calibrate/index.js';
import { locate } from '../../src/locate/locator.js';
import { toReportBatch } from '../../src/model/records.js';
import { measure, microseconds, seeded, travel } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';
import { at, faultsOf, world } from './world.js';

const STROKES = 700;
const healthyErrors = new Map();

/** Also checks that the saved calibration locates other strokes nearly as well as that of a healthy network. */
async function fitWith({ faults, seconds, pace, ...network }, { order, ...options } = {}) {
  const fit = async (own) => {
    const fitted = await calibrate(own.sensors, own.strokes(STROKES, { order }).reports, {
      method: own.method,
      ...options,
    });
    return parseCalibration(formatCalibration(fitted));
  };
  const key = JSON.stringify(network);
  if (!healthyErrors.has(key)) {
    const healthy = world(network);
    healthyErrors.set(key, healthy.error(await fit(healthy)));
  }
  const faulty = world({ faults, seconds, pace, ...network });
  const fitted = await fit(faulty);
  expect(faulty.error(fitted)).toBeLessThan(1.15 * healthyErrors.get(key));
  return { ...faulty, fitted };
}

const expectAround = (time, seconds, within = 10) =>
  expect(Math.abs(Date.parse(time) - Date.parse(at(seconds)))).toBeLessThan(1000 * within);

describe('a sensor that is not where it is listed', () => {
  it.each([
    [1000, {}],
    [20_000, {}],
    [1000, { method: 'time', count: 5 }],
  ])('is named alone and placed, %d m off %j', async (metres, network) => {
    const { sensors, fitted, error } = await fitWith({ ...network, faults: { S3: () => ({ shift: [70, metres] }) } });
    const real = travel(sensors[2], 70, metres);
    expect(faultsOf(fitted)).toEqual(['S3 misplaced']);
    expect(fitted.version).toBe(2);
    expect(metresBetween(fitted.sensors.S3.fittedPosition, real)).toBeLessThan(100);
    const mended = sensors.map((sensor) => (sensor.id === 'S3' ? { ...sensor, ...real } : sensor));
    expect(error(fitted, { listed: mended })).toBeLessThan(1.1 * error(fitted));
  });

  it('is followed when it moves', async () => {
    const { sensors, fitted } = await fitWith({ faults: { S3: (time) => (time > 250 ? { shift: [70, 2000] } : {}) } });
    expect(faultsOf(fitted)).toEqual(['S3 misplaced']);
    expectAround(fitted.health[0].time, 250);
    expect(fitted.sensors.S3.fittedPosition).toBeUndefined();
    expect(metresBetween(fitted.sensors.S3.changes[0].fittedPosition, travel(sensors[2], 70, 2000))).toBeLessThan(100);
  });
});

describe('a drift', () => {
  it('of one clock is not taken for steps', async () => {
    const { fitted } = await fitWith({ faults: { S3: (time) => ({ clockUs: 0.01 * time }) } });
    expect(faultsOf(fitted)).toEqual(['S3 clock-drift']);
    expect(fitted.sensors.S3.clockDrift.ppm).toBeCloseTo(0.01, 3);
  });

  it('is dated if it begins during the period', async () => {
    const { fitted } = await fitWith({ faults: { S3: (time) => ({ clockUs: 0.5 * Math.max(time - 300, 0) }) } });
    expect(faultsOf(fitted)).toEqual(['S3 clock-drift']);
    expectAround(fitted.health[0].time, 300);
  });

  it.each([
    [30, {}],
    [3 * 86_400, {}],
    [3600, { method: 'time', count: 5 }],
  ])('of every clock, seconds apart, is fitted over %d s %j', async (seconds, network) => {
    const { uniform } = seeded(seconds);
    const clocks = Array.from({ length: network.count ?? 8 }, () => [1e7 * uniform(), 40 * uniform() - 20]);
    const faults = Object.fromEntries(
      clocks.map(([us, ppm], s) => [`S${s + 1}`, (time) => ({ clockUs: us + ppm * time })]),
    );
    const { fitted } = await fitWith({ ...network, seconds, faults });
    expect(fitted.health.map(({ kind }) => kind)).toEqual(clocks.slice(1).map(() => 'clock-drift'));
  });

  it('is not made of a step between two storms', async () => {
    const pace = (fraction) => (fraction < 0.5 ? 0 : 0.9) + fraction / 10;
    const { fitted } = await fitWith({ pace, faults: { S1: (time) => ({ clockUs: time > 300 ? 3000 : 0 }) } });
    expect(faultsOf(fitted)).toEqual(['S1 clock-changed']);
  });
});

it.each([0, 40])('a new antenna that is turned by %d degrees gets a new curve from its date', async (turnDeg) => {
  const S3 = (time, azimuth) => (time > 250 ? { bearingDeg: turnDeg + 4 * Math.sin(2 * azimuth + 1) } : {});
  const { fitted } = await fitWith({ faults: { S3 } });
  expect(faultsOf(fitted)).toEqual(['S3 curve-changed']);
  expectAround(fitted.health[0].time, 250);
  const { sinDeg, cosDeg } = fitted.sensors.S3.changes[0];
  expect(Math.hypot(sinDeg[1], cosDeg[1])).toBeCloseTo(4, 0);
});

it.each([
  ['first', (reports) => reports],
  ['last', (reports) => reports.toReversed()],
])('a step of 18 s is found in the sensor that reports %s', async (_, order) => {
  const { fitted } = await fitWith({ faults: { S1: (time) => ({ clockUs: time > 250 ? -18e6 : 0 }) } }, { order });
  expect(faultsOf(fitted)).toEqual(['S1 clock-changed']);
  expectAround(fitted.health[0].time, 250, 2);
});

it('a clock that is far off plays no part in the zero of time', async () => {
  const { sensors, strokes, fitted } = await fitWith({ faults: { S3: () => ({ clockUs: 18e6 }) } });
  const { reports, truth } = strokes(1, { draw: 3 });
  const { timeNs } = locate(sensors, reports, { calibration: fitted });
  const foundNs = BigInt(reports.epochS[0]) * 1_000_000_000n + BigInt(Math.round(timeNs[0]));
  expect(Math.abs(Number(foundNs - microseconds(1e6 * truth[0].atS)))).toBeLessThan(2000);
});

describe('an earlier calibration', () => {
  const startOf = (sensors) => ({ format: 'sferic-calibration', version: 2, sensors });

  it('that has gone stale leaves no trace', async () => {
    const [, , S3] = world().sensors;
    const calibration = startOf({
      S1: { clockOffsetUs: 18e6, mirrored: true },
      S2: { clockDrift: { ppm: 5, time: at(-86_400) } },
      S3: { fittedPosition: travel(S3, 0, 3000) },
    });
    const { fitted } = await fitWith({}, { calibration });
    expect(fitted.health).toEqual([]);
  });

  it('gives a start where most antennas are turned and there are no times', async () => {
    const turns = [100, -70, 0, 150, -120];
    const faults = Object.fromEntries(turns.map((deg, s) => [`S${s + 1}`, () => ({ bearingDeg: deg })]));
    const calibration = startOf(Object.fromEntries(turns.map((deg, s) => [`S${s + 1}`, { rotationDeg: -deg }])));
    const { sensors, strokes } = world({ count: 5, faults });
    const fitted = await calibrate(sensors, strokes(STROKES).reports, { method: 'angle', calibration });
    turns.forEach((deg, s) => expect(Math.abs(fitted.sensors[`S${s + 1}`].rotationDeg + deg)).toBeLessThan(4));
  });
});

it.each([
  ['id', (stroke, k) => ({ ...stroke, id: String(k) })],
  ['time', (stroke, k) => ({ ...stroke, time: { epochS: Number(microseconds(0) / 1_000_000_000n) + k, ns: 0 } })],
])('a stroke that is known by its %s is held at its height', async (_, knownAs) => {
  const { ring, near, normal } = seeded(5);
  const centre = { lat: 47, lon: 12 };
  const sensors = ring(centre, 30e3, 5);
  const places = Array.from({ length: 100 }, () => ({ ...near(centre, 30e3), heightM: 3000 }));
  const options = { path: 'line-of-sight', method: 'time', sigmaTimeUs: 0.01 };
  const strokes = places.map((place, k) => ({
    id: String(k),
    reports: measure(sensors, place, { ...options, normal }).map((own) => ({
      ...own,
      time: own.time + BigInt(k) * 1_000_000_000n,
    })),
  }));
  const fitted = await calibrate(sensors, toReportBatch(sensors, strokes), { ...options, known: places.map(knownAs) });
  expect(fitted.strokes.known).toBe(100);
  for (const own of Object.values(fitted.sensors)) expect(own.sigmaTimeUs).toBeLessThan(0.02);
});
