import { describe, expect, test } from 'vitest';
import { createLocator, locateStroke } from '../../src/index.js';
import { measure, microseconds, network, seeded, travel, truePath } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';

const timed = (...us) => us.map((time, i) => ({ sensor: `S${i + 1}`, time: microseconds(time) }));
const aimed = (...bearings) => bearings.map((bearingDeg, i) => ({ sensor: `S${i + 1}`, bearingDeg }));
const solutions = ({ lat, lon, altLat, altLon }) => [
  { lat, lon },
  ...(altLat === undefined ? [] : [{ lat: altLat, lon: altLon }]),
];
const missM = (stroke, place) => Math.min(...solutions(stroke).map((solution) => metresBetween(solution, place)));

const FIVE = network([47, 13], [48, 14], [47, 15], [46.2, 14.2], [47.9, 12.4]);
const MERIDIAN = network([46, 14], [47, 14], [48, 14], [49, 14]);
const METHODS = ['both', 'time', 'angle'];

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  const find = (sensors, reports, options) => locateStroke(sensors, reports, { engine, ...options });

  test('gives both solutions of three times', () => {
    const stroke = find(FIVE, timed(653.957, 223.918, 634.58));
    expect(stroke).toMatchObject({ status: 'ambiguous', dof: 0, sensors: 3 });
    expect(stroke.reducedChi2).toBeUndefined();
    expect(missM(stroke, { lat: 48.6, lon: 14.1 })).toBeLessThan(10);
    expect(missM(stroke, { lat: 47.9728, lon: 14.0675 })).toBeLessThan(10);
  });

  test('gives both mirror images of sensors in a line, until a bearing settles it', () => {
    const reports = timed(602.653, 337.622, 373.862, 663.842);
    const stroke = find(MERIDIAN, reports);
    expect(stroke.status).toBe('ambiguous');
    expect(missM(stroke, { lat: 47.4, lon: 15.2 })).toBeLessThan(2);
    expect(missM(stroke, { lat: 47.4, lon: 12.8 })).toBeLessThan(2);
    for (const [bearingDeg, lon] of [
      [30.09, 15.2],
      [329.91, 12.8],
    ]) {
      const settled = find(MERIDIAN, [{ ...reports[0], bearingDeg }, ...reports.slice(1)]);
      expect(settled).toMatchObject({ status: 'ok', rejected: [], dof: 2 });
      expect(missM(settled, { lat: 47.4, lon })).toBeLessThan(2);
    }
  });

  test('never misses the truth among the solutions of an exactly determined stroke, anywhere', () => {
    const { anywhere, near, ring } = seeded(11);
    const statuses = { ok: 0, ambiguous: 0, degenerate: 0 };
    for (let i = 0; i < 400; i++) {
      const centre = anywhere();
      const sensors = ring(centre, 150e3, 3);
      const place = near(centre, 400e3);
      const [a, b] = measure(sensors, place);
      const reports = i % 2 ? measure(sensors, place, { method: 'time' }) : [a, { sensor: b.sensor, time: b.time }];
      const stroke = find(sensors, reports, { sigmaTimeUs: 0.1, sigmaAngleDeg: 0.1 });
      statuses[stroke.status]++;
      if (stroke.status !== 'degenerate') expect(missM(stroke, place)).toBeLessThan(stroke.semiMajorM + 200);
    }
    expect(statuses.ambiguous).toBeGreaterThan(20);
    expect(statuses.ok).toBeGreaterThan(250);
    expect(statuses.ok + statuses.ambiguous + statuses.degenerate).toBe(400);
  });

  test('calls a line of sensors ambiguous in any direction, also through noise', () => {
    const { anywhere, uniform, normal } = seeded(12);
    for (let i = 0; i < 100; i++) {
      const [start, azimuth] = [anywhere(), 360 * uniform()];
      const sensors = [0, 1, 2, 3, 4].map((n) => ({ id: `S${n}`, ...travel(start, azimuth, n * 90e3) }));
      const place = travel(start, azimuth + (i % 2 ? 1 : -1) * (15 + 40 * uniform()), 100e3 + 200e3 * uniform());
      const stroke = find(sensors, measure(sensors, place, { method: 'time', normal }));
      expect(stroke.status).toBe('ambiguous');
      expect(missM(stroke, place)).toBeLessThan(5 * stroke.semiMajorM);
    }
  });

  test.each(METHODS)('locates a stroke on top of a sensor by %s, whatever that sensor reads', (method) => {
    for (const path of ['normal-section', 'geodesic', 'line-of-sight']) {
      FIVE.forEach((sensor, i) => {
        for (const bearingDeg of [0, 77, 180, 203, 251]) {
          const reports = measure(FIVE, sensor, { path });
          reports[i].bearingDeg = bearingDeg;
          const stroke = find(FIVE, reports, { method, path });
          expect(stroke.status).toBe('ok');
          expect(missM(stroke, sensor)).toBeLessThan(5);
        }
      });
    }
  });

  test.each(METHODS)('locates noisy strokes within metres of a sensor by %s', (method) => {
    const { near, normal } = seeded(13);
    const locator = createLocator(FIVE, { engine, method });
    for (let i = 0; i < 300; i++) {
      const place = near(FIVE[i % 5], 10 ** (i % 4));
      const stroke = locator.locateStroke(measure(FIVE, place, { normal }));
      expect(stroke.status).toMatch(/ok|ambiguous/);
      expect(missM(stroke, place)).toBeLessThan(method === 'angle' ? 25e3 : 8e3);
    }
  });

  test('locates a stroke on the baseline of two sensors by their times, but not by bearings alone', () => {
    for (const sensors of [FIVE.slice(0, 2), MERIDIAN.slice(0, 2)]) {
      const place = travel(sensors[0], truePath(sensors[0], sensors[1], 'geodesic').azimuthDeg, 40e3);
      const reports = measure(sensors, place);
      const stroke = find(sensors, reports);
      expect(stroke).toMatchObject({ status: 'ok', dof: 1 });
      expect(missM(stroke, place)).toBeLessThan(1);
      expect(find(sensors, reports, { method: 'angle' }).status).toBe('degenerate');
    }
  });

  test.each(METHODS)('locates strokes far outside the network by %s', (method) => {
    for (const distanceM of [600e3, 1200e3, 2500e3]) {
      for (let azimuth = 0; azimuth < 360; azimuth += 30) {
        const place = travel({ lat: 47, lon: 14 }, azimuth, distanceM);
        const stroke = find(FIVE, measure(FIVE, place), { method, sigmaTimeUs: 0.3 });
        expect(stroke.status).toBe('ok');
        expect(missM(stroke, place)).toBeLessThan(1 + stroke.semiMajorM / 100);
      }
    }
  });

  test.each([false, true])(
    'does not put a stroke far behind a sensor onto it (ambiguous bearings: %s)',
    (bearingAmbiguity) => {
      const { normal } = seeded(17);
      const sensors = FIVE.slice(0, 2);
      const locator = createLocator(sensors, { engine, bearingAmbiguity });
      const behind = truePath(sensors[0], sensors[1]).azimuthDeg + 180;
      const misled = Array.from({ length: 400 }, () => {
        const place = travel(sensors[0], behind + 3 * normal(), 300e3);
        const stroke = locator.locateStroke(measure(sensors, place, { normal }));
        return stroke.status === 'ok' && metresBetween(stroke, sensors[0]) < 2000;
      });
      expect(misled.filter(Boolean).length).toBeLessThanOrEqual(2);
    },
  );

  test('locates a stroke on top of the middle one of three sensors in a line', () => {
    const reports = measure(MERIDIAN.slice(0, 3), MERIDIAN[1]);
    for (const bearingDeg of [0, 45, 200]) {
      const stroke = find(MERIDIAN, reports.with(1, { ...reports[1], bearingDeg }));
      expect(missM(stroke, MERIDIAN[1])).toBeLessThan(5);
    }
  });

  test('crosses the bearings of two sensors on one meridian', () => {
    const place = { lat: 46.3, lon: 12.9 };
    const stroke = find(MERIDIAN, measure(MERIDIAN.slice(0, 2), place, { method: 'angle' }));
    expect(stroke).toMatchObject({ status: 'ok', dof: 0 });
    expect(stroke.time).toBeUndefined();
    expect(missM(stroke, place)).toBeLessThan(0.01);
  });

  test('gives no position for bearings that are parallel or diverge', () => {
    const parallel = network([47, 13], [47, 14], [47, 15]);
    for (const [sensors, bearings] of [
      [MERIDIAN, [90, 90]],
      [MERIDIAN, [270, 270, 270]],
      [MERIDIAN, [100, 80]],
      [MERIDIAN, [92, 88]],
      [MERIDIAN, [120, 90, 60]],
      [MERIDIAN, [180, 0]],
      [MERIDIAN, [0, 0]],
      [MERIDIAN, [90, 270]],
      [parallel, [0, 0]],
      [parallel, [180, 180]],
      [parallel, [350, 10]],
      [parallel, [350, 0, 10]],
      [FIVE, [240, 0, 120]],
    ]) {
      const stroke = find(sensors, aimed(...bearings));
      expect(stroke, `${bearings}`).toEqual({ id: '1', status: 'degenerate', sensors: bearings.length, rejected: [] });
    }
  });

  test.each(METHODS)('gives no position from sensors at one place by %s', (method) => {
    const { normal } = seeded(14);
    const sensors = network([47, 13], [47, 13], [47, 13], [47, 13]);
    for (let i = 0; i < 50; i++) {
      const reports = measure(sensors, travel(sensors[0], 7 * i, 80e3), { normal: i % 2 ? normal : undefined });
      expect(find(sensors, reports, { method }).status).toBe('degenerate');
    }
  });

  test('uses two sensors at one place beside others', () => {
    const sensors = [...FIVE, { ...FIVE[0], id: 'twin' }];
    const place = { lat: 47.1, lon: 13.2 };
    for (const method of METHODS)
      expect(missM(find(sensors, measure(sensors, place), { method }), place)).toBeLessThan(1);
  });

  test('averages bearings either side of north', () => {
    const place = { lat: 48, lon: 13 };
    const sensors = network([47, 13], [47, 13], [48, 14.5]);
    for (const west of [359.5, -0.5]) {
      const stroke = find(sensors, aimed(west, 0.5, truePath(sensors[2], place).azimuthDeg));
      expect(stroke.chi2).toBeCloseTo(0.5, 4);
      expect(missM(stroke, place)).toBeLessThan(0.1);
    }
  });

  test('takes bearings modulo half a turn when told to, with the site error of the true side', () => {
    const { near, uniform } = seeded(15);
    const curve = { rotationDeg: 3, sinDeg: [2, -4, 1], cosDeg: [-1, 2, 0.5] };
    const calibration = {
      format: 'sferic-calibration',
      version: 1,
      sensors: Object.fromEntries(FIVE.map(({ id }) => [id, curve])),
    };
    const siteError = (x) =>
      curve.sinDeg.reduce(
        (sum, a, j) =>
          sum + a * Math.sin(((j + 1) * x * Math.PI) / 180) + curve.cosDeg[j] * Math.cos(((j + 1) * x * Math.PI) / 180),
        0,
      );
    const distort = (azimuth) =>
      Array.from({ length: 40 }).reduce((x) => azimuth - siteError(x), azimuth) - curve.rotationDeg;
    for (let i = 0; i < 60; i++) {
      const place = near({ lat: 47, lon: 14 }, 200e3);
      const reports = measure(FIVE, place).map((report) => ({
        ...report,
        bearingDeg: (distort(report.bearingDeg) + (uniform() < 0.5 ? 180 : 0)) % 360,
      }));
      const stroke = find(FIVE, reports, { calibration, bearingAmbiguity: true, method: METHODS[i % 2 ? 0 : 2] });
      expect(stroke).toMatchObject({ status: 'ok', rejected: [] });
      expect(missM(stroke, place)).toBeLessThan(2);
    }
  });

  test('counts what each method needs', () => {
    const reports = measure(FIVE, { lat: 47.2, lon: 14 });
    const dofs = (method) =>
      [0, 1, 2, 3, 4].map((n) => find(FIVE, reports.slice(0, n), { method })).map(({ dof, status }) => dof ?? status);
    const few = 'too-few-reports';
    expect(dofs('angle')).toEqual([few, few, 0, 1, 2]);
    expect(dofs('time')).toEqual([few, few, few, 0, 1]);
    expect(dofs('both')).toEqual([few, few, 1, 3, 5]);
  });

  test('mixes sensors with bearings, with times and with both', () => {
    const place = { lat: 47.2, lon: 14 };
    const [a, b, c, d, e] = measure(FIVE, place);
    const stroke = find(FIVE, [
      { ...a, time: undefined },
      { ...b, bearingDeg: undefined },
      c,
      { sensor: d.sensor },
      { ...e, time: undefined },
    ]);
    expect(stroke).toMatchObject({ status: 'ok', sensors: 4, dof: 2, time: '2024-07-12T23:50:00.000000000Z' });
    expect(missM(stroke, place)).toBeLessThan(1);
  });

  test('locates on a network that spans the globe', () => {
    const { anywhere, normal } = seeded(16);
    const sensors = Array.from({ length: 9 }, (_, i) => ({ id: `S${i}`, ...anywhere() }));
    for (const path of ['geodesic', 'normal-section']) {
      const locator = createLocator(sensors, { engine, path, method: 'time', sigmaTimeUs: 5 });
      for (let i = 0; i < 150; i++) {
        const place = anywhere();
        const inRange = sensors.filter((sensor) => metresBetween(sensor, place) < 16_000e3);
        const stroke = locator.locateStroke(measure(inRange, place, { path, normal, sigmaTimeUs: 5 }));
        expect(missM(stroke, place)).toBeLessThan(5 * stroke.semiMajorM);
      }
    }
  });
});
