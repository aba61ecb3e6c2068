// The user's files, read into memory by the command line's readers.
import { correlate, formatCorrelation } from '../../correlate/index.js';
import type { HeightGrid } from '../../elevation/heights.js';
import { readPositions, readReportFiles, readSensors, readText, type ReportOptions } from '../../formats/index.js';
import { concatReports } from '../../model/reports/batches.js';
import { parseCalibration } from '../../model/calibration/file.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import type { Elevation } from '../../model/elevation.js';
import { SfericError } from '../../model/errors.js';
import type { LocateOptions } from '../../model/options.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { counted } from '../../report/words.js';
import type { TaskOptions } from '../../util/task.js';
import type { Files, Settings } from './protocol.js';

/** Further bad rows are only counted. */
const MAX_BAD_ROWS_SHOWN = 20;

type Positions = Awaited<ReturnType<typeof readPositions>>;

export interface LoadedFiles {
  readonly sensors: readonly Sensor[];
  readonly grouped: readonly ReportBatch[];
  readonly raw: readonly RawBatch[];
  readonly calibration?: Calibration;
  readonly heights?: HeightGrid;
  readonly elevation?: Elevation;
  readonly warnings: readonly string[];
  /** The first rows that were skipped. */
  readonly notes: readonly string[];
}

export async function loadFiles(files: Files, { read, locate }: Settings, task: TaskOptions): Promise<LoadedFiles> {
  const { skipBadRows, columns, header, ...common } = read;
  const [warnings, notes]: string[][] = [[], []];
  let badRows = 0;
  const options: ReportOptions = { ...common, solve: locate, onWarning: (warning) => warnings.push(warning) };
  const onBadRow: ReportOptions['onBadRow'] = (row) => {
    if (badRows++ < MAX_BAD_ROWS_SHOWN) notes.push(new SfericError(row.reason, row).message);
  };
  const [[sensorsFile], [calibrationFile]] = [files.sensors, files.calibration];

  const sensors = sensorsFile && (await readSensors(sensorsFile, options));
  const calibration = calibrationFile && parseCalibration(await readText(calibrationFile), calibrationFile.name);
  const ofReports = { ...options, columns, header, sensors, ...(skipBadRows && { onBadRow }) };
  const reports = await readReportFiles(files.reports, { ...ofReports, ...task });
  if (badRows > 0) warnings.unshift(`skipped ${counted(badRows, 'bad row')}`);
  const relief = files.elevation.length > 0 && (await loadRelief(files.elevation[0], reports.sensors, options, task));
  return { ...reports, ...relief, calibration, warnings, notes };
}

/** True or known strokes. */
export async function loadPositions(
  file: File | undefined,
  { read: { encoding, dateOrder } }: Settings,
): Promise<Positions | undefined> {
  return file && readPositions(file, { encoding, dateOrder });
}

/** Only a run with heights loads the GeoTIFF library. */
async function loadRelief(
  file: File,
  sensors: readonly Sensor[],
  options: ReportOptions,
  { onProgress }: TaskOptions,
): Promise<Pick<LoadedFiles, 'heights' | 'elevation'>> {
  onProgress?.({ stage: 'tracing the relief', done: 0 });
  const { readHeights, traceElevation } = await import('../../elevation/index.js');
  const heights = await readHeights(file, { file: file.name });
  return { heights, elevation: traceElevation(heights, sensors, { ...options, file: file.name }) };
}

/** The reports by stroke. A raw stream is grouped as `options` would locate it. */
export async function groupReports(
  { sensors, grouped, raw }: LoadedFiles,
  options: LocateOptions & TaskOptions,
): Promise<{ reports: ReportBatch; notes: string[] }> {
  const found = raw.length > 0 ? correlate(sensors, raw, options) : undefined;
  const batches: ReportBatch[] = [];
  for await (const batch of found ?? grouped) batches.push(batch);
  const [reports, notes] = [concatReports(batches), found ? [formatCorrelation(found.counts)] : []];
  if (reports.count === 0) throw new SfericError(['the reports hold no stroke', ...notes].join('. '));
  return { reports, notes };
}
