// What a result must not depend on: the order of sensors and rows, how far off a rejected time is, and the scale.
import { describe, expect, test } from 'vitest';
import { createLocator, locate, locateStroke, Status, toReportBatch } from '../../src/index.js';
import { measure, microseconds, seeded, travel, truePath } from '../support/forward-model.js';
import { metresBetween, positionAt } from '../support/truth.js';

const { uniform, normal, anywhere, near, ring } = seeded(12);
const shuffled = (items) =>
  items
    .map((item) => [uniform(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
const late = (report, us) => ({ ...report, time: report.time + BigInt(Math.round(us)) * 1000n });
const YEAR_US = 3.156e13;

function expectSame(a, b) {
  expect([a.status, a.dof, [...a.rejected].sort()]).toEqual([b.status, b.dof, [...b.rejected].sort()]);
  if (a.lat === undefined) return;
  expect(metresBetween(a, b)).toBeLessThan(0.001 + 1e-6 * a.semiMajorM);
  expect(a.semiMajorM / b.semiMajorM).toBeCloseTo(1, 3);
}

const scenes = Array.from({ length: 240 }, (_, n) => {
  const centre = anywhere();
  const sensors = ring(centre, 150e3, 3 + (n % 6));
  const method = ['both', 'time', 'both', 'angle'][Math.floor(n / 6) % 4];
  const place = near(centre, 200e3);
  return { sensors, place, method, reports: measure(sensors, place, { method, normal }) };
});

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  test('gives one result in any order of sensors and rows, with a clock from a microsecond to decades off', () => {
    for (const { sensors, method, reports } of scenes) {
      const offUs = (uniform() < 0.5 ? -1 : 1) * (40 * YEAR_US) ** uniform();
      const spoiled = method === 'angle' ? reports : [late(reports[0], offUs), ...reports.slice(1)];
      const first = locateStroke(sensors, spoiled, { engine });
      expectSame(first, locateStroke(sensors.toReversed(), spoiled.toReversed(), { engine }));
      expectSame(first, locateStroke(shuffled(sensors), shuffled(spoiled), { engine }));
    }
  });

  test('gives the result without a rejected time, however far off that is', () => {
    for (const { sensors, method, reports } of scenes) {
      if (method === 'angle' || sensors.length < (method === 'time' ? 6 : 4)) continue;
      const locator = createLocator(sensors, { engine });
      const [first, ...rest] = reports;
      const without = locator.locateStroke([{ ...first, time: undefined }, ...rest]);
      if (without.rejected.length > 0) continue;
      for (const offUs of [700, -3e3, 1e5, 18e6, -3.6e9, YEAR_US, -54 * YEAR_US]) {
        const found = locator.locateStroke([late(first, offUs), ...rest]);
        expectSame(found, { ...without, rejected: ['S1:time'] });
        expect(found.time).toBe(without.time);
      }
    }
  });

  test('drops several far clocks at once, and locates by bearings where no times agree', () => {
    const { sensors, reports, place } = scenes[5];
    for (const far of [3, 5, 8]) {
      const spoiled = reports.map((report, i) => (i < far ? late(report, 1e6 * 7 ** i) : report));
      const found = locateStroke(sensors, spoiled, { engine });
      expect(found.rejected).toEqual(sensors.slice(0, far).map(({ id }) => `${id}:time`));
      expect(metresBetween(found, place)).toBeLessThan(3 * found.semiMajorM);
    }
  });

  test('keeps its digits where a calibration corrects a clock by a day', () => {
    const { sensors, reports } = scenes[2];
    const calibration = { format: 'sferic-calibration', version: 1, sensors: { S1: { clockOffsetUs: 864e8 } } };
    const corrected = locateStroke(sensors, [late(reports[0], 864e8), ...reports.slice(1)], { engine, calibration });
    expectSame(corrected, locateStroke(sensors, reports, { engine }));
  });

  test('judges strokes alike in a room and in a town, at the same travel times', () => {
    const [town, room] = [1, 1e-3].map((scale) => {
      const random = seeded(3);
      const centre = { lat: 10, lon: 20 };
      const sensors = random.ring(centre, 4000 * scale, 4);
      const truth = Array.from({ length: 300 }, (_, k) => travel(centre, 360 * random.uniform(), scale * 100 * k));
      const reportOf = (sensor, place) => {
        const { distanceM, azimuthDeg } = truePath(sensor, place, 'geodesic');
        const time = microseconds(distanceM / scale / 0.343 + 300 * random.normal());
        return { sensor: sensor.id, time, bearingDeg: (azimuthDeg + 8 * random.normal()) % 360 };
      };
      const strokes = truth.map((place) => ({ reports: sensors.map((sensor) => reportOf(sensor, place)) }));
      const options = { engine, speed: 343e3 * scale, sigmaTimeUs: 300, sigmaAngleDeg: 8 };
      const found = locate(sensors, toReportBatch(sensors, strokes), options);
      return truth.map((_, k) => ({
        status: found.status[k],
        axisM: found.semiMajorM[k] / scale,
        fromM: metresBetween(positionAt(found, k), centre) / scale,
      }));
    });
    expect(room.map(({ status }) => status)).toEqual(town.map(({ status }) => status));
    const located = [...town.keys()].filter((k) => town[k].status === Status.ok);
    expect(located.length).toBeGreaterThan(200);
    expect(located.filter((k) => Math.abs(room[k].axisM / town[k].axisM - 1) > 0.02)).toEqual([]);
    expect(located.filter((k) => Math.abs(room[k].fromM - town[k].fromM) > 0.02 * town[k].axisM)).toEqual([]);
  });
});
