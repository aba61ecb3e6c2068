import { BEARING_FADE_M, CHORD_FLOOR_M, SHORT_PATH_M, TINY } from '../../src/geodesy/tolerances';
import { above, both, pick, sqrt } from '../lanes';
import { arcPerChord, chordBend, normalSectionLength } from './normal-section';
import { Site } from './site';

/** The path from a sensor to a stroke, and how it changes when the stroke moves a metre east or north. */
@unmanaged
export class PathGeometry {
  // The sensor, and two horizontal unit vectors there: along its bearing, and to the left of that.
  x: v128;
  y: v128;
  z: v128;
  alongX: v128;
  alongY: v128;
  alongZ: v128;
  leftX: v128;
  leftY: v128;
  leftZ: v128;

  distance: v128;
  distanceByEast: v128;
  distanceByNorth: v128;
  /** The direction of the stroke on those two vectors, about as long as the path. */
  along: v128;
  left: v128;
  /** In radians. */
  azimuthByEast: v128;
  azimuthByNorth: v128;
  /** Falls from 1 to 0 as the stroke comes to stand over the sensor. */
  fade: v128;

  alongOf(x: v128, y: v128, z: v128): v128 {
    return x * this.alongX + y * this.alongY + z * this.alongZ;
  }
  leftOf(x: v128, y: v128, z: v128): v128 {
    return x * this.leftX + y * this.leftY + z * this.leftZ;
  }
}

/** The turns are the azimuth's derivatives times the squared length of (along, left). @inline */
export function setAzimuth(path: PathGeometry, along: v128, left: v128, turnByEast: v128, turnByNorth: v128): void {
  const span2 = along * along + left * left;
  const faded = both(1) / (span2 + both(BEARING_FADE_M * BEARING_FADE_M));
  path.along = along;
  path.left = left;
  path.azimuthByEast = turnByEast * faded;
  path.azimuthByNorth = turnByNorth * faded;
  path.fade = span2 * faded;
}

/**
 * The normal section as a series in its chord; a line of sight has no bend. Both lie in the sensor's vertical plane,
 * so the chord gives their azimuth, which turns as the stroke moves across the path. @inline
 */
export function traceChord(path: PathGeometry, stroke: Site, withAzimuth: bool): void {
  const dx = stroke.x - path.x;
  const dy = stroke.y - path.y;
  const dz = stroke.z - path.z;
  const chord2 = dx * dx + dy * dy + dz * dz + both(CHORD_FLOOR_M * CHORD_FLOOR_M);
  const perChord2 = both(1) / chord2;
  const chord = sqrt(chord2);
  const u = chordBend(chord2, perChord2, dz, stroke.z + path.z);
  const toUnit = (both(1) + u * both(1.0 / 8)) * (chord * perChord2);
  const awayEast = stroke.east(dx, dy);
  const awayNorth = stroke.north(dx, dy, dz);
  path.distance = chord * arcPerChord(u);
  path.distanceByEast = awayEast * toUnit;
  path.distanceByNorth = awayNorth * toUnit;
  if (withAzimuth) setAzimuth(path, path.alongOf(dx, dy, dz), path.leftOf(dx, dy, dz), awayNorth, -awayEast);
}

/** Replaces the series by the exact length, in the lanes where the path is too long for it. */
export function traceLongDistance(path: PathGeometry, stroke: Site): void {
  const dx = stroke.x - path.x;
  const dy = stroke.y - path.y;
  const dz = stroke.z - path.z;
  const long = above(path.distance, both(SHORT_PATH_M));
  const awayEast = stroke.east(dx, dy);
  const awayNorth = stroke.north(dx, dy, dz);
  const toUnit = both(1) / sqrt(awayEast * awayEast + awayNorth * awayNorth + both(TINY));
  path.distance = pick(long, normalSectionLength(path, stroke), path.distance);
  path.distanceByEast = pick(long, awayEast * toUnit, path.distanceByEast);
  path.distanceByNorth = pick(long, awayNorth * toUnit, path.distanceByNorth);
}
