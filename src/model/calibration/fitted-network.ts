// Checks a calibration against the network and the options that it is used with. A file written by hand or by an early
// release records less, and only what it records is checked.
import { SfericError } from '../errors.js';
import { EARTHS, PATHS, type LocateOptions } from '../options.js';
import { idInReports, scheduleOf, secondsOf } from '../periods.js';
import type { Position, Sensor } from '../sensor.js';
import { RAD_PER_DEG, SPEED_OF_LIGHT, wrap180 } from '../units.js';
import type { Warning } from '../warnings.js';
import { calibrationOf, type Calibration, type SensorCalibration } from './calibration.js';
import type { FittedCalibration } from './fitted.js';

const M_PER_DEG = 111_200;
/** For radio, a smaller move is rounding. Slower signals resolve a hundredth of these lengths. */
const MOVED_M = 5;
/** A larger move is no better survey of the same mast, but another site with other errors. */
const OTHER_SITE_M = 2000;
const MAX_NAMED = 5;
const SIGMAS = ['sigmaTimeUs', 'sigmaAngleDeg'] as const;
/** A sigma that is this much lower than the fitted one, relative to the other sensors', undoes the down-weighting. */
const UNDONE_RATIO = 1.5;

type Recorded = Calibration & Partial<Pick<FittedCalibration, 'verdict' | 'network' | 'health' | 'settings'>>;

/** The codes of the warnings that say that the calibration was fitted for something else. */
export const MISMATCH_CODES: readonly string[] = ['other-network', 'other-settings', 'sensor-moved'];

/** The Unix seconds of the first and the last fitted stroke. NaN if the file does not say. */
export function fittedPeriodS(calibration?: Recorded): [number, number] {
  return [secondsOf(calibration?.period?.from), secondsOf(calibration?.period?.to)];
}

function listed(names: readonly string[]): string {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
  return names.slice(0, MAX_NAMED).join(', ') + more;
}

const lengthScale = ({ settings }: Recorded): number =>
  (settings?.speed ?? SPEED_OF_LIGHT) > SPEED_OF_LIGHT / 10 ? 1 : 0.01;

/** How far a sensor is from where the calibration's entry `key` has it. 0 if the file does not say. */
function movedM(calibration: Recorded, key: string, { lat, lon, heightM = 0 }: Sensor): number {
  const then = calibration.network?.find(({ id }) => id === key);
  if (!then) return 0;
  const apartM = (other: Position): number =>
    M_PER_DEG * Math.hypot(lat - other.lat, wrap180(lon - other.lon) * Math.cos(lat * RAD_PER_DEG));
  const climbM = calibration.settings?.path === 'line-of-sight' ? heightM - (then.heightM ?? 0) : 0;
  const distanceM = Math.hypot(apartM(then), climbM);
  // A misplaced sensor may since have been listed at its true position.
  const entry = calibrationOf(calibration, key);
  const fitted = [entry, ...(entry?.changes ?? [])].flatMap((part) => part?.fittedPosition ?? []);
  return fitted.some((position) => apartM(position) < distanceM / 2) ? 0 : distanceM;
}

/** For each sensor, the key of the calibration's entry that bears its name, if any. */
function keysOf(sensors: readonly Sensor[], calibration: Recorded): (string | undefined)[] {
  const has = (key: string): boolean => Object.hasOwn(calibration.sensors, key);
  const keys = sensors.map(({ id }) => (has(id) ? id : undefined));
  // A sensor that got periods after the fit: its entry belongs to the period that was fitted, and to no other.
  const [firstS, lastS] = fittedPeriodS(calibration);
  const middleS = (firstS + lastS) / 2;
  for (const { id, spans } of scheduleOf(sensors)) {
    if (!has(id) || spans.some(({ index }) => keys[index] === id)) continue;
    const nearestM = Math.min(...spans.map(({ index }) => movedM(calibration, id, sensors[index])));
    const fitted =
      spans.find(({ fromS, toS }) => fromS <= middleS && middleS < toS) ??
      spans.find(({ index }) => movedM(calibration, id, sensors[index]) === nearestM)!;
    keys[fitted.index] ??= id;
  }
  return keys;
}

/** The calibration with an entry under each id that it holds for. A sensor in a new period or at a new site has none. */
export function applicableCalibration(sensors: readonly Sensor[], calibration: Calibration): Calibration {
  const limitM = OTHER_SITE_M * lengthScale(calibration);
  const entries = keysOf(sensors, calibration).flatMap((key, s): [string, SensorCalibration][] =>
    key === undefined || movedM(calibration, key, sensors[s]) > limitM
      ? []
      : [[sensors[s].id, calibration.sensors[key]]],
  );
  return { ...calibration, sensors: Object.fromEntries(entries) };
}

/**
 * What the user should know before trusting positions made with this calibration. It throws where they would be wrong,
 * unless `force` is set.
 */
export function checkTrust(sensors: readonly Sensor[], options: LocateOptions): Warning[] {
  const calibration: Recorded | undefined = options.calibration;
  if (!calibration) return [];
  const { verdict } = calibration;
  const findings: Finding[] = [
    ...(verdict && verdict.level !== 'sound'
      ? [
          {
            code: `${verdict.level}-calibration`,
            message: `the calibration is ${verdict.level}: ${verdict.reasons.join(' ')}`,
            stops: verdict.level === 'unsound',
          },
        ]
      : []),
    ...checkSensors(sensors, calibration),
    ...checkSettings(calibration, options),
    ...checkSigmas(sensors, calibration, options),
  ];
  const fatal = options.force ? undefined : findings.find(({ stops }) => stops);
  if (fatal) throw new SfericError(`${fatal.message.replace(/\.$/, '')}. To apply it anyway, give --force`);
  return findings.map(({ code, message }) => ({ code, message }));
}

interface Finding extends Warning {
  readonly stops?: boolean;
}

function checkSensors(sensors: readonly Sensor[], calibration: Recorded): Finding[] {
  const keys = keysOf(sensors, calibration);
  const applied = applicableCalibration(sensors, calibration).sensors;
  const moved = sensors.flatMap((sensor, s) => {
    const distanceM = movedM(calibration, keys[s] ?? sensor.id, sensor);
    return distanceM > MOVED_M * lengthScale(calibration) ? `"${sensor.id}" by ${+distanceM.toPrecision(2)} m` : [];
  });
  const lacking = sensors.filter(({ id }) => !Object.hasOwn(applied, id)).map(({ id }) => `"${id}"`);
  const countOf = (ids: readonly string[]): number => new Set(ids.map(idInReports)).size;
  const fittedCount = countOf(Object.keys(calibration.sensors));
  const shared = Object.keys(applied).length;
  const remedy = 'give the sensors that it was fitted with, or calibrate again';
  if (2 * shared < Math.min(countOf(sensors.map(({ id }) => id)), fittedCount)) {
    const how = moved.length > 0 ? `these have moved: ${listed(moved)}` : `it lacks ${listed(lacking)}`;
    const message = `the calibration is another network's: only ${shared} of its ${fittedCount} sensors are here, and ${how}; ${remedy}`;
    return [{ code: 'other-network', message, stops: true }];
  }
  const findings: Finding[] = [];
  if (moved.length > 0) {
    const message = `the calibration was fitted with other positions of the sensors, which have moved: ${listed(moved)}; ${remedy}`;
    findings.push({ code: 'sensor-moved', message });
  }
  if (lacking.length > 0) {
    const message = `the calibration lacks ${listed(lacking)}: used uncorrected`;
    findings.push({ code: 'uncalibrated-sensor', message });
  }
  return findings;
}

/** Clock offsets and the stretch hold only for the path, the earth and the speed that they were fitted with. */
function checkSettings({ settings }: Recorded, options: LocateOptions): Finding[] {
  const defaults = { path: PATHS[0], earth: EARTHS[0], speed: SPEED_OF_LIGHT };
  return (['path', 'earth', 'speed'] as const).flatMap((name) => {
    const [then, now] = [settings?.[name], options[name] ?? defaults[name]];
    if (then === undefined || then === now) return [];
    return {
      code: 'other-settings',
      message: `the calibration was fitted under --${name} ${then} and is used under ${now}; give --${name} ${then}, or calibrate again`,
      // A setting that was left out is a mistake, and one that was given is a trial. A geodesic is as long as the default path.
      stops: now === defaults[name] && then !== 'geodesic',
    };
  });
}

function checkSigmas(sensors: readonly Sensor[], calibration: Recorded, options: LocateOptions): Finding[] {
  const inUse = keepDownWeighting(sensors, calibration).map((sensor) => ({
    ...sensor,
    sigmaTimeUs: options.sigmaTimeUs ?? sensor.sigmaTimeUs,
    sigmaAngleDeg: options.sigmaAngleDeg ?? sensor.sigmaAngleDeg,
  }));
  return keepDownWeighting(inUse, calibration)
    .filter((sensor, s) => sensor !== inUse[s])
    .map(({ id }) => ({
      code: 'sigma-overridden',
      message: `the calibration gives the noisy sensor "${id}" less weight, but the sigmas given override that; leave them out of the sensors and the options`,
    }));
}

/**
 * A sensor's sigmas outrank a calibration's, but they are usually nominal and alike for all. This gives each noisy sensor
 * the sigma that keeps its fitted ratio to the others'. Other sensors are returned as they are.
 */
export function keepDownWeighting(sensors: readonly Sensor[], calibration?: Recorded): Sensor[] {
  const health: FittedCalibration['health'] = Array.isArray(calibration?.health) ? calibration.health : [];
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
