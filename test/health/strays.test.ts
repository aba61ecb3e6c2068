// A few reports that were grouped with the wrong strokes decide nothing.
import { expect, it } from 'vitest';
import { calibrate } from '../../src/calibrate/index.js';
import { toReportBatch } from '../../src/model/records.js';
import { travel } from '../support/forward-model.js';
import { faultsOf, world } from './world.js';

it.each([
  ['all by the same time', 10, () => 7631],
  ['all by nearly the same time', 14, (n) => 7631 + 20 * Math.sin(n)],
  ['each by another time', 40, (n) => 9000 * Math.sin(n * n)],
])('the only reports of a far sensor, late %s, give it no clock', async (_, count, lateUs) => {
  const { sensors, strokes } = world({ method: 'time' });
  const { records } = strokes(500);
  records.slice(0, count).forEach(({ reports }, n) => {
    reports.push({ sensor: 'far', time: reports[0].time + BigInt(Math.round(1000 * (7000 + lateUs(n)))) });
  });
  const network = [...sensors, { id: 'far', ...travel(sensors[0], 80, 2100e3) }];
  const fitted = await calibrate(network, toReportBatch(network, records));
  expect([fitted.verdict.level, fitted.health]).toEqual(['sound', []]);
  expect(Math.abs(fitted.sensors.far?.clockOffsetUs ?? 0)).toBeLessThan(3);
});

it('ten reports in a row that are late alike are no change of a clock', async () => {
  const S3 = (time) => (time > 300 && time < 310 ? { clockUs: 40 } : {});
  const { sensors, strokes } = world({ faults: { S3 } });
  expect(faultsOf(await calibrate(sensors, strokes(700).reports))).toEqual([]);
});

it('strokes that share one second give a clock no changes at that second', async () => {
  const pace = (fraction) => (Math.abs(fraction - 0.5) < 0.1 ? 0.5 + (fraction - 0.5) / 1000 : fraction);
  const S3 = (time) => (Math.abs(time - 300) < 0.1 ? { clockUs: 20 * Math.sin(1e5 * time) } : {});
  const { sensors, strokes } = world({ pace, faults: { S3 } });
  const fitted = await calibrate(sensors, strokes(700).reports);
  expect(fitted.health.length).toBeLessThanOrEqual(1);
  expect(fitted.sensors.S3.changes).toBeUndefined();
});

it('all sensors that scatter alike are named noisy', async () => {
  const noisy = (phase) => (time) => ({ clockUs: 1.6 * Math.sin(phase * time) });
  const faults = { S2: noisy(1e3), S5: noisy(2e3), S9: noisy(3e3), S12: noisy(5e3) };
  const { sensors, strokes } = world({ count: 14, method: 'time', faults });
  expect(faultsOf(await calibrate(sensors, strokes(500).reports))).toEqual(
    Object.keys(faults).map((id) => `${id} noisy`),
  );
});
