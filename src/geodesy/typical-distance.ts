import { median } from '../math/statistics.js';
import type { Position } from '../model/sensor.js';
import { measurePath } from './measure-path.js';

/** The typical distance between two of the places, such as a network's size: the median over three pairs for each. */
export function typicalDistanceM(places: readonly Position[]): number {
  const partner = (n: number, fraction: number): Position =>
    places[(n + Math.ceil(fraction * places.length)) % places.length];
  const distancesM = places.flatMap((from, n) =>
    [0.1, 0.3, 0.5].map((fraction) => measurePath(from, partner(n, fraction)).distanceM),
  );
  return Math.max(median(distancesM), 1);
}
