// The result of an evaluation: plain data of bounded size that can be saved as JSON. Null marks a figure that is
// infinite or cannot be computed.
export const EVALUATION_FORMAT = 'sferic-evaluation';
export const EVALUATION_VERSION = 1;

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
  /** How many of them have a lower chi-square after calibration. */
  readonly improved: number;
  readonly share: number | null;
}

/** The paper's equation (5) for one sensor: predicted minus measured time, from positions by time alone. */
export interface TimeAgainstDistance {
  readonly count: number;
  readonly spreadUs: number | null;
  readonly correlation: number | null;
  /** The least-squares line. */
  readonly interceptUs: number | null;
  readonly slopeUsPerKm: number | null;
}

export interface SensorEvaluation {
  readonly id: string;
  /** Measurements in the input, and how many of them were dropped as outliers. */
  readonly bearings: number;
  readonly times: number;
  readonly rejectedBearings: number;
  readonly rejectedTimes: number;
  /** Residuals, measured minus predicted, of the measurements that were kept. */
  readonly bearingDeg: BeforeAfter<Spread>;
  readonly timeUs: BeforeAfter<Spread>;
  /**
   * Bearing residuals after correction (corrected bearing minus azimuth), in equal sectors of the measured bearing
   * from north. The measured deviation is the calibration's correction there minus `mean`.
   */
  readonly sectors: readonly Spread[];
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

export interface SampledStroke {
  /** After calibration. */
  readonly lat: number;
  readonly lon: number;
  readonly reducedChi2: BeforeAfter<number | null>;
}

export interface Evaluation {
  readonly format: typeof EVALUATION_FORMAT;
  readonly version: number;
  readonly strokes: number;
  readonly located: BeforeAfter<number>;
  /** Over the compared strokes: those that are over-determined and located both ways. */
  readonly chi2: BeforeAfter<Chi2Summary> & {
    /** The histogram's bin edges in reduced chi-square, evenly spaced in its logarithm. */
    readonly edges: readonly number[];
  };
  /** Inside is within the sensors' convex hull. `all.strokes` is the number of compared strokes. */
  readonly improved: { readonly all: Improvement; readonly inside: Improvement; readonly outside: Improvement };
  /** In the order of the network. */
  readonly sensors: readonly SensorEvaluation[];
  /** Present if a truth was given. `strokes` is how many strokes were found in it. */
  readonly error?: BeforeAfter<PositionError> & { readonly strokes: number };
  /** At most 2000 located strokes, drawn evenly from the whole input. */
  readonly sample: readonly SampledStroke[];
  readonly warnings: readonly string[];
}
