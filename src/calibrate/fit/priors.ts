// The priors: how far the parameters of healthy sensors lie from zero. Their scale is learned from the network itself
// (empirical Bayes, by MacKay's update), so that one with small errors gets small corrections where the evidence is
// weak. Where it is strong, they do not matter.
import { sum } from '../../math/statistics.js';
import { BEARING, KINDS, TIME, type Kind } from '../model.js';
import { usualSigma } from './sigmas.js';
import type { Solution } from './solve.js';
import type { PriorScales, Learned } from './learned.js';

/** The first rounds' sigmas are still wide. With narrow priors as well, they would hardly move. */
const WIDE_SCALES: PriorScales = { rotation: 1, harmonic: 1, clock: 1 };
/**
 * What is then assumed of a network until its data says otherwise, and how many parameters that counts as. A wrong
 * correction harms by its size against the noise, so all go by the noise: those of bearings are for each square degree
 * of it, and the clocks' priors are in sigmas already.
 */
const FIRST_SCALES: PriorScales = { rotation: 0.003, harmonic: 0.003, clock: 0.01 };
const FIRST_SCALES_WEIGHT = 1;
/** Learning starts from this multiple of them, since a scale falls more readily than it grows. */
const START_RATIO = 2;
/** Errors of place are slight if a measurement is worth this fraction of an independent one. */
const SLIGHT_WORTH = 0.3;
/**
 * Without errors of place, the priors are widened by this factor more. A scale is learned from the parameters that are
 * best determined, and may be too narrow for the rest.
 */
const WIDENING = 3;
/** One parameter raises the scale by no more than one of three standard deviations would. */
const MAX_SIZE = 9;
const SCALE_LIMITS = [0.003, 4];
/** A larger system is too slow to invert in every round. Its pivots stand in for the variances. */
const MAX_INVERTED = 400;

/** For each parameter, how far the data determines it: from 0, if the prior alone does, to 1. */
function determination({ equations: { parameters }, factor }: Solution, kept: readonly number[]): number[] {
  const fractions = parameters.map(() => 0);
  for (const i of kept) {
    const variance = parameters.length > MAX_INVERTED ? factor.pivot(i) ** -2 : factor.covariance([i]).at(0, 0);
    fractions[i] = Math.max(1 - variance / parameters[i].variance, 0);
  }
  return fractions;
}

/** What a step shows about the priors, and the effective number of parameters of each sensor and kind. */
export function learnFrom(solution: Solution, harmonics: readonly number[]): Learned & { fitted: number[][] } {
  const { equations, step } = solution;
  const { sums, parameters } = equations;
  const own = equations.sensors.map(({ clock, curve }, s) => [
    clock === undefined ? [] : [clock],
    curve.slice(0, 1 + 2 * harmonics[s]),
  ]);
  const determined = determination(solution, own.flat(2));
  const count = (indices: readonly number[]): number => sum(indices.map((i) => determined[i]));
  const independent = KINDS.map((kind) => sum(own.map((_, s) => sums.independent(s, kind))));
  const isFirstLook = !sums.round.learned?.hasScales;
  const rescale = (name: keyof PriorScales, kind: Kind, from: number, to?: number): number => {
    const worth = independent[kind] / sum(own.map((_, s) => sums.used(s, kind))) || 0;
    const first =
      FIRST_SCALES[name] * (kind === BEARING ? usualSigma(sums, equations.model.sensors, kind) ** 2 || 1 : 1);
    // Where errors of place matter, a fit with wide priors has bent to them, and would confirm itself.
    if (isFirstLook && worth < SLIGHT_WORTH) return START_RATIO * first;
    const indices = own.flatMap((kinds) => kinds[kind].slice(from, to));
    const sizes = indices.map((i) =>
      Math.min((parameters[i].offset + step[i]) ** 2 / parameters[i].variance, MAX_SIZE),
    );
    const scale =
      (equations.scales[name] * sum(sizes) + FIRST_SCALES_WEIGHT * first) / (count(indices) + FIRST_SCALES_WEIGHT);
    const widened = Math.max(scale, Math.min(scale * (1 + WIDENING * worth ** 2), 1));
    return Math.min(Math.max(widened, SCALE_LIMITS[0]), SCALE_LIMITS[1]);
  };
  const fitted = own.map((kinds) => kinds.map(count));
  // The first round knows no errors of place, so nothing is learned from it.
  const hasScales = sums.round.learned !== undefined;
  return {
    hasScales,
    scales: hasScales
      ? {
          rotation: rescale('rotation', BEARING, 0, 1),
          harmonic: rescale('harmonic', BEARING, 1),
          clock: rescale('clock', TIME, 0),
        }
      : WIDE_SCALES,
    absorbed: KINDS.map((kind) => ({
      redundancy:
        sum(own.map((_, s) => sums.dof(s, kind))) / sum(own.map((_, s) => sums.totals.weights[2 * s + kind])) || 1,
      parameters: sum(fitted.map((kinds) => kinds[kind])),
    })),
    independent,
    fitted,
  };
}
