import { expect, it } from 'vitest';
import { rowsOf, scratch } from '../cli/support.js';
import { casePath, TRUTH } from '../inputs/support.js';
import { faultsOf } from './world.js';

const { ok, json } = scratch();

it('a clock on GPS time, 18 s ahead, is named and moves no impact time', () => {
  const sensors = ['--sensors', casePath('common/sensors.csv')];
  ok(['calibrate', casePath('gps-clock/reports.csv'), ...sensors, '-o', 'fitted.json']);
  expect(faultsOf(json('fitted.json'))).toEqual(['S3 clock']);
  // Without the calibration S3's times are rejected, which moves a stroke by a fraction of its ellipse.
  const { moveM } = json('fitted.json').verdict.evidence;
  expect(moveM).toBeGreaterThan(10);
  expect(moveM).toBeLessThan(200);
  const [{ time }] = rowsOf(
    ok(['locate', casePath('gps-clock/first.csv'), ...sensors, '--calibration', 'fitted.json']).stdout,
  );
  expect(time.slice(0, 17)).toBe(TRUTH[0].time.slice(0, 17));
  expect(Math.abs(Number(time.slice(17, -1)) - 0.123456789)).toBeLessThan(2e-6);
});
