// Traces the normal section and the line of sight, which both follow from the chord.
import { CHORD_FLOOR_M, MEDIUM_PATH_M, SHORT_PATH_M, TINY } from '../../src/geodesy/tolerances';
import { above, any, both, pick, sqrt, square } from '../lanes';
import { EcefPoint } from './ecef-point';
import { arcPerChord, chordBend, furtherArcPerChord, normalSectionLength } from './normal-section';
import { PathGeometry, setAzimuth } from './path-geometry';

/** How much of a path's azimuth is needed. */
export const enum Azimuth {
  None,
  Direction,
  WithDerivatives,
}

/**
 * The normal section as a series in its chord; a line of sight has no bend. Both lie in the sensor's vertical plane,
 * so the chord gives their azimuth, which turns as the stroke moves across the path. @inline
 */
export function traceChord(path: PathGeometry, stroke: EcefPoint, azimuth: Azimuth): void {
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
  path.chord = chord;
  path.distance = chord * arcPerChord(u);
  path.distanceByEast = awayEast * toUnit;
  path.distanceByNorth = awayNorth * toUnit;
  if (azimuth == Azimuth.WithDerivatives) {
    setAzimuth(path, path.alongOf(dx, dy, dz), path.leftOf(dx, dy, dz), awayNorth, -awayEast);
  } else if (azimuth == Azimuth.Direction) {
    path.along = path.alongOf(dx, dy, dz);
    path.left = path.leftOf(dx, dy, dz);
  }
}

/** Mends the lanes where the path is too long for that series. @inline */
export function traceLongDistance(path: PathGeometry, stroke: EcefPoint): void {
  const dx = stroke.x - path.x;
  const dy = stroke.y - path.y;
  const dz = stroke.z - path.z;
  const long = above(path.distance, both(SHORT_PATH_M));
  const awayEast = stroke.east(dx, dy);
  const awayNorth = stroke.north(dx, dy, dz);
  const toUnit = both(1) / sqrt(awayEast * awayEast + awayNorth * awayNorth + both(TINY));
  const longest = above(path.distance, both(MEDIUM_PATH_M));
  path.distance = path.distance + ((path.chord * furtherArcPerChord(square(path.chord), dz, stroke.z + path.z)) & long);
  if (any(longest)) path.distance = pick(longest, normalSectionLength(path, stroke), path.distance);
  path.distanceByEast = pick(long, awayEast * toUnit, path.distanceByEast);
  path.distanceByNorth = pick(long, awayNorth * toUnit, path.distanceByNorth);
}
