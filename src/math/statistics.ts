export function range(length: number): number[] {
  const indices: number[] = [];
  for (let i = 0; i < Math.floor(length); i++) indices.push(i);
  return indices;
}

/** At most `most` of the items, at equal steps. */
export function evenlySpaced<Item>(items: readonly Item[], most: number): Item[] {
  const chosen: Item[] = [];
  for (let n = 0; n < items.length; n += Math.ceil(items.length / most)) chosen.push(items[n]);
  return chosen;
}

/** The indices that put finite values in ascending order. Equal ones keep their order. */
export function orderOf(values: Float64Array): Uint32Array {
  // Sorting the values themselves and searching them is several times faster than a sort that calls a comparison.
  const sorted = values.slice().sort();
  const [order, taken] = [0, 1].map(() => new Uint32Array(values.length));
  for (let i = 0; i < values.length; i++) {
    let low = 0;
    // The search has no branch on the values, which the processor could not predict.
    for (let left = values.length; left > 1; left -= left >> 1)
      low += (left >> 1) & -Number(sorted[low + (left >> 1) - 1] < values[i]);
    order[low + taken[low]++] = i;
  }
  return order;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  // A loop that meets too many kinds of list is several times slower, so the long ones have their own.
  if (values instanceof Float64Array) for (let i = 0; i < values.length; i++) total += values[i];
  else for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The quantile by nearest rank, without interpolation. NaN if there are no values. */
export function quantile(values: ArrayLike<number>, fraction: number): number {
  const copy = new Float64Array(values);
  const rank = (fraction * (copy.length - 1) + 0.5) | 0;
  // Hoare's selection narrows a long list down to the part that must be sorted. NaN, which sorts last, would upset it.
  let [low, high] = [0, copy.length - 1];
  for (let rounds = Number.isNaN(sum(copy)) ? 0 : 40; rounds > 0 && high - low > 16; rounds--) {
    const pivot = copy[rank];
    let [i, j] = [low, high];
    while (i <= j) {
      while (copy[i] < pivot) i++;
      while (copy[j] > pivot) j--;
      if (i > j) break;
      const swapped = copy[i];
      copy[i++] = copy[j];
      copy[j--] = swapped;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  copy.subarray(low, high + 1).sort();
  return copy[rank] ?? NaN;
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

/** Wraps a value to within half a period of zero. */
export function wrap(value: number, period: number): number {
  return period === Infinity ? value : value - period * Math.round(value / period);
}

/**
 * A robust mode of values on a circle of the given period (or on a line, if that is infinite), and the width of the
 * shortest interval that holds a third of them. Given two clusters, it picks one instead of a point between them.
 */
export function robustMode(values: readonly number[], period: number): { centre: number; width: number } {
  const sorted = Float64Array.from(values, (value) => wrap(value, period)).sort();
  const span = Math.floor(sorted.length / 3);
  const at = (i: number): number => (i < sorted.length ? sorted[i] : sorted[i - sorted.length] + period);
  let first = 0;
  for (let i = 1; i < sorted.length; i++) if (at(i + span) - at(i) < at(first + span) - at(first)) first = i;
  const width = at(first + span) - at(first);
  const mode = at(first + (span >> 1));
  // The closest third of normal noise is 0.86 sigmas wide, so this takes in about three sigmas.
  const near = values.map((value) => wrap(value - mode, period)).filter((off) => Math.abs(off) <= 4 * width);
  return { centre: wrap(mode + (median(near) || 0), period), width };
}

/** The chance that has these log odds. */
export const logistic = (logOdds: number): number => 1 / (1 + Math.exp(-logOdds));

/** The connected components of a graph, each in ascending order. */
export function connectedComponents(items: readonly number[], linked: (a: number, b: number) => boolean): number[][] {
  const left = new Set(items);
  const sets: number[][] = [];
  for (const seed of left) {
    const set = [seed];
    left.delete(seed);
    for (const member of set)
      for (const other of left) if (linked(member, other) && left.delete(other)) set.push(other);
    sets.push(set.sort((a, b) => a - b));
  }
  return sets;
}
