import { TINY } from '../../src/geodesy/tolerances';
import { both, firsts, sqrt } from '../lanes';
import { Station } from '../network';
import { Path } from '../options';
import { path } from '../settings';
import { cosPi, sinPi } from '../trig';
import { a, e2, ep2, perA } from './earth';

/** One field of the station in each lane. */
export function fieldOf(s0: Station, s1: Station, offset: usize): v128 {
  return firsts(twoFields(s0, offset), twoFields(s1, offset));
}

/** That field and the next one of a station. `firsts` and `seconds` of two stations' give each field in lanes. */
export function twoFields(station: Station, offset: usize): v128 {
  return v128.load(changetype<usize>(station) + offset);
}

/**
 * A place in each lane, as an earth-centred, earth-fixed (ECEF) vector with its local axes. East has no z component.
 */
@unmanaged
export class EcefPoint {
  x: v128;
  y: v128;
  z: v128;
  height: v128;
  eastX: v128;
  eastY: v128;
  northX: v128;
  northY: v128;
  northZ: v128;
  upX: v128;
  upY: v128;
  upZ: v128;

  /** The components of an earth-centred vector along the local axes. */
  east(x: v128, y: v128): v128 {
    return x * this.eastX + y * this.eastY;
  }
  north(x: v128, y: v128, z: v128): v128 {
    return x * this.northX + y * this.northY + z * this.northZ;
  }
  up(x: v128, y: v128, z: v128): v128 {
    return x * this.upX + y * this.upY + z * this.upZ;
  }
}

/**
 * Moves to `height` above the point where the ray from the earth's centre along (x, y, z) meets the ellipsoid. @inline
 */
export function setToward(point: EcefPoint, rayX: v128, y: v128, z: v128, height: v128): void {
  const x = rayX + both(TINY); // On the axis itself any meridian will do.
  const axial2 = x * x + y * y;
  const normalZ = z + z * ep2;
  const stretched = sqrt(axial2 + z * normalZ);
  const normal = sqrt(axial2 + normalZ * normalZ);
  const axial = sqrt(axial2);
  // One division for three.
  const perAll = both(1) / (stretched * normal * axial);
  const toSurface = a * (normal * axial * perAll);
  const toUnit = stretched * axial * perAll;
  const perAxial = stretched * normal * perAll;
  const eastX = -y * perAxial;
  const eastY = x * perAxial;
  const upX = x * toUnit;
  const upY = y * toUnit;
  const upZ = normalZ * toUnit;
  point.x = x * toSurface + height * upX;
  point.y = y * toSurface + height * upY;
  point.z = z * toSurface + height * upZ;
  point.height = height;
  point.eastX = eastX;
  point.eastY = eastY;
  point.northX = -upZ * eastY;
  point.northY = upZ * eastX;
  point.northZ = axial * toUnit;
  point.upX = upX;
  point.upY = upY;
  point.upZ = upZ;
}

/** Moves to above the point that lies a step from `from` in its tangent plane. `from` may be `point`. */
export function setStep(point: EcefPoint, from: EcefPoint, east: v128, north: v128, height: v128): void {
  let x = from.x,
    y = from.y,
    z = from.z;
  if (path == Path.LineOfSight) {
    const lift = from.height;
    const toGround = both(1) / (both(1) + lift * perA);
    east = east * toGround;
    north = north * toGround;
    x = x - lift * from.upX;
    y = y - lift * from.upY;
    z = z - lift * from.upZ;
  }
  setToward(
    point,
    x + east * from.eastX + north * from.northX,
    y + east * from.eastY + north * from.northY,
    z + north * from.northZ,
    height,
  );
}

/** As `setStep` at no height, but it leaves out the axes. @inline */
export function setStepOnGround(point: EcefPoint, from: EcefPoint, east: v128, north: v128): void {
  const x = from.x + east * from.eastX + north * from.northX;
  const y = from.y + east * from.eastY + north * from.northY;
  const z = from.z + north * from.northZ;
  const toSurface = a / sqrt(x * x + y * y + z * (z + z * ep2));
  point.x = x * toSurface;
  point.y = y * toSurface;
  point.z = z * toSurface;
}

export function setGeodetic(point: EcefPoint, latDeg: v128, lonDeg: v128, height: v128): void {
  const lat = latDeg / both(180);
  const lon = lonDeg / both(180);
  const cosLat = cosPi(lat);
  setToward(point, cosLat * cosPi(lon), cosLat * sinPi(lon), (both(1) - e2) * sinPi(lat), height);
}

export function setAtStations(point: EcefPoint, s0: Station, s1: Station): void {
  const eastX = fieldOf(s0, s1, offsetof<Station>('eastX'));
  const eastY = fieldOf(s0, s1, offsetof<Station>('eastY'));
  const northX = fieldOf(s0, s1, offsetof<Station>('northX'));
  const northY = fieldOf(s0, s1, offsetof<Station>('northY'));
  const northZ = fieldOf(s0, s1, offsetof<Station>('northZ'));
  point.x = fieldOf(s0, s1, offsetof<Station>('x'));
  point.y = fieldOf(s0, s1, offsetof<Station>('y'));
  point.z = fieldOf(s0, s1, offsetof<Station>('z'));
  point.height = fieldOf(s0, s1, offsetof<Station>('height'));
  point.eastX = eastX;
  point.eastY = eastY;
  point.northX = northX;
  point.northY = northY;
  point.northZ = northZ;
  point.upX = eastY * northZ;
  point.upY = -eastX * northZ;
  point.upZ = eastX * northY - eastY * northX;
}
