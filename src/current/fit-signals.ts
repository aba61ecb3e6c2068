// The part of a calibration that concerns the strength of signals. It is fitted on the sample, once that is located.
import { ecefPointOf } from '../geodesy/measure-path.js';
import { median, sum } from '../math/statistics.js';
import type { EcefPoint } from '../geodesy/ecef-point.js';
import type { SensorCalibration, SensorChange } from '../model/calibration/calibration.js';
import type { SensorFault } from '../model/calibration/fitted.js';
import type { NetworkSignals, SensorSignals } from '../model/calibration/signals.js';
import { formatTime } from '../model/time.js';
import type { Sensor } from '../model/sensor.js';
import type { StrokeBatch } from '../model/strokes.js';
import { binStrokes } from './binned-strokes.js';
import { AmplitudeConventions, backwardBearings } from './conventions.js';
import { fitDetection } from './detection.js';
import { findPolarities, fitGains } from './gains.js';
import { faultOfChange, findSignalChanges, type SignalChange } from './signal-changes.js';
import { DEFAULT_ATTENUATION_M, detectionChance, logStrengths, pathLoss } from './strength.js';

export interface FittedSignals {
  /** Absent if nothing could be learnt. */
  readonly network?: NetworkSignals;
  /** Both in the order of the sensors. The changes are those of gain and polarity. */
  readonly sensors: readonly SensorSignals[];
  readonly changes: readonly (readonly SensorChange[])[];
  readonly faults: readonly SensorFault[];
}

/** Sites and soils make gains differ by tens of percent. A gain is a fault beyond this factor from the median. */
const FAULTY_GAIN = 1.8;
const DISTANCES_KM = [50, 100, 200, 400, 800];

/** `corrections` tell which antennas are turned or mirrored. */
export function fitSignals(
  sensors: readonly Sensor[],
  strokes: StrokeBatch,
  attenuationM = DEFAULT_ATTENUATION_M,
  corrections: readonly SensorCalibration[] = sensors.map(() => ({})),
): FittedSignals {
  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const fitted = fitAmplitudes(sites, strokes, attenuationM, corrections);
  const { reversed, changes: found, rangeNormalised, signFollowsBearing } = fitted;
  const { sensors: detections, strengths } = fitDetection(binStrokes(sites, strokes, fitted.strengths, attenuationM));
  const gains = fitted.gains.map(Math.exp);
  // The saved gain and polarity are those at the start, and the changes follow from them.
  for (const { sensor, kind, fromS, ratio, ratioOutside } of found) {
    if (kind === 'gain') gains[sensor] *= fromS === undefined ? ratio : ratioOutside;
    else if (fromS === undefined) reversed[sensor] = !reversed[sensor];
  }
  const known = gains.filter(Boolean);
  const detects = detections.some(Boolean);
  const faults = found.map((change) => faultOfChange(sensors[change.sensor].id, change));

  const entries = sensors.map(({ id }, s): SensorSignals => {
    const [gain, detection] = [gains[s], detections[s]];
    const ratio = gain / median(known);
    const hasChanged = (kind: string): boolean => found.some((change) => change.sensor === s && change.kind === kind);
    // Of two sensors, either may be the wrong one.
    if (known.length > 2 && !hasChanged('gain') && Math.max(ratio, 1 / ratio) > FAULTY_GAIN) {
      faults.push({
        sensor: id,
        kind: 'gain',
        message: `its amplitudes are ${+ratio.toPrecision(2)} times the others'`,
      });
    }
    if (reversed[s] && !hasChanged('polarity')) {
      faults.push({ sensor: id, kind: 'polarity', message: "its amplitudes have the opposite sign to the others'" });
    }
    return {
      ...(gain > 0 && { gain }),
      ...(reversed[s] && { reversedPolarity: true }),
      ...(detection && {
        detection: {
          ...detection,
          threshold: detection.threshold * (gain || 1),
          byDistanceKm: Object.fromEntries(
            DISTANCES_KM.map((km) => {
              const loss = pathLoss(1000 * km, attenuationM);
              const chances = strengths.map((strength) => detectionChance(detection, Math.log(strength) - loss));
              return [km, +(sum(chances) / chances.length).toFixed(3)];
            }),
          ),
        },
      }),
    };
  });
  const network =
    detects || known.length > 0
      ? {
          attenuationM,
          ...(rangeNormalised && { rangeNormalised }),
          ...(signFollowsBearing && { signFollowsBearing }),
          ...(detects && { strengths }),
        }
      : undefined;
  const changes = sensors.map((_, s) => found.filter(({ sensor }) => sensor === s).flatMap(savedChanges));
  return { network, sensors: entries, changes, faults };
}

interface FittedAmplitudes extends ReturnType<typeof fitGains> {
  readonly reversed: boolean[];
  readonly changes: readonly SignalChange[];
  readonly rangeNormalised?: boolean;
  readonly signFollowsBearing?: boolean;
}

function fitAmplitudes(
  sites: readonly EcefPoint[],
  strokes: StrokeBatch,
  attenuationM: number,
  corrections: readonly SensorCalibration[],
): FittedAmplitudes {
  const { reports } = strokes;
  const { amplitude, sensor } = reports;
  if (!amplitude) {
    const strengths = new Float64Array(strokes.count).fill(NaN);
    return { gains: sites.map(() => NaN), strengths, reversed: [], changes: [] };
  }
  const logs = logStrengths(sites, strokes, attenuationM);
  const backward = backwardBearings(sites, corrections, strokes);
  const conventions = new AmplitudeConventions();
  conventions.add(strokes, logs, backward);
  const { rangeNormalised, signFollowsBearing } = conventions;
  const signs = new Float64Array(logs.length);
  for (let i = 0; i < logs.length; i++) {
    if (Number.isNaN(logs[i])) continue;
    if (rangeNormalised) logs[i] = Math.log(Math.abs(amplitude[i]));
    signs[i] = Math.sign(amplitude[i]) * (signFollowsBearing && backward[i] ? -1 : 1);
  }
  const fitted = fitGains(sites.length, reports, logs);
  const polarities = findPolarities(sites.length, reports, signs);
  for (let i = 0; i < logs.length; i++) {
    logs[i] -= fitted.gains[sensor[i]];
    signs[i] *= polarities[sensor[i]];
  }
  const changes = findSignalChanges(sites.length, strokes, { logStrengths: logs, signs });
  return {
    ...fitted,
    reversed: Array.from(polarities, (polarity) => polarity < 0),
    changes: changes.filter(({ fromS, toS }) => (fromS ?? toS) !== undefined),
    rangeNormalised,
    signFollowsBearing,
  };
}

function savedChanges({ kind, fromS, toS, ratio, ratioOutside }: SignalChange): SensorChange[] {
  const gain = kind === 'gain' ? ratio / ratioOutside : -1;
  return [
    ...(fromS === undefined ? [] : [{ time: formatTime(Math.round(fromS)), gain }]),
    ...(toS === undefined ? [] : [{ time: formatTime(Math.round(toS)), gain: 1 / gain }]),
  ];
}
