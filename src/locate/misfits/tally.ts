// Counts how well a run's strokes fit, for warnings.ts. Tallies are plain JSON, and add across batches and threads.
import { chi2Gate } from '../../engine/tolerances.js';
import { namePeriods } from '../../model/periods.js';
import type { Sensor } from '../../model/sensor.js';
import { Rejected, Status, type StrokeBatch } from '../../model/strokes.js';

/** Enough for a median that tells a cause, and few enough to be located again under each suspicion. */
const MAX_EXAMPLES = 24;

/** A sensor's times and bearings, in that order. */
interface SensorCounts {
  readonly id: string;
  readonly measured: readonly number[];
  readonly rejected: readonly number[];
}

/** A stroke that fitted badly or lost a measurement. What is absent or was not measured is null. */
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

/** A single rejected measurement is an outlier, and says nothing about its sensor. */
export const losesMost = ({ measured, rejected }: SensorCounts, kind: number): boolean =>
  rejected[kind] > Math.max(measured[kind] / 2, 1);

function isBad({ status, chi2, dof }: StrokeBatch, k: number): boolean {
  // The gate is higher than the first bound, but takes a root.
  return status[k] >= Status.degenerate || (chi2[k] > dof[k] + 8 && chi2[k] > chi2Gate(dof[k]));
}

export function tallyMisfits(given: readonly Sensor[], strokes: StrokeBatch): MisfitTally {
  const { count, status, dof, rejected } = strokes;
  const { start, epochS, sensor, timeNs, bearingDeg, sourceHeightM } = strokes.reports;
  const sensors = namePeriods(given);
  let checked = 0;
  let bad = 0;
  for (let k = 0; k < count; k++) {
    if (dof[k] > 0 || status[k] >= Status.degenerate) checked++;
    if (isBad(strokes, k)) bad++;
  }
  const counts = countBySensor(strokes, sensors.length);
  const ofSensors = sensors
    .map(({ id }, s) => ({
      id,
      measured: [counts[4 * s], counts[4 * s + 1]],
      rejected: [counts[4 * s + 2], counts[4 * s + 3]],
    }))
    .filter(({ measured }) => measured[0] + measured[1] > 0);

  const examples: Example[] = [];
  const warns =
    2 * bad > checked || ofSensors.some((own) => own.rejected.some((lost, kind) => 2 * lost > own.measured[kind]));
  const orNull = (value = NaN): number | null => (Number.isFinite(value) ? value : null);
  for (let k = 0; warns && k < count && examples.length < MAX_EXAMPLES; k++) {
    if (!isBad(strokes, k) && !rejected.subarray(start[k], start[k + 1]).some(Boolean)) continue;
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

/** On its own and free of closures, because it reads every report. */
function countBySensor({ reports, rejected }: StrokeBatch, sensorCount: number): Uint32Array {
  const { sensor, timeNs, bearingDeg } = reports;
  const counts = new Uint32Array(4 * sensorCount);
  // Nearly every report has both measurements and keeps them, and is counted once here.
  const complete = new Int32Array(sensorCount);
  for (let i = 0, end = rejected.length; i < end; i++) {
    if (rejected[i] === 0 && !Number.isNaN(timeNs[i] + bearingDeg[i])) {
      complete[sensor[i]]++;
      continue;
    }
    const at = 4 * sensor[i];
    if (!Number.isNaN(timeNs[i])) counts[at]++;
    if (!Number.isNaN(bearingDeg[i])) counts[at + 1]++;
    if (rejected[i] & Rejected.time) counts[at + 2]++;
    if (rejected[i] & Rejected.bearing) counts[at + 3]++;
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
  const examples = [...a.examples, ...b.examples].slice(0, MAX_EXAMPLES);
  return { checked: a.checked + b.checked, bad: a.bad + b.bad, sensors: [...sensors.values()], examples };
}
