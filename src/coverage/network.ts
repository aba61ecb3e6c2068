// What coverage takes each sensor to detect and to measure: from the calibration, or else from defaults.
import { DEFAULT_ATTENUATION_M, pathLoss } from '../current/strength.js';
import { placeStations } from '../locate/changes.js';
import { median } from '../math/statistics.js';
import { calibrationOf, type Calibration, type SensorCalibration } from '../model/calibration/calibration.js';
import type { FittedSensor } from '../model/calibration/fitted.js';
import type { SensorDetection } from '../model/calibration/signals.js';
import type { LocateOptions } from '../model/options.js';
import { scheduleOf } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { currentsOf, strengthsOf } from '../simulate/amplitudes.js';

export const DEFAULT_HALF_RANGE_M = 400e3;
const DEFAULT_DETECTION = { softness: 0.1, efficiency: 0.9 };

export interface Station {
  /** At its latest known position. */
  readonly sensor: Sensor;
  /** Its period in the sensors file ends before another row's. */
  readonly retired: boolean;
  /** At gain 1. */
  readonly detection: SensorDetection;
  /** NaN where its amplitudes are unknown. */
  readonly gain: number;
  readonly hasTime: boolean;
  readonly hasBearing: boolean;
}

export interface CoverageNetwork {
  readonly stations: readonly Station[];
  readonly strengths: readonly number[];
  readonly attenuationM: number;
  /** The calibration without the sensors' own corrections, which exact reports do not need. */
  readonly calibration?: Calibration;
  /** Where detection comes from, as a sentence. */
  readonly source: string;
}

export function coverageNetwork(
  sensors: readonly Sensor[],
  { calibration, method }: LocateOptions,
  halfRangeM?: number,
): CoverageNetwork {
  const entries: Partial<FittedSensor>[] = sensors.map(
    ({ id }) => (calibrationOf(calibration, id) as FittedSensor) ?? {},
  );
  const { attenuationM = DEFAULT_ATTENUATION_M, strengths: fittedStrengths = [] } = calibration?.signals ?? {};
  const strengths = fittedStrengths.length > 0 ? fittedStrengths : strengthsOf(currentsOf({}));
  const usesFitted = halfRangeM === undefined && fittedStrengths.length > 0;
  const fitted = entries.map(({ detection, gain = 1 }) =>
    usesFitted && detection ? { ...detection, threshold: detection.threshold / gain } : undefined,
  );
  const known = fitted.filter((own) => own !== undefined);
  const usualOf = (name: 'threshold' | 'softness' | 'efficiency'): number => median(known.map((own) => own[name]));
  const rangeM = halfRangeM ?? DEFAULT_HALF_RANGE_M;
  const fallback =
    known.length > 0
      ? { threshold: usualOf('threshold'), softness: usualOf('softness'), efficiency: usualOf('efficiency') }
      : { ...DEFAULT_DETECTION, threshold: median(strengths) * Math.exp(-pathLoss(rangeM, attenuationM)) };
  const lacking = sensors.filter((_, s) => !fitted[s]).map(({ id }) => `"${id}"`);
  const placements = placeStations(sensors, calibration);
  const placed = sensors.map((sensor) => placements.findLast((own) => own.sensor.id === sensor.id)?.sensor ?? sensor);
  const plainEntries = sensors.flatMap((sensor, s): [string, SensorCalibration][] => {
    const { lat, lon } = placed[s];
    const moved = lat !== sensor.lat || lon !== sensor.lon;
    const entry = { ...withoutCorrections(entries[s]), ...(moved && { fittedPosition: { lat, lon } }) };
    return calibrationOf(calibration, sensor.id) ? [[sensor.id, entry]] : [];
  });
  const retired = retiredRows(sensors);
  const hasAmplitudes = entries.some(({ gain }) => gain);
  return {
    stations: placed.map((sensor, s) => ({
      sensor,
      retired: retired.has(s),
      detection: fitted[s] ?? fallback,
      gain: entries[s].gain ?? (hasAmplitudes ? 1 : NaN),
      hasTime: method !== 'angle' && entries[s].counts?.times !== 0,
      hasBearing: method !== 'time' && entries[s].counts?.bearings !== 0,
    })),
    strengths,
    attenuationM,
    calibration: calibration && { ...calibration, sensors: Object.fromEntries(plainEntries) },
    source:
      known.length === 0
        ? `Detection is assumed, not measured: each sensor reaches the median stroke at ${rangeM / 1000} km, and reports ${100 * DEFAULT_DETECTION.efficiency} % of what it reaches.`
        : `Detection is as the calibration measured it${lacking.length > 0 ? `, and as its median sensor's for ${lacking.join(', ')}` : ''}.`,
  };
}

function retiredRows(sensors: readonly Sensor[]): Set<number> {
  const spans = scheduleOf(sensors).flatMap((own) => own.spans);
  const lastS = spans.length < sensors.length ? Infinity : Math.max(...spans.map(({ toS }) => toS));
  return new Set(spans.filter(({ toS }) => toS < lastS).map(({ index }) => index));
}

const CORRECTIONS = [
  'mirrored',
  'rotationDeg',
  'sinDeg',
  'cosDeg',
  'clockDrift',
  'fittedPosition',
  'changes',
  'clockOffsetUs',
];

const withoutCorrections = (own: SensorCalibration): SensorCalibration =>
  Object.fromEntries(Object.entries(own).filter(([name]) => !CORRECTIONS.includes(name)));
