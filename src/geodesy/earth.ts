import type { Earth } from '../model/options.js';

export interface Ellipsoid {
  /** The equatorial and polar radii, in metres. */
  readonly a: number;
  readonly b: number;
  /** Flattening, and the squares of the first and second eccentricities. */
  readonly f: number;
  readonly e2: number;
  readonly ep2: number;
}

function ellipsoid(a: number, f: number): Ellipsoid {
  const e2 = f * (2 - f);
  return { a, b: a * (1 - f), f, e2, ep2: e2 / (1 - e2) };
}

export const ELLIPSOIDS: Readonly<Record<Earth, Ellipsoid>> = {
  wgs84: ellipsoid(6_378_137, 1 / 298.257223563),
  // WGS84's mean radius.
  sphere: ellipsoid(6_371_008.7714, 0),
};
