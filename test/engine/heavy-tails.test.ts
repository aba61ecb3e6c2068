// Which measurements are dropped as outliers, and which are left to the loss, when a calibration has heavy tails.
import { describe, expect, it } from 'vitest';
import { locate, Rejected, toReportBatch } from '../../src/index.js';
import { microseconds, network, truePath } from '../support/forward-model.js';
import { metresBetween, positionAt } from '../support/truth.js';

const sensors = network([48, 10], [48.2, 11.5], [47.6, 12.4], [46.6, 12], [46.3, 10.8], [47, 9.6]);
const place = { lat: 47.3, lon: 11.1 };
const tails = { dof: 4, scale: 0.85 };
const calibration = {
  format: 'sferic-calibration',
  version: 2,
  sensors: {},
  noise: { time: { tails }, bearing: { tails } },
};

/** Exact reports, but that the first sensor's are wrong by so much and have these columns. */
const strokeWith = ({ lateUs = 0, turnDeg = 0, ...columns }) => ({
  reports: sensors.map((sensor, s) => {
    const { distanceM, azimuthDeg } = truePath(sensor, place);
    const time = microseconds(distanceM / 299.792458 + (s ? 0 : lateUs));
    return { sensor: sensor.id, time, bearingDeg: azimuthDeg + (s ? 0 : turnDeg), ...(s ? {} : columns) };
  }),
});

describe.each(['wasm', 'ts'])('the %s engine', (engine) => {
  const located = (errors, options) =>
    locate(sensors, toReportBatch(sensors, errors.map(strokeWith)), {
      engine,
      sigmaAngleDeg: 1,
      sigmaTimeUs: 1,
      ...options,
    });
  const firstRejected = ({ reports, rejected, count }) => [...reports.start.subarray(0, count)].map((i) => rejected[i]);

  it('leaves a bearing five sigmas off to the loss, and drops one that is eight off', () => {
    const errors = [{ turnDeg: 5 }, { turnDeg: 8 }];
    expect(firstRejected(located(errors))).toEqual([Rejected.bearing, Rejected.bearing]);
    const strokes = located(errors, { calibration });
    expect(firstRejected(strokes)).toEqual([0, Rejected.bearing]);
    expect(metresBetween(positionAt(strokes, 0), place)).toBeLessThan(0.1 * strokes.semiMinorM[0]);
  });

  it('drops a wrong time that the position follows, as it does without the loss', () => {
    const errors = Array.from({ length: 40 }, (_, n) => ({ lateUs: 0.25 * n, sigmaTimeUs: 0.05 }));
    const plain = firstRejected(located(errors));
    expect(new Set(plain)).toEqual(new Set([0, Rejected.time]));
    expect(firstRejected(located(errors, { calibration }))).toEqual(plain);
  });
});
