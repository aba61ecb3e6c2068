// Estimates each sensor's sigmas by Helmert's variance components. A residual is smaller than its measurement's noise,
// since the stroke gives way, and holds some of the other sensors' noise; the sums' coupling says how much of each.
import { Cholesky, Symmetric } from '../../math/cholesky.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind, type SensorModel } from './model.js';
import { median, range, sum } from '../../math/statistics.js';
import type { Evidence } from './normal-equations.js';

/**
 * For times and bearings. On data without noise, smaller sigmas would later have rounding rejected as wild: times
 * come in whole nanoseconds, and bearings often in hundredths of a degree.
 */
export const LEAST_SIGMA = [0.005, 0.02] as const;
/** The network's usual sigma counts for this many degrees of freedom in each sensor's own. */
const PRIOR_DOF = 6;
/** A sensor with this many has shown what it is like, and the usual variance pulls from no farther than... */
const OWN_DOF = 10;
/** ...this factor. The same factor bounds a step against the plain ratio of squares to degrees of freedom. */
const REACH = 4;

type Sigmas = Pick<SensorModel, 'sigmaAngleDeg' | 'sigmaTimeUs'>;

interface Component {
  readonly s: number;
  readonly kind: Kind;
  readonly groups: readonly number[];
  /** The variance that the round assumed, and the plain estimate of the true one over it. */
  readonly assumed: number;
  readonly ratio: number;
  readonly dof: number;
}

function componentOf(evidence: Evidence, s: number, kind: Kind): Component {
  const sensor = evidence.round.model.sensors[s];
  const groups = evidence.groupsOf(s, kind);
  const dof = evidence.coupling(groups, range(evidence.totals.squares.length));
  const fitted = Math.min(kind === TIME ? 1 : 1 + 2 * sensor.sinDeg.length, dof / 2);
  const ratio = sum(groups.map((g) => evidence.totals.squares[g])) / (dof - fitted) || 0;
  return { s, kind, groups, assumed: sensor[SIGMA[kind]] ** 2, ratio, dof };
}

function usualVariance(components: readonly Component[]): number {
  const shown = components.filter(({ dof }) => dof >= OWN_DOF);
  if (shown.length > 2) return median(shown.map(({ assumed, ratio }) => assumed * ratio));
  return (
    sum(components.map(({ assumed, ratio, dof }) => assumed * ratio * dof)) / sum(components.map(({ dof }) => dof))
  );
}

export function estimateSigmas(evidence: Evidence): Sigmas[] {
  const byKind = KINDS.map((kind) => evidence.measuring(kind).map((s) => componentOf(evidence, s, kind)));
  const usual = byKind.map(usualVariance);
  const components = byKind.flat().filter(({ kind }) => usual[kind] >= 0);
  const bounded = (value: number, { ratio, dof }: Component): number =>
    dof >= OWN_DOF ? Math.min(Math.max(value, ratio / REACH), ratio * REACH) : value;

  const matrix = new Symmetric(components.length);
  const priors = components.map((own) => bounded(usual[own.kind] / own.assumed, own));
  components.forEach(({ groups }, i) => {
    for (let j = 0; j <= i; j++) matrix.add(i, j, evidence.coupling(groups, components[j].groups));
    matrix.add(i, i, PRIOR_DOF);
  });
  const ratios = new Cholesky(matrix).solve(components.map(({ ratio, dof }, i) => ratio * dof + PRIOR_DOF * priors[i]));

  const variances = evidence.round.model.sensors.map((sensor) => SIGMA.map((name) => sensor[name] ** 2));
  components.forEach((own, i) => {
    variances[own.s][own.kind] = own.assumed * bounded(Math.max(ratios[i], priors[i] / REACH ** 2), own);
  });
  return variances.map((own) => ({
    sigmaTimeUs: Math.max(Math.sqrt(own[TIME]), LEAST_SIGMA[TIME]),
    sigmaAngleDeg: Math.max(Math.sqrt(own[BEARING]), LEAST_SIGMA[BEARING]),
  }));
}

/** The median sigma among the sensors with such measurements in the fit. */
export function usualSigma(evidence: Evidence, sensors: readonly Sigmas[], kind: Kind): number {
  return median(evidence.measuring(kind).map((s) => sensors[s][SIGMA[kind]]));
}
