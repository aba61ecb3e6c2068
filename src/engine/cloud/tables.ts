// The classifier's settings and thresholds. The kernel compiles this same file. settings.ts fills the settings.

/** The places of the values in the array of settings. */
export const enum Setting {
  /** The signal's speed with the network's stretch, and that stretch. */
  MetresPerNs,
  Stretch,
  EarthRadiusM,
  EarthEccentricity2,
  /** 1 if outliers are dropped. */
  Reject,
  /** 1 if the times can show a height: the paths run along the ground. */
  FitsHeights,
  /** 1 if only the events that some sensor has classed are classed: no calibration knows of cloud pulses. */
  NeedsSensorClass,
  // Student's t for the noise: its degrees of freedom, and its scale in sigmas.
  TimeDof,
  TimeScale,
  BearingDof,
  BearingScale,
  SystematicTimeUs,
  SystematicStretch,
  SystematicBearingDeg,
  // Heights are lognormal.
  MedianHeightM,
  LogHeightSigma,
  /** How far a source at the median height is seen. */
  HorizonM,
  EscapedDelay,
  /** 1 if the odds by amplitude are known. */
  UsesAmplitudes,
  Falloff,
  SensorClassLogOdds,
  /** For each `Group`, the log odds of a cloud pulse at a log strength of 0, and their slope. */
  Odds,
  /** Each sensor's clock offset in nanoseconds, from here on. */
  ClockOffsetNs = Odds + 6,
}

/** The events that share one curve of odds against strength. */
export const enum Group {
  WithoutAmplitudes,
  Negative,
  Positive,
}

// Traits.

/** Strengths are amplitudes at this distance. */
export const REFERENCE_M: number = 100e3;
/** Nearer than this, the signal no longer grows as the radiated field would: the source is as large. */
export const NEAREST_M: number = 5e3;
/** Strength and polarity are never proof: clear times must be able to outweigh them. */
export const MAX_STRENGTH_LOG_ODDS: number = 7;

// Fitting a height.

/** A step that gains less chi-square than this is under a sigma long. It is taken, and is the last. */
export const LAST_GAIN: number = 0.7;
/** Most fits need two rounds. Those that need more than this are of times that fit neither class. */
export const MAX_ROUNDS: number = 6;
/** One step at most halves or doubles the height. A step s multiplies its square by 1 + 2s. */
export const LEAST_HEIGHT_STEP: number = -0.375;
export const MOST_HEIGHT_STEP: number = 1.5;
/** The highest pulses delay the nearest sensor by about this many times as much as one of the median height. */
export const HIGHEST_DELAY: number = 3;
/** Keeps the equations solvable: as if the position were known to a thousand kilometres. */
export const POSITION_WEIGHT: number = 1e-12;

// The verdict.

/** A cloud pulse's measurement is an outlier from five sigmas: the loss leaves it about a sixth of its weight. */
export const OUTLIER_SIGMAS2: number = 25;
/** The times show a height if they at least halve the variance that the prior gives it. */
export const SHOWN_VARIANCE_SHARE: number = 0.5;
/** A doubt about the class below this changes no ellipse: it is rarer than a miss of the 99 % ellipse. */
export const NEGLIGIBLE_DOUBT: number = 0.01;
