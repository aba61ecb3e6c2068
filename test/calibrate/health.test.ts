import { describe, expect, it } from 'vitest';
import { calibrate, summariseCalibration } from '../../src/calibrate/index.js';
import { wrap180 } from '../../src/model/units.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { faultsOf, medianError, placesOf } from './support.js';

const SENSORS = exampleNetwork();
/** 800 strokes take 80 seconds. */
const at = (seconds) => new Date(Date.UTC(2024, 6, 1, 12, 0, seconds)).toISOString();

/** Also checks that the faults are mended: the fit locates as well as the truth. */
async function fitWith(perSensor, options = {}, world = {}, sensors = SENSORS) {
  const { reports, truth, calibration } = simulate(sensors, { strokes: 800, perSensor, ...world });
  const fitted = await calibrate(sensors, reports, options);
  const [error, floor] = [fitted, calibration].map((own) =>
    medianError(sensors, reports, placesOf(truth), { ...options, calibration: own }),
  );
  expect(error).toBeLessThan(1.15 * floor);
  return fitted;
}

describe('sensor health names', () => {
  it.each([
    [20, {}],
    [-90, {}],
    [180, {}],
    [120, { method: 'angle' }],
    [120, { method: 'time' }],
  ])('an antenna turned by %d degrees %j', async (turnedDeg, options) => {
    expect(faultsOf(await fitWith({ S3: { turnedDeg } }, options))).toEqual(['S3 turned']);
  });

  it.each(['both', 'angle'])('swapped loops with method %s', async (method) => {
    const fitted = await fitWith({ S2: { mirrored: true, turnedDeg: 90 } }, { method });
    expect(faultsOf(fitted)).toEqual(['S2 mirrored']);
    expect(fitted.sensors.S2.mirrored).toBe(true);
  });

  it.each([6, 700, -18e6])('a clock that is %d microseconds off', async (clockOffUs) => {
    expect(faultsOf(await fitWith({ S5: { clockOffUs } }))).toEqual(['S5 clock']);
  });

  it('a clock that is off where four times cannot single it out', async () => {
    const four = [0, 2, 5, 7].map((s) => SENSORS[s]);
    expect(faultsOf(await fitWith({ S3: { clockOffUs: 80 } }, {}, { measures: 'time' }, four))).toEqual(['S3 clock']);
  });

  it.each([{ sigmaAngleDeg: 3 }, { sigmaAngleDeg: 60 }, { sigmaTimeUs: 1 }, { sigmaTimeUs: 200 }])(
    'a noisy sensor %j',
    async (noise) => expect(faultsOf(await fitWith({ S4: noise }))).toEqual(['S4 noisy']),
  );

  it.each([
    ['rotationDeg', 2, 'rotation-changed'],
    ['rotationDeg', 180, 'rotation-changed'],
    ['clockOffsetUs', -0.8, 'clock-changed'],
    ['clockOffsetUs', 1e6, 'clock-changed'],
  ])('a step of %s by %d, with when', async (name, size, kind) => {
    const fitted = await fitWith({ S6: { changes: [{ time: at(30), [name]: size }] } });
    expect(faultsOf(fitted)).toEqual([`S6 ${kind}`]);
    expect(Math.abs(Date.parse(fitted.health[0].time) - Date.parse(at(30)))).toBeLessThan(2000);
    const [change] = fitted.sensors.S6.changes;
    const error = name === 'rotationDeg' ? wrap180(change[name] - size) : change[name] - size;
    expect(Math.abs(error)).toBeLessThan(4 * change.standardError);
  });

  it('a clock that jumped and came back', async () => {
    const changes = [
      { time: at(30), clockOffsetUs: 10 },
      { time: at(55), clockOffsetUs: -10 },
    ];
    const { sensors } = await fitWith({ S6: { changes } });
    expect(sensors.S6.changes.map(({ clockOffsetUs }) => Math.round(clockOffsetUs))).toEqual([10, -10]);
  });

  it('five faults at once, in the file and in the summary', async () => {
    const faults = {
      S1: { turnedDeg: 180 },
      S2: { mirrored: true },
      S5: { clockOffUs: 1e6 },
      S6: { sigmaAngleDeg: 5 },
    };
    const fitted = await fitWith(
      { ...faults, S7: { changes: [{ time: at(50), rotationDeg: -6 }] } },
      {},
      { wildShare: 0.1 },
    );
    expect(faultsOf(fitted)).toEqual(['S1 turned', 'S2 mirrored', 'S5 clock', 'S6 noisy', 'S7 rotation-changed']);
    expect(summariseCalibration(fitted).join('\n')).toMatch(
      /Sensor S5: its clock is \d+ µs ahead.*Sensor S7: its rotation changed .* about\s+2024-07-01T12:00:\d\dZ/s,
    );
  });

  it('no change where storms move over mountains', async () => {
    const storms = [
      [45.2, 6.2],
      [46.9, 8.6],
      [45.4, 8.6],
      [46.8, 6.4],
    ].map(([lat, lon], n) => {
      const cells = [{ lat, lon, radiusM: 25e3 }];
      return simulate(SENSORS, { strokes: 500, ridges: 4, cells, seed: n + 1, networkSeed: 1, start: at(3600 * n) })
        .reports;
    });
    expect(faultsOf(await calibrate(SENSORS, storms)).filter((fault) => fault.endsWith('changed'))).toEqual([]);
  });
});

it('calibrates clocks that were never synchronised', async () => {
  await fitWith({}, {}, { clockOffsetUs: 1e6, measures: 'time' });
});
