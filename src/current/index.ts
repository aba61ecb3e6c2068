export type { NetworkSignals, SensorDetection, SensorSignals } from '../model/calibration/signals.js';
export { createCurrentEstimator, peakCurrents, type CurrentEstimator, type CurrentOptions } from './peak-current.js';
export { DEFAULT_ATTENUATION_M } from './strength.js';
