// Mistakes that all sensors may share. Both `locate` and `calibrate` undo each, to see whether the strokes then fit.
import type { Sensor } from '../../model/sensor.js';
import { wrap180 } from '../../model/units.js';

interface Convention {
  /** Completes "the bearings are". */
  readonly how: string;
  /** Completes "the bearings seem to", and gives the remedy. */
  readonly suspicion: string;
  readonly toAzimuth: (deg: number) => number;
}

/** Ways to count a bearing other than clockwise from north. */
export const CONVENTIONS: readonly Convention[] = [
  {
    how: 'counter-clockwise',
    suspicion: 'run counter-clockwise, or the longitudes have the wrong sign',
    toAzimuth: (deg) => -deg,
  },
  {
    how: 'counter-clockwise from east',
    suspicion: 'run counter-clockwise from east; give them clockwise from north',
    toAzimuth: (deg) => 90 - deg,
  },
  {
    how: 'clockwise from east',
    suspicion: 'count from east; add 90 degrees',
    toAzimuth: (deg) => deg + 90,
  },
  {
    how: 'from south, or from the stroke to the sensor',
    suspicion: 'point away from the strokes; add 180 degrees',
    toAzimuth: (deg) => deg + 180,
  },
];

/** The sensors with lat and lon exchanged, or undefined if a longitude cannot be a latitude. */
export function swapCoordinates<Own extends Sensor>(sensors: readonly Own[]): Own[] | undefined {
  const swapped = sensors.map((sensor) => ({ ...sensor, lat: wrap180(sensor.lon), lon: sensor.lat }));
  return swapped.every(({ lat }) => Math.abs(lat) <= 90) ? swapped : undefined;
}
