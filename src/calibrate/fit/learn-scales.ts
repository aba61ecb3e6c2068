// Learns the priors' scales from the network itself (empirical Bayes, by MacKay's update), so that one with small errors
// gets small corrections where the evidence is weak. Where it is strong, they do not matter.
import { sum } from '../../math/statistics.js';
import { BEARING, KINDS, TIME, type Kind } from '../blocks/block.js';
import { CURVE } from '../blocks/model.js';
import type { Learned, PriorScales } from './learned.js';
import { DROPPED_VARIANCE } from './priors.js';
import type { Problem } from './problem.js';
import { usualSigma } from './sigmas.js';

/**
 * What is assumed of the scales until the data says otherwise; it counts as one parameter. A wrong correction harms in
 * proportion to the noise, so those of bearings are for each square degree of it. The clocks' are in sigmas already.
 * They were chosen on simulated networks and on real Bluetooth bearings.
 */
const FIRST_SCALES: PriorScales = { rotation: 0.003, curve: 0.003, clock: 0.01 };
/** Errors of place are slight if a measurement is worth this fraction of an independent one. */
const SLIGHT_FRACTION = 0.3;
/**
 * Without errors of place, the priors are widened by this factor more. A scale is learned from the parameters that are
 * best determined, and may be too narrow for the rest.
 */
const WIDENING = 3;
/** A larger system is too slow to invert in every round. Its pivots stand in for the variances. */
const MAX_INVERTED = 400;

/** For each parameter, how far the data determines it: from 0, if the prior alone does, to 1. */
function determination({ parameters, factor }: Problem): number[] {
  return parameters.map(({ variance }, i) => {
    const posterior = parameters.length > MAX_INVERTED ? factor.pivot(i) ** -2 : factor.covariance([i]).at(0, 0);
    return Math.max(1 - posterior / variance, 0);
  });
}

export function learnFrom(problem: Problem): Learned {
  const { sums, parameters, indices, step, model } = problem;
  const determined = determination(problem);
  const count = (some: readonly number[]): number => sum(some.map((i) => determined[i]));
  const overSensors = (value: (s: number) => number): number => sum(indices.map((_, s) => value(s)));
  const before = sums.round.learned?.scales;

  const rescale = (type: keyof PriorScales, b: number, kind: Kind): number => {
    const effectiveFraction =
      overSensors((s) => sums.independent(s, kind)) / overSensors((s) => sums.used(s, kind)) || 0;
    const first = FIRST_SCALES[type] * (kind === BEARING ? usualSigma(sums, kind) ** 2 || 1 : 1);
    // Where errors of place matter, a fit with wide priors has bent to them, and would confirm itself.
    if (!before && effectiveFraction < SLIGHT_FRACTION) return first;
    const members = indices.flatMap((blocks) => blocks[b]).filter((i) => parameters[i].variance > DROPPED_VARIANCE);
    const squares = members.map((i) => (parameters[i].offset + step[i]) ** 2 / parameters[i].variance);
    const scale = ((before?.[type] ?? 1) * sum(squares) + first) / (count(members) + 1);
    return Math.max(scale, Math.min(scale * (1 + WIDENING * effectiveFraction ** 2), 1));
  };
  const scales = sums.round.learned && {
    clock: rescale('clock', TIME, TIME),
    rotation: rescale('rotation', BEARING, BEARING),
    curve: rescale('curve', CURVE, BEARING),
  };

  const fitted = indices.map((blocks, s) => {
    const byKind = [0, 0];
    model.sensors[s].blocks.forEach(({ type }, b) => {
      const isOfBearings = type === 'rotation' || type === 'curve' || sums.used(s, TIME) === 0;
      byKind[isOfBearings ? BEARING : TIME] += count(blocks[b]);
    });
    return byKind;
  });
  const absorbed = KINDS.map((kind) => ({
    redundancy: overSensors((s) => sums.dof(s, kind)) / overSensors((s) => sums.totals.weights[2 * s + kind]) || 1,
    parameters: overSensors((s) => fitted[s][kind]),
  }));
  return { scales, isWidening: !!before && scales!.curve > 2 * before.curve, absorbed, fitted };
}
