import { describe, expect, it } from 'vitest';
import { correlate } from '../../src/correlate/index.js';
import { locateStroke } from '../../src/locate/locator.js';
import { parseCalibration } from '../../src/model/calibration/file.js';
import { measure, microseconds, seeded, travel } from '../support/forward-model.js';
import { metresBetween } from '../support/truth.js';
import { at } from './world.js';

const SENSORS = seeded(3).ring({ lat: 47, lon: 12 }, 200e3, 5);
const STROKE = { lat: 47.2, lon: 12.3 };
const LISTED = { lat: SENSORS[0].lat, lon: SENSORS[0].lon };
const REAL = travel(LISTED, 70, 2000);
const withS1At = (place) => SENSORS.map((sensor, s) => (s === 0 ? { ...sensor, ...place } : sensor));
const calibrationOf = (S1) => ({ format: 'sferic-calibration', version: 1, sensors: { S1 } });

/** Exact reports of the stroke at that second, with S1 at `place` and its errors added. */
function reportsAt(seconds, { place = LISTED, clockUs = 0, bearingDeg = () => 0 } = {}) {
  return measure(withS1At(place), STROKE).map((report, s) => ({
    ...report,
    time: report.time + microseconds(1e6 * seconds + (s === 0 ? clockUs : 0)) - microseconds(0),
    bearingDeg: report.bearingDeg + (s === 0 ? bearingDeg(report.bearingDeg) : 0),
  }));
}

describe.each(['wasm', 'ts'])('locating with the %s engine', (engine) => {
  function expectExact(sensors, reports, S1) {
    const stroke = locateStroke(sensors, reports, { calibration: calibrationOf(S1), reject: false, engine });
    expect(metresBetween(stroke, STROKE)).toBeLessThan(1);
    expect(stroke.chi2).toBeLessThan(1e-3);
  }

  it('uses a fitted position until the sensors file is mended', () => {
    const fittedPosition = { ...REAL, listed: LISTED };
    expectExact(SENSORS, reportsAt(0, { place: REAL }), { fittedPosition });
    expectExact(withS1At(travel(LISTED, 0, 5)), reportsAt(0, { place: REAL }), { fittedPosition });
    const surveyed = travel(REAL, 200, 80);
    expectExact(withS1At(surveyed), reportsAt(0, { place: surveyed }), { fittedPosition });
  });

  it.each([LISTED, REAL])('follows a move, whichever position the sensors file lists', (listed) => {
    const changes = [{ time: at(50), fittedPosition: { ...REAL, listed: LISTED } }];
    expectExact(withS1At(listed), reportsAt(49), { changes });
    expectExact(withS1At(listed), reportsAt(51, { place: REAL }), { changes });
  });

  it('takes out a drift on both sides of its time, and one that begins later', () => {
    // A clock that gains 20 µs in each second of its own reading gains a little more in a true second.
    const gainedUs = (seconds) => (20 * (seconds + 500e-6)) / (1 - 20e-6);
    const clockDrift = { ppm: 20, time: at(0) };
    for (const seconds of [-86_400, 86_400]) {
      const stroke = locateStroke(SENSORS, reportsAt(seconds, { clockUs: gainedUs(seconds) }), {
        calibration: calibrationOf({ clockDrift }),
        engine,
      });
      expect(stroke.chi2).toBeLessThan(1e-3);
      expect(stroke.rejected).toEqual([]);
    }
    const changes = [{ time: at(100), clockDriftPpm: 0.5 }];
    expectExact(SENSORS, reportsAt(50), { changes });
    expectExact(SENSORS, reportsAt(200, { clockUs: 50 }), { changes });
  });

  it('gives little weight to a clock while it wandered, and only then', () => {
    const calibration = calibrationOf({ clockWanders: [{ from: at(50), to: at(100), sigmaTimeUs: 300 }] });
    const errorAt = (seconds) =>
      metresBetween(locateStroke(SENSORS, reportsAt(seconds, { clockUs: 2 }), { calibration, engine }), STROKE);
    expect(errorAt(75)).toBeLessThan(1);
    expect(Math.min(errorAt(49), errorAt(101))).toBeGreaterThan(100);
  });

  it('adds a change of curve from its date', () => {
    const changes = [{ time: at(50), sinDeg: [0, 3] }];
    const curve = (deg) => 3 * Math.sin((deg * Math.PI) / 90);
    const bearingDeg = (trueDeg) => Array.from({ length: 9 }).reduce((off) => -curve(trueDeg + off), 0);
    expectExact(SENSORS, reportsAt(49), { changes });
    expectExact(SENSORS, reportsAt(51, { bearingDeg }), { changes });
  });

  it('dates a stroke by the clocks that did not jump, in any order of its reports', () => {
    const changes = [{ time: at(50), clockOffsetUs: -18e6 }];
    for (const count of [2, 5]) {
      const reports = reportsAt(55, { clockUs: -18e6 }).slice(0, count);
      for (const ordered of [reports, reports.toReversed()]) expectExact(SENSORS, ordered, { changes });
    }
  });
});

it('groups a raw stream with a drift and a move', async () => {
  const calibration = calibrationOf({
    clockDrift: { ppm: 20, time: at(0) },
    changes: [{ time: at(86_450), fittedPosition: travel(LISTED, 70, 50e3) }],
  });
  const rows = [86_400, 86_401, 86_500, 86_501]
    .flatMap((seconds) =>
      reportsAt(seconds, {
        clockUs: (20 * seconds) / (1 - 20e-6),
        place: seconds > 86_450 ? travel(LISTED, 70, 50e3) : LISTED,
      }),
    )
    .sort((a, b) => Number(a.time - b.time));
  const raw = {
    count: rows.length,
    sensor: Uint16Array.from(rows, ({ sensor }) => Number(sensor.slice(1)) - 1),
    epochS: Float64Array.from(rows, ({ time }) => Number(time / 1_000_000_000n)),
    timeNs: Float64Array.from(rows, ({ time }) => Number(time % 1_000_000_000n)),
    bearingDeg: Float64Array.from(rows, ({ bearingDeg }) => bearingDeg),
  };
  const grouping = correlate(SENSORS, raw, { calibration, lateS: 0, reject: false });
  const sensors = [];
  for await (const batch of grouping) sensors.push(...batch.sensor);
  expect(grouping.counts).toMatchObject({ strokes: 4, leftOver: 0 });
  expect(sensors.filter((s) => s === 0)).toHaveLength(4);
});

it.each([
  [{ clockDrift: { ppm: 1 } }, 'clockDrift.time must be given'],
  [{ fittedPosition: { lat: 91, lon: 0 } }, 'fittedPosition.lat must be from -90 to 90'],
  [{ changes: [{ time: at(0), sinDeg: 2 }] }, 'changes.0.sinDeg must be a list of numbers'],
])('refuses a file with %j', (S1, message) => {
  expect(() => parseCalibration(JSON.stringify(calibrationOf(S1)))).toThrow(message);
});
