// The part of a calibration that concerns the strength of signals. It is fitted on the sample, once that is located.
import { ecefPointOf } from '../geodesy/measure-path.js';
import { median, sum } from '../math/statistics.js';
import type { SensorCalibration, SensorChange } from '../model/calibration/calibration.js';
import type { SensorFault } from '../model/calibration/fitted.js';
import type { NetworkSignals, SensorSignals } from '../model/calibration/signals.js';
import { formatTime } from '../model/time.js';
import type { Sensor } from '../model/sensor.js';
import type { StrokeBatch } from '../model/strokes.js';
import { AmplitudeConventions, backwardBearings } from './conventions.js';
import { fitDetection } from './detection.js';
import { findReversed, fitGains, usableReports } from './gains.js';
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
  const { reports } = strokes;
  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const logs = logStrengths(sites, strokes, attenuationM);
  const usable = reports.amplitude ? usableReports(reports, logs) : [];
  const plainLogs = reports.amplitude?.map((amplitude) => Math.log(Math.abs(amplitude))) ?? logs;
  const conventions = new AmplitudeConventions();
  const backward = reports.amplitude ? backwardBearings(sites, corrections, strokes) : new Uint8Array();
  conventions.add(strokes, logs, backward);
  const { rangeNormalised, signFollowsBearing } = conventions;
  const amplitude = reports.amplitude?.map((signed, i) => (signFollowsBearing && backward[i] ? -signed : signed));
  const fitted = fitGains(sensors.length, reports, usable, rangeNormalised ? plainLogs : logs);
  const reversed = findReversed(sensors.length, { ...reports, amplitude }, usable);
  const { sensors: detections, strengths } = fitDetection(sites, strokes, fitted.strengths, attenuationM);
  const found = findSignalChanges(sensors.length, strokes, {
    logStrengths: (rangeNormalised ? plainLogs : logs).map((log, i) => log - fitted.gains[reports.sensor[i]]),
    signs: logs.map((_, i) => Math.sign(amplitude?.[i] ?? NaN) * (reversed[reports.sensor[i]] ? -1 : 1)),
  }).filter(({ fromS, toS }) => (fromS ?? toS) !== undefined);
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

function savedChanges({ kind, fromS, toS, ratio, ratioOutside }: SignalChange): SensorChange[] {
  const gain = kind === 'gain' ? ratio / ratioOutside : -1;
  return [
    ...(fromS === undefined ? [] : [{ time: formatTime(Math.round(fromS)), gain }]),
    ...(toS === undefined ? [] : [{ time: formatTime(Math.round(toS)), gain: 1 / gain }]),
  ];
}
