import type { Absorbed } from '../places/place-errors.js';

/** Factors on the priors' variances. */
export type PriorScales = Readonly<Record<'clock' | 'rotation' | 'curve', number>>;

/** What one round of the fit learns for the next. */
export interface Learned {
  /** Absent after the first round, which knows no errors of place. */
  readonly scales?: PriorScales;
  /** Whether the curves' scale more than doubled. It is then still so narrow that it would hide harmonics. */
  readonly isWidening: boolean;
  /** For each kind of measurement. */
  readonly absorbed: readonly Absorbed[];
  /** For each sensor and kind, the effective number of parameters. */
  readonly fitted: readonly (readonly number[])[];
}
