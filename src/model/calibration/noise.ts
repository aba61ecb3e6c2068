// What a calibration says about errors besides each sensor's sigmas. Release 0.1 ignores these, so they need version 2.

/**
 * What tells how weak a report's signal was: one over `amplitude`, the distance in km, or the distance over an amplitude
 * that was normalised to one range.
 */
export const WEAKNESS_MEASURES = ['amplitude', 'distance', 'normalised-amplitude'] as const;
export type WeaknessMeasure = (typeof WEAKNESS_MEASURES)[number];

/** How noise grows as the signal weakens. */
export interface NoiseGrowth {
  readonly by: WeaknessMeasure;
  /** The weakness w is held within these bounds, between which it was seen. */
  readonly range: readonly [number, number];
  /** The factor on the sensor's variance is `variance[0] + variance[1] w + variance[2] w^2`. */
  readonly variance: readonly [number, number, number];
}

/** Residuals follow Student's t distribution with `dof` degrees of freedom, scaled by `scale` sigmas. */
export interface HeavyTails {
  readonly dof: number;
  readonly scale: number;
}

export interface MeasurementNoise {
  readonly growth?: NoiseGrowth;
  readonly tails?: HeavyTails;
}

export interface Noise {
  readonly time?: MeasurementNoise;
  readonly bearing?: MeasurementNoise;
}

/**
 * Standard deviations of errors that the residuals do not show, taken as independent between a stroke's sensors. They
 * widen the ellipse and change nothing else.
 */
export interface SystematicError {
  readonly timeUs?: number;
  /** Of each path's travel time, as a fraction. */
  readonly stretch?: number;
  readonly bearingDeg?: number;
}
