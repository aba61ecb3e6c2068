// Whether a fitted calibration can be trusted, and the evidence for that.
import type { Sensor } from '../sensor.js';

/** A sensor as it was listed when the calibration was fitted. */
export type ListedSensor = Pick<Sensor, 'id' | 'lat' | 'lon' | 'heightM'>;

/**
 * `sound`: the data shows that it helps, or that there is nothing to correct. `doubtful`: the data does not show that
 * it helps. `unsound`: it is physically impossible, or the inputs are wrong.
 */
export type VerdictLevel = 'sound' | 'doubtful' | 'unsound';

/** Distances are medians over the strokes. */
export interface VerdictEvidence {
  /** The number of distinct places that the strokes came from. */
  readonly places: number;
  /** The fraction of the residuals' variance that strokes from one place share, for each kind that was measured. */
  readonly placeShare: { readonly times?: number; readonly bearings?: number };
  /** The misfit of places that were held out of the fit, as a fraction of their misfit with no calibration. */
  readonly heldOutMisfit: number;
  /**
   * How far the calibration moves a stroke, and how far the calibration's own uncertainty could move it. A stroke that
   * has no position without it counts as moved by its distance from the sensors.
   */
  readonly moveM: number;
  readonly moveErrorM: number;
}

export interface Verdict {
  readonly level: VerdictLevel;
  /** Plain sentences, each with its remedy. The gravest comes first. */
  readonly reasons: readonly string[];
  /** Absent if the fit was abandoned. */
  readonly evidence?: VerdictEvidence;
}
