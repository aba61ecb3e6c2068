// Everything that the report knows of each sensor, and what is wrong with it.
import type { SensorEvaluation, Spread } from '../evaluate/evaluation.js';
import { isFitted, type FaultKind, type FittedCalibration, type FittedSensor } from '../model/calibration/fitted.js';
import { calibrationOf, type SensorCalibration } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import { DEFAULT_SIGMA_ANGLE_DEG, DEFAULT_SIGMA_TIME_US } from '../model/options.js';
import type { Sensor } from '../model/sensor.js';
import type { ReportInput } from './input.js';
import { percent, rounded } from './words.js';

export interface Problem {
  /** A word or two, for a table or a caption. */
  readonly label: string;
  readonly message: string;
}

export interface SensorFindings {
  readonly sensor: Sensor;
  /** Undefined where the calibration lacks the sensor. */
  readonly entry: (SensorCalibration & Partial<Omit<FittedSensor, keyof SensorCalibration>>) | undefined;
  readonly seen: SensorEvaluation;
  readonly problems: readonly Problem[];
}

export interface Findings extends ReportInput {
  readonly fit: FittedCalibration | undefined;
  /** Those that need attention first, and otherwise in the order of the network. */
  readonly bySensor: readonly SensorFindings[];
  /** The ids of those that need attention. */
  readonly marked: ReadonlySet<string>;
}

const FAULT_LABELS: Readonly<Record<FaultKind, string>> = {
  turned: 'antenna turned',
  mirrored: 'loops swapped',
  clock: 'clock off',
  noisy: 'noisy',
  gain: 'gain off',
  polarity: 'polarity reversed',
  'rotation-changed': 'antenna moved',
  'clock-changed': 'clock jumped',
  misplaced: 'position wrong',
  'clock-drift': 'clock drifts',
  'curve-changed': 'site error changed',
};

// The fit's health checks see only the strokes that were fitted. These limits catch a sensor that has gone wrong since,
// or whose calibration was written by hand. A sensor must exceed both a fixed limit and a multiple of the others'
// median.
export const MIN_MEASUREMENTS = 30;
const MAX_OUTLIER_FRACTION = 0.25;
const MAX_RESIDUAL_SIGMAS = 2;
const MAX_RATIO_TO_MEDIAN = 2.5;
/** The ratio of sigma to the median absolute value, for a normal distribution. */
const SIGMA_PER_MEDIAN_SIZE = 1.4826;

type Draft = Omit<SensorFindings, 'problems'>;

interface Kind {
  readonly name: string;
  readonly unit: string;
  /** `typical` is a robust size of the residuals, which a few outliers cannot change. NaN if it is not available. */
  readonly of: (draft: Draft) => { count: number; dropped: number; residuals: Spread; typical: number; sigma: number };
}

const KINDS: readonly Kind[] = [
  {
    name: 'bearings',
    unit: '°',
    of: ({ sensor, entry, seen }) => ({
      count: seen.bearings,
      dropped: seen.rejectedBearings,
      residuals: seen.bearingDeg.after,
      typical: lowMedian(seen.sectors.map(rmsOf)),
      sigma: sensor.sigmaAngleDeg ?? entry?.sigmaAngleDeg ?? DEFAULT_SIGMA_ANGLE_DEG,
    }),
  },
  {
    name: 'times',
    unit: '\u00a0µs',
    of: ({ sensor, entry, seen }) => ({
      count: seen.times,
      dropped: seen.rejectedTimes,
      residuals: seen.timeUs.after,
      typical:
        SIGMA_PER_MEDIAN_SIZE * lowMedian(seen.timeAgainstDistance.sample.map(({ afterUs }) => Math.abs(afterUs))),
      sigma: sensor.sigmaTimeUs ?? entry?.sigmaTimeUs ?? DEFAULT_SIGMA_TIME_US,
    }),
  },
];

export function gatherFindings(input: ReportInput): Findings {
  const { sensors, calibration, evaluation } = input;
  if (sensors.length !== evaluation.sensors.length || sensors.some(({ id }, i) => id !== evaluation.sensors[i].id)) {
    throw new SfericError('the evaluation is of other sensors; give the report the list that evaluate was given');
  }
  const fit = isFitted(calibration) ? calibration : undefined;
  const drafts = sensors.map((sensor, i) => ({
    sensor,
    entry: calibrationOf(calibration, sensor.id),
    seen: evaluation.sensors[i],
  }));
  const misfits = KINDS.map((kind) => misfitsOf(kind, drafts));
  const all = drafts.map((draft, i) => {
    const faults = (fit?.health ?? []).filter(({ sensor }) => sensor === draft.sensor.id);
    const named = faults.map(({ kind, message }) => ({ label: FAULT_LABELS[kind] ?? kind, message }));
    return { ...draft, problems: [...named, ...misfits.flatMap((ofKind) => ofKind[i] ?? [])] };
  });
  const [urgent, sound] = [true, false].map((is) => all.filter(({ problems }) => problems.length > 0 === is));
  return { ...input, fit, bySensor: [...urgent, ...sound], marked: new Set(urgent.map(({ sensor }) => sensor.id)) };
}

/** For each sensor, how its corrected measurements of one kind disagree with the other sensors', if they do. */
function misfitsOf({ name, unit, of }: Kind, drafts: readonly Draft[]): (Problem | undefined)[] {
  const measures = drafts.map(of).map(({ count, dropped, residuals, typical, sigma }) => {
    const rms = residuals.count >= MIN_MEASUREMENTS ? rmsOf(residuals) : NaN;
    return {
      outlierFraction: count >= MIN_MEASUREMENTS ? dropped / count : NaN,
      rms,
      sigmas: (typical < rms ? typical : rms) / sigma,
    };
  });
  const usualShare = lowMedian(measures.map(({ outlierFraction }) => outlierFraction));
  const usualSigmas = lowMedian(measures.map(({ sigmas }) => sigmas));
  const label = `${name} disagree`;
  return measures.map(({ outlierFraction, rms, sigmas }) => {
    if (outlierFraction > Math.max(MAX_OUTLIER_FRACTION, MAX_RATIO_TO_MEDIAN * usualShare)) {
      return { label, message: `even when corrected, ${percent(outlierFraction)} of its ${name} were dropped as wild` };
    }
    if (sigmas > Math.max(MAX_RESIDUAL_SIGMAS, MAX_RATIO_TO_MEDIAN * usualSigmas)) {
      return { label, message: `even when corrected, its ${name} miss by ${rounded(rms)}${unit} RMS` };
    }
    return undefined;
  });
}

function rmsOf({ mean, spread }: Spread): number {
  return Math.hypot(mean ?? NaN, spread ?? 0);
}

function lowMedian(values: readonly number[]): number {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  return sorted[(sorted.length - 1) >> 1] ?? NaN;
}
