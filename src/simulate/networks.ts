import { checkRange } from '../util/check-range.js';
import { MAX_SENSORS } from '../model/limits.js';
import type { Position, Sensor } from '../model/sensor.js';
import { checkPlace } from './options.js';
import { onSphere, radiusOfAreaFraction, travel } from './places.js';
import { createRandom } from './random.js';

/** Eight invented sites around the western Alps, about 450 km across. */
export function exampleNetwork(): Sensor[] {
  return [
    { id: 'S1', lat: 45.72, lon: 5.08 },
    { id: 'S2', lat: 47.21, lon: 6.12 },
    { id: 'S3', lat: 47.63, lon: 8.31 },
    { id: 'S4', lat: 46.84, lon: 9.93 },
    { id: 'S5', lat: 45.31, lon: 9.62 },
    { id: 'S6', lat: 44.52, lon: 7.71 },
    { id: 'S7', lat: 44.43, lon: 5.87 },
    { id: 'S8', lat: 46.24, lon: 7.42 },
  ];
}

export interface NetworkOptions {
  readonly centre?: Position;
  /** By default the sensors stand about 150 km apart. */
  readonly radiusM?: number;
  readonly seed?: number;
}

/** The radius of the disc that each sensor has to itself at that spacing. */
const OWN_RADIUS_M = 80e3;
const GOLDEN_ANGLE_RAD = Math.PI * (3 - Math.sqrt(5));

/** Sensors S1, S2 and so on, spread evenly over a disc: a sunflower spiral with random jitter. */
export function simulateNetwork(count: number, options: NetworkOptions = {}): Sensor[] {
  const { centre = { lat: 46, lon: 8 }, radiusM = OWN_RADIUS_M * Math.sqrt(count), seed = 1 } = options;
  checkRange('the number of sensors', count, 1, MAX_SENSORS, true);
  checkRange('radiusM', radiusM, 1, Infinity);
  checkRange('seed', seed, 0, undefined, true);
  checkPlace('the centre', centre);
  const random = createRandom(seed, 'layout');
  const shakeM = radiusOfAreaFraction(radiusM, 1 / count) / 2;
  const rounded = (deg: number): number => Number(deg.toFixed(6));
  return Array.from({ length: count }, (_, i) => {
    const seat = travel(onSphere(centre), i * GOLDEN_ANGLE_RAD, radiusOfAreaFraction(radiusM, (i + 0.5) / count));
    const { lat, lon } = travel(onSphere(seat), random.between(0, 2 * Math.PI), random.between(0, shakeM));
    return { id: `S${i + 1}`, lat: rounded(lat), lon: rounded(lon) };
  });
}
