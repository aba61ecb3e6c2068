import type { Earth, Path } from '../model/options.js';
import type { Position } from '../model/sensor.js';
import { ELLIPSOIDS } from './earth.js';
import { PathGeometry } from './path.js';
import { EcefPoint } from './ecef-point.js';

export interface PathOptions {
  readonly path?: Path;
  readonly earth?: Earth;
}

/** A position as the given kind of path sees it: on the ground, unless along a line of sight. */
export function ecefPointOf(
  { lat, lon, heightM = 0 }: Position,
  { path, earth = 'wgs84' }: PathOptions = {},
): EcefPoint {
  return new EcefPoint(ELLIPSOIDS[earth]).setGeodetic(lat, lon, path === 'line-of-sight' ? heightM : 0);
}

/** The length of the path between two places, and its azimuth at the first. */
export function measurePath(
  from: Position,
  to: Position,
  options: PathOptions = {},
): { distanceM: number; azimuthDeg: number } {
  const geometry = new PathGeometry(options.path ?? 'normal-section').trace(
    ecefPointOf(from, options),
    ecefPointOf(to, options),
  );
  return { distanceM: geometry.distanceM, azimuthDeg: geometry.azimuthDeg };
}
