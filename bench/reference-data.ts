import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { calibrate, concatReports, correlate } from 'sferic';
import type { Calibration, LocateOptions, ReportBatch, Sensor } from 'sferic';
import { readReports, readSensors } from 'sferic/formats';

/** The folder of the reference data, which is not part of the project. */
export const DATA = resolve(process.env.SFERIC_DATA ?? fileURLToPath(new URL('../../shared/data', import.meta.url)));
export const hasData = existsSync(DATA);

export const NO_DATA = 'Skipped: set SFERIC_DATA to the folder of the reference data.';

export interface Calibrated {
  readonly sensors: readonly Sensor[];
  readonly reports: ReportBatch;
  readonly calibration: Calibration;
}

export const sensorsOf = (set: string): Promise<readonly Sensor[]> =>
  readSensors(readFileSync(join(DATA, set, 'sensors.csv')));

export async function collect(batches: AsyncIterable<ReportBatch>): Promise<ReportBatch> {
  const copies: ReportBatch[] = [];
  for await (const batch of batches) copies.push(concatReports([batch]));
  return concatReports(copies);
}

/** The strokes of a file. A raw stream is grouped, with `options`. */
export async function reportsOf(set: string, file: string, options: LocateOptions = {}): Promise<ReportBatch> {
  const sensors = await sensorsOf(set);
  const input = await readReports(readFileSync(join(DATA, set, file)), { sensors });
  return collect(input.kind === 'raw' ? correlate(sensors, input.batches, options) : input.batches);
}

/** The training and the test strokes, with the default calibration of the training strokes. */
export async function calibratedHubei(): Promise<Calibrated> {
  const sensors = await sensorsOf('hubei');
  const [train, test] = [await reportsOf('hubei', 'train.csv'), await reportsOf('hubei', 'test.csv')];
  return { sensors, reports: concatReports([train, test]), calibration: await calibrate(sensors, train) };
}

/** The test strokes of a set, with the calibration of its training strokes. */
export async function calibratedSet(set: string, options: Pick<LocateOptions, 'elevation'> = {}): Promise<Calibrated> {
  const sensors = await sensorsOf(set);
  const calibration = await calibrate(sensors, await reportsOf(set, 'train.csv.gz'), options);
  return { sensors, reports: await reportsOf(set, 'test.csv.gz', { ...options, calibration }), calibration };
}
