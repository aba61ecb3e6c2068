import { SfericError } from './errors.js';
import { MAX_SENSORS } from './limits.js';
import { namePeriods, scheduleOf, type Period, type Schedule } from './periods.js';

/** A place on the WGS84 ellipsoid, in degrees. */
export interface Position {
  readonly lat: number;
  readonly lon: number;
  /** Above the ellipsoid. Only the `line-of-sight` path reads it. */
  readonly heightM?: number;
}

export interface Sensor extends Position, Period {
  readonly id: string;
  /** Other names by which a file of reports may call it. */
  readonly aliases?: readonly string[];
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
}

/** What is wrong with a position, or undefined. Longitudes may run from -180 to 180 or from 0 to 360. */
export function positionProblem({ lat, lon, heightM = 0 }: Position): string | undefined {
  if (!Number.isFinite(lat) || !Number.isFinite(lon)) return 'lat and lon must be numbers, in decimal degrees';
  if (Math.abs(lat) > 20_000)
    return `latitude ${lat} is outside -90 to 90; if the coordinates are projected (UTM), convert them, and give decimal degrees`;
  if (Math.abs(lat) > 90) {
    const remedy = Math.abs(lon) <= 90 && Math.abs(lat) <= 360 ? 'are lat and lon swapped?' : 'give decimal degrees';
    return `latitude ${lat} is outside -90 to 90; ${remedy}`;
  }
  if (lon < -180 || lon > 360) return `longitude ${lon} is outside -180 to 360; give decimal degrees`;
  return Number.isFinite(heightM) ? undefined : 'the height must be a number of metres';
}

/** What is wrong with a sensor, or undefined. */
export function sensorProblem(sensor: Sensor): string | undefined {
  if (typeof sensor.id !== 'string' || sensor.id === '') return 'the id must be text, and not empty';
  for (const sigma of [sensor.sigmaAngleDeg, sensor.sigmaTimeUs]) {
    if (sigma !== undefined && !(Number.isFinite(sigma) && sigma > 0)) return `sigma ${sigma} must be above zero`;
  }
  return positionProblem(sensor);
}

/** Each row's index by its id, which for a sensor with several periods is as `namePeriods` gives it. */
export interface SensorIndex extends ReadonlyMap<string, number> {
  readonly schedule?: Schedule;
}

/** Checks a network and returns each id's index in it. */
export function indexSensors(sensors: readonly Sensor[]): SensorIndex {
  if (sensors.length > MAX_SENSORS) {
    throw new SfericError(`${sensors.length} sensors are more than the limit of ${MAX_SENSORS}; split the network`);
  }
  const refuse = ({ id }: Sensor, problem?: string): void => {
    if (problem) throw new SfericError(`sensor "${id}": ${problem}`);
  };
  for (const sensor of sensors) refuse(sensor, sensorProblem(sensor));
  const index = new Map<string, number>();
  for (const sensor of namePeriods(sensors)) {
    if (index.has(sensor.id)) refuse(sensor, 'it is listed twice; give each sensor its own id');
    index.set(sensor.id, index.size);
  }
  return Object.assign(index, { schedule: scheduleOf(sensors) });
}
