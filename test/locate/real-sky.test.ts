// Reports as real sensors deliver them: several wrong at once, sky waves, and strokes that are very far or very near.
import { describe, expect, test } from 'vitest';
import { createLocator, locate, locateStroke, Status, toReportBatch } from '../../src/index.js';
import { measure, microseconds, network, seeded, travel, truePath } from '../support/forward-model.js';
import { median, metresBetween, positionErrors } from '../support/truth.js';

const CENTRE = { lat: 31, lon: 112 };
const late = (report, us) => ({ ...report, time: report.time + BigInt(Math.round(us * 1000)) });

/** How late the first hop is, by the law of cosines on a sphere. */
function firstHopUs(sensor, place, mirrorM) {
  const [radius, { distanceM }] = [6371e3, truePath(sensor, place, 'geodesic')];
  const high = radius + mirrorM;
  const legM = Math.sqrt(radius ** 2 + high ** 2 - 2 * radius * high * Math.cos(distanceM / (2 * radius)));
  return (2 * legM - distanceM) / 299.792458;
}

function isIn99Ellipse(stroke, place) {
  const { distanceM, azimuthDeg } = truePath(stroke, place, 'geodesic');
  const turn = ((azimuthDeg - stroke.ellipseDeg) * Math.PI) / 180;
  const size = distanceM * Math.hypot(Math.cos(turn) / stroke.semiMajorM, Math.sin(turn) / stroke.semiMinorM);
  return size < Math.sqrt(Math.log(100) / Math.log(2));
}

const shareOf = (trials, holds) => Array.from({ length: trials }, (_, k) => holds(k)).filter(Boolean).length / trials;

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  test.each([
    ['each by its own amount', (uniform) => () => (uniform() < 0.5 ? -1 : 1) * 20 * 100 ** uniform()],
    [
      'all by the same amount',
      (uniform) =>
        (
          (us) => () =>
            us
        )(-20 * 100 ** uniform()),
    ],
  ])('locates a stroke of which five times in twelve are wrong, %s', (_, drawErrors) => {
    const { ring, near, normal, uniform } = seeded(1);
    const sensors = ring(CENTRE, 250e3, 12);
    const locator = createLocator(sensors, { engine, method: 'time' });
    const isFound = (k) => {
      const [place, errorUs] = [near(CENTRE, 150e3), drawErrors(uniform)];
      const reports = measure(sensors, place, { normal });
      const stroke = locator.locateStroke(reports.map((own, s) => ((5 * s + k) % 12 < 5 ? late(own, errorUs()) : own)));
      return stroke.status === 'ok' && stroke.rejected.length >= 5 && metresBetween(stroke, place) < 2000;
    };
    expect(shareOf(100, isFound)).toBeGreaterThan(0.9);
  });

  test('calls a stroke inconsistent if too few of its times agree, and still gives its position', () => {
    const sensors = seeded(2).ring(CENTRE, 250e3, 4);
    const [first, ...rest] = measure(sensors, CENTRE, { method: 'time' });
    const stroke = locateStroke(sensors, [late(first, 80), ...rest], { engine });
    expect(stroke.status).toBe('inconsistent');
    expect(isIn99Ellipse(stroke, CENTRE)).toBe(true);
  });

  test.each([
    [70e3, 100e3],
    [90e3, 100e3],
    [90e3, 700e3],
  ])('names the sky waves of a mirror %d m up and a stroke %d m out, and they do not move it', (mirrorM, outM) => {
    const { ring, normal, uniform } = seeded(3);
    const sensors = ring(CENTRE, 250e3, 10);
    const locator = createLocator(sensors, { engine, method: 'time' });
    const isUnmoved = (k) => {
      const place = travel(CENTRE, 360 * uniform(), outM);
      const reports = measure(sensors, place, { normal, sigmaTimeUs: 0.5 });
      const isSkyWave = (_, s) => (3 * s + k) % 10 < 3;
      const heard = reports.map((own, s) =>
        isSkyWave(own, s) ? late(own, firstHopUs(sensors[s], place, mirrorM)) : own,
      );
      const [stroke, without] = [heard, reports.filter((own, s) => !isSkyWave(own, s))].map(locator.locateStroke);
      const names = sensors.filter(isSkyWave).map(({ id }) => `${id}:sky-wave`);
      return stroke.rejected.join() === names.join() && metresBetween(stroke, without) < 0.1 * without.semiMajorM;
    };
    expect(shareOf(100, isUnmoved)).toBeGreaterThan(0.9);
  });

  test('gives a far stroke that only sky waves reached an ellipse that holds it', () => {
    const { ring, normal, uniform } = seeded(4);
    const sensors = ring(CENTRE, 250e3, 8);
    const locator = createLocator(sensors, { engine });
    const isHeld = (k) => {
      const place = travel(CENTRE, 360 * uniform(), 1000e3 + 1000e3 * uniform());
      const mirrorM = k % 2 ? 70e3 : 90e3;
      const reports = measure(sensors, place, { normal }).map((own, s) =>
        late(own, firstHopUs(sensors[s], place, mirrorM)),
      );
      return isIn99Ellipse(locator.locateStroke(reports), place);
    };
    expect(shareOf(200, isHeld)).toBeGreaterThan(0.95);
  });

  test('keeps the precision of far strokes whose ground waves were timed', () => {
    const { ring, normal, uniform } = seeded(5);
    const sensors = ring(CENTRE, 250e3, 8);
    const places = Array.from({ length: 100 }, () => travel(CENTRE, 360 * uniform(), 900e3));
    const records = places.map((place) => ({ reports: measure(sensors, place, { normal, sigmaTimeUs: 0.1 }) }));
    const strokes = locate(sensors, toReportBatch(sensors, records), { engine, sigmaTimeUs: 0.1 });
    expect(strokes.status.every((status) => status === Status.ok)).toBe(true);
    expect(median(positionErrors(strokes, places))).toBeLessThan(2000);
  });

  test('does not put a stroke on the wrong side of the earth where bearings are ambiguous', () => {
    const sensors = network([49.2035, 22.54381], [38.892, -103.406], [-51.59, -69.3197]);
    const reports = [
      [53262.728, 59.9386],
      [46090.732, 274.3417],
      [50064.607, 226.8416],
    ].map(([us, bearingDeg], s) => ({ sensor: sensors[s].id, time: microseconds(us), bearingDeg }));
    const options = { engine, path: 'geodesic', speed: 2.5e8, sigmaTimeUs: 1000, sigmaAngleDeg: 5 };
    const stroke = locateStroke(sensors, reports, { ...options, bearingAmbiguity: true });
    expect(stroke.status !== 'ok' || metresBetween(stroke, { lat: -5.3, lon: 153.4 }) < 100e3).toBe(true);
  });

  test.each([
    ['both', 2],
    ['both', 3],
    ['both', 5],
    ['time', 5],
    ['angle', 3],
    ['angle', 5],
  ])('gives a stroke next to a sensor a finite ellipse that holds it, by %s of %d sensors', (method, count) => {
    const { ring, near, normal } = seeded(6);
    const sensors = ring(CENTRE, 150e3, count);
    const locator = createLocator(sensors, { engine, method });
    const trials = Array.from({ length: 500 }, (_, k) => {
      const place = near(sensors[k % count], 3 * 10 ** (k % 4));
      return { place, stroke: locator.locateStroke(measure(sensors, place, { normal })) };
    }).filter(({ stroke }) => stroke.lat !== undefined);
    expect(trials.filter(({ stroke }) => !(stroke.semiMinorM > 0 && stroke.semiMajorM < Infinity))).toEqual([]);
    const ok = trials.filter(({ stroke }) => stroke.status === 'ok');
    expect(ok.length).toBeGreaterThan(100);
    expect(shareOf(ok.length, (k) => isIn99Ellipse(ok[k].stroke, ok[k].place))).toBeGreaterThan(0.95);
  });
});
