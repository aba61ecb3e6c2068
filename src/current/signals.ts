// Turns each amplitude into what it says of its stroke: a strength and a polarity.
import { ecefPointOf } from '../geodesy/measure-path.js';
import { entriesOf } from '../locate/changes.js';
import type { Calibration, SensorCalibration } from '../model/calibration/calibration.js';
import { namePeriods, secondsOf } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { unixSeconds, type StrokeBatch } from '../model/strokes.js';
import { AmplitudeConventions, backwardBearings, ENOUGH_STROKES } from './conventions.js';
import type { Signals } from './signal-changes.js';
import { DEFAULT_ATTENUATION_M, logStrengths } from './strength.js';

export interface ReadSignals extends Signals {
  /** Each report's `pathLoss`. */
  readonly losses: Float64Array;
}

/** The changes of a sensor's gain and polarity, as factors from a Unix second on. */
function stepsOf({ changes = [] }: SensorCalibration): { fromS: number; gain: number }[] {
  return changes.flatMap(({ time, gain }) => (gain === undefined ? [] : { fromS: secondsOf(time), gain }));
}

/** Returns a function that applies the calibration's gains and polarities, and the network's way of writing amplitudes. */
export function createSignalReader(
  sensors: readonly Sensor[],
  calibration?: Calibration,
  attenuationM = calibration?.signals?.attenuationM ?? DEFAULT_ATTENUATION_M,
): (strokes: StrokeBatch) => ReadSignals {
  const saved = calibration?.signals;
  const seen = new AmplitudeConventions();
  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const entries = entriesOf(namePeriods(sensors), calibration);
  const logGains = entries.map(({ gain = 1 }) => Math.log(gain));
  const polarities = entries.map(({ reversedPolarity }) => (reversedPolarity ? -1 : 1));
  const steps = entries.map(stepsOf);
  const turnsSigns = (): boolean => saved?.signFollowsBearing ?? seen.signFollowsBearing;

  return (strokes) => {
    const { start, sensor, amplitude } = strokes.reports;
    const logs = logStrengths(sites, strokes, attenuationM);
    const [signs, losses] = [new Float64Array(logs.length), new Float64Array(logs.length)];
    const isLearning = seen.strokes < ENOUGH_STROKES;
    const backward = isLearning || turnsSigns() ? backwardBearings(sites, entries, strokes) : undefined;
    if (isLearning) seen.add(strokes, logs, backward!);
    const turned = turnsSigns() ? backward : undefined;
    const { rangeNormalised } = saved ?? seen;
    for (let k = 0; amplitude && k < strokes.count; k++) {
      for (let i = start[k]; i < start[k + 1]; i++) {
        const s = sensor[i];
        losses[i] = logs[i] - Math.log(Math.abs(amplitude[i]));
        logs[i] -= (rangeNormalised ? losses[i] : 0) + logGains[s];
        signs[i] = polarities[s] * Math.sign(amplitude[i]) * (turned?.[i] ? -1 : 1);
        for (const { fromS, gain } of steps[s]) {
          if (!(unixSeconds(strokes, k) >= fromS)) continue;
          logs[i] -= Math.log(Math.abs(gain));
          signs[i] *= Math.sign(gain);
        }
      }
    }
    return { logStrengths: logs, signs, losses };
  };
}
