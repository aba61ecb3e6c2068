// Adds up the changes that a calibration records for a sensor.
import { secondsOf } from '../periods.js';
import type { ClockDrift, SensorCalibration, SensorChange } from './calibration.js';

/** A sensor's corrections between two of its changes. */
export interface SensorState extends SensorCalibration {
  /** The change that it begins with. The first state has none. */
  readonly change?: SensorChange;
  /** The sensor's drift, and those that changes have begun. */
  readonly drifts: readonly ClockDrift[];
}

/** The sum of two curves' sine or cosine terms. A term that one of them lacks is zero. */
export const addHarmonics = (a: readonly number[] = [], b: readonly number[] = []): number[] =>
  Array.from({ length: Math.max(a.length, b.length) }, (_, j) => (a[j] ?? 0) + (b[j] ?? 0));

function changed(state: SensorState, change: SensorChange): SensorState {
  const { time, clockDriftPpm, gain } = change;
  return {
    ...state,
    change,
    rotationDeg: (state.rotationDeg ?? 0) + (change.rotationDeg ?? 0),
    sinDeg: addHarmonics(state.sinDeg, change.sinDeg),
    cosDeg: addHarmonics(state.cosDeg, change.cosDeg),
    clockOffsetUs: (state.clockOffsetUs ?? 0) + (change.clockOffsetUs ?? 0),
    drifts: clockDriftPpm ? [...state.drifts, { ppm: clockDriftPpm, time }] : state.drifts,
    fittedPosition: change.fittedPosition ?? state.fittedPosition,
    ...(gain !== undefined && {
      gain: (state.gain ?? 1) * Math.abs(gain),
      reversedPolarity: gain < 0 ? !state.reversedPolarity : state.reversedPolarity,
    }),
  };
}

/** In the order of time. */
export function statesOf(entry: SensorCalibration): SensorState[] {
  const states: SensorState[] = [{ ...entry, drifts: entry.clockDrift ? [entry.clockDrift] : [] }];
  for (const change of (entry.changes ?? []).toSorted((a, b) => secondsOf(a.time) - secondsOf(b.time))) {
    states.push(changed(states.at(-1)!, change));
  }
  return states;
}
