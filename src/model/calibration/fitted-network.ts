// Checks a calibration against the network and the options that it is used with. A file written by hand or by release
// 0.1 records less, and only what it records is checked.
import * as v from 'valibot';
import type { LocateOptions } from '../options.js';
import type { Position, Sensor } from '../sensor.js';
import { RAD_PER_DEG, SPEED_OF_LIGHT, wrap180 } from '../units.js';
import { calibrationOf, type Calibration } from './calibration.js';
import { changedSettings } from './changed-settings.js';
import type { FittedCalibration } from './fitted.js';

const number = v.number('must be a number');
const text = v.string('must be text');
const listOf = (item: v.GenericSchema): v.GenericSchema => v.array(item, 'must be a list');

/** The schemas of the fields that are read here. */
export const TRUST_FIELDS = {
  network: v.optional(
    listOf(v.object({ id: text, lat: number, lon: number, heightM: v.optional(number) }, 'must be given')),
  ),
  verdict: v.optional(v.object({ level: text, reasons: listOf(text) }, 'must be given')),
};

const M_PER_DEG = 111_200;
/** A sensor has moved if it is this far from where it was listed: 5 m for radio, and 5 cm for slower signals. */
const movedM = (speed: number): number => (speed > SPEED_OF_LIGHT / 10 ? 5 : 0.05);
const NAMED_SENSORS = 5;
const SIGMAS = ['sigmaTimeUs', 'sigmaAngleDeg'] as const;
/** A sigma that is this much lower than the fitted one, relative to the other sensors', undoes the down-weighting. */
const UNDONE_RATIO = 1.5;

type Recorded = Calibration & Partial<Pick<FittedCalibration, 'verdict' | 'network' | 'health'>>;

/** What the user should know before trusting positions made with this calibration. */
export function trustWarnings(sensors: readonly Sensor[], options: LocateOptions): string[] {
  const calibration: Recorded | undefined = options.calibration;
  if (!calibration) return [];
  const { verdict } = calibration;
  const moved = movedSensors(sensors, calibration, options);
  const more = moved.length > NAMED_SENSORS ? ` and ${moved.length - NAMED_SENSORS} more` : '';
  const inUse = keepDownWeighting(sensors, calibration).map((sensor) => ({
    ...sensor,
    sigmaTimeUs: options.sigmaTimeUs ?? sensor.sigmaTimeUs,
    sigmaAngleDeg: options.sigmaAngleDeg ?? sensor.sigmaAngleDeg,
  }));
  const undone = raiseNoisySigmas(inUse, calibration).filter((sensor, s) => sensor !== inUse[s]);
  return [
    verdict && verdict.level !== 'sound' && `the calibration is ${verdict.level}: ${verdict.reasons.join(' ')}`,
    moved.length > 0 &&
      `the calibration was fitted with other positions of the sensors, which have moved: ${moved.slice(0, NAMED_SENSORS).join(', ')}${more}; give the sensors that it was fitted with, or calibrate again`,
    ...changedSettings(calibration, options),
    ...undone.map(
      ({ id }) =>
        `the calibration gives the noisy sensor "${id}" less weight, but the sigmas given override that; leave them out of the sensors and the options`,
    ),
  ].filter((warning) => typeof warning === 'string');
}

function movedSensors(sensors: readonly Sensor[], calibration: Recorded, options: LocateOptions): string[] {
  const listed = new Map(calibration.network?.map((sensor) => [sensor.id, sensor]));
  return sensors.flatMap(({ id, lat, lon, heightM = 0 }) => {
    const then = listed.get(id);
    if (!then) return [];
    const apartM = (other: Position): number =>
      M_PER_DEG * Math.hypot(lat - other.lat, wrap180(lon - other.lon) * Math.cos(lat * RAD_PER_DEG));
    const distanceM = Math.hypot(apartM(then), options.path === 'line-of-sight' ? heightM - (then.heightM ?? 0) : 0);
    const isNear = (other: Position): boolean => apartM(other) < distanceM / 2;
    // A misplaced sensor may since have been listed at its true position.
    const own = calibrationOf(calibration, id);
    if ([own, ...(own?.changes ?? [])].some((part) => part?.fittedPosition && isNear(part.fittedPosition))) return [];
    if (!(distanceM > movedM(options.speed ?? SPEED_OF_LIGHT))) return [];
    return `"${id}" by ${Number(distanceM.toPrecision(2))} m`;
  });
}

/**
 * A sensor's own sigmas outrank a calibration's, but they are usually nominal and alike for all. This raises those of
 * the noisy sensors. A calibration that does not record its network is older than this rule, and is left as it was.
 */
export function keepDownWeighting(sensors: readonly Sensor[], calibration?: Recorded): readonly Sensor[] {
  return calibration?.network ? raiseNoisySigmas(sensors, calibration) : sensors;
}

/** Gives each noisy sensor the sigma that keeps its fitted ratio to the others'. Other sensors are returned as they are. */
function raiseNoisySigmas(sensors: readonly Sensor[], calibration: Recorded): Sensor[] {
  const health: FittedCalibration['health'] = Array.isArray(calibration.health) ? calibration.health : [];
  const noisy = new Set(health.flatMap((fault) => (fault?.kind === 'noisy' ? fault.sensor : [])));
  return sensors.map((sensor) => {
    if (!noisy.has(sensor.id)) return sensor;
    for (const name of SIGMAS) {
      const fitted = ({ id }: Sensor): number => calibrationOf(calibration, id)?.[name] ?? NaN;
      const scales = sensors
        .filter((other) => !noisy.has(other.id) && fitted(other) > 0)
        .map((other) => (other[name] ?? fitted(other)) / fitted(other))
        .sort((a, b) => a - b);
      const sigma = fitted(sensor) * scales[scales.length >> 1];
      if (sigma > UNDONE_RATIO * (sensor[name] ?? Infinity)) sensor = { ...sensor, [name]: sigma };
    }
    return sensor;
  });
}
