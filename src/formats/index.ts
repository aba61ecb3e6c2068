// `sferic/formats`: the readers and writers, for every host. Nothing here imports from Node.
export { readText, type Input, type RandomAccess } from './read/input.js';
export type { BadRow, DateOrder, ReadOptions, ReportOptions } from './options.js';
export { readReportFiles, readReports, type ReportFiles, type ReportStream } from './read/reports.js';
export {
  readPositions,
  streamLocations,
  streamPositions,
  type Location,
  type StrokePosition,
} from './read/positions.js';
export { readSensors } from './read/sensors.js';
export { createResidualEncoder } from './write/residuals.js';
export { formatOfName, STROKE_FORMATS, writeStrokes, type StrokeFormat } from './write/strokes.js';
export { createRawEncoder, createReportEncoder, createTruthEncoder, encodeSensors } from './write/tables.js';
export type { ReportColumns, TableEncoder, TruthColumns } from './write/tables.js';
