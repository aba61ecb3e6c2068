// What a fitted calibration holds beyond the corrections. None of it grows with the number of strokes.
import type { Calibration, SensorCalibration, SensorChange } from './calibration.js';
import type { ListedSensor, Verdict } from './verdict.js';
import type { Earth, Method, Path } from '../options.js';

// The values of each option, the default first.
export const ALGORITHMS = ['joint', 'alternating'] as const;
export const SELECTIONS = ['even', 'all'] as const;
export type Algorithm = (typeof ALGORITHMS)[number];
export type Selection = (typeof SELECTIONS)[number];

/**
 * A site error curve, ready to draw. Entry `i` of each list belongs to the sector from `i * sectorDeg` to
 * `(i + 1) * sectorDeg` of the measured bearing (of its negative for a mirrored sensor), and holds at its middle.
 */
export interface SiteErrorCurve {
  readonly sectorDeg: number;
  /** The true bearing less the measured one, rotation included. */
  readonly correctionDeg: readonly number[];
  /** Half the width of the 95 % band around it. */
  readonly bandDeg: readonly number[];
  /** Bearings used, and their mean deviation and its scatter; null where there are none. */
  readonly count: readonly number[];
  readonly deviationDeg: readonly (number | null)[];
  readonly spreadDeg: readonly (number | null)[];
  /** Runs of sectors without data, clockwise as [from, to]. One that crosses north has from > to. */
  readonly emptySectorsDeg: readonly (readonly [number, number])[];
}

export interface FittedChange extends SensorChange {
  /** Of a step, in microseconds or degrees, or of a new drift in ppm. */
  readonly standardError?: number;
}

/** The fields about bearings are absent for a sensor without bearings, and likewise for times. */
export interface FittedSensor extends SensorCalibration {
  readonly changes?: readonly FittedChange[];
  readonly standardErrors: Pick<SensorCalibration, 'rotationDeg' | 'sinDeg' | 'cosDeg' | 'clockOffsetUs'>;
  /** Measurements in the fit, and those rejected as outliers. */
  readonly counts: {
    readonly bearings: number;
    readonly times: number;
    readonly rejectedBearings: number;
    readonly rejectedTimes: number;
  };
  readonly curve?: SiteErrorCurve;
}

export type FaultKind =
  | 'turned'
  | 'mirrored'
  | 'clock'
  | 'noisy'
  | 'rotation-changed'
  | 'clock-changed'
  | 'gain'
  | 'polarity'
  | 'misplaced'
  | 'clock-drift'
  | 'curve-changed'
  | 'clock-wandered'
  | 'silent';

/** A sensor that needs attention. */
export interface SensorFault {
  readonly sensor: string;
  readonly kind: FaultKind;
  /** In plain words, without the sensor's id. */
  readonly message: string;
  /** When it changed, ISO 8601. */
  readonly time?: string;
  /** When a passing fault began and ended. Each fault that an evaluation finds has them, at most the reports' period. */
  readonly from?: string;
  readonly to?: string;
}

/** One round of the fit. The figures are from before the round's step. */
export interface Iteration {
  /** Which parameters the round fitted. The alternating fit takes the curves first, and then the stretch. */
  readonly fits: 'all' | 'curves' | 'stretch';
  /** The canonical chi-square, the sum over the strokes, under the sigmas of `settings` in every round. */
  readonly chi2: number;
  readonly dof: number;
  /** On an archive, the early rounds see a sample. `chi2 / dof` compares across all rounds. */
  readonly strokes: number;
}

export interface CalibrationSettings {
  readonly algorithm: Algorithm;
  readonly method: Method;
  readonly path: Path;
  readonly earth: Earth;
  readonly speed: number;
  readonly harmonics: 'auto' | number;
  readonly selection: Selection;
  readonly stretchMap: boolean;
  readonly reject: boolean;
  readonly bearingAmbiguity: boolean;
  /** The sigmas given as options. Where absent, each sensor's own sigmas or the defaults were used. */
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
}

export interface FittedCalibration extends Calibration {
  /** Absent only in files of release 0.1, as is `network`: the sensors as they were listed. */
  readonly verdict?: Verdict;
  readonly network?: readonly ListedSensor[];
  readonly stretch: number;
  /** Absent where no times were used. */
  readonly stretchStandardError?: number;
  /** Only sensors with a measurement in the fit. */
  readonly sensors: Readonly<Record<string, FittedSensor>>;
  /** Empty for a healthy network. */
  readonly health: readonly SensorFault[];
  /** What the data does not determine, and whatever else limits the result, in plain words. */
  readonly warnings: readonly string[];
  /** A code for each warning. Absent before release 0.3. */
  readonly warningCodes?: readonly string[];
  readonly converged: boolean;
  /** Strokes read, those that took part, and those among them held at known places. */
  readonly strokes: { readonly read: number; readonly used: number; readonly known: number };
  /** Present if some events were left out. `doubtful` counts the ground strokes that were too like cloud pulses. */
  readonly events?: Readonly<Record<'ground' | 'cloud' | 'far' | 'doubtful', number>>;
  /** How often the input was read. The rounds of the fit are in `history`. */
  readonly reads: number;
  readonly history: readonly Iteration[];
  readonly settings: CalibrationSettings;
}

export function isFitted(calibration: Calibration): calibration is FittedCalibration {
  return 'history' in calibration && 'health' in calibration && 'settings' in calibration;
}
