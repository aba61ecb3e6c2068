// Error distributions, and performance profiles after Dolan and Moré: for each ratio, the share of strokes on which a
// variant's cost is within that ratio of the least cost of any variant.
import { finiteOrNull } from '../math/histogram.js';
import { range } from '../math/statistics.js';
import type { CurveAxes, Curves } from './comparison.js';
import type { Outcomes } from './outcomes.js';

export const CURVE_AXES: CurveAxes = {
  shares: [0.01, 0.02, ...range(18).map((i) => (i + 1) / 20), 0.925, 0.95, 0.975, 0.99, 0.995, 0.999],
  ratios: [1, 1.02, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200],
};

/** Errors this close are a tie: the engines agree only to a millimetre. */
const TIE_M = 0.002;

/** `costs` is indexed by variant and then stroke. A variant without costs has no profile. */
export function profiles(costs: readonly (readonly number[])[], tie = 0): (number[] | undefined)[] {
  const least: number[] = [];
  for (const ofVariant of costs) ofVariant.forEach((cost, k) => (least[k] = Math.min(cost, least[k] ?? Infinity)));
  const shareWithin = (ofVariant: readonly number[], ratio: number): number =>
    ofVariant.reduce((count, cost, k) => count + Number(cost < Infinity && cost <= ratio * least[k] + tie), 0) /
    ofVariant.length;
  return costs.map((ofVariant) =>
    ofVariant.length > 0 ? CURVE_AXES.ratios.map((ratio) => shareWithin(ofVariant, ratio)) : undefined,
  );
}

export function curvesOf({ errorM, cost }: Outcomes, hasTruth: boolean): Curves[] {
  const byError = hasTruth ? profiles(errorM, TIE_M) : [];
  const byEvaluations = profiles(cost);
  return errorM.map((errors, v) => {
    const sorted = Float64Array.from(errors).sort();
    return {
      errorM: CURVE_AXES.shares.map((share) => finiteOrNull(sorted[Math.round(share * (sorted.length - 1))])),
      ...(byError[v] && { byError: byError[v] }),
      ...(byEvaluations[v] && { byEvaluations: byEvaluations[v] }),
    };
  });
}
