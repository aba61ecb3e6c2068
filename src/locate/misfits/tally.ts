// Counts how well a run's strokes fit, for warnings.ts. Tallies are plain JSON, and add across batches and threads.
import { chi2Gate } from '../../engine/tolerances.js';
import { sum } from '../../math/statistics.js';
import { namePeriods } from '../../model/periods.js';
import type { Sensor } from '../../model/sensor.js';
import { Rejected, Status, type StrokeBatch } from '../../model/strokes.js';
import { TRIAL_STROKES } from './mistakes.js';

/** Crossed loops turn the bearings of positive strokes round, and few storms have a smaller share of those. */
const SUSPICIOUS_SHARE = 0.05;

/** Indices into `measured` and `rejected`. */
export const [TIMES, BEARINGS] = [0, 1];

/** A sky wave is no fault of the sensor, and counts in neither list. */
interface SensorCounts {
  readonly id: string;
  readonly measured: readonly number[];
  readonly rejected: readonly number[];
}

/** A stroke to try suspicions on. What is absent or was not measured is null. */
export interface Example {
  readonly epochS: number;
  readonly reducedChi2: number | null;
  readonly sourceHeightM: number | null;
  readonly reports: readonly {
    readonly sensor: Sensor;
    readonly timeNs: number | null;
    readonly bearingDeg: number | null;
  }[];
}

export interface MisfitTally {
  /** Strokes whose measurements can contradict each other, and those of them that do, or that fix no position. */
  readonly checked: number;
  readonly bad: number;
  readonly sensors: readonly SensorCounts[];
  /** Only from batches that would draw a warning themselves. */
  readonly examples: readonly Example[];
}

export const NO_MISFITS: MisfitTally = { checked: 0, bad: 0, sensors: [], examples: [] };

/** Fewer rejected measurements may be stray reports of other strokes, and say nothing about their sensor. */
const LEAST_LOST = 5;

export const losesMost = ({ measured, rejected }: SensorCounts, kind: number): boolean =>
  rejected[kind] >= LEAST_LOST && 2 * rejected[kind] > measured[kind];

/** Whether the counts call for a look at the examples. */
export function mayHaveMistake({ checked, bad, sensors }: Omit<MisfitTally, 'examples'>): boolean {
  const bearings = (name: 'measured' | 'rejected'): number => sum(sensors.map((counts) => counts[name][BEARINGS]));
  return (
    bad > (bearings('measured') > 0 ? SUSPICIOUS_SHARE : 0.5) * checked ||
    bearings('rejected') > SUSPICIOUS_SHARE * bearings('measured') ||
    sensors.some((counts) => losesMost(counts, TIMES) || losesMost(counts, BEARINGS))
  );
}

/** On its own and free of closures, like `countBySensor`, because it reads every stroke. */
function countFits({ count, status, chi2, dof }: StrokeBatch): { checked: number; bad: number } {
  const fits = { checked: 0, bad: 0 };
  const firstFailure: number = Status.degenerate;
  for (let k = 0; k < count; k++) {
    const hasFailed = status[k] >= firstFailure;
    if (hasFailed || dof[k] > 0) fits.checked++;
    // The gate is higher than the first bound, but takes a root.
    if (hasFailed || (chi2[k] > dof[k] + 8 && chi2[k] > chi2Gate(dof[k]))) fits.bad++;
  }
  return fits;
}

export function tallyMisfits(given: readonly Sensor[], strokes: StrokeBatch): MisfitTally {
  const { count, status, dof } = strokes;
  const { start, epochS, sensor, timeNs, bearingDeg, sourceHeightM } = strokes.reports;
  const sensors = namePeriods(given);
  const { checked, bad } = countFits(strokes);
  const counts = countBySensor(strokes, sensors.length);
  const ofSensors = sensors
    .map(({ id }, s) => ({
      id,
      measured: [counts[4 * s], counts[4 * s + 1]],
      rejected: [counts[4 * s + 2], counts[4 * s + 3]],
    }))
    .filter(({ measured }) => measured[0] + measured[1] > 0);

  const examples: Example[] = [];
  // A batch may be too small to draw the warning that the whole run will, so one lost measurement counts here.
  const losing = sensors.map((_, s) =>
    [TIMES, BEARINGS].some((kind) => 2 * counts[4 * s + 2 + kind] > counts[4 * s + kind]),
  );
  const isLocal = losing.includes(true) && 2 * bad <= checked;
  const warns = isLocal || mayHaveMistake({ checked, bad, sensors: ofSensors });
  const orNull = (value = NaN): number | null => (Number.isFinite(value) ? value : null);
  // Good strokes are taken like bad ones: a cause that mends only the bad ones is not the cause.
  for (let k = 0; warns && k < count && examples.length < TRIAL_STROKES; k++) {
    if (status[k] === Status.tooFewReports) continue;
    if (isLocal && !sensor.subarray(start[k], start[k + 1]).some((s) => losing[s])) continue;
    examples.push({
      epochS: epochS[k],
      reducedChi2: orNull(strokes.chi2[k] / dof[k]),
      sourceHeightM: orNull(sourceHeightM?.[k]),
      reports: Array.from(sensor.subarray(start[k], start[k + 1]), (s, i) => ({
        sensor: sensors[s],
        timeNs: orNull(timeNs[start[k] + i]),
        bearingDeg: orNull(bearingDeg[start[k] + i]),
      })),
    });
  }
  return { checked, bad, sensors: ofSensors, examples };
}

/**
 * Counts the reports from `i` on that have both measurements and keep them, and returns where it stopped. It takes four
 * at a time, which is three times as fast, and so stops up to three early.
 */
function countComplete(
  sensor: Uint16Array,
  timeNs: Float64Array,
  bearingDeg: Float64Array,
  rejected: Uint8Array,
  complete: Int32Array,
  i: number,
): number {
  for (const end = rejected.length - 3; i < end; i += 4) {
    const times = timeNs[i] + timeNs[i + 1] + timeNs[i + 2] + timeNs[i + 3];
    const bearings = bearingDeg[i] + bearingDeg[i + 1] + bearingDeg[i + 2] + bearingDeg[i + 3];
    if (Number.isNaN(times + bearings) || (rejected[i] | rejected[i + 1] | rejected[i + 2] | rejected[i + 3]) !== 0)
      break;
    complete[sensor[i]]++;
    complete[sensor[i + 1]]++;
    complete[sensor[i + 2]]++;
    complete[sensor[i + 3]]++;
  }
  return i;
}

/** After a report that is not complete, so many are counted one by one. In a network without bearings none is. */
const SINGLE_REPORTS = 64;

/** On its own and free of closures, because it reads every report. */
function countBySensor({ reports, rejected }: StrokeBatch, sensorCount: number): Uint32Array {
  const { sensor, timeNs, bearingDeg } = reports;
  const counts = new Uint32Array(4 * sensorCount);
  const complete = new Int32Array(sensorCount);
  for (let i = 0; i < rejected.length;) {
    i = countComplete(sensor, timeNs, bearingDeg, rejected, complete, i);
    for (const end = Math.min(rejected.length, i + SINGLE_REPORTS); i < end; i++) {
      const at = 4 * sensor[i];
      const isGroundWave = !Number.isNaN(timeNs[i]) && !(rejected[i] & Rejected.skyWave);
      if (isGroundWave) counts[at]++;
      if (!Number.isNaN(bearingDeg[i])) counts[at + 1]++;
      if (isGroundWave && rejected[i] & Rejected.time) counts[at + 2]++;
      if (rejected[i] & Rejected.bearing) counts[at + 3]++;
    }
  }
  for (let s = 0; s < sensorCount; s++) {
    counts[4 * s] += complete[s];
    counts[4 * s + 1] += complete[s];
  }
  return counts;
}

export function addMisfits(a: MisfitTally, b: MisfitTally): MisfitTally {
  const sensors = new Map(a.sensors.map((own) => [own.id, own]));
  for (const own of b.sensors) {
    const added = (name: 'measured' | 'rejected'): number[] =>
      own[name].map((count, kind) => count + (sensors.get(own.id)?.[name][kind] ?? 0));
    sensors.set(own.id, { id: own.id, measured: added('measured'), rejected: added('rejected') });
  }
  const examples = [...a.examples, ...b.examples].slice(0, TRIAL_STROKES);
  return { checked: a.checked + b.checked, bad: a.bad + b.bad, sensors: [...sensors.values()], examples };
}
