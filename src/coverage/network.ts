// What coverage takes each sensor to detect and to measure: from the calibration, or else from defaults.
import { DEFAULT_ATTENUATION_M, pathLoss } from '../current/strength.js';
import { placeStations } from '../locate/changes.js';
import { median } from '../math/statistics.js';
import { calibrationOf, type Calibration, type SensorCalibration } from '../model/calibration/calibration.js';
import { applicableCalibration } from '../model/calibration/fitted-network.js';
import type { FittedCalibration, FittedSensor } from '../model/calibration/fitted.js';
import type { SensorDetection } from '../model/calibration/signals.js';
import type { LocateOptions } from '../model/options.js';
import { idInReports } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { currentsOf, strengthsOf } from '../simulate/amplitudes.js';
import { listIds, type MeasurementCounts } from './sensor-lists.js';

const DEFAULT_HALF_RANGE_M = 400e3;
const DEFAULT_DETECTION = { softness: 0.1, efficiency: 0.9 };

export interface NetworkOptions extends LocateOptions {
  /** How far a sensor reaches the median stroke. It replaces the calibration's detection; without either, 400 km. */
  readonly halfRangeM?: number;
  /** For each sensor, what it measured in some reports. It stands in where the calibration does not say. */
  readonly counts?: readonly MeasurementCounts[];
}

export interface Station {
  /** At its latest known position. */
  readonly sensor: Sensor;
  /** The network that was calibrated did not have it; or without a calibration, it is in none of the reports. */
  readonly isAdded: boolean;
  /** Undefined where nothing is known of its reports. */
  readonly counts: MeasurementCounts | undefined;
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
  /** Without the sensors' corrections, which exact reports do not need, and without cloud pulses, since none is tried. */
  readonly calibration?: Calibration;
  /** Where detection and the kinds of measurement come from, in sentences. */
  readonly assumptions: readonly string[];
}

export function coverageNetwork(sensors: readonly Sensor[], options: NetworkOptions): CoverageNetwork {
  const { calibration, halfRangeM, method } = options;
  const applicable = calibration && applicableCalibration(sensors, calibration);
  const entries = sensors.map(({ id }): Partial<FittedSensor> | undefined => calibrationOf(applicable, id));
  const { attenuationM = DEFAULT_ATTENUATION_M, strengths: fittedStrengths = [] } = calibration?.signals ?? {};
  const strengths = fittedStrengths.length > 0 ? fittedStrengths : strengthsOf(currentsOf({}));
  const usesFitted = halfRangeM === undefined && fittedStrengths.length > 0;
  const fitted = entries.map(({ detection, gain = 1 } = {}) =>
    usesFitted && detection ? { ...detection, threshold: detection.threshold / gain } : undefined,
  );
  const known = fitted.filter((detection) => detection !== undefined);
  const rangeM = halfRangeM ?? DEFAULT_HALF_RANGE_M;
  const fallback =
    known.length > 0
      ? medianDetection(known)
      : { ...DEFAULT_DETECTION, threshold: median(strengths) * Math.exp(-pathLoss(rangeM, attenuationM)) };
  const lacking = sensors.filter((_, s) => !fitted[s]).map(({ id }) => id);

  const calibrated = (calibration as Partial<FittedCalibration> | undefined)?.network?.map(({ id }) => idInReports(id));
  const isAdded = sensors.map(({ id }, s) =>
    calibration
      ? !entries[s] && !calibrated?.includes(idInReports(id))
      : !!options.counts && !hasReported(options.counts[s]),
  );
  // The fit leaves out a sensor that reported nothing.
  const isSilent = (s: number): boolean => !!calibration && !calibrationOf(calibration, sensors[s].id) && !isAdded[s];
  const counts = sensors.map((_, s) => entries[s]?.counts ?? (isSilent(s) ? SILENT : options.counts?.[s]));
  const [times, bearings] = [measuring('times', counts), measuring('bearings', counts)];

  const placements = placeStations(sensors, calibration);
  const placed = sensors.map((sensor) => placements.findLast((at) => at.sensor.id === sensor.id)?.sensor ?? sensor);
  const uncorrected = sensors.flatMap((sensor, s): [string, SensorCalibration][] => {
    const { lat, lon } = placed[s];
    const moved = lat !== sensor.lat || lon !== sensor.lon;
    const entry = entries[s];
    return entry ? [[sensor.id, { ...withoutCorrections(entry), ...(moved && { fittedPosition: { lat, lon } }) }]] : [];
  });
  const hasAmplitudes = entries.some((entry) => entry?.gain);
  const stations = placed.map((sensor, s) => ({
    sensor,
    isAdded: isAdded[s],
    counts: counts[s],
    detection: fitted[s] ?? fallback,
    gain: entries[s]?.gain ?? (hasAmplitudes ? 1 : NaN),
    hasTime: method !== 'angle' && times[s],
    hasBearing: method !== 'time' && bearings[s],
  }));
  return {
    stations,
    strengths,
    attenuationM,
    calibration: calibration && { ...calibration, sky: undefined, sensors: Object.fromEntries(uncorrected) },
    assumptions: [
      known.length === 0
        ? `Detection is assumed, not measured: each sensor reaches the median stroke at ${rangeM / 1000} km, and reports ${100 * DEFAULT_DETECTION.efficiency} % of what it reaches.`
        : `Detection is as the calibration measured it.${lacking.length > 0 ? ` It has too few reports of ${listIds(lacking)}, which are taken to be like its median sensor.` : ''}`,
      describeMeasurements(stations),
    ],
  };
}

const SILENT: MeasurementCounts = { times: 0, bearings: 0 };

function medianDetection(all: readonly SensorDetection[]): SensorDetection {
  const of = (name: 'threshold' | 'softness' | 'efficiency'): number => median(all.map((one) => one[name]));
  return { threshold: of('threshold'), softness: of('softness'), efficiency: of('efficiency') };
}

const hasReported = (count?: MeasurementCounts): count is MeasurementCounts =>
  !!count && count.times + count.bearings > 0;

/** Whether each sensor measures this kind. One without reports is taken to measure what most of the others do. */
function measuring(kind: keyof MeasurementCounts, counts: readonly (MeasurementCounts | undefined)[]): boolean[] {
  const reporting = counts.filter(hasReported);
  const mostDo = 2 * reporting.filter((count) => count[kind] > 0).length >= reporting.length;
  return counts.map((count) => (hasReported(count) ? count[kind] > 0 : mostDo));
}

function describeMeasurements(stations: readonly Station[]): string {
  const times = stations.filter(({ hasTime }) => hasTime).length;
  const bearings = stations.filter(({ hasBearing }) => hasBearing).length;
  if (bearings === 0) return 'Strokes are located by times alone.';
  if (times === 0) return 'Strokes are located by bearings alone.';
  if (stations.some(({ counts }) => hasReported(counts))) {
    return `Of the ${stations.length} sensors, ${times} measure times and ${bearings} bearings.`;
  }
  return 'Every sensor is assumed to measure times and bearings; for a network without bearings, give --method time.';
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

const withoutCorrections = (entry: SensorCalibration): SensorCalibration =>
  Object.fromEntries(Object.entries(entry).filter(([name]) => !CORRECTIONS.includes(name)));
