// The strokes that are tried at every place. Their luck with a sensor depends on its id alone, so maps are smooth, and
// taking a sensor out takes away its reports and changes nothing else.
import { GOLDEN_RATIO } from '../math/sequences.js';
import { range } from '../math/statistics.js';
import { idInReports } from '../model/periods.js';
import { createRandom } from '../simulate/random.js';

/** So many fix a detection to about half a point, and one stroke is a twentieth of a point. */
const STROKES = 2000;

/** One sensor's random numbers, an entry for each stroke. */
export interface Luck {
  /** It reports the stroke if this is below its chance of doing so. */
  readonly uniform: Float32Array;
  /** The errors of its measurements, in sigmas. */
  readonly time: Float32Array;
  readonly bearing: Float32Array;
}

/** Stroke `k` has the strength of index `floor(k / strokesPerStrength)`. */
export const strokesPerStrength = (strengthCount: number): number => Math.ceil(STROKES / strengthCount);

export function luckOf(id: string, strengthCount: number): Luck {
  const seed = [...idInReports(id)].reduce((hash, letter) => (65_599 * hash + letter.charCodeAt(0)) % 2 ** 32, 0);
  const { uniform, normal } = createRandom(seed, 'strokes');
  const each = strokesPerStrength(strengthCount);
  // A Latin hypercube: the strokes of one strength take evenly spaced numbers, in a random order.
  const spread = range(strengthCount).flatMap((z) => {
    const keys = range(each).map(uniform);
    const order = range(each).sort((a, b) => keys[a] - keys[b]);
    return order.map((rank) => (rank + (((z + 1) * GOLDEN_RATIO) % 1)) / each);
  });
  return {
    uniform: Float32Array.from(spread),
    time: Float32Array.from(spread, () => normal()),
    bearing: Float32Array.from(spread, () => normal()),
  };
}
