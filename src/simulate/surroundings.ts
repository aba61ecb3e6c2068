// The errors that a sensor's surroundings cause and that no calibration can hold: those that belong to the stroke's
// place, and a narrow lobe in the bearings.
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { wrap180 } from '../model/units.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type Region, type SimulateOptions } from './options.js';
import { createRandom, type Random } from './random.js';

export interface Surroundings {
  /** What is added to the azimuth of a stroke at this place, and to its arrival time. */
  bearingErrorDeg(place: EcefPoint, azimuthDeg: number): number;
  timeErrorUs(place: EcefPoint): number;
}

/** A sum of this many waves is close to Gaussian, and never exceeds eight sigmas. */
const WAVES = 32;
/** The default size of a place, as a fraction of the network's radius. */
const PLACE_SIZE = 0.1;

/** A random field of mean 0 whose correlation over a distance d is exp(-d² / 2 sizeM²). */
function drawField(sigma: number, sizeM: number, random: Random): (place: EcefPoint) => number {
  if (sigma === 0) return () => 0;
  const waves = Array.from({ length: WAVES }, () => {
    const [x, y, z] = [0, 1, 2].map(() => random.normal() / sizeM);
    return { x, y, z, phase: random.between(0, 2 * Math.PI) };
  });
  const scale = sigma * Math.sqrt(2 / WAVES);
  return (place) =>
    scale *
    waves.reduce((sum, { x, y, z, phase }) => sum + Math.cos(x * place.x + y * place.y + z * place.z + phase), 0);
}

export function drawSurroundings(count: number, home: Region, seed: number, options: SimulateOptions): Surroundings[] {
  const { placeErrorDeg = 0, placeErrorUs = 0, placeSizeM = PLACE_SIZE * home.radiusM } = options;
  const { lobeDeg = 0, lobeWidthDeg = DEFAULTS.lobeWidthDeg } = options;
  const [bearings, times, lobes] = (['place-bearings', 'place-times', 'lobes'] as const).map((purpose) =>
    createRandom(seed, purpose),
  );
  return Array.from({ length: count }, () => {
    const bearingField = drawField(placeErrorDeg, placeSizeM, bearings);
    const middleDeg = lobes.between(0, 360);
    const heightDeg = lobes.uniform() < 0.5 ? -lobeDeg : lobeDeg;
    return {
      bearingErrorDeg: (place, azimuthDeg) =>
        bearingField(place) +
        (heightDeg && heightDeg * Math.exp(-((wrap180(azimuthDeg - middleDeg) / lobeWidthDeg) ** 2) / 2)),
      timeErrorUs: drawField(placeErrorUs, placeSizeM, times),
    };
  });
}
