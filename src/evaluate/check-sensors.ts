// Judges each sensor on the evaluated strokes, whatever the calibration found when it was fitted.
import { faultOfChange, findSignalChanges } from '../current/signal-changes.js';
import { createSignalReader } from '../current/signals.js';
import { finiteOrNull } from '../math/histogram.js';
import { range } from '../math/statistics.js';
import type { SensorFault } from '../model/calibration/fitted.js';
import type { LocateOptions } from '../model/options.js';
import { secondsOf } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { unixSeconds, type StrokeBatch } from '../model/strokes.js';
import type { Evaluation } from './evaluation.js';
import { findSilence, opportunitiesOf } from './silence.js';

export interface SensorCheck {
  /** Each has `from` and `to`. */
  readonly faults: SensorFault[];
  /** For each sensor: the share of the period outside its silence. Null if the strokes cannot tell. */
  readonly uptimes: (number | null)[];
}

/** `near` are those of the sampled strokes that lie near the network. */
export function checkSensors(
  sensors: readonly Sensor[],
  strokes: StrokeBatch,
  near: readonly number[],
  period: NonNullable<Evaluation['period']>,
  options: LocateOptions,
): SensorCheck {
  const { start, sensor } = strokes.reports;
  const reportsS = sensors.map((): number[] => []);
  for (const k of range(strokes.count)) {
    for (let i = start[k]; i < start[k + 1]; i++) reportsS[sensor[i]].push(unixSeconds(strokes, k));
  }
  const silences = opportunitiesOf(sensors, strokes, near).map((series, s) =>
    findSilence(sensors[s].id, series, reportsS[s].filter(Number.isFinite)),
  );
  const lengthS = ({ from, to }: { from?: string; to?: string }): number => secondsOf(to) - secondsOf(from);
  const uptimes = silences.map((silence, s) => {
    if (reportsS[s].length === 0) return silence ? 0 : null;
    return silence ? finiteOrNull(Math.max(1 - lengthS(silence) / lengthS(period), 0)) : 1;
  });
  // Without saved gains, nothing says what a sensor's amplitudes used to be.
  const signals = options.calibration?.signals && createSignalReader(sensors, options.calibration)(strokes);
  const changes = signals ? findSignalChanges(sensors.length, strokes, signals) : [];
  const faults = [
    ...silences.flatMap((silence) => silence ?? []),
    ...changes.map((change) => faultOfChange(sensors[change.sensor].id, change)),
  ];
  return { faults: faults.map((fault) => ({ ...period, ...fault })), uptimes };
}
