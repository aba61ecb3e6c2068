import type { Calibration } from '../model/calibration/calibration.js';
import { checkCalibration } from '../model/calibration/file.js';
import { indexSensors, type Sensor } from '../model/sensor.js';
import type { StrokeBatch } from '../model/strokes.js';
import { checkRange } from '../util/check-range.js';
import { createSignalReader } from './signals.js';
import { robustMean } from './strength.js';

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
  const { scaleKa, calibration, attenuationM } = options;
  indexSensors(sensors);
  if (calibration !== undefined) checkCalibration(calibration);
  checkRange('the size of scaleKa', Math.abs(scaleKa), 1e-30);
  checkRange('attenuationM', attenuationM, 1, Infinity);
  const readSignals = createSignalReader(sensors, calibration, attenuationM);

  return (strokes) => {
    const { start, amplitude } = strokes.reports;
    const currentsKa = new Float64Array(strokes.count).fill(NaN);
    if (!amplitude) return currentsKa;
    const { logStrengths, signs, losses } = readSignals(strokes);
    for (let k = 0; k < strokes.count; k++) {
      const strengths: number[] = [];
      let votes = 0;
      // A tie goes to the nearest sensor: far away, a sky wave of the opposite sign can outgrow the ground wave.
      let leastLoss = Infinity;
      let nearestSign = 0;
      for (let i = start[k]; i < start[k + 1]; i++) {
        if (Number.isNaN(logStrengths[i])) continue;
        strengths.push(logStrengths[i]);
        votes += signs[i];
        if (losses[i] < leastLoss) [leastLoss, nearestSign] = [losses[i], signs[i]];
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
