// Runs the built command on a set of the reference data, as a user would, and reads what it wrote.
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import type { FittedCalibration } from 'sferic';
import { runCommand } from '../command.js';
import { DATA, hasData } from '../reference-data.js';

export type CsvRow = Readonly<Record<string, string>>;

export interface DataSet {
  /** The rows of one of the set's files. */
  given(name: string): CsvRow[];
  /** The set's reference.json. */
  reference<T>(): T;
  /** Runs a command line, in which `given/` is the set's folder and `heights.tif` the relief of the Alps. */
  run(line: string): Promise<void>;
  json<T>(name: string): T;
  rows(name: string): CsvRow[];
  /** Writes fitted.json. */
  calibrate(file: string, flags?: string): Promise<FittedCalibration>;
  /** Writes strokes.csv. */
  locate(file: string, flags?: string): Promise<CsvRow[]>;
}

export const CALIBRATED = '--calibration fitted.json';

/** `folder` must be empty. `sharedFlags` go to every `calibrate` and `locate`. */
export function openDataSet(name: string, folder: string, sharedFlags = ''): DataSet {
  if (!hasData) throw new Error(`There is no reference data in ${DATA}; set SFERIC_DATA`);
  symlinkSync(join(DATA, name), join(folder, 'given'));
  symlinkSync(join(DATA, 'relief/alps.tif'), join(folder, 'heights.tif'));
  const run = async (line: string): Promise<void> => void (await runCommand(line.trim().replace(/ +/g, ' '), folder));
  const json = <T>(file: string): T => JSON.parse(readFileSync(join(folder, file), 'utf8')) as T;
  const rows = (file: string): CsvRow[] => {
    const bytes = readFileSync(join(folder, file));
    return parse<CsvRow>(file.endsWith('.gz') ? gunzipSync(bytes) : bytes, { columns: true });
  };
  const network = `--sensors given/sensors.csv --threads 1 ${sharedFlags}`;
  return {
    ...{ run, json, rows },
    given: (file) => rows(`given/${file}`),
    reference: () => json('given/reference.json'),
    async calibrate(file, flags = '') {
      await run(`calibrate given/${file} ${network} ${flags} -o fitted.json`);
      return json('fitted.json');
    },
    async locate(file, flags = '') {
      await run(`locate given/${file} ${network} ${flags} -o strokes.csv`);
      return rows('strokes.csv');
    },
  };
}
