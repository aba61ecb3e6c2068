// Counts on logarithmic bins, for quantiles in bounded memory. Histograms add element by element.
import { sum } from './statistics.js';

/** Bins are 0.93 % wide, so a bin's middle is within 0.5 % of any value in it. */
const BINS_PER_DECADE = 250;
/** The bins cover 1e-5 to 1e9, which is enough for any distance on earth in metres, and for chi-square. */
const LOWEST_DECADE = -5;
const DECADES = 14;
/** The first bin stands for zero and the last for infinity. */
const LAST = BINS_PER_DECADE * DECADES + 1;

export const createHistogram = (): Float64Array => new Float64Array(LAST + 1);

/** Counts one value. NaN, which marks a stroke that was not located, counts as infinite. */
export function tally(histogram: Float64Array, value: number): void {
  const bin = Math.floor((Math.log10(value) - LOWEST_DECADE) * BINS_PER_DECADE) + 1;
  histogram[value < Infinity ? Math.min(Math.max(bin, 0), LAST - 1) : LAST]++;
}

function valueOfRank(histogram: Float64Array, rank: number): number {
  let bin = 0;
  for (let seen = histogram[0]; seen <= rank; seen += histogram[bin]) bin++;
  return bin === 0 ? 0 : bin === LAST ? Infinity : 10 ** (LOWEST_DECADE + (bin - 0.5) / BINS_PER_DECADE);
}

export const finiteOrNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** Interpolated between the two nearest ranks. Null where the histogram is empty or the quantile infinite. */
export function quantileOf(histogram: Float64Array, fraction: number): number | null {
  const rank = fraction * (sum(histogram) - 1);
  if (rank < 0) return null;
  const [low, high] = [Math.floor(rank), Math.ceil(rank)].map((whole) => valueOfRank(histogram, whole));
  return finiteOrNull(low + (rank % 1) * (high - low));
}

/** The bins for drawing: five to a decade, from 0.001 to 100,000. */
const COARSE = { perDecade: 5, lowestDecade: -3, bins: 40 };

export function coarseEdges(): number[] {
  return Array.from({ length: COARSE.bins + 1 }, (_, i) => 10 ** (COARSE.lowestDecade + i / COARSE.perDecade));
}

export function coarseCounts(histogram: Float64Array): number[] {
  const counts = new Array<number>(COARSE.bins).fill(0);
  const first = 1 + (COARSE.lowestDecade - LOWEST_DECADE) * BINS_PER_DECADE;
  histogram.forEach((count, bin) => {
    const coarse = Math.floor(((bin - first) * COARSE.perDecade) / BINS_PER_DECADE);
    counts[Math.min(Math.max(coarse, 0), COARSE.bins - 1)] += count;
  });
  return counts;
}
