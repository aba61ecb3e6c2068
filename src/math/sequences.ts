// Numbers from 0 to 1 that are the same on every run, so that a result repeats.

/** The fractional parts of its multiples spread evenly. */
export const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** Lehmer's generator. */
export function repeatableUniform(): () => number {
  let seed = 1;
  return () => (seed = (seed * 48_271) % 0x7fffffff) / 0x7fffffff;
}
