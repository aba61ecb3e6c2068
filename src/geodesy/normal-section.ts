// The length of the normal section: the curve that the sensor's vertical plane through the stroke cuts from the
// ellipsoid.
import { TINY } from './tolerances.js';
import type { EcefPoint } from './ecef-point.js';

/**
 * u = (c k)^2 for a chord c, where k is the section's curvature at its middle. The arc is (2 / k) asin(c k / 2),
 * or c (1 + u / 24 + 3 u^2 / 640 + ...).
 */
export function chordBend(sensor: EcefPoint, stroke: EcefPoint, chord2: number): number {
  const { a, b, ep2 } = sensor.earth;
  const dz = stroke.z - sensor.z;
  const middleZ = (stroke.z + sensor.z) / (2 * b);
  const t = ep2 * middleZ * middleZ;
  const across = chord2 + ep2 * dz * dz;
  return ((across * across) / (chord2 * a * a)) * (1 - t + t * t);
}

export function arcPerChord(u: number): number {
  return 1 + u * (1 / 24 + u * (3 / 640));
}

/**
 * What `arcPerChord` leaves out: the circle's next two terms, and the change of curvature along the section. The
 * factors on that change were fitted to `normalSectionLength`.
 */
export function furtherArcPerChord(sensor: EcefPoint, stroke: EcefPoint, chord2: number, u: number): number {
  const { b, ep2 } = sensor.earth;
  const byLatitude = ep2 * ((stroke.z + sensor.z) / (2 * b)) ** 2;
  const byDirection = (ep2 * (stroke.z - sensor.z) ** 2) / chord2;
  const ofChange = byLatitude * (1 / 238.2 + u / 646) + byDirection * (1 / 161.3 + u / 610);
  return u * u * (u * (5 / 7168 + u * (35 / 294912)) - ofChange);
}

/**
 * The length at any range, to 2 mm. Stretching z by a / b turns the ellipsoid into a sphere and the section into a
 * circle of radius r. With t the z component of that circle's unit tangent, the length is r times the integral of
 * sqrt(1 - e^2 t^2) over the angle. Because t'' = -t, each power of t integrates by a recurrence on the end points.
 */
export function normalSectionLength(sensor: EcefPoint, stroke: EcefPoint): number {
  const { a, b, e2 } = sensor.earth;
  const dx = stroke.x - sensor.x;
  const dy = stroke.y - sensor.y;
  const dz = stroke.z - sensor.z;

  // The plane's unit normal n, in stretched space. Straight below the sensor, the meridian serves.
  const east = sensor.east(dx, dy);
  const north = sensor.north(dx, dy, dz) + TINY;
  let nx = east * sensor.northX - north * sensor.eastX;
  let ny = east * sensor.northY - north * sensor.eastY;
  let nz = (east * sensor.northZ * b) / a;
  const toUnit = 1 / Math.sqrt(nx * nx + ny * ny + nz * nz);
  nx *= toUnit;
  ny *= toUnit;
  nz *= toUnit;

  const z1 = (sensor.z * a) / b;
  const z2 = (stroke.z * a) / b;
  const offset = sensor.x * nx + sensor.y * ny + z1 * nz;
  const radius = Math.sqrt(a * a - offset * offset);
  const chord = Math.sqrt(dx * dx + dy * dy + (z2 - z1) ** 2);
  const sumX = sensor.x + stroke.x - 2 * offset * nx;
  const sumY = sensor.y + stroke.y - 2 * offset * ny;
  const sumZ = z1 + z2 - 2 * offset * nz;
  const angle = 2 * Math.atan2(chord, Math.sqrt(sumX * sumX + sumY * sumY + sumZ * sumZ));

  // At each end, t and the radius's z component, which is -t'.
  const t1 = (nx * sensor.y - ny * sensor.x) / radius;
  const t2 = (nx * stroke.y - ny * stroke.x) / radius;
  const end1 = (t1 * (z1 - offset * nz)) / radius;
  const end2 = (t2 * (z2 - offset * nz)) / radius;
  const amplitude2 = 1 - nz * nz;
  const i2 = (end2 - end1 + amplitude2 * angle) / 2;
  const i4 = (end2 * t2 * t2 - end1 * t1 * t1 + 3 * amplitude2 * i2) / 4;
  const i6 = (end2 * t2 * t2 * t2 * t2 - end1 * t1 * t1 * t1 * t1 + 5 * amplitude2 * i4) / 6;
  return radius * (angle - e2 * (i2 / 2 + e2 * (i4 / 8 + (e2 * i6) / 16)));
}
