// The geodesic, by a series or by Vincenty's inverse method. src/geodesy/geodesic.ts has the notation and the limits.
import {
  CHORD_FLOOR_M,
  GEODESIC_NUDGE_RAD,
  GEODESIC_PLAIN_ROUNDS,
  GEODESIC_ROUNDS,
  GEODESIC_TOLERANCE_RAD,
  TINY,
} from '../../src/geodesy/tolerances';
import { above, abs, any, both, pick, sqrt, square } from '../lanes';
import { atan2, sinPi } from '../trig';
import { b, bendByLatitude, bendScale, ep2, f, liftScale, perA, perB } from './earth';
import { EcefPoint } from './ecef-point';
import { PathGeometry, setAzimuth } from './path-geometry';

/** @inline */
export function traceShortGeodesic(path: PathGeometry, stroke: EcefPoint): void {
  const one = both(1);
  const dx = stroke.x - path.x;
  const dy = stroke.y - path.y;
  const dz = stroke.z - path.z;
  const chord2 = dx * dx + dy * dy + dz * dz + both(CHORD_FLOOR_M * CHORD_FLOOR_M);
  const perChord2 = one / chord2;
  const chord = sqrt(chord2);
  const t = square(stroke.z + path.z) * bendByLatitude;
  const stretched = dz * dz * ep2;
  const w = stretched * perChord2;
  const p = (chord2 + stretched) * (bendScale / (one + t));
  const u = p + p * w;
  const higher = both(3.0 / 640) - t * both(1 / 238.3) - w * both(1 / 160.3) + u * both(5.0 / 7168);
  path.distance = chord * (one + u * (both(1.0 / 24) + u * higher));
  const toUnit = (one + u * both(1.0 / 8)) * (chord * perChord2);
  const awayEast = stroke.east(dx, dy);
  const awayNorth = stroke.north(dx, dy, dz);
  path.distanceByEast = awayEast * toUnit;
  path.distanceByNorth = awayNorth * toUnit;
  const lifted = dz + ep2 * p * (both(1.0 / 6) + p * both(1.0 / 40)) * (dz + path.z * p * liftScale);
  path.chord = chord;
  setAzimuth(path, path.alongOf(dx, dy, lifted), path.leftOf(dx, dy, lifted), awayNorth, -awayEast);
}

export function traceGeodesic(path: PathGeometry, sensor: EcefPoint, stroke: EcefPoint): void {
  const one = both(1);
  const two = both(2);
  const sinU = sensor.z * perB;
  const sinV = stroke.z * perB;
  const cosU = (sensor.x * sensor.eastY - sensor.y * sensor.eastX) * perA;
  const cosV = (stroke.x * stroke.eastY - stroke.y * stroke.eastX) * perA;
  const sinLon = sensor.east(stroke.eastY, -stroke.eastX);
  const cosLon = sensor.east(stroke.eastX, stroke.eastY);

  let shift = both(0);
  let nudge = both(TINY);
  let high = both(Math.PI) * f;
  let low = -high;
  for (let round = 1; ; round++) {
    const sinShift = sinPi(shift * both(1 / Math.PI));
    // The shift is under a degree, and the root is exact where the polynomial is not.
    const cosShift = sqrt(one - sinShift * sinShift);
    const sinLambda = sinLon * cosShift + cosLon * sinShift;
    const cosLambda = cosLon * cosShift - sinLon * sinShift;
    const east1 = cosV * sinLambda;
    const north1 = cosU * sinV - sinU * cosV * cosLambda + nudge;
    const sinSigma = sqrt(east1 * east1 + north1 * north1);
    const perSinSigma = one / sinSigma;
    const cosSigma = sinU * sinV + cosU * cosV * cosLambda;
    const sigma = atan2(sinSigma, cosSigma);
    const rise1 = cosU * north1 * perSinSigma;
    const cos2Alpha0 = sinU * sinU + rise1 * rise1;
    const cosMiddle = cosSigma - (two * sinU * sinV) / (cos2Alpha0 + both(TINY));
    const cos2Middle = two * cosMiddle * cosMiddle - one;
    const c = f * both(1.0 / 16) * cos2Alpha0 * (both(4) + f * (both(4) - both(3) * cos2Alpha0));
    const sinAlpha0 = cosU * east1 * perSinSigma;
    const next = (one - c) * f * sinAlpha0 * (sigma + c * sinSigma * (cosMiddle + c * cosSigma * cos2Middle));
    const moving = above(abs(next - shift), both(GEODESIC_TOLERANCE_RAD));
    if (any(moving) && round < GEODESIC_ROUNDS) {
      if (round > GEODESIC_PLAIN_ROUNDS) {
        low = pick(above(next, shift), shift, low);
        high = pick(above(next, shift), high, shift);
      }
      if (round >= GEODESIC_PLAIN_ROUNDS) nudge = pick(moving, both(GEODESIC_NUDGE_RAD), nudge);
      shift = pick(moving, round < GEODESIC_PLAIN_ROUNDS ? next : (low + high) * both(0.5), shift);
      continue;
    }

    const k2 = ep2 * cos2Alpha0;
    const bigA = one + k2 * both(1.0 / 16384) * (both(4096) + k2 * (both(-768) + k2 * (both(320) - both(175) * k2)));
    const bigB = k2 * both(1.0 / 1024) * (both(256) + k2 * (both(-128) + k2 * (both(74) - both(47) * k2)));
    const third = bigB * both(1.0 / 6) * cosMiddle * (square(two * sinSigma) - both(3)) * (two * cos2Middle - one);
    path.distance =
      b * bigA * (sigma - bigB * sinSigma * (cosMiddle + bigB * both(0.25) * (cosSigma * cos2Middle - third)));

    const east2 = cosU * sinLambda * perSinSigma;
    const north2 = (cosU * sinV * cosLambda - sinU * cosV - nudge) * perSinSigma;
    const reduced = b * (sinSigma + both(0.5) * (sinSigma * k2 - ep2 * rise1 * cosV * north2 * sigma));
    path.distanceByEast = east2;
    path.distanceByNorth = north2;
    const toMetres = abs(reduced) * perSinSigma;
    const x = (east1 * sensor.eastX + north1 * sensor.northX) * toMetres;
    const y = (east1 * sensor.eastY + north1 * sensor.northY) * toMetres;
    const z = north1 * sensor.northZ * toMetres;
    setAzimuth(path, path.alongOf(x, y, z), path.leftOf(x, y, z), reduced * north2, -reduced * east2);
    return;
  }
}
