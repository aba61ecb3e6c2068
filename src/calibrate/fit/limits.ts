// Limits that several stages of a calibration share.

/**
 * The smallest sigmas, for times (microseconds) and bearings (degrees). Below them, rounding errors would be rejected
 * as outliers: times come in whole nanoseconds, and bearings often in hundredths of a degree.
 */
export const MIN_SIGMA = [0.005, 0.02] as const;

/** Fewer measurements decide nothing about a sensor: they may be strays that were grouped with the wrong strokes. */
export const MIN_REPORTS = 15;

/** With fewer places, their own errors cannot be told from the sensors' errors, or from a map of delays. */
export const FEW_PLACES = 12;

/** A measurement that the others check less than this mostly shows their noise, not its own. */
export const MIN_REDUNDANCY = 0.05;

/** Data that favours one model by this much chi-square, a likelihood ratio of 150 to 1, shows it to be the better. */
export const MIN_GAIN = 10;

/** A quantity is significant if it is this many standard errors from zero. */
export const SIGNIFICANT_ERRORS = 3;

/** Residuals are clipped to this many sigmas where outliers must not decide. */
export const CLIP = 3;
