import { measurePath } from '../geodesy/measure-path.js';
import { finiteOrNull } from '../math/histogram.js';
import { median } from '../math/statistics.js';
import { calibrationOf, type Calibration } from '../model/calibration/calibration.js';
import { checkCalibration } from '../model/calibration/file.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { secondsOf } from '../model/periods.js';
import { compareCurves } from './curves.js';
import { clockOffsetUsAt, driftPpm, errorOfDifference, finalState, numberIn, type FinalState } from './state.js';

/** One quantity in two calibrations. */
export interface Difference {
  /** Null where only the difference has a meaning. */
  readonly old: number | null;
  readonly new: number | null;
  /** New less old. For clocks and gains, without what all sensors have in common. */
  readonly change: number;
  /** Of the change. Null if neither file gives one. */
  readonly standardError: number | null;
  /** The size of the change in standard errors. */
  readonly sigmas: number | null;
  /** It is large enough to matter, and over three standard errors if there is one. */
  readonly significant: boolean;
}

/** A quantity is absent if either file lacks it. */
export interface SensorDifferences {
  /** The mean bearing correction, and the root mean square of what else differs in its curve. */
  readonly rotationDeg?: Difference;
  readonly curveDeg?: Difference;
  readonly clockOffsetUs?: Difference;
  readonly clockDriftPpm?: Difference;
  readonly sigmaAngleDeg?: Difference;
  readonly sigmaTimeUs?: Difference;
  readonly gain?: Difference;
  /** The distance between the two positions. */
  readonly positionM?: Difference;
}

export interface SensorDiff extends SensorDifferences {
  readonly sensor: string;
  readonly status: 'same' | 'changed' | 'added' | 'removed';
  /** Changes that are not numbers, in plain words. */
  readonly notes: readonly string[];
}

export interface CalibrationDiff {
  /** The ids of the sensors with each status but `same`. */
  readonly changed: readonly string[];
  readonly added: readonly string[];
  readonly removed: readonly string[];
  readonly sensors: readonly SensorDiff[];
  readonly stretch: Difference;
  readonly warnings: readonly string[];
}

const SIGNIFICANT_SIGMAS = 3;

/**
 * Smaller changes are not called significant. With a million strokes a standard error is tiny, and two fits then differ
 * by more just because the storms lay elsewhere. The noise and the gain are in shares of the old value.
 */
const LEAST = { bearingDeg: 0.1, clockUs: 0.1, driftPpm: 1e-7, noise: 0.2, gain: 0.05, positionM: 30, stretch: 1e-4 };

function difference(old: number, next: number, error: number, least: number, change = next - old): Difference {
  const sigmas = Math.abs(change) / error;
  return {
    ...{ old: finiteOrNull(old), new: finiteOrNull(next), change },
    ...{ standardError: finiteOrNull(error), sigmas: finiteOrNull(sigmas) },
    significant: Math.abs(change) >= least && !(sigmas <= SIGNIFICANT_SIGMAS),
  };
}

type Pair = readonly [old: FinalState, next: FinalState];

const jointError = (pair: Pair, errorOf: (state: FinalState) => number): number => errorOfDifference(pair.map(errorOf));

// A fitted sensor lacks the fields of what it does not measure. In a file written by hand, what is absent is zero.
const hasBearings = ({ counts }: FinalState): boolean => counts?.bearings !== 0;
const hasTimes = ({ counts }: FinalState): boolean => counts?.times !== 0;

/** Drifting clocks are compared at the last time that either file names. */
function clocksOf(pair: Pair): number[] {
  const atS = Math.max(0, ...pair.flatMap(({ drifts }) => drifts.map(({ time }) => secondsOf(time))));
  return pair.map((state) => (hasTimes(state) ? clockOffsetUsAt(state, atS) : NaN));
}

/** Clocks and gains are known only against each other, so one sensor's jump moves them all. Most have not jumped. */
function commonPart(changes: readonly number[]): number {
  const known = changes.filter(Number.isFinite);
  return known.length >= 3 ? median(known) : 0;
}

const logGainChange = ([old, next]: Pair): number => Math.log((next.gain ?? NaN) / (old.gain ?? NaN));

function bearingDifferences([old, next]: Pair): SensorDifferences {
  const curves = hasBearings(old) && hasBearings(next) && !old.mirrored === !next.mirrored && compareCurves(old, next);
  if (!curves) return {};
  return {
    rotationDeg: difference(curves.oldDeg, curves.newDeg, curves.standardErrorDeg, LEAST.bearingDeg),
    curveDeg: difference(NaN, NaN, curves.standardErrorDeg, LEAST.bearingDeg, curves.shapeDeg),
  };
}

function clockDifferences(pair: Pair, commonUs: number): SensorDifferences {
  const [old, next] = clocksOf(pair);
  if (Number.isNaN(old + next)) return {};
  const error = jointError(pair, (state) =>
    Math.sqrt(numberIn(state.standardErrors?.clockOffsetUs) ** 2 + state.addedVarianceUs2),
  );
  const [oldPpm, newPpm] = pair.map(driftPpm);
  return {
    clockOffsetUs: difference(old, next, error, LEAST.clockUs, next - old - commonUs),
    ...((oldPpm !== 0 || newPpm !== 0) && { clockDriftPpm: difference(oldPpm, newPpm, NaN, LEAST.driftPpm) }),
  };
}

function noiseDifference(pair: Pair, name: 'sigmaAngleDeg' | 'sigmaTimeUs'): SensorDifferences {
  const [old, next] = pair.map((state) => state[name]);
  if (old === undefined || next === undefined) return {};
  // That of a standard deviation from n normal values. Heavy tails make it larger, which `LEAST` allows for.
  const errorOf = (state: FinalState): number =>
    state[name]! / Math.sqrt(2 * numberIn(state.counts?.[name === 'sigmaTimeUs' ? 'times' : 'bearings']));
  return { [name]: difference(old, next, jointError(pair, errorOf), LEAST.noise * Math.min(old, next)) };
}

function gainDifference(pair: Pair, commonLog: number): SensorDifferences {
  const [old, next] = pair.map(({ gain }) => gain);
  if (old === undefined || next === undefined) return {};
  const error = jointError(pair, ({ standardErrors }) => numberIn(standardErrors?.gain));
  return { gain: difference(old, next, error, LEAST.gain * old, next / Math.exp(commonLog) - old) };
}

/** A sensor without a fitted position stands where the sensors file lists it. */
function positionDifference(pair: Pair): SensorDifferences {
  const [old, next] = pair.map(({ fittedPosition }) => fittedPosition);
  const from = old ?? next?.listed;
  if (!from || !next) return {};
  const error = Math.hypot(old ? numberIn(old.standardErrorM) : 0, numberIn(next.standardErrorM));
  return { positionM: difference(NaN, NaN, error, LEAST.positionM, measurePath(from, next).distanceM) };
}

function notesOf([old, next]: Pair, differences: SensorDifferences): string[] {
  const flips: [(state: FinalState) => unknown, now: string, noLonger: string][] = [
    [({ mirrored }) => mirrored, 'its loops are now swapped', 'its loops are no longer swapped'],
    [({ reversedPolarity }) => reversedPolarity, 'its polarity is now reversed', 'its polarity is no longer reversed'],
    [hasBearings, 'it now gives bearings', 'it no longer gives bearings'],
    [hasTimes, 'it now gives times', 'it no longer gives times'],
  ];
  if (!differences.positionM) {
    flips.push([
      ({ fittedPosition }) => fittedPosition,
      'it now has a fitted position',
      'it is now taken to be where it is listed',
    ]);
  }
  return flips.flatMap(([holds, now, noLonger]) => (!holds(old) === !holds(next) ? [] : holds(next) ? now : noLonger));
}

export const differencesOf = (diff: SensorDifferences): [keyof SensorDifferences, Difference][] =>
  (Object.entries(diff) as [keyof SensorDifferences, Difference][]).filter(([, value]) => value?.change !== undefined);

const SETTINGS = ['algorithm', 'method', 'path', 'earth', 'speed', 'stretchMap'] as const;

type MaybeFitted = Calibration & Partial<Pick<FittedCalibration, 'settings'>>;

function settingWarnings(old: MaybeFitted, next: MaybeFitted): string[] {
  const differing = SETTINGS.filter(
    (name) => old.settings && next.settings && old.settings[name] !== next.settings[name],
  );
  const warning = `the two were fitted with different settings (${differing.join(', ')}), which alone can move the corrections`;
  return differing.length > 0 ? [warning] : [];
}

/** What changed for each sensor from the end of one calibration to the end of another. */
export function diffCalibrations(old: Calibration, next: Calibration): CalibrationDiff {
  checkCalibration(old);
  checkCalibration(next);
  const ids = [...new Set([old, next].flatMap(({ sensors }) => Object.keys(sensors)))];
  const pairs = new Map<string, Pair>();
  for (const id of ids) {
    const [from, to] = [calibrationOf(old, id), calibrationOf(next, id)];
    if (from && to) pairs.set(id, [finalState(from), finalState(to)]);
  }
  const commonUs = commonPart([...pairs.values()].map(clocksOf).map(([from, to]) => to - from));
  const commonLogGain = commonPart([...pairs.values()].map(logGainChange));
  const warnings = settingWarnings(old, next);
  // Where noise grows as the signal weakens, a sigma holds at one strength, and not on average.
  const hasSameNoise = (kind: 'time' | 'bearing'): boolean =>
    old.noise?.[kind]?.growth?.by === next.noise?.[kind]?.growth?.by;
  for (const kind of ['bearing', 'time'] as const) {
    if (!hasSameNoise(kind))
      warnings.push(`the noise of ${kind}s is not compared, since the two files model it differently`);
  }
  const sensors = ids.map((sensor): SensorDiff => {
    const pair = pairs.get(sensor);
    if (!pair) return { sensor, status: calibrationOf(old, sensor) ? 'removed' : 'added', notes: [] };
    const differences = {
      ...{ ...bearingDifferences(pair), ...clockDifferences(pair, commonUs) },
      ...(hasSameNoise('bearing') && noiseDifference(pair, 'sigmaAngleDeg')),
      ...(hasSameNoise('time') && noiseDifference(pair, 'sigmaTimeUs')),
      ...{ ...gainDifference(pair, commonLogGain), ...positionDifference(pair) },
    };
    const notes = notesOf(pair, differences);
    if (!differences.rotationDeg && pair.every(hasBearings) && !pair[0].mirrored === !pair[1].mirrored) {
      warnings.push(`the curves of sensor ${sensor} are not compared, since no direction has bearings in both files`);
    }
    const isChanged = notes.length > 0 || differencesOf(differences).some(([, { significant }]) => significant);
    return { sensor, status: isChanged ? 'changed' : 'same', notes, ...differences };
  });
  if (pairs.size === 0) warnings.push('the two have no sensor in common; are they of the same network?');
  if (sensors.some(({ rotationDeg, clockOffsetUs }) => (rotationDeg ?? clockOffsetUs)?.standardError === null)) {
    warnings.push('standard errors are missing, and without one a change is judged by its size alone');
  }
  const stretchError = errorOfDifference(
    [old, next].map((file) => numberIn((file as FittedCalibration).stretchStandardError)),
  );
  const withStatus = (wanted: SensorDiff['status']): string[] =>
    sensors.flatMap(({ sensor, status }) => (status === wanted ? sensor : []));
  return {
    ...{ changed: withStatus('changed'), added: withStatus('added'), removed: withStatus('removed'), sensors },
    stretch: difference(old.stretch ?? 0, next.stretch ?? 0, stretchError, LEAST.stretch),
    warnings,
  };
}
