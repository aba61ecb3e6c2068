// The user's files, read into memory by the command line's readers.
import type { HeightGrid } from '../../elevation/heights.js';
import { readReportFiles, readSensors, readText, streamLocations, type Location } from '../../formats/index.js';
import type { EventOptions, ReadOptions } from '../../formats/options.js';
import type { Calibration } from '../../model/calibration/calibration.js';
import { parseCalibration } from '../../model/calibration/file.js';
import type { Elevation } from '../../model/elevation.js';
import { SfericError } from '../../model/errors.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { TrueStroke } from '../../model/truth.js';
import type { TaskOptions } from '../../util/task.js';
import type { Files, Settings } from './protocol.js';
import { counted } from '../../util/counted.js';

/** Further bad rows are only counted. */
const MAX_BAD_ROWS_SHOWN = 20;

/** The options for a reader, and what it has said so far. */
export interface Reading {
  readonly options: EventOptions;
  readonly warnings: () => string[];
  /** The first rows that were skipped. */
  readonly badRows: () => string[];
}

export function startReading({ read: { skipBadRows, ...read } }: Settings): Reading {
  // Sets, since a catalogue is read more than once.
  const [warnings, skipped] = [new Set<string>(), new Set<string>()];
  const onBadRow: EventOptions['onBadRow'] = (row) => skipped.add(new SfericError(row.reason, row).message);
  return {
    options: { ...read, onWarning: (warning) => warnings.add(warning), ...(skipBadRows && { onBadRow }) },
    warnings: () => [...(skipped.size > 0 ? [`skipped ${counted(skipped.size, 'bad row')}`] : []), ...warnings],
    badRows: () => [...skipped].slice(0, MAX_BAD_ROWS_SHOWN),
  };
}

export interface LoadedFiles {
  readonly sensors: readonly Sensor[];
  readonly grouped: readonly ReportBatch[];
  readonly raw: readonly RawBatch[];
  readonly calibration?: Calibration;
  readonly heights?: HeightGrid;
  readonly elevation?: Elevation;
  readonly reading: Reading;
}

export async function loadFiles(files: Files, settings: Settings, task: TaskOptions): Promise<LoadedFiles> {
  const reading = startReading(settings);
  const { options } = reading;
  const [[sensorsFile], [calibrationFile]] = [files.sensors, files.calibration];
  const sensors = sensorsFile && (await readSensors(sensorsFile, options));
  const calibration = calibrationFile && parseCalibration(await readText(calibrationFile), calibrationFile.name);
  const reports = await readReportFiles(files.reports, { ...options, sensors, solve: settings.locate, ...task });
  const relief = files.elevation.length > 0 && (await loadRelief(files.elevation[0], reports.sensors, options, task));
  return { ...reports, ...relief, calibration, reading };
}

/** True or known strokes. The strokes of a raw stream have no ids to go by. */
export async function loadPositions(
  file: File | undefined,
  { raw, reading }: LoadedFiles,
  settings: Settings,
): Promise<TrueStroke[] | undefined> {
  if (!file) return undefined;
  const parts: Location[][] = [];
  for await (const part of streamLocations(file, reading.options)) parts.push(part);
  if (raw.length === 0 && !settings.byTime) return parts.flat() as TrueStroke[];
  const timed = parts.flat().flatMap(({ time, lat, lon, heightM }) => (time ? { time, lat, lon, heightM } : []));
  if (timed.length > 0) return timed;
  throw new SfericError('no row has both a time and a position; give both', { file: file.name });
}

/** Only a run with heights loads the GeoTIFF library. */
async function loadRelief(
  file: File,
  sensors: readonly Sensor[],
  options: ReadOptions,
  { onProgress }: TaskOptions,
): Promise<Pick<LoadedFiles, 'heights' | 'elevation'>> {
  onProgress?.({ stage: 'tracing the relief', done: 0 });
  const { readHeights, traceElevation } = await import('../../elevation/index.js');
  const heights = await readHeights(file, { file: file.name });
  return { heights, elevation: traceElevation(heights, sensors, { ...options, file: file.name }) };
}
