// What one round of the fit learns for the next: the errors of place (place-errors.ts) and the priors (priors.ts).
import type { Places } from '../sampling/places.js';

/** A path is one sensor's view of one place. A place's known strokes have paths of their own. */
export interface PlaceErrors {
  readonly places: Places;
  /** The keys (see `pathKey`) of the paths, and the number of reports on each. */
  readonly keys: readonly number[];
  readonly counts: Float64Array;
  /** The number of reports assumed for a path that the sample lacks. By default 1. */
  readonly unseenCount?: number;
  /** For each kind of measurement in the fit, the share of its variance that belongs to the place. */
  readonly share: readonly (number | undefined)[];
}

/** What the last step of the fit took out of the residuals of one kind. */
export interface Absorbed {
  /** The fraction of a measurement's variance that is left once its stroke is located. */
  readonly redundancy: number;
  /** The effective number of parameters: one for each that the data determines, and none for one that the prior does. */
  readonly parameters: number;
}

/** Factors on the priors' variances. */
export interface PriorScales {
  readonly rotation: number;
  readonly harmonic: number;
  readonly clock: number;
}

export interface Learned {
  readonly scales: PriorScales;
  /** Whether those have been learned, or are still the wide ones. */
  readonly hasScales: boolean;
  /** For each kind of measurement. */
  readonly absorbed: readonly Absorbed[];
  /** Likewise: the number of independent measurements that the round counted. */
  readonly independent: readonly number[];
}
