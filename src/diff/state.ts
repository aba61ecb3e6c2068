// A sensor's corrections as they stand at the end of a calibration, after all the changes that it records.
import type { ClockDrift, FittedPosition, SensorCalibration } from '../model/calibration/calibration.js';
import type { FittedChange, FittedSensor } from '../model/calibration/fitted.js';
import { secondsOf } from '../model/periods.js';

/** A file may be written by hand, so nothing that a fit adds can be relied on. */
export type SensorEntry = SensorCalibration &
  Partial<Omit<FittedSensor, 'changes' | 'standardErrors'>> & {
    readonly standardErrors?: Readonly<Record<string, unknown>>;
  };

export interface SensorState extends SensorEntry {
  readonly drifts: readonly ClockDrift[];
  /** What the changes add to the variance of the bearing correction, and of the clock. */
  readonly addedVarianceDeg2: number;
  readonly addedVarianceUs2: number;
}

/** NaN for anything else. */
export const numberIn = (value: unknown): number => (typeof value === 'number' ? value : NaN);

/** The standard error of a difference. A value without one is taken as exact; NaN if neither has one. */
export const errorOfDifference = ([a, b]: readonly number[]): number =>
  Number.isNaN(a) && Number.isNaN(b) ? NaN : Math.hypot(a || 0, b || 0);

const plus = (a?: number, b?: number): number | undefined => (b === undefined ? a : (a ?? 0) + b);
const added = (a: readonly number[] = [], b: readonly number[] = []): number[] =>
  Array.from({ length: Math.max(a.length, b.length) }, (_, i) => (a[i] ?? 0) + (b[i] ?? 0));

export function finalState(sensor: SensorEntry): SensorState {
  const drifts = sensor.clockDrift ? [sensor.clockDrift] : [];
  const changes: Partial<FittedChange>[] = [...(sensor.changes ?? [])].sort(
    (a, b) => secondsOf(a.time) - secondsOf(b.time),
  );
  let state: SensorState = { ...sensor, drifts, addedVarianceDeg2: 0, addedVarianceUs2: 0 };
  for (const change of changes) {
    const variance = numberIn(change.standardError) ** 2 || 0;
    const position: FittedPosition | undefined = change.fittedPosition ?? state.fittedPosition;
    if (change.clockDriftPpm) drifts.push({ ppm: change.clockDriftPpm, time: change.time! });
    state = {
      ...state,
      rotationDeg: plus(state.rotationDeg, change.rotationDeg),
      clockOffsetUs: plus(state.clockOffsetUs, change.clockOffsetUs),
      sinDeg: added(state.sinDeg, change.sinDeg),
      cosDeg: added(state.cosDeg, change.cosDeg),
      fittedPosition: position,
      ...(change.gain !== undefined && {
        gain: (state.gain ?? 1) * Math.abs(change.gain),
        reversedPolarity: !!state.reversedPolarity !== change.gain < 0,
      }),
      addedVarianceDeg2: state.addedVarianceDeg2 + (change.rotationDeg === undefined ? 0 : variance),
      addedVarianceUs2: state.addedVarianceUs2 + (change.clockOffsetUs === undefined ? 0 : variance),
    };
  }
  return state;
}

export const driftPpm = ({ drifts }: SensorState): number => drifts.reduce((ppm, drift) => ppm + drift.ppm, 0);

export function clockOffsetUsAt({ clockOffsetUs = 0, drifts }: SensorState, unixS: number): number {
  return drifts.reduce((offsetUs, { ppm, time }) => offsetUs + ppm * (unixS - secondsOf(time)), clockOffsetUs);
}
