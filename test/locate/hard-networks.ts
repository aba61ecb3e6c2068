// Seeded networks whose geometry gives false minima and long, curved valleys, with honest noise. Paths are great circles
// by the haversine formula, which shares nothing with the engines.
import { locate, Status, toReportBatch } from '../../src/index.js';
import { microseconds, seeded } from '../support/forward-model.js';

const RADIUS_M = 6371008.7714;
const RAD = Math.PI / 180;

function between(from, to) {
  const [a, b, turn] = [from.lat * RAD, to.lat * RAD, (to.lon - from.lon) * RAD];
  const half = Math.sin((b - a) / 2) ** 2 + Math.cos(a) * Math.cos(b) * Math.sin(turn / 2) ** 2;
  const north = Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(turn);
  return {
    distanceM: 2 * RADIUS_M * Math.asin(Math.sqrt(half)),
    azimuthDeg: Math.atan2(Math.sin(turn) * Math.cos(b), north) / RAD,
  };
}

const at = (eastM, northM) => ({ lat: 47 + northM / 111.2e3, lon: 11 + eastM / 75.8e3 });

/** Each gives a network's sensors, and a function that draws a stroke. `spread` is uniform from -1 to 1. */
const coast =
  (reachM, widthM = 5e3) =>
  (count, spread) => ({
    places: Array.from({ length: count }, (_, i) =>
      at((i - (count - 1) / 2 + 0.2 * spread()) * 40e3, widthM * spread()),
    ),
    draw: () => at(reachM * spread(), reachM * spread()),
  });
const small = (reachM) => (count, spread) => ({
  places: Array.from({ length: count }, () => at(1e3 * spread(), 1e3 * spread())),
  draw: () => at(reachM * spread(), reachM * spread()),
});

export const HARD_NETWORKS = {
  'a coast, times': { layout: coast(200e3), method: 'time', sigmaTimeUs: 1 },
  'a straighter coast, times': { layout: coast(100e3, 1e3), method: 'time', sigmaTimeUs: 1 },
  'a coast, near strokes': { layout: coast(80e3, 3e3), method: 'time', sigmaTimeUs: 1 },
  'a coast, good times': { layout: coast(200e3), method: 'time', sigmaTimeUs: 0.2 },
  'a coast, bearings': { layout: coast(200e3), method: 'angle', sigmaTimeUs: 1 },
  'a coast, both': { layout: coast(200e3), method: 'both', sigmaTimeUs: 1 },
  '2 km, times, strokes within 2 km': { layout: small(2e3), method: 'time', sigmaTimeUs: 1 },
  '2 km, times, strokes within 20 km': { layout: small(20e3), method: 'time', sigmaTimeUs: 1 },
  '2 km, bearings, strokes within 20 km': { layout: small(20e3), method: 'angle', sigmaTimeUs: 1 },
  '2 km, both, strokes within 20 km': { layout: small(20e3), method: 'both', sigmaTimeUs: 1 },
  '2 km, both, strokes within 100 km': { layout: small(100e3), method: 'both', sigmaTimeUs: 1 },
};

/** Networks of 4 to 8 sensors. Counts the strokes by status, and as `misleading` the `ok` ones that lie over six axes off. */
export function sweep({ layout, ...options }, { networks, strokes, engine, seed = 1 }) {
  const { uniform, normal } = seeded(seed);
  const counts = { all: networks * strokes, ok: 0, ambiguous: 0, misleading: 0, axesM: [] };
  for (let n = 0; n < networks; n++) {
    const { places, draw } = layout(4 + (n % 5), () => 2 * uniform() - 1);
    const sensors = places.map((place, s) => ({ id: `S${s}`, ...place }));
    const truth = Array.from({ length: strokes }, draw);
    const reportOf = (sensor, place) => {
      const { distanceM, azimuthDeg } = between(sensor, place);
      const time = microseconds(distanceM / 299.792458 + options.sigmaTimeUs * normal());
      return { sensor: sensor.id, time, bearingDeg: (azimuthDeg + normal() + 360) % 360 };
    };
    const reports = truth.map((place) => ({ reports: sensors.map((sensor) => reportOf(sensor, place)) }));
    const found = locate(sensors, toReportBatch(sensors, reports), { ...options, engine, earth: 'sphere' });
    truth.forEach((place, k) => {
      counts.axesM.push(found.semiMajorM[k]);
      if (found.status[k] === Status.ambiguous) counts.ambiguous++;
      if (found.status[k] !== Status.ok) return;
      counts.ok++;
      const errorM = between({ lat: found.lat[k], lon: found.lon[k] }, place).distanceM;
      if (errorM > 6 * found.semiMajorM[k]) counts.misleading++;
    });
  }
  return counts;
}
