// The length of the normal section. src/geodesy/normal-section.ts derives the formulas.
import { TINY } from '../../src/geodesy/tolerances';
import { both, sqrt, square } from '../lanes';
import { atan2 } from '../trig';
import { a, b, bendByLatitude, bendScale, e2, ep2, perA, perB } from './earth';
import { EcefPoint } from './ecef-point';
import { PathGeometry } from './path-geometry';

/** u = (c k)^2 for a chord c, where k is the section's curvature at its middle. @inline */
export function chordBend(chord2: v128, perChord2: v128, dz: v128, sumZ: v128): v128 {
  const t = square(sumZ) * bendByLatitude;
  return square(chord2 + ep2 * square(dz)) * (bendScale * (both(1) - t + t * t)) * perChord2;
}

export function arcPerChord(u: v128): v128 {
  return both(1) + u * (both(1.0 / 24) + u * both(3.0 / 640));
}

/** What `arcPerChord` leaves out. @inline */
export function furtherArcPerChord(chord2: v128, dz: v128, sumZ: v128): v128 {
  const perChord2 = both(1) / chord2;
  const u = chordBend(chord2, perChord2, dz, sumZ);
  const byLatitude = square(sumZ) * bendByLatitude * (both(1.0 / 238.2) + u * both(1.0 / 646));
  const byDirection = ep2 * square(dz) * perChord2 * (both(1.0 / 161.3) + u * both(1.0 / 610));
  return u * u * (u * (both(5.0 / 7168) + u * both(35.0 / 294912)) - byLatitude - byDirection);
}

/** At any range, to 2 mm: an integral over the circle that the section becomes when z is stretched by a / b. */
export function normalSectionLength(sensor: PathGeometry, stroke: EcefPoint): v128 {
  const dx = stroke.x - sensor.x;
  const dy = stroke.y - sensor.y;
  const dz = stroke.z - sensor.z;

  // The plane's unit normal n, in stretched space.
  const along = sensor.alongOf(dx, dy, dz) + both(TINY);
  const left = sensor.leftOf(dx, dy, dz);
  let nx = along * sensor.leftX - left * sensor.alongX;
  let ny = along * sensor.leftY - left * sensor.alongY;
  let nz = (along * sensor.leftZ - left * sensor.alongZ) * b * perA;
  const toUnit = both(1) / sqrt(nx * nx + ny * ny + nz * nz);
  nx = nx * toUnit;
  ny = ny * toUnit;
  nz = nz * toUnit;

  const z1 = sensor.z * a * perB;
  const z2 = stroke.z * a * perB;
  const offset = sensor.x * nx + sensor.y * ny + z1 * nz;
  const radius = sqrt(a * a - offset * offset);
  const twice = offset + offset;
  const sum2 =
    square(sensor.x + stroke.x - twice * nx) + square(sensor.y + stroke.y - twice * ny) + square(z1 + z2 - twice * nz);
  const angle = both(2) * atan2(sqrt(dx * dx + dy * dy + square(z2 - z1)), sqrt(sum2));

  // The integrals of t^2, t^4 and t^6, with t the z component of the circle's unit tangent.
  const perRadius = both(1) / radius;
  const t1 = (nx * sensor.y - ny * sensor.x) * perRadius;
  const t2 = (nx * stroke.y - ny * stroke.x) * perRadius;
  const end1 = t1 * (z1 - offset * nz) * perRadius;
  const end2 = t2 * (z2 - offset * nz) * perRadius;
  const amplitude2 = both(1) - nz * nz;
  const i2 = (end2 - end1 + amplitude2 * angle) * both(1.0 / 2);
  const i4 = (end2 * t2 * t2 - end1 * t1 * t1 + both(3) * amplitude2 * i2) * both(1.0 / 4);
  const i6 = (end2 * square(t2 * t2) - end1 * square(t1 * t1) + both(5) * amplitude2 * i4) * both(1.0 / 6);
  return radius * (angle - e2 * (i2 * both(1.0 / 2) + e2 * (i4 * both(1.0 / 8) + e2 * i6 * both(1.0 / 16))));
}
