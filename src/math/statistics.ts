export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The quantile by nearest rank, without interpolation. NaN if there are no values. */
export function quantile(values: ArrayLike<number>, fraction: number): number {
  return Float64Array.from(values).sort()[Math.round(fraction * (values.length - 1))] ?? NaN;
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
