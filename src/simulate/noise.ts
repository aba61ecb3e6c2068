// Draws the noise of times or of bearings, in sigmas, as a calibration's noise model describes it.
import { randomGamma } from 'd3-random';
import type { MeasurementNoise, NoiseGrowth } from '../model/calibration/noise.js';
import type { Random } from './random.js';

/** Heavy tails multiply normal noise by at most this, so that a raw stream can be sorted as it goes. */
const MAX_TAIL_FACTOR = 100;
/** A bound that the normal generator cannot reach from 32-bit numbers. */
export const MAX_SIGMAS = 10;

function factorAt({ range, variance }: NoiseGrowth, weakness: number): number {
  const w = Math.min(Math.max(weakness, range[0]), range[1]);
  return Math.sqrt(variance[0] + w * (variance[1] + w * variance[2])) || 1;
}

/** The factor on a report's sigma. `amplitude` is as the sensor reports it, and NaN if there is none. */
export function growthFactor(growth: NoiseGrowth | undefined, distanceM: number, amplitude: number): number {
  if (!growth) return 1;
  const km = growth.by === 'amplitude' ? 1 : distanceM / 1000;
  return factorAt(growth, growth.by === 'distance' ? km : km / Math.abs(amplitude));
}

/** `amplitude` is NaN if there is none. */
export type DrawNoise = (distanceM: number, amplitude: number) => number;

export function noiseDrawer(normal: Random, forTails: Random, { growth, tails }: MeasurementNoise = {}): DrawNoise {
  // Student's t is normal noise over the root of a chi-square by its degrees of freedom.
  const drawVariance = tails && randomGamma.source(forTails.uniform)(tails.dof / 2, 2 / tails.dof);
  return (distanceM, amplitude) => {
    let noise = normal.normal();
    if (drawVariance) noise *= tails.scale * Math.min(1 / Math.sqrt(drawVariance()), MAX_TAIL_FACTOR);
    // The simulator's amplitudes fall with distance. Normalised to 100 km, one is about this many times as large.
    const gain = growth?.by === 'normalised-amplitude' ? distanceM / 100e3 : 1;
    return noise * growthFactor(growth, distanceM, gain * amplitude);
  };
}

/** No noise is larger than this many sigmas. */
export function largestNoise({ growth, tails }: MeasurementNoise = {}): number {
  return (
    MAX_SIGMAS * (tails ? tails.scale * MAX_TAIL_FACTOR : 1) * Math.max(growth ? factorAt(growth, Infinity) : 1, 1)
  );
}
