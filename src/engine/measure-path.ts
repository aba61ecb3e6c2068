import type { Earth, Path } from '../model/options.js';
import type { Position } from '../model/sensor.js';
import { ELLIPSOIDS } from './reference/geodesy/earth.js';
import { PathGeometry } from './reference/geodesy/path.js';
import { Site } from './reference/geodesy/site.js';

export interface PathOptions {
  readonly path?: Path;
  readonly earth?: Earth;
}

/** A position as the given kind of path sees it: on the ground, unless along a line of sight. */
export function siteOf({ lat, lon, heightM = 0 }: Position, { path, earth = 'wgs84' }: PathOptions = {}): Site {
  return new Site(ELLIPSOIDS[earth]).setGeodetic(lat, lon, path === 'line-of-sight' ? heightM : 0);
}

/** The length of the path between two places, and its azimuth at the first. */
export function measurePath(
  from: Position,
  to: Position,
  options: PathOptions = {},
): { distanceM: number; azimuthDeg: number } {
  const geometry = new PathGeometry(options.path ?? 'normal-section').trace(siteOf(from, options), siteOf(to, options));
  return { distanceM: geometry.distanceM, azimuthDeg: geometry.azimuthDeg };
}
