// Intervals on differences in error, by the paired bootstrap: each resample of the strokes serves every variant, so what
// the variants share of a stroke's error cancels.
import { randomLcg } from 'd3-random';
import { finiteOrNull } from '../math/histogram.js';
import { quantile, range } from '../math/statistics.js';
import type { Progress } from '../util/task.js';
import type { PairedDifference, VariantResult } from './comparison.js';

/** Ten resamples lie beyond each end of the interval. */
const RESAMPLES = 400;
/** With fewer strokes, fewer than five lie above the 90th percentile, and resampling them says too little. */
const LEAST_STROKES = 50;
/** Any fixed seed: the same errors give the same intervals. */
const SEED = 0.5;

/** The median and the 90th percentile when stroke k counts `weights[k]` times. `order` sorts the errors. */
function quantiles(errors: readonly number[], order: Uint32Array, weights: Uint8Array): number[] {
  let at = -1;
  let seen = 0;
  return [0.5, 0.9].map((share) => {
    const rank = Math.round(share * (errors.length - 1));
    while (seen <= rank) seen += weights[order[++at]];
    return errors[order[at]];
  });
}

/** To a millimetre, which is as far as the engines agree. Adding 0 turns -0 into 0. */
const rounded = (metres: number): number | null => finiteOrNull(Math.round(1000 * metres) / 1000 + 0);

/** For each variant after the first. `errorM` is indexed by variant and then stroke, and is infinite for a failure. */
export async function errorDifferences(
  errorM: readonly (readonly number[])[],
  checkpoint: (progress: Progress) => Promise<void>,
): Promise<NonNullable<VariantResult['errorDifference']>[]> {
  if (errorM.length < 2) return [];
  const strokes = errorM[0].length;
  const orders = errorM.map((errors) => Uint32Array.from(range(strokes).sort((a, b) => errors[a] - errors[b] || 0)));
  const weights = new Uint8Array(strokes).fill(1);
  const measure = (): number[][] => errorM.map((errors, v) => quantiles(errors, orders[v], weights));
  const whole = measure();
  const random = randomLcg(SEED);
  const resamples: number[][][] = [];
  while (strokes >= LEAST_STROKES && resamples.length < RESAMPLES) {
    await checkpoint({ stage: 'resampling', done: resamples.length * strokes, total: RESAMPLES * strokes });
    weights.fill(0);
    for (let i = 0; i < strokes; i++) weights[Math.floor(random() * strokes)]++;
    resamples.push(measure());
  }
  const compared = (v: number, q: number): PairedDifference => {
    const differences = resamples.map((figures) => figures[v][q] - figures[0][q]);
    // Where both figures are infinite, the difference could be anything, so it counts against both ends.
    const end = (share: number, unknown: number): number | null =>
      rounded(
        quantile(
          differences.map((value) => (Number.isNaN(value) ? unknown : value)),
          share,
        ),
      );
    return { difference: rounded(whole[v][q] - whole[0][q]), low: end(0.025, -Infinity), high: end(0.975, Infinity) };
  };
  return errorM.slice(1).map((_, i) => ({ medianM: compared(i + 1, 0), p90M: compared(i + 1, 1) }));
}
