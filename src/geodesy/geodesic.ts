// The geodesic: a series for short paths, and else Vincenty's inverse method (Survey Review 23, 1975), in vectors so
// that it holds at the poles.
//
//   u, v    the sensor and the stroke on the auxiliary unit sphere
//   shift   how far v is turned about the axis: the sphere's longitude difference less the ellipsoid's
//   sigma   the arc from u to v;   alpha0   the azimuth at the equator
//
// Near the antipode, where Vincenty's iteration does not settle, the same equation is solved by bisection.
import {
  CHORD_FLOOR_M,
  GEODESIC_NUDGE_RAD,
  GEODESIC_PLAIN_ROUNDS,
  GEODESIC_ROUNDS,
  GEODESIC_TOLERANCE_RAD,
  TINY,
} from './tolerances.js';
import type { EcefPoint } from './ecef-point.js';

/** The part of a PathGeometry (path.ts) that a geodesic fills in. */
interface TracedPath {
  distanceM: number;
  distanceByEast: number;
  distanceByNorth: number;
  setAzimuth(east: number, north: number, turnByEast: number, turnByNorth: number): void;
}

/**
 * A short geodesic as a series in its chord. Returns the length.
 *
 * A geodesic accelerates along the normal, so x and y swing like a pendulum through a phase whose square is about p,
 * and z swings faster by the factor a / b. Solving both for the first direction gives that of the chord with `lift`
 * added to its z. The length is the series of normal-section.ts, one term further. The terms in t and w allow for the
 * curvature changing along the way; their factors are a least-squares fit to GeographicLib's lengths all over WGS84.
 */
export function traceShortGeodesic(sensor: EcefPoint, stroke: EcefPoint, out: TracedPath): number {
  const { a, b, ep2 } = sensor.earth;
  const dx = stroke.x - sensor.x;
  const dy = stroke.y - sensor.y;
  const dz = stroke.z - sensor.z;
  const chord2 = dx * dx + dy * dy + dz * dz + CHORD_FLOOR_M * CHORD_FLOOR_M;
  const chord = Math.sqrt(chord2);
  const t = ep2 * ((stroke.z + sensor.z) / (2 * b)) ** 2;
  const w = (ep2 * dz * dz) / chord2;
  const p = (chord2 * (1 + w)) / (a * a * (1 + t));
  const u = p * (1 + w);
  const lift = ep2 * p * (1 / 6 + p / 40) * (dz + (sensor.z * p * (1 + ep2)) / 4);
  const awayEast = stroke.east(dx, dy);
  const awayNorth = stroke.north(dx, dy, dz);
  out.setAzimuth(sensor.east(dx, dy), sensor.north(dx, dy, dz + lift), awayNorth, -awayEast);
  out.distanceByEast = (awayEast * (1 + u / 8)) / chord;
  out.distanceByNorth = (awayNorth * (1 + u / 8)) / chord;
  return (out.distanceM = chord * (1 + u * (1 / 24 + u * (3 / 640 - t / 238.3 - w / 160.3 + u * (5 / 7168)))));
}

export function traceGeodesic(sensor: EcefPoint, stroke: EcefPoint, out: TracedPath): void {
  const { a, b, f, ep2 } = sensor.earth;
  const sinU = sensor.z / b;
  const sinV = stroke.z / b;
  const cosU = (sensor.x * sensor.eastY - sensor.y * sensor.eastX) / a;
  const cosV = (stroke.x * stroke.eastY - stroke.y * stroke.eastX) / a;
  const sinLon = sensor.east(stroke.eastY, -stroke.eastX);
  const cosLon = sensor.east(stroke.eastX, stroke.eastY);

  let low = -Math.PI * f;
  let high = Math.PI * f;
  for (let round = 1, shift = 0, nudge = TINY; ; round++) {
    const sinLambda = sinLon * Math.cos(shift) + cosLon * Math.sin(shift);
    const cosLambda = cosLon * Math.cos(shift) - sinLon * Math.sin(shift);
    // sin(sigma) times the direction of travel, on leaving.
    const east1 = cosV * sinLambda;
    const north1 = cosU * sinV - sinU * cosV * cosLambda + nudge;
    const sinSigma = Math.sqrt(east1 * east1 + north1 * north1);
    const cosSigma = sinU * sinV + cosU * cosV * cosLambda;
    const sigma = Math.atan2(sinSigma, cosSigma);
    const sinAlpha0 = (cosU * east1) / sinSigma;
    const cos2Alpha0 = sinU * sinU + ((cosU * north1) / sinSigma) ** 2;
    const cosMiddle = cosSigma - (2 * sinU * sinV) / (cos2Alpha0 + TINY);
    const cos2Middle = 2 * cosMiddle * cosMiddle - 1;
    const c = (f / 16) * cos2Alpha0 * (4 + f * (4 - 3 * cos2Alpha0));
    const next = (1 - c) * f * sinAlpha0 * (sigma + c * sinSigma * (cosMiddle + c * cosSigma * cos2Middle));
    if (Math.abs(next - shift) > GEODESIC_TOLERANCE_RAD && round < GEODESIC_ROUNDS) {
      if (round > GEODESIC_PLAIN_ROUNDS) {
        if (next > shift) low = shift;
        else high = shift;
      }
      if (round >= GEODESIC_PLAIN_ROUNDS) nudge = GEODESIC_NUDGE_RAD;
      shift = round < GEODESIC_PLAIN_ROUNDS ? next : (low + high) / 2;
      continue;
    }

    const k2 = ep2 * cos2Alpha0;
    const bigA = 1 + (k2 / 16384) * (4096 + k2 * (-768 + k2 * (320 - 175 * k2)));
    const bigB = (k2 / 1024) * (256 + k2 * (-128 + k2 * (74 - 47 * k2)));
    const third = (bigB / 6) * cosMiddle * (4 * sinSigma * sinSigma - 3) * (2 * cos2Middle - 1);
    out.distanceM = b * bigA * (sigma - bigB * sinSigma * (cosMiddle + (bigB / 4) * (cosSigma * cos2Middle - third)));

    // The distance grows along the direction of arrival, and the azimuth across it, by one over the reduced length.
    const east2 = (cosU * sinLambda) / sinSigma;
    const north2 = (cosU * sinV * cosLambda - sinU * cosV - nudge) / sinSigma;
    const rise = ((cosU * north1) / sinSigma) * cosV * north2;
    const reducedM = b * (sinSigma * (1 + k2 / 2) - (ep2 * rise * sigma) / 2);
    out.distanceByEast = east2;
    out.distanceByNorth = north2;
    const toMetres = Math.abs(reducedM) / sinSigma;
    out.setAzimuth(east1 * toMetres, north1 * toMetres, reducedM * north2, -reducedM * east2);
    return;
  }
}
