import { TINY } from '../../src/geodesy/tolerances';
import { both, gather, sqrt, square } from '../lanes';
import { Path, path, Station } from '../network';
import { atan2, cosPi, DEG_PER_RAD, sinPi } from '../trig';
import { a, e2, ep2, perA } from './earth';

/** One field of the station in each lane. */
export function fieldOf(s0: Station, s1: Station, offset: usize): v128 {
  return gather(changetype<usize>(s0) + offset, changetype<usize>(s1) + offset);
}

/** A place in each lane, as an earth-centred vector with its local axes. East has no z component. */
@unmanaged
export class Site {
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

  get lat(): v128 {
    return atan2(this.upZ, this.northZ) * both(DEG_PER_RAD);
  }
  get lon(): v128 {
    return atan2(-this.eastX, this.eastY) * both(DEG_PER_RAD);
  }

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

/** Stands `height` above the point where the ray from the earth's centre along (x, y, z) meets the ellipsoid. @inline */
export function setToward(site: Site, rayX: v128, y: v128, z: v128, height: v128): void {
  const x = rayX + both(TINY); // On the axis itself any meridian will do.
  const axial2 = x * x + y * y;
  const normalZ = z + z * ep2;
  const toSurface = a / sqrt(axial2 + z * normalZ);
  const toUnit = both(1) / sqrt(axial2 + normalZ * normalZ);
  const axial = sqrt(axial2);
  const eastX = -y / axial;
  const eastY = x / axial;
  const upX = x * toUnit;
  const upY = y * toUnit;
  const upZ = normalZ * toUnit;
  site.x = x * toSurface + height * upX;
  site.y = y * toSurface + height * upY;
  site.z = z * toSurface + height * upZ;
  site.height = height;
  site.eastX = eastX;
  site.eastY = eastY;
  site.northX = -upZ * eastY;
  site.northY = upZ * eastX;
  site.northZ = axial * toUnit;
  site.upX = upX;
  site.upY = upY;
  site.upZ = upZ;
}

/** Stands above the point that lies a step from `from` in its tangent plane. `from` may be `site`. */
export function setStep(site: Site, from: Site, east: v128, north: v128, height: v128): void {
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
    site,
    x + east * from.eastX + north * from.northX,
    y + east * from.eastY + north * from.northY,
    z + north * from.northZ,
    height,
  );
}

export function setGeodetic(site: Site, latDeg: v128, lonDeg: v128, height: v128): void {
  const lat = latDeg / both(180);
  const lon = lonDeg / both(180);
  const cosLat = cosPi(lat);
  setToward(site, cosLat * cosPi(lon), cosLat * sinPi(lon), (both(1) - e2) * sinPi(lat), height);
}

export function setAtStations(site: Site, s0: Station, s1: Station): void {
  site.x = fieldOf(s0, s1, offsetof<Station>('x'));
  site.y = fieldOf(s0, s1, offsetof<Station>('y'));
  site.z = fieldOf(s0, s1, offsetof<Station>('z'));
  site.height = fieldOf(s0, s1, offsetof<Station>('height'));
  site.eastX = fieldOf(s0, s1, offsetof<Station>('eastX'));
  site.eastY = fieldOf(s0, s1, offsetof<Station>('eastY'));
  site.northX = fieldOf(s0, s1, offsetof<Station>('northX'));
  site.northY = fieldOf(s0, s1, offsetof<Station>('northY'));
  site.northZ = fieldOf(s0, s1, offsetof<Station>('northZ'));
  site.upX = site.eastY * site.northZ;
  site.upY = -site.eastX * site.northZ;
  site.upZ = site.eastX * site.northY - site.eastY * site.northX;
}

export function chordBetween(p: Site, q: Site): v128 {
  return sqrt(square(p.x - q.x) + square(p.y - q.y) + square(p.z - q.z));
}
