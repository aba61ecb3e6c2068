export { formatCalibration, parseCalibration } from '../model/calibration/file.js';
export type {
  Algorithm,
  CalibrationSettings,
  FaultKind,
  FittedCalibration,
  FittedChange,
  FittedSensor,
  Iteration,
  Selection,
  SensorFault,
  SiteErrorCurve,
} from '../model/calibration/fitted.js';
export type { Verdict, VerdictEvidence, VerdictLevel } from '../model/calibration/verdict.js';
export { calibrate } from './calibrate.js';
export type { CalibrateOptions, KnownStroke } from './options.js';
export { summariseCalibration } from './diagnostics/summary.js';
