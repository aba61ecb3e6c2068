// The priors: how far the blocks of healthy sensors lie from zero. A fault's prior only keeps its step finite.
import { median } from '../../math/statistics.js';
import { SIGMA, TIME, type BlockType } from '../blocks/block.js';
import { CURVE, FIRST_FAULT, offsetOf, type Model } from '../blocks/model.js';
import type { PriorScales } from './learned.js';
import type { PassSums } from './pass-sums.js';

/** Standard deviations among healthy sensors, before the learned scales: in sigmas, degrees and a fraction. */
const SPREAD = { clock: 5, rotation: 3, stretch: 2e-3 };
/** A value breaks free of its prior at about six standard errors. */
const TAIL_DOF = 8;
/** A fault's step is damped only beyond this many of its units: sigmas, or for a drift ppm, and for a position metres. */
const FAULT_STEP = 1e4;
/** A harmonic with this variance, in square degrees, is held at zero. */
export const DROPPED_VARIANCE = 1e-14;

const UNSCALED: PriorScales = { clock: 1, rotation: 1, curve: 1 };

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
