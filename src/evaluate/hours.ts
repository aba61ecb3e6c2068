// Each sensor's reports and residuals by the hour, for an operator's look at one day.
import type { Inspection } from '../locate/locator.js';
import { median, range } from '../math/statistics.js';
import { shortTime } from '../model/periods.js';
import { unixSeconds } from '../model/strokes.js';
import type { Hours, SensorHour } from './evaluation.js';

const HOUR_S = 3600;
/** A longer period is cut into steps of several hours, so that the table keeps its size. */
const MAX_STEPS = 24;
/** A median of fewer would now and then make a sound sensor look faulty. */
const MIN_RESIDUALS = 5;

/** `chosen` are those of the `located` strokes whose residuals tell of the sensors. */
export function summariseHours(
  sensorCount: number,
  { strokes, residuals }: Inspection,
  located: readonly number[],
  chosen: ReadonlySet<number>,
): { hours: Hours; bySensor: SensorHour[][] } | undefined {
  const { start, sensor } = strokes.reports;
  const hourOf = (k: number): number => Math.floor(unixSeconds(strokes, k) / HOUR_S);
  const timed = located.filter((k) => !Number.isNaN(hourOf(k)));
  if (timed.length === 0) return undefined;
  const [first, last] = [Math.min(...timed.map(hourOf)), Math.max(...timed.map(hourOf))];
  const stepHours = Math.ceil((last + 1 - first) / MAX_STEPS);
  const steps = range(Math.ceil((last + 1 - first) / stepHours));
  const strokeCounts = steps.map(() => 0);
  const cells = range(sensorCount).map(() => steps.map(() => ({ reports: 0, rows: [] as number[] })));
  for (const k of timed) {
    const step = Math.floor((hourOf(k) - first) / stepHours);
    strokeCounts[step]++;
    for (let i = start[k]; i < start[k + 1]; i++) {
      cells[sensor[i]][step].reports++;
      if (chosen.has(k) && strokes.dof[k] > 0) cells[sensor[i]][step].rows.push(i);
    }
  }
  const middle = (values: Float64Array, rows: readonly number[]): number | null => {
    const finite = rows.map((i) => values[i]).filter(Number.isFinite);
    return finite.length >= MIN_RESIDUALS ? median(finite) : null;
  };
  return {
    hours: { from: shortTime(first * HOUR_S), stepHours, strokes: strokeCounts },
    bySensor: cells.map((series) =>
      series.map(({ reports, rows }) => ({
        reports,
        timeUs: middle(residuals.timeUs, rows),
        bearingDeg: middle(residuals.bearingDeg, rows),
      })),
    ),
  };
}
