// The priors: how far the blocks of healthy sensors lie from zero. Their scales are learned from the network itself
// (empirical Bayes, by MacKay's update), so that one with small errors gets small corrections where the evidence is
// weak. Where it is strong, they do not matter. A fault's prior only keeps its step finite.
import { median, sum } from '../../math/statistics.js';
import { BEARING, KINDS, SIGMA, TIME, type BlockType, type Kind } from '../blocks/block.js';
import { CURVE, FIRST_FAULT, offsetOf, type Model } from '../blocks/model.js';
import type { Absorbed } from '../places/place-errors.js';
import { USUAL_HARMONICS } from './harmonics.js';
import type { PassSums } from './pass-sums.js';
import type { Problem } from './problem.js';
import { usualSigma } from './sigmas.js';

/** Standard deviations among healthy sensors, before the learned scales: in sigmas, degrees and a fraction. */
const SPREAD = { clock: 5, rotation: 3, stretch: 2e-3 };
/** A value breaks free of its prior at about six standard errors. */
const TAIL_DOF = 8;
/** A fault's step is damped only beyond this many of its units: sigmas, or for a drift ppm, and for a position metres. */
const FAULT_STEP = 1e4;
/** A harmonic with this variance, in square degrees, is held at zero. */
const DROPPED_VARIANCE = 1e-14;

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
/** From spreads that are a twentieth of the usual ones, to twice those. */
const SCALE_LIMITS = [0.003, 4];
/** A larger system is too slow to invert in every round. Its pivots stand in for the variances. */
const MAX_INVERTED = 400;

/** Factors on the priors' variances. */
type PriorScales = Readonly<Record<'clock' | 'rotation' | 'curve', number>>;
const UNSCALED: PriorScales = { clock: 1, rotation: 1, curve: 1 };

/** What one round of the fit learns for the next. */
export interface Learned {
  /** Absent after the first round, which knows no errors of place. */
  readonly scales?: PriorScales;
  /** Whether the curves' scale more than doubled. It is then still so narrow that it would hide harmonics. */
  readonly isWidening: boolean;
  /** For each kind of measurement. */
  readonly absorbed: readonly Absorbed[];
  /** Likewise: the number of independent measurements that the round counted. */
  readonly independent: readonly number[];
  /** For each sensor and kind, the effective number of parameters. */
  readonly fitted: readonly (readonly number[])[];
}

export interface Prior {
  /** The parameter's value less the prior's mean. */
  readonly offset: number;
  readonly variance: number;
}

/** In real site errors the second harmonic is the largest, and higher ones fall off. `n` indexes a curve's values. */
export function harmonicSpreadDeg(n: number): number {
  const order = (n >> 1) + 1;
  return order === 1 ? 1.5 : order === 2 ? 4 : 3 / order;
}

/** Student's t. Its variance grows with the value, so that a real fault is not pulled back to zero. */
function heavyTailed(offset: number, spread: number, scale = 1): Prior {
  return { offset, variance: (TAIL_DOF * scale * spread ** 2 + offset ** 2) / (TAIL_DOF + 1) };
}

export const stretchPrior = ({ stretch }: Model): Prior => heavyTailed(stretch, SPREAD.stretch);

/** Returns a function that gives the prior of value `n` of block `b` of sensor `s`. */
export function priorFinder(sums: PassSums, harmonics?: readonly number[]): (s: number, b: number, n: number) => Prior {
  const { sensors } = sums.round.model;
  const scales = sums.round.learned?.scales ?? UNSCALED;
  const clockSets = new Map(
    sums.sets([TIME]).flatMap((set) => {
      const usualUs = median(set.map((s) => offsetOf(sensors[s], TIME)));
      const spreadUs = SPREAD.clock * median(set.map((s) => sensors[s].sigmaTimeUs));
      return set.map((s) => [s, { usualUs, spreadUs }] as const);
    }),
  );
  return (s, b, n) => {
    const { type, values } = sensors[s].blocks[b];
    if (type === 'curve') {
      const variance = (b === CURVE ? scales.curve : 1) * harmonicSpreadDeg(n) ** 2;
      const isDropped = b === CURVE && harmonics && n >= 2 * harmonics[s];
      return { offset: values[n], variance: isDropped ? DROPPED_VARIANCE : variance };
    }
    if (b >= FIRST_FAULT) return { offset: 0, variance: (FAULT_STEP * unitOf(type, sensors[s])) ** 2 };
    if (type === 'rotation') return heavyTailed(values[n], SPREAD.rotation, scales.rotation);
    const { usualUs, spreadUs } = clockSets.get(s)!;
    return heavyTailed(values[n] - usualUs, spreadUs, scales.clock);
  };
}

function unitOf(type: BlockType, sensor: Model['sensors'][number]): number {
  return type === 'clock' ? sensor[SIGMA[TIME]] : 1;
}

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
  const independent = KINDS.map((kind) => sums.allIndependent(kind));
  const before = sums.round.learned?.scales;

  const rescale = (type: keyof PriorScales, b: number, kind: Kind): number => {
    const effectiveFraction = independent[kind] / overSensors((s) => sums.used(s, kind)) || 0;
    const first = FIRST_SCALES[type] * (kind === BEARING ? usualSigma(sums, kind) ** 2 || 1 : 1);
    // Where errors of place matter, a fit with wide priors has bent to them, and would confirm itself.
    if (!before && effectiveFraction < SLIGHT_FRACTION) return first;
    const members = indices.flatMap((blocks) => blocks[b]).filter((i) => parameters[i].variance > DROPPED_VARIANCE);
    const squares = members.map((i) => (parameters[i].offset + step[i]) ** 2 / parameters[i].variance);
    const scale = ((before?.[type] ?? 1) * sum(squares) + first) / (count(members) + 1);
    const widened = Math.max(scale, Math.min(scale * (1 + WIDENING * effectiveFraction ** 2), 1));
    return Math.min(Math.max(widened, SCALE_LIMITS[0]), SCALE_LIMITS[1]);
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
    // The high harmonics vary within a place too, and would make chance look like errors of place.
    parameters: overSensors(
      (s) => fitted[s][kind] - (kind === BEARING ? count(indices[s][CURVE].slice(2 * USUAL_HARMONICS)) : 0),
    ),
  }));
  const isWidening = !!before && !!scales && scales.curve > 2 * before.curve;
  return { scales, isWidening, absorbed, independent, fitted };
}
