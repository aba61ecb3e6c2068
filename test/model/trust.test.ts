// When a calibration may be applied, and to which sensors and times.
import { describe, expect, it } from 'vitest';
import { createLocator, locateStroke } from '../../src/index.js';
import { measure, microseconds, seeded, travel } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';

const SENSORS = seeded(3).ring({ lat: 47, lon: 12 }, 200e3, 5);
const STROKE = { lat: 47.2, lon: 12.3 };
const fitted = (S1 = {}, more = {}) => ({
  format: 'sferic-calibration',
  version: 2,
  sensors: { ...Object.fromEntries(SENSORS.map(({ id }) => [id, {}])), S1 },
  network: SENSORS,
  settings: { path: 'normal-section', earth: 'wgs84', speed: 299_792_458 },
  period: { from: '2024-07-01T00:00:00Z', to: '2024-07-31T00:00:00Z' },
  ...more,
});
const codesOf = (sensors, options) => createLocator(sensors, { calibration: fitted(), ...options }).warningCodes;

/** Exact reports at that date, with S1's errors added. */
const reportsOn = (date, { sensors = SENSORS, clockUs = 0, turnDeg = 0 } = {}) =>
  measure(sensors, STROKE).map((report, s) => ({
    ...report,
    time: report.time - microseconds(0) + BigInt(Date.parse(date)) * 1_000_000n + BigInt(s ? 0 : 1000 * clockUs),
    bearingDeg: report.bearingDeg + (s ? 0 : turnDeg),
  }));

function expectExact(sensors, reports, calibration) {
  const stroke = locateStroke(sensors, reports, { calibration, reject: false });
  expect(metresBetween(stroke, STROKE)).toBeLessThan(1);
  expect(stroke.chi2).toBeLessThan(1e-3);
}

describe('a calibration is refused unless forced', () => {
  const settings = (change) => fitted({}, { settings: { ...fitted().settings, ...change } });
  it.each([
    ['unsound-calibration', SENSORS, fitted({}, { verdict: { level: 'unsound', reasons: ['Wrong speed.'] } })],
    ['other-network', SENSORS.map((sensor) => ({ ...sensor, id: `X${sensor.id}` })), fitted()],
    ['other-network', seeded(4).ring({ lat: 40, lon: 2 }, 200e3, 5), fitted()],
    ['other-settings', SENSORS, settings({ speed: 331 })],
    ['other-settings', SENSORS, settings({ path: 'line-of-sight' })],
  ])('%s', (code, sensors, calibration) => {
    expect(() => createLocator(sensors, { calibration })).toThrow(/give --force$/);
    expect(codesOf(sensors, { calibration, force: true })).toEqual([code]);
  });
});

it('is applied to some of its sensors, to a grown network, and under settings that are given', () => {
  expect(codesOf(SENSORS.slice(3).reverse())).toEqual([]);
  const added = Array.from({ length: 9 }, (_, i) => ({ id: `N${i}`, lat: 45, lon: i }));
  expect(codesOf([...SENSORS, ...added])).toEqual(['uncalibrated-sensor']);
  for (const given of [{ path: 'geodesic' }, { earth: 'sphere' }, { speed: 2.9e8 }]) {
    expect(codesOf(SENSORS, given)).toEqual(['other-settings']);
  }
});

it('keeps the corrections of a sensor that was surveyed again, and drops those of one at another site', () => {
  const calibration = fitted({ rotationDeg: -10 });
  for (const [metres, turnDeg] of [
    [1100, 10],
    [30e3, 0],
  ]) {
    const sensors = SENSORS.with(0, { ...SENSORS[0], ...travel(SENSORS[0], 0, metres) });
    expect(createLocator(sensors, { calibration }).warnings[0]).toContain(`"S1" by ${metres} m`);
    expectExact(sensors, reportsOn('2024-08-01', { sensors, turnDeg }), calibration);
  }
});

it.each([[{}], [{ period: undefined }]])("gives a new period none of the old one's corrections (%j)", (more) => {
  const calibration = fitted({ rotationDeg: -10, clockOffsetUs: 3 }, more);
  const sensors = [{ ...SENSORS[0], from: '2020-01-01' }, ...SENSORS.slice(1), { ...SENSORS[0], from: '2024-09-01' }];
  expectExact(sensors, reportsOn('2024-08-01', { turnDeg: 10, clockUs: 3 }), calibration);
  expectExact(sensors, reportsOn('2024-09-02'), calibration);
  expect(createLocator(sensors, { calibration }).warnings).toEqual([expect.stringContaining('lacks "S1@2024-09-01"')]);
});

it('follows a drift a little past its data, and no further', () => {
  const calibration = fitted({ clockOffsetUs: 15, clockDrift: { ppm: 1 / 86_400, time: '2024-07-16T00:00:00Z' } });
  expectExact(SENSORS, reportsOn('2024-08-15', { clockUs: 45 }), calibration);
  for (const date of ['2023-07-01', '2025-07-01']) expectExact(SENSORS, reportsOn(date), calibration);
});
