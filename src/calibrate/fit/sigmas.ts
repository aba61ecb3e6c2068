// Estimates each sensor's sigmas by Helmert's variance component estimation. A residual is smaller than its
// measurement's noise, because the fitted position absorbs part of it, and it also holds some of the other sensors'
// noise. The coupling matrix in the sums says how much of each.
import { factorise } from '../../engine/wasm/matrices.js';
import { SymmetricMatrix } from '../../math/cholesky.js';
import { BEARING, KINDS, SIGMA, TIME, type Kind } from '../blocks/block.js';
import { harmonicsOf, type SensorModel } from '../blocks/model.js';
import { median, sum } from '../../math/statistics.js';
import { MIN_SIGMA } from './limits.js';
import type { PassSums } from './pass-sums.js';

/**
 * Each sensor's sigma is shrunk towards the network's typical one, which counts as this many degrees of freedom: the
 * fewer, the more the sensors differ beyond chance.
 */
const PRIOR_DOF = { least: 6, most: 20 };
/** A sensor's estimate helps to find the network's typical variance if it has this many degrees of freedom. */
const TELLING_DOF = 10;
/** A variance is never estimated as less than this fraction of the network's typical one. */
const LEAST_FRACTION = 1 / 16;
/** The fit is taken to use up at most this fraction of a sensor's degrees of freedom. */
const MAX_FITTED = 0.7;

export type Sigmas = Pick<SensorModel, 'sigmaAngleDeg' | 'sigmaTimeUs'>;

interface Component {
  readonly s: number;
  readonly kind: Kind;
  readonly groups: readonly number[];
  /** The variance that the round assumed, and the sensor's own estimate of its variance as a multiple of that. */
  readonly assumed: number;
  readonly ratio: number;
  readonly dof: number;
  /** What one independent measurement counts as in `dof`. */
  readonly each: number;
}

function componentOf(sums: PassSums, s: number, kind: Kind, parameters?: number): Component {
  const sensor = sums.round.model.sensors[s];
  const groups = sums.groupsOf(s, kind);
  const dof = sums.dof(s, kind);
  // Each fitted parameter takes up the errors of one independent measurement.
  const each = sums.totals.weights[2 * s + kind] / sums.totals.independent[2 * s + kind] || 1;
  const fitted = Math.min(each * (parameters ?? (kind === TIME ? 1 : 1 + 2 * harmonicsOf(sensor))), MAX_FITTED * dof);
  const ratio = sum(groups.map((g) => sums.totals.squares[g])) / (dof - fitted) || 0;
  return { s, kind, groups, assumed: sensor[SIGMA[kind]] ** 2, ratio, dof, each };
}

function usualVariance(components: readonly Component[]): number {
  const telling = components.filter(({ dof }) => dof >= TELLING_DOF);
  if (telling.length > 2) return median(telling.map(({ assumed, ratio }) => assumed * ratio));
  return (
    sum(components.map(({ assumed, ratio, dof }) => assumed * ratio * dof)) / sum(components.map(({ dof }) => dof))
  );
}

/** With n degrees of freedom, the logarithm of an estimated variance itself has a variance of about 2 / n. */
function priorDofOf(components: readonly Component[]): number {
  const logs = components.map(({ assumed, ratio }) => Math.log(assumed * ratio));
  const mean = sum(logs) / logs.length;
  const spread = sum(logs.map((log) => (log - mean) ** 2)) / (logs.length - 1);
  const excess = spread - median(components.map(({ each, dof }) => (2 * each) / dof));
  return excess > 2 / PRIOR_DOF.most ? Math.max(2 / excess, PRIOR_DOF.least) : PRIOR_DOF.most;
}

/** `parameters` holds the effective number of parameters for each sensor and kind. By default all count. */
export function estimateSigmas(sums: PassSums, parameters?: readonly (readonly number[])[]): Sigmas[] {
  const byKind = KINDS.map((kind) =>
    sums.measuring(kind).map((s) => componentOf(sums, s, kind, parameters?.[s][kind])),
  );
  const usual = byKind.map(usualVariance);
  const components = byKind.flat().filter(({ kind }) => usual[kind] >= 0);

  const ofKind = byKind.map(priorDofOf);
  const priorDofs = components.map(({ each, kind }) => each * ofKind[kind]);
  const matrix = new SymmetricMatrix(components.length);
  const priors = components.map(({ kind, assumed }) => usual[kind] / assumed);
  components.forEach(({ groups }, i) => {
    for (let j = 0; j <= i; j++) matrix.add(i, j, sums.coupling(groups, components[j].groups));
    matrix.add(i, i, priorDofs[i]);
  });
  const ratios = factorise(matrix).solve(components.map(({ ratio, dof }, i) => ratio * dof + priorDofs[i] * priors[i]));

  const variances = sums.round.model.sensors.map((sensor) => SIGMA.map((name) => sensor[name] ** 2));
  components.forEach((component, i) => {
    if ((sums.round.scope?.sensor ?? component.s) !== component.s) return;
    variances[component.s][component.kind] = component.assumed * Math.max(ratios[i], LEAST_FRACTION * priors[i]);
  });
  return variances.map((variance) => ({
    sigmaTimeUs: Math.max(Math.sqrt(variance[TIME]), MIN_SIGMA[TIME]),
    sigmaAngleDeg: Math.max(Math.sqrt(variance[BEARING]), MIN_SIGMA[BEARING]),
  }));
}

/** The median sigma among the sensors with such measurements in the fit. */
export function usualSigma(sums: PassSums, kind: Kind): number {
  const { sensors } = sums.round.model;
  return median(sums.measuring(kind).map((s) => sensors[s][SIGMA[kind]]));
}
