// Clocks that stray for some hours and recover, as in GPS holdover.
import { expect, it } from 'vitest';
import { calibrate, formatCalibration, parseCalibration } from '../../src/calibrate/index.js';
import { locate } from '../../src/locate/locator.js';
import { sliceReports } from '../../src/model/reports/batches.js';
import { exampleNetwork, simulate } from '../../src/simulate/index.js';
import { seeded } from '../support/forward-model.js';
import { median, positionErrors } from '../support/truth.js';
import { placesOf } from '../calibrate/support.js';
import { at, faultsOf, world } from './world.js';

const HOUR_S = 3600;
const secondsOf = (time) => Date.parse(time) / 1000;
/** The clock's error as a share of its largest, by the share of the episode that has passed. */
const SHAPES = [(x) => x, (x) => -x * x, (x) => Math.sin(Math.PI * x)];

it.each(SHAPES.map((shape, n) => [n, shape]))(
  'a wander of shape %i is one finding, with its period',
  async (_, shape) => {
    const [fromS, toS] = [8 * HOUR_S, 13 * HOUR_S];
    const S3 = (time) => (time > fromS && time < toS ? { clockUs: 6 * shape((time - fromS) / (toS - fromS)) } : {});
    const { sensors, strokes, error } = world({ seconds: 24 * HOUR_S, faults: { S3 } });
    const fitted = parseCalibration(formatCalibration(await calibrate(sensors, strokes(1500).reports)));
    expect(faultsOf(fitted)).toEqual(['S3 clock-wandered']);
    const [{ from, to }] = fitted.health;
    // The square needs two hours to exceed the noise.
    expect(Math.abs(secondsOf(from) - secondsOf(at(fromS)))).toBeLessThan(2.2 * HOUR_S);
    expect(Math.abs(secondsOf(to) - secondsOf(at(toS)))).toBeLessThan(0.5 * HOUR_S);
    expect(error(fitted, { from: fromS, to: toS })).toBeLessThan(1.25 * error(fitted, { from: toS }));
  },
);

it('names each of 15 wanders in three years, of which the sample holds next to nothing', async () => {
  const sensors = exampleNetwork();
  const count = 500_000;
  const { reports, truth } = simulate(sensors, { strokes: count, strokesPerSecond: count / (3 * 8760 * HOUR_S) });
  const { start, epochS, sensor, timeNs } = reports;
  const { uniform } = seeded(3);
  const wanders = Array.from({ length: 15 }, (_, n) => {
    const first = Math.floor((count * (n + 0.1 + 0.8 * uniform())) / 15);
    const [s, fromS, lengthS] = [n % sensors.length, epochS[first], (5 + 5 * uniform()) * HOUR_S];
    let end = first;
    for (; epochS[end] < fromS + lengthS; end++) {
      for (let i = start[end]; i < start[end + 1]; i++)
        if (sensor[i] === s) timeNs[i] += 6000 * SHAPES[n % 3]((epochS[end] - fromS) / lengthS);
    }
    return { id: sensors[s].id, fromS, toS: fromS + lengthS, first, end };
  });

  const fitted = parseCalibration(formatCalibration(await calibrate(sensors, reports)));
  expect(secondsOf(fitted.period.to) - secondsOf(fitted.period.from)).toBeGreaterThan(2.9 * 8760 * HOUR_S);
  expect(fitted.health.map(({ kind }) => kind)).toEqual(wanders.map(() => 'clock-wandered'));
  for (const { id, fromS, toS } of wanders) {
    const isNear = ({ from, to }) =>
      Math.max(Math.abs(secondsOf(from) - fromS), Math.abs(secondsOf(to) - toS)) < (toS - fromS) / 2;
    expect(fitted.health.filter(isNear).map((fault) => fault.sensor)).toEqual([id]);
    expect(fitted.sensors[id].clockWanders.filter(isNear)).toHaveLength(1);
  }
  const places = placesOf(truth);
  const errorsM = ({ first, end }) => [
    ...positionErrors(
      locate(sensors, sliceReports(reports, first, end), { calibration: fitted }),
      places.slice(first, end),
    ),
  ];
  expect(median(wanders.flatMap(errorsM))).toBeLessThan(1.25 * median(errorsM({ first: 0, end: 2000 })));
});
