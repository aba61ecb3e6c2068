// Places sensors, storms and strokes on the globe. A sphere is accurate enough, since no measurement is computed from
// it.
import { arcBetween } from '../current/strength.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import type { Position } from '../model/sensor.js';
import { DEG_PER_RAD } from '../model/units.js';
import type { Region } from './options.js';
import type { Random } from './random.js';

export const EARTH_RADIUS_M = ELLIPSOIDS.sphere.a;

export const onSphere = (place: Position): EcefPoint => ecefPointOf(place, { earth: 'sphere' });

/** The place reached along a great circle. */
export function travel(from: EcefPoint, azimuthRad: number, distanceM: number): Position {
  const up = Math.cos(distanceM / EARTH_RADIUS_M);
  const out = Math.sin(distanceM / EARTH_RADIUS_M);
  const east = out * Math.sin(azimuthRad);
  const north = out * Math.cos(azimuthRad);
  const x = up * from.upX + east * from.eastX + north * from.northX;
  const y = up * from.upY + east * from.eastY + north * from.northY;
  const z = up * from.upZ + north * from.northZ;
  return { lat: Math.atan2(z, Math.sqrt(x * x + y * y)) * DEG_PER_RAD, lon: Math.atan2(y, x) * DEG_PER_RAD };
}

/** The radius of the inner disc that holds the given fraction of a disc's area. */
export function radiusOfAreaFraction(radiusM: number, share: number): number {
  const halfAngle = Math.min(radiusM / EARTH_RADIUS_M, Math.PI) / 2;
  return 2 * EARTH_RADIUS_M * Math.asin(Math.sqrt(share) * Math.sin(halfAngle));
}

/** Returns a function that draws places evenly over the region. */
export function scatterOver(region: Region, random: Random): () => Position {
  const centre = onSphere(region);
  return () => travel(centre, random.between(0, 2 * Math.PI), radiusOfAreaFraction(region.radiusM, random.uniform()));
}

/** The smallest radius of a region, for a single sensor or several at one place. */
const LONE_RADIUS_M = 100e3;
/** The region extends beyond the sensors, so that some strokes fall outside the network, where errors are largest. */
const MARGIN = 1.1;

export function regionAround(places: readonly Position[]): Region {
  const sites = places.map(onSphere);
  const sum = (axis: 'x' | 'y' | 'z'): number => sites.reduce((total, site) => total + site[axis], 0);
  const centre = new EcefPoint(ELLIPSOIDS.sphere).setToward(sum('x'), sum('y'), sum('z'), 0);
  const farthestM = sites.reduce((most, site) => Math.max(most, arcBetween(centre, site)), 0);
  return { lat: centre.lat, lon: centre.lon, radiusM: farthestM > 1 ? MARGIN * farthestM : LONE_RADIUS_M };
}

/** Operational networks have about eight sensors on a stroke; twice the distance to the seventh neighbour gives that. */
const NEIGHBOUR = 7;
const PROBES = 64;

export function usualRangeM(places: readonly Position[]): number {
  const sites = places.map(onSphere);
  const probes = sites.filter((_, i) => i % Math.ceil(sites.length / PROBES) === 0);
  const neighbour = Math.min(NEIGHBOUR, sites.length - 1);
  const spans = Float64Array.from(
    probes,
    (probe) => Float64Array.from(sites, (site) => arcBetween(probe, site)).sort()[neighbour],
  );
  return 2 * (spans.sort()[spans.length >> 1] || LONE_RADIUS_M);
}
