import { DEG_PER_RAD, RAD_PER_DEG } from '../model/units.js';
import { TINY } from './tolerances.js';
import type { Ellipsoid } from './earth.js';

/**
 * A place as an earth-centred, earth-fixed (ECEF) vector with its local axes. Stepping in the tangent plane needs no
 * trigonometry, and no special case at the antimeridian or the poles.
 */
export class EcefPoint {
  x = 0;
  y = 0;
  z = 0;
  heightM = 0;
  // East has no z component.
  eastX = 0;
  eastY = 0;
  northX = 0;
  northY = 0;
  northZ = 0;
  upX = 0;
  upY = 0;
  upZ = 0;

  constructor(readonly earth: Ellipsoid) {}

  get lat(): number {
    return Math.atan2(this.upZ, this.northZ) * DEG_PER_RAD;
  }

  get lon(): number {
    return Math.atan2(-this.eastX, this.eastY) * DEG_PER_RAD;
  }

  setGeodetic(latDeg: number, lonDeg: number, heightM = 0): this {
    const lat = latDeg * RAD_PER_DEG;
    const lon = lonDeg * RAD_PER_DEG;
    const cosLat = Math.cos(lat);
    return this.setToward(cosLat * Math.cos(lon), cosLat * Math.sin(lon), (1 - this.earth.e2) * Math.sin(lat), heightM);
  }

  /** Moves to `heightM` above the point where the ray from the earth's centre along (x, y, z) meets the ellipsoid. */
  setToward(x: number, y: number, z: number, heightM: number): this {
    const { a, ep2 } = this.earth;
    x += TINY; // On the axis itself any meridian will do.
    const axial2 = x * x + y * y;
    const normalZ = z * (1 + ep2);
    const toSurface = a / Math.sqrt(axial2 + z * normalZ);
    const toUnit = 1 / Math.sqrt(axial2 + normalZ * normalZ);
    const axial = Math.sqrt(axial2);
    this.upX = x * toUnit;
    this.upY = y * toUnit;
    this.upZ = normalZ * toUnit;
    this.eastX = -y / axial;
    this.eastY = x / axial;
    this.northX = -this.upZ * this.eastY;
    this.northY = this.upZ * this.eastX;
    this.northZ = axial * toUnit;
    this.heightM = heightM;
    this.x = x * toSurface + heightM * this.upX;
    this.y = y * toSurface + heightM * this.upY;
    this.z = z * toSurface + heightM * this.upZ;
    return this;
  }

  /** Moves to above the point that lies a step from `from` in its tangent plane. `from` may be this point. */
  setStep(from: EcefPoint, eastM: number, northM: number, heightM = from.heightM): this {
    const toGround = 1 / (1 + from.heightM / this.earth.a);
    const east = eastM * toGround;
    const north = northM * toGround;
    return this.setToward(
      from.x - from.heightM * from.upX + east * from.eastX + north * from.northX,
      from.y - from.heightM * from.upY + east * from.eastY + north * from.northY,
      from.z - from.heightM * from.upZ + north * from.northZ,
      heightM,
    );
  }

  copy(from: EcefPoint): this {
    this.x = from.x;
    this.y = from.y;
    this.z = from.z;
    this.heightM = from.heightM;
    this.eastX = from.eastX;
    this.eastY = from.eastY;
    this.northX = from.northX;
    this.northY = from.northY;
    this.northZ = from.northZ;
    this.upX = from.upX;
    this.upY = from.upY;
    this.upZ = from.upZ;
    return this;
  }

  /** The components of an earth-centred vector along the local axes. */
  east(x: number, y: number): number {
    return x * this.eastX + y * this.eastY;
  }

  north(x: number, y: number, z: number): number {
    return x * this.northX + y * this.northY + z * this.northZ;
  }

  up(x: number, y: number, z: number): number {
    return x * this.upX + y * this.upY + z * this.upZ;
  }

  chordTo({ x, y, z }: EcefPoint): number {
    return Math.sqrt((x - this.x) ** 2 + (y - this.y) ** 2 + (z - this.z) ** 2);
  }
}
