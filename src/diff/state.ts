// A sensor's corrections as they stand at the end of a calibration, after all the changes that it records.
import { sum } from '../math/statistics.js';
import type { SensorCalibration } from '../model/calibration/calibration.js';
import type { FittedChange, FittedSensor } from '../model/calibration/fitted.js';
import { statesOf, type SensorState } from '../model/calibration/states.js';
import { secondsOf } from '../model/periods.js';

/** A file may be written by hand, so nothing that a fit adds can be relied on. */
export interface FinalState extends SensorState, Partial<Pick<FittedSensor, 'counts' | 'curve'>> {
  readonly standardErrors?: Readonly<Record<string, unknown>>;
  /** What the changes add to the variance of the bearing correction, and of the clock. */
  readonly addedVarianceDeg2: number;
  readonly addedVarianceUs2: number;
}

/** NaN for anything else. */
export const numberIn = (value: unknown): number => (typeof value === 'number' ? value : NaN);

/** The standard error of a difference. A value without one is taken as exact; NaN if neither has one. */
export const errorOfDifference = ([a, b]: readonly number[]): number =>
  Number.isNaN(a) && Number.isNaN(b) ? NaN : Math.hypot(a || 0, b || 0);

export function finalState(entry: SensorCalibration): FinalState {
  const changes: readonly FittedChange[] = entry.changes ?? [];
  const varianceOf = (name: 'rotationDeg' | 'clockOffsetUs'): number =>
    sum(changes.map((change) => (change[name] !== undefined && numberIn(change.standardError) ** 2) || 0));
  return {
    ...statesOf(entry).at(-1)!,
    addedVarianceDeg2: varianceOf('rotationDeg'),
    addedVarianceUs2: varianceOf('clockOffsetUs'),
  };
}

export const driftPpm = ({ drifts }: SensorState): number => sum(drifts.map(({ ppm }) => ppm));

export function clockOffsetUsAt({ clockOffsetUs = 0, drifts }: SensorState, unixS: number): number {
  return clockOffsetUs + sum(drifts.map(({ ppm, time }) => ppm * (unixS - secondsOf(time))));
}
