// `sferic/formats`: the readers and writers, for every host. Nothing here imports from Node.
export { readText, type Input, type RandomAccess } from './input.js';
export type { BadRow, DateOrder, ReadOptions, ReportOptions } from './options.js';
export { readPositions, streamPositions, type StrokePosition } from './positions.js';
export { readReports, type ReportStream } from './reports.js';
export { readSensors } from './sensors.js';
export { formatOfName, STROKE_FORMATS, writeStrokes, type StrokeFormat } from './strokes.js';
export { createRawEncoder, createReportEncoder, createTruthEncoder, encodeSensors } from './tables.js';
export type { ReportColumns, TableEncoder, TruthColumns } from './tables.js';
