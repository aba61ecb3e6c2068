// What the classifier reads and writes. settings.ts fills the settings.
import { type Bytes, type Doubles, type Int, type Shorts, type Words } from './numbers.js';

/** The places of the values in the array of settings. */
export const enum Setting {
  /** The signal's speed with the network's stretch, and without it. */
  MetresPerNs,
  FreeMetresPerNs,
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

/** Events that were located as ground strokes. The columns are those of `ReportBatch`, `StrokeBatch` and `Residuals`. */
export class Events {
  start!: Words;
  sensor!: Shorts;
  arrivalNs!: Doubles;
  knownLat: Doubles | null = null;
  amplitude: Doubles | null = null;
  sensorClass: Doubles | null = null;

  status!: Bytes;
  timeNs!: Doubles;
  lat!: Doubles;
  lon!: Doubles;
  sensors!: Shorts;
  dof!: Shorts;
  chi2!: Doubles;
  semiMajorM!: Doubles;
  semiMinorM!: Doubles;
  ellipseDeg!: Doubles;
  rejected!: Bytes;
  cloud!: Doubles;
  cloudProbability!: Doubles;
  heightM!: Doubles;

  timeUs!: Doubles;
  bearingDeg!: Doubles;
  distanceM!: Doubles;
  distanceByEast!: Doubles;
  distanceByNorth!: Doubles;
  azimuthByEast!: Doubles;
  azimuthByNorth!: Doubles;
  sigmaTimeUs!: Doubles;
  sigmaAngleDeg!: Doubles;
}

/** The index of event k's first report. In the kernel, `start` is a part of a batch's and does not begin with 0. */
export function firstReportOf(events: Events, k: Int): Int {
  return events.start[k] - events.start[0];
}

// The codes of model/strokes.ts, whose objects AssemblyScript cannot compile. A test holds them equal.
export const STATUS_OK: Int = 0;
export const STATUS_INCONSISTENT: Int = 5;
export const REJECTED_TIME: Int = 1;
export const REJECTED_BEARING: Int = 2;
export const REJECTED_SKY_WAVE: Int = 4;

export const RAD_PER_DEG: number = Math.PI / 180;
