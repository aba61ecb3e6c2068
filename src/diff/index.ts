// The entry point `sferic/diff`.
export { diffCalibrations, type CalibrationDiff, type Difference, type SensorDiff } from './diff.js';
export { formatDiff } from './format.js';
