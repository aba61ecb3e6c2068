import { BEARING_FADE_M } from '../../src/geodesy/tolerances';
import { both } from '../lanes';

let fade2 = both(0);

export function scaleBearingFade(scale: f64): void {
  fade2 = both(BEARING_FADE_M * scale * (BEARING_FADE_M * scale));
}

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

  chord: v128;
  distance: v128;
  distanceByEast: v128;
  distanceByNorth: v128;
  /** The direction of the stroke on those two vectors, about as long as the path. */
  along: v128;
  left: v128;
  /** In radians. */
  azimuthByEast: v128;
  azimuthByNorth: v128;
  /** A factor on the bearing's weight: 1, but falling to 0 for a stroke right at the sensor. */
  fade: v128;

  alongOf(x: v128, y: v128, z: v128): v128 {
    return x * this.alongX + y * this.alongY + z * this.alongZ;
  }
  leftOf(x: v128, y: v128, z: v128): v128 {
    return x * this.leftX + y * this.leftY + z * this.leftZ;
  }
}

/** Each `turnBy` is the azimuth's derivative times the squared length of (along, left). @inline */
export function setAzimuth(path: PathGeometry, along: v128, left: v128, turnByEast: v128, turnByNorth: v128): void {
  const span2 = along * along + left * left;
  const faded = both(1) / (span2 + fade2);
  path.along = along;
  path.left = left;
  path.azimuthByEast = turnByEast * faded;
  path.azimuthByNorth = turnByNorth * faded;
  path.fade = span2 * faded;
}
