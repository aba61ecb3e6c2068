// The public API, for every host. Nothing here imports from Node.
export { hasWasmSimd } from './engine/create-engine.js';
export { measurePath, type PathOptions } from './geodesy/measure-path.js';
export { createLocator, locate, locateStroke, type Locator } from './locate/locator.js';
export { concatReports, selectReports, sliceReports } from './model/reports/batches.js';
export { correctBearing } from './model/calibration/calibration.js';
export type { Calibration, SensorCalibration, SensorChange, StretchMap } from './model/calibration/calibration.js';
export type { CustomSolver, Linearisation, StrokeProblem } from './model/custom-solver.js';
export { SfericError } from './model/errors.js';
export type { Earth, EngineName, FirstGuess, LocateOptions, Method, Path, SolverName } from './model/options.js';
export { strokeAt, toReportBatch, type Report, type Stroke, type StrokeReports } from './model/records.js';
export type { Batches, RawBatch, ReportBatch, ReportSource } from './model/reports/reports.js';
export type { Position, Sensor } from './model/sensor.js';
export { Rejected, Status, STATUS_NAMES, type Residuals, type StatusName, type StrokeBatch } from './model/strokes.js';
export type { Progress, TaskOptions } from './util/task.js';
export { textAt, type TextColumn } from './model/text-column.js';
export type { TruthBatch } from './model/truth.js';

export * from './calibrate/index.js';
export * from './correlate/index.js';
export * from './evaluate/index.js';
