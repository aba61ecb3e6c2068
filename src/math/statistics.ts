export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** NaN for no values. */
export function quantile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.round(share * (values.length - 1))] ?? NaN;
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

/** The same value within half a period of zero. */
export function wrap(value: number, period: number): number {
  return period === Infinity ? value : value - period * Math.round(value / period);
}

/**
 * Where values crowd, on a circle of the given period or on a line, and the width of the closest third of them.
 * Unlike a median, it settles on one of two levels.
 */
export function densest(values: readonly number[], period: number): { centre: number; width: number } {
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

/** The sets that links join the items into, each in rising order. */
export function connectedSets(items: readonly number[], linked: (a: number, b: number) => boolean): number[][] {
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
