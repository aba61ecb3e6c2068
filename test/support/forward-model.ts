// What sensors would measure, worked out with textbook trigonometry, quadrature and GeographicLib. It shares nothing
// with the engines or the simulator.
import { randomLcg, randomNormal } from 'd3-random';
import { WGS84 } from './truth.js';

const A = 6378137;
const E2 = (2 - 1 / 298.257223563) / 298.257223563;
const RAD = Math.PI / 180;
const START_NS = 1720828200_000000000n;

const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
const minus = (u, v) => u.map((x, i) => x - v[i]);
const length = (u) => Math.hypot(...u);

function earthCentred({ lat, lon }, heightM = 0) {
  const n = A / Math.sqrt(1 - E2 * Math.sin(lat * RAD) ** 2);
  const axial = (n + heightM) * Math.cos(lat * RAD);
  return [axial * Math.cos(lon * RAD), axial * Math.sin(lon * RAD), (n * (1 - E2) + heightM) * Math.sin(lat * RAD)];
}

function axes({ lat, lon }) {
  const [sinLat, cosLat, sinLon, cosLon] = [lat, lon].flatMap((deg) => [Math.sin(deg * RAD), Math.cos(deg * RAD)]);
  return {
    east: [-sinLon, cosLon, 0],
    north: [-sinLat * cosLon, -sinLat * sinLon, cosLat],
    up: [cosLat * cosLon, cosLat * sinLon, sinLat],
  };
}

/** Sums chords of the section, whose points are found on rays from inside the earth, with one Richardson step. */
function sectionLength(from, to, pieces) {
  const [p, q] = [earthCentred(from), earthCentred(to)];
  const { up } = axes(from);
  const inside = p.map((x, i) => x - A * up[i]);
  const toward = minus(q, inside);
  const level = toward.map((x, i) => x - dot(toward, up) * up[i]);
  const angle = Math.atan2(length(level), dot(toward, up));
  const form = (u, v) => u[0] * v[0] + u[1] * v[1] + (u[2] * v[2]) / (1 - E2);
  const pointAt = (turn) => {
    const ray = up.map((x, i) => x * Math.cos(turn) + (level[i] / (length(level) || 1)) * Math.sin(turn));
    const [a, b, c] = [form(ray, ray), form(ray, inside), form(inside, inside) - A * A];
    return inside.map((x, i) => x + (ray[i] * (Math.sqrt(b * b - a * c) - b)) / a);
  };
  const points = Array.from({ length: 2 * pieces + 1 }, (_, i) => pointAt((angle * i) / (2 * pieces)));
  const sum = (stride) =>
    points.reduce(
      (total, point, i) => total + (i && i % stride === 0 ? length(minus(point, points[i - stride])) : 0),
      0,
    );
  return (4 * sum(1) - sum(2)) / 3;
}

export function truePath(from, to, path = 'normal-section') {
  if (path === 'geodesic') {
    const { s12, azi1 } = WGS84.Inverse(from.lat, from.lon, to.lat, to.lon);
    return { distanceM: s12, azimuthDeg: (azi1 + 360) % 360 };
  }
  const straight = path === 'line-of-sight';
  const chord = minus(earthCentred(to, straight ? to.heightM : 0), earthCentred(from, straight ? from.heightM : 0));
  const { east, north } = axes(from);
  return {
    distanceM: straight ? length(chord) : sectionLength(from, to, 2 + Math.ceil(length(chord) / 100e3)),
    azimuthDeg: (Math.atan2(dot(chord, east), dot(chord, north)) / RAD + 360) % 360,
  };
}

export function travel(from, azimuthDeg, distanceM) {
  const { lat2, lon2 } = WGS84.Direct(from.lat, from.lon, azimuthDeg, distanceM);
  return { lat: lat2, lon: lon2 };
}

export const network = (...places) => places.map(([lat, lon], i) => ({ id: `S${i + 1}`, lat, lon }));

/** A time so many microseconds after a fixed instant. */
export const microseconds = (us) => START_NS + BigInt(Math.round(us * 1000));

export function seeded(seed) {
  const uniform = randomLcg(seed);
  const normal = randomNormal.source(uniform)();
  const anywhere = () => ({ lat: Math.asin(2 * uniform() - 1) / RAD, lon: 360 * uniform() - 180 });
  const near = (centre, radiusM) => travel(centre, 360 * uniform(), radiusM * Math.sqrt(uniform()));
  const ring = (centre, radiusM, count) =>
    Array.from({ length: count }, (_, i) => ({
      id: `S${i + 1}`,
      ...travel(centre, (360 * (i + uniform() / 2)) / count, radiusM * (0.4 + 0.6 * uniform())),
    }));
  return { uniform, normal, anywhere, near, ring };
}

/** Each sensor's report of a stroke at time 0. */
export function measure(
  sensors,
  stroke,
  { path, method = 'both', normal = () => 0, sigmaTimeUs = 1, sigmaAngleDeg = 1 } = {},
) {
  return sensors.map((sensor) => {
    const { distanceM, azimuthDeg } = truePath(sensor, stroke, path);
    return {
      sensor: sensor.id,
      time: method === 'angle' ? undefined : microseconds(distanceM / 299.792458 + sigmaTimeUs * normal()),
      bearingDeg: method === 'time' ? undefined : (azimuthDeg + sigmaAngleDeg * normal() + 360) % 360,
    };
  });
}
