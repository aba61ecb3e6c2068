import { describe, expect, test } from 'vitest';
import { createLocator, locateStroke } from '../../src/index.js';
import { measure, seeded } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';

const CENTRE = { lat: -25, lon: 28 };
const late = (report, us) => ({ ...report, time: report.time + BigInt(Math.round(us * 1000)) });
const turned = (report, deg) => ({ ...report, bearingDeg: (report.bearingDeg + deg + 360) % 360 });

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  /** The share of noisy strokes whose spoiled measurements, and no others, are named. */
  function shareNamed(count, options, spoil) {
    const { ring, near, normal, uniform } = seeded(count);
    const sensors = ring(CENTRE, 250e3, count);
    const locator = createLocator(sensors, { engine, ...options });
    let right = 0;
    for (let k = 0; k < 200; k++) {
      const place = near(CENTRE, 200e3);
      const reports = measure(sensors, place, { normal });
      const names = spoil(reports, k % count, uniform);
      const stroke = locator.locateStroke(reports);
      // A late time may happen to fit a sky wave.
      const named = stroke.rejected.map((name) => name.replace('sky-wave', 'time'));
      const same = named.toSorted().join() === names.toSorted().join();
      if (same && metresBetween(stroke, place) < 5 * stroke.semiMajorM) right++;
    }
    return right / 200;
  }

  test.each([30, -30, 300, -300, 5000, -5000, 1e6, -1e6, 3.6e9])('names a time that is %d microseconds off', (us) => {
    for (const [method, count] of [
      ['both', 6],
      ['time', 8],
    ]) {
      const spoil = (reports, i) => ((reports[i] = late(reports[i], us)), [`${reports[i].sensor}:time`]);
      expect(shareNamed(count, { method }, spoil)).toBeGreaterThan(0.95);
    }
  });

  test.each([15, -60, 90, 180])('names a bearing that is %d degrees off', (deg) => {
    const spoil = (reports, i) => ((reports[i] = turned(reports[i], deg)), [`${reports[i].sensor}:bearing`]);
    expect(shareNamed(5, {}, spoil)).toBeGreaterThan(0.95);
    expect(shareNamed(8, { method: 'angle' }, spoil)).toBeGreaterThan(0.85);
  });

  test('names both measurements of a report that belongs to another stroke', () => {
    const spoil = (reports, i) => {
      reports[i] = turned(late(reports[i], 80), 70);
      return ['time', 'bearing'].map((kind) => `${reports[i].sensor}:${kind}`);
    };
    expect(shareNamed(7, {}, spoil)).toBeGreaterThan(0.95);
  });

  test('names six outlying times among thirty', () => {
    const spoil = (reports, first, uniform) =>
      [0, 1, 2, 3, 4, 5].map((n) => {
        const i = (first + 5 * n) % 30;
        reports[i] = late(reports[i], (uniform() < 0.5 ? -1 : 1) * 20 * 100 ** uniform());
        return `${reports[i].sensor}:time`;
      });
    expect(shareNamed(30, { method: 'time' }, spoil)).toBeGreaterThan(0.95);
  });

  test('drops next to nothing from clean strokes, even where the sigmas are far too small', () => {
    expect(shareNamed(8, {}, () => [])).toBeGreaterThan(0.98);
    const { ring, near, normal } = seeded(2);
    const sensors = ring(CENTRE, 250e3, 8);
    const locator = createLocator(sensors, { engine, sigmaTimeUs: 0.1, sigmaAngleDeg: 0.1 });
    const strokes = Array.from({ length: 200 }, () =>
      locator.locateStroke(measure(sensors, near(CENTRE, 200e3), { normal })),
    );
    expect(strokes.filter(({ rejected }) => rejected.length > 0).length).toBeLessThan(20);
  });

  test('drops nothing where the others cannot tell which is the outlier, or where told not to', () => {
    const sensors = seeded(3).ring(CENTRE, 250e3, 6);
    const reports = measure(sensors, CENTRE);
    reports[0] = late(reports[0], 30);
    const four = locateStroke(sensors, reports.slice(0, 4), { engine, method: 'time' });
    const kept = locateStroke(sensors, reports, { engine, reject: false });
    for (const stroke of [four, kept]) {
      expect(stroke.rejected).toEqual([]);
      expect(stroke.chi2).toBeGreaterThan(20);
    }
    expect(locateStroke(sensors, reports, { engine })).toMatchObject({
      rejected: ['S1:time'],
      sensors: 6,
      dof: kept.dof - 1,
    });
  });
});
