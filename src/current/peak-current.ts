import { ecefPointOf } from '../geodesy/measure-path.js';
import { entriesOf } from '../locate/changes.js';
import type { Calibration } from '../model/calibration/calibration.js';
import { checkCalibration } from '../model/calibration/file.js';
import { namePeriods } from '../model/periods.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import type { StrokeBatch } from '../model/strokes.js';
import { checkRange } from '../util/check-range.js';
import { AmplitudeConventions, backwardBearings, ENOUGH_STROKES } from './conventions.js';
import { DEFAULT_ATTENUATION_M, logStrengths, robustMean } from './strength.js';

export interface CurrentOptions {
  /** The peak current of a stroke that gives amplitude 1 at 100 km. Negative if amplitudes have the opposite sign. */
  readonly scaleKa: number;
  /** Gives the gains, and the sensors whose polarity is reversed. */
  readonly calibration?: Calibration;
  /** The distance over which the ground weakens a signal by a factor of e. By default the calibration's, else 1000 km. */
  readonly attenuationM?: number;
}

/** Gives each stroke's peak current in kA, with its sign. NaN where it has no position or no amplitude. */
export type CurrentEstimator = (strokes: StrokeBatch) => Float64Array;

export function createCurrentEstimator(sensors: readonly Sensor[], options: CurrentOptions): CurrentEstimator {
  const { scaleKa, calibration } = options;
  indexSensors(sensors);
  if (calibration !== undefined) checkCalibration(calibration);
  const attenuationM = options.attenuationM ?? calibration?.signals?.attenuationM ?? DEFAULT_ATTENUATION_M;
  checkRange('the size of scaleKa', Math.abs(scaleKa), 1e-30);
  checkRange('attenuationM', attenuationM, 1, Infinity);
  const saved = calibration?.signals;
  const seen = new AmplitudeConventions();
  const sites = sensors.map((sensor) => ecefPointOf(sensor));
  const entries = entriesOf(namePeriods(sensors), calibration);
  const logGains = entries.map(({ gain = 1 }) => Math.log(gain));
  const signs = entries.map(({ reversedPolarity }) => (reversedPolarity ? -1 : 1));

  return (strokes) => {
    const { start, sensor, amplitude } = strokes.reports;
    const currentsKa = new Float64Array(strokes.count).fill(NaN);
    if (!amplitude) return currentsKa;
    const logs = logStrengths(sites, strokes, attenuationM);
    const isLearning = seen.strokes < ENOUGH_STROKES;
    const turnsSigns = (): boolean => saved?.signFollowsBearing ?? seen.signFollowsBearing;
    const backward = isLearning || turnsSigns() ? backwardBearings(sites, entries, strokes) : undefined;
    if (isLearning) seen.add(strokes, logs, backward!);
    const turned = turnsSigns() ? backward : undefined;
    const { rangeNormalised } = saved ?? seen;
    for (let k = 0; k < strokes.count; k++) {
      const strengths: number[] = [];
      let votes = 0;
      // A tie goes to the nearest sensor: far away, a sky wave of the opposite sign can outgrow the ground wave.
      let leastLoss = Infinity;
      let nearestSign = 0;
      for (let i = start[k]; i < start[k + 1]; i++) {
        if (Number.isNaN(logs[i])) continue;
        const sign = signs[sensor[i]] * Math.sign(amplitude[i]) * (turned?.[i] ? -1 : 1);
        const loss = logs[i] - Math.log(Math.abs(amplitude[i]));
        strengths.push(logs[i] - (rangeNormalised ? loss : 0) - logGains[sensor[i]]);
        votes += sign;
        if (loss < leastLoss) [leastLoss, nearestSign] = [loss, sign];
      }
      currentsKa[k] = scaleKa * Math.sign(votes || nearestSign) * Math.exp(robustMean(strengths));
    }
    return currentsKa;
  };
}

/** The peak currents of one batch. For many, make one estimator. */
export function peakCurrents(sensors: readonly Sensor[], strokes: StrokeBatch, options: CurrentOptions): Float64Array {
  return createCurrentEstimator(sensors, options)(strokes);
}
