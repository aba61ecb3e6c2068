// Estimates each sensor's sigmas by Helmert's variance component estimation. A residual is smaller than its
// measurement's noise, because the fitted position absorbs part of it, and it also holds some of the other sensors'
// noise. The coupling matrix in the sums says how much of each.
import { Cholesky, SymmetricMatrix } from '../../math/cholesky.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind, type SensorModel } from '../model.js';
import { median, range, sum } from '../../math/statistics.js';
import type { PassSums } from './pass-sums.js';

/**
 * The smallest sigmas, for times (microseconds) and bearings (degrees). Below them, rounding errors would be rejected
 * as outliers: times come in whole nanoseconds, and bearings often in hundredths of a degree.
 */
export const MIN_SIGMA = [0.005, 0.02] as const;
/** Each sensor's sigma is shrunk towards the network's typical one, which counts as this many degrees of freedom. */
const PRIOR_DOF = 6;
/** With this many degrees of freedom, a sensor's own estimate (sum of squares over degrees of freedom) is trusted. */
const OWN_DOF = 10;
/** The prior and the new variance are then both kept within this factor of that estimate. */
const MAX_RATIO = 4;

type Sigmas = Pick<SensorModel, 'sigmaAngleDeg' | 'sigmaTimeUs'>;

interface Component {
  readonly s: number;
  readonly kind: Kind;
  readonly groups: readonly number[];
  /** The variance that the round assumed, and the sensor's own estimate of its variance as a multiple of that. */
  readonly assumed: number;
  readonly ratio: number;
  readonly dof: number;
}

function componentOf(sums: PassSums, s: number, kind: Kind): Component {
  const sensor = sums.round.model.sensors[s];
  const groups = sums.groupsOf(s, kind);
  const dof = sums.coupling(groups, range(sums.totals.squares.length));
  const fitted = Math.min(kind === TIME ? 1 : 1 + 2 * sensor.sinDeg.length, dof / 2);
  const ratio = sum(groups.map((g) => sums.totals.squares[g])) / (dof - fitted) || 0;
  return { s, kind, groups, assumed: sensor[SIGMA[kind]] ** 2, ratio, dof };
}

function usualVariance(components: readonly Component[]): number {
  const shown = components.filter(({ dof }) => dof >= OWN_DOF);
  if (shown.length > 2) return median(shown.map(({ assumed, ratio }) => assumed * ratio));
  return (
    sum(components.map(({ assumed, ratio, dof }) => assumed * ratio * dof)) / sum(components.map(({ dof }) => dof))
  );
}

export function estimateSigmas(sums: PassSums): Sigmas[] {
  const byKind = KINDS.map((kind) => sums.measuring(kind).map((s) => componentOf(sums, s, kind)));
  const usual = byKind.map(usualVariance);
  const components = byKind.flat().filter(({ kind }) => usual[kind] >= 0);
  const bounded = (value: number, { ratio, dof }: Component): number =>
    dof >= OWN_DOF ? Math.min(Math.max(value, ratio / MAX_RATIO), ratio * MAX_RATIO) : value;

  const matrix = new SymmetricMatrix(components.length);
  const priors = components.map((own) => bounded(usual[own.kind] / own.assumed, own));
  components.forEach(({ groups }, i) => {
    for (let j = 0; j <= i; j++) matrix.add(i, j, sums.coupling(groups, components[j].groups));
    matrix.add(i, i, PRIOR_DOF);
  });
  const ratios = new Cholesky(matrix).solve(components.map(({ ratio, dof }, i) => ratio * dof + PRIOR_DOF * priors[i]));

  const variances = sums.round.model.sensors.map((sensor) => SIGMA.map((name) => sensor[name] ** 2));
  components.forEach((own, i) => {
    variances[own.s][own.kind] = own.assumed * bounded(Math.max(ratios[i], priors[i] / MAX_RATIO ** 2), own);
  });
  return variances.map((own) => ({
    sigmaTimeUs: Math.max(Math.sqrt(own[TIME]), MIN_SIGMA[TIME]),
    sigmaAngleDeg: Math.max(Math.sqrt(own[BEARING]), MIN_SIGMA[BEARING]),
  }));
}

/** The median sigma among the sensors with such measurements in the fit. */
export function usualSigma(sums: PassSums, sensors: readonly Sigmas[], kind: Kind): number {
  return median(sums.measuring(kind).map((s) => sensors[s][SIGMA[kind]]));
}
