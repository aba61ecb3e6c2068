// What a calibration knows of cloud pulses. It is there only where the reports showed some.

/** The odds of a cloud pulse against a ground stroke are `odds * (strength / typical) ** exponent`. */
export interface CloudOdds {
  readonly typical: number;
  readonly odds: number;
  readonly exponent: number;
}

export interface Sky {
  /** The fraction of the located events near the network that were cloud pulses. */
  readonly share: number;
  /** The mean and the standard deviation of their heights. */
  readonly heightM: number;
  readonly heightSpreadM: number;
  /** The fraction of a path's delay over the ground that the signal of a cloud pulse escapes. */
  readonly escapedDelay: number;
  /** For an event without amplitudes, whose strength is the distance in km to the farthest sensor that reports it. */
  readonly byReach: CloudOdds;
  /** For the others, whose strength is their amplitude at 100 km. Amplitudes fall as distance to the power `falloff`. */
  readonly byAmplitude?: { readonly falloff: number; readonly negative: CloudOdds; readonly positive: CloudOdds };
  /** The factor on the odds where one sensor's `cloud` column says 1. Where it says 0, they are divided by it. */
  readonly sensorClassOdds: number;
}
