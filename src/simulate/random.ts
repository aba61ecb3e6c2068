import { randomExponential, randomNormal } from 'd3-random';

/**
 * Each purpose has its own random sequence, so that changing the noise, for example, does not move the strokes. A new one
 * goes last, since its index is part of the seed.
 */
const PURPOSES = [
  'layout',
  'errors',
  'terrain',
  'cells',
  'strokes',
  'noise',
  'wild',
  'local-noise',
  'gains',
  'currents',
  'flashes',
  'place-bearings',
  'place-times',
  'lobes',
  'tails',
  'clouds',
  'cloud-column',
  'far-storms',
  'sky-waves',
] as const;

export interface Random {
  /** In [0, 1). */
  readonly uniform: () => number;
  readonly normal: () => number;
  /** Of mean 1. */
  readonly exponential: () => number;
  readonly between: (low: number, high: number) => number;
  readonly index: (count: number) => number;
}

/** Outputs discarded at the start, so that similar seeds give unrelated sequences. */
const WARM_UP = 20;

/**
 * Doty-Humphrey's Small Fast Chaotic generator. d3's own has one cycle of 2^32 numbers for all seeds, so the
 * sequences of a large simulation would overlap.
 */
function sfc32(seed: number, stream: number): () => number {
  const state = Int32Array.of(seed, seed / 2 ** 32, stream, 1);
  const next = (): number => {
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let i = 0; i < WARM_UP; i++) next();
  return next;
}

export function createRandom(seed: number, purpose: (typeof PURPOSES)[number]): Random {
  const uniform = sfc32(seed, PURPOSES.indexOf(purpose));
  return {
    uniform,
    normal: randomNormal.source(uniform)(),
    exponential: randomExponential.source(uniform)(1),
    between: (low, high) => low + (high - low) * uniform(),
    index: (count) => Math.floor(count * uniform()),
  };
}
