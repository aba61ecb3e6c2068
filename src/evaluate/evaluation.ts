// The result of an evaluation: plain data of bounded size that can be saved as JSON. Null marks a figure that is
// infinite or cannot be computed.
import type { SensorFault } from '../model/calibration/fitted.js';
import type { Verdict } from '../model/calibration/verdict.js';

export const EVALUATION_FORMAT = 'sferic-evaluation';
/** In version 1, `before` used the calibration's sigmas and outliers. What is optional below is absent in older files. */
export const EVALUATION_VERSION = 2;

export interface BeforeAfter<Value> {
  readonly before: Value;
  readonly after: Value;
}

export interface Spread {
  readonly count: number;
  readonly mean: number | null;
  /** The standard deviation about the mean. */
  readonly spread: number | null;
}

export interface Chi2Summary {
  /** The paper's canonical chi-square: the sum over the compared strokes. */
  readonly canonical: number;
  readonly medianReduced: number | null;
  readonly p90Reduced: number | null;
  /** Strokes between neighbouring `edges`. The first and last bin also hold everything beyond them. */
  readonly counts: readonly number[];
}

export interface Improvement {
  readonly strokes: number;
  /** How many of them fit better after calibration, and how many worse, when both stages are measured in the same sigmas. */
  readonly improved: number;
  readonly worsened?: number;
  readonly share: number | null;
}

/** The paper's equation (5) for one sensor: predicted minus measured time, for sampled strokes located by time alone. */
export interface TimeAgainstDistance {
  readonly count: number;
  readonly spreadUs: number | null;
  readonly correlation: number | null;
  /** The least-squares line. */
  readonly interceptUs: number | null;
  readonly slopeUsPerKm: number | null;
}

/** The residuals after calibration, outliers included, of a group of sampled strokes that follow each other in time. */
export interface ResidualGroup {
  /** Of the median stroke. */
  readonly unixS: number;
  readonly count: number;
  /** The lower quartile, the median and the upper quartile. */
  readonly quartiles: readonly number[];
}

/** The steps of `SensorEvaluation.byHour`: hours, or several hours each if the period is longer than a day. */
export interface Hours {
  /** ISO 8601. */
  readonly from: string;
  readonly stepHours: number;
  /** The sampled strokes in each step. */
  readonly strokes: readonly number[];
}

/** A sensor's reports of the sampled strokes in one step, and their median residuals after calibration. */
export interface SensorHour {
  readonly reports: number;
  readonly timeUs: number | null;
  readonly bearingDeg: number | null;
}

export interface SensorEvaluation {
  readonly id: string;
  /** Measurements in the input, and how many of them were dropped as outliers. */
  readonly bearings: number;
  readonly times: number;
  readonly rejectedBearings: number;
  readonly rejectedTimes: number;
  /** Residuals, measured minus predicted, of the measurements that the calibrated stage kept in consistent strokes near the network. */
  readonly bearingDeg: BeforeAfter<Spread>;
  readonly timeUs: BeforeAfter<Spread>;
  /**
   * Bearing residuals after correction (corrected bearing minus azimuth), in equal sectors of the measured bearing
   * from north. The measured deviation is the calibration's correction there minus `mean`.
   */
  readonly sectors: readonly Spread[];
  /** The share of the period in which it was not silent. Null if it has no reports, and too few strokes were near it. */
  readonly uptime?: number | null;
  /** Of its reports in a raw stream, the share that belongs to no stroke, not even as a sky wave. */
  readonly leftOverShare?: number;
  readonly byHour?: readonly SensorHour[];
  /** Empty where the strokes have no times. */
  readonly overTime?: { readonly timeUs: readonly ResidualGroup[]; readonly bearingDeg: readonly ResidualGroup[] };
  /** `before` uses the calibration without its stretch and map. */
  readonly timeAgainstDistance: BeforeAfter<TimeAgainstDistance> & {
    readonly sample: readonly { readonly distanceKm: number; readonly beforeUs: number; readonly afterUs: number }[];
  };
}

/** Distances from the truth. A stroke that was not located is infinitely wrong, and an infinite figure is null. */
export interface PositionError {
  readonly medianM: number | null;
  readonly p90M: number | null;
}

/** The distance between a stroke's positions from two disjoint halves of its sensors, over sampled ground strokes near the network. */
export interface Halves extends BeforeAfter<PositionError> {
  readonly strokes: number;
  /** The measurements that each half has, at least, beyond its unknowns. */
  readonly spareMeasurements: number;
}

/** One sampled arrival time after calibration, even if it was set aside. */
export interface TimeResidual {
  readonly distanceKm: number;
  /** Measured less predicted. */
  readonly residualUs: number;
  /** Its `Rejected` bits. */
  readonly rejected: number;
}

export interface SampledStroke {
  /** After calibration. */
  readonly lat: number;
  readonly lon: number;
  readonly reducedChi2: BeforeAfter<number | null>;
  /** Absent where no class is known. */
  readonly cloud?: boolean;
}

export interface HealthFinding extends Omit<SensorFault, 'kind'> {
  /** Only evaluations that release 0.2 saved have the last two. */
  readonly kind: SensorFault['kind'] | 'left-over' | 'times-disagree' | 'bearings-disagree';
  /** The evaluated reports show it. Otherwise it is repeated from the calibration. */
  readonly isNew?: boolean;
}

export interface Judgement {
  /** The calibration's own, unchanged. Absent if it has none. */
  readonly verdict?: Verdict;
  /** What the evaluated strokes show, in plain sentences, and whether any of that speaks against the calibration. */
  readonly evidence: {
    readonly against: boolean;
    /** They are too few to show much. */
    readonly isQuiet?: boolean;
    readonly reasons: readonly string[];
  };
  /** A fault that these strokes show has `from` and `to`. One that is repeated from the calibration has neither. */
  readonly health: readonly HealthFinding[];
}

export interface Evaluation extends Partial<Judgement> {
  readonly format: typeof EVALUATION_FORMAT;
  readonly version: number;
  readonly strokes: number;
  /** The first and the last stroke's times, ISO 8601 to the second. Absent if no stroke has a time. */
  readonly period?: { readonly from: string; readonly to: string };
  readonly located: BeforeAfter<number>;
  /** Over the compared strokes: those that are over-determined and located both ways. Each stage has its own sigmas. */
  readonly chi2: BeforeAfter<Chi2Summary> & {
    /** The histogram's bin edges in reduced chi-square, evenly spaced in its logarithm. */
    readonly edges: readonly number[];
  };
  /** Inside is within the sensors' convex hull. `all.strokes` is the number of compared strokes. */
  readonly improved: { readonly all: Improvement; readonly inside: Improvement; readonly outside: Improvement };
  readonly hours?: Hours;
  /** In the order of the network. */
  readonly sensors: readonly SensorEvaluation[];
  /** Present if a truth was given. `strokes` is how many strokes were found in it. */
  readonly error?: BeforeAfter<PositionError> & { readonly strokes: number };
  /** Absent if too few strokes have enough reports for two positions. */
  readonly halves?: Halves;
  /** Located strokes that are cloud pulses, after calibration. Absent if there are none. */
  readonly cloudPulses?: number;
  /** At most 1500, of all sensors. */
  readonly timeResiduals?: readonly TimeResidual[];
  /** At most 2000 located strokes, drawn evenly from the whole input. */
  readonly sample: readonly SampledStroke[];
  readonly warnings: readonly string[];
  readonly warningCodes?: readonly string[];
}
