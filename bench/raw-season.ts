// A whole raw stream from file to file: the days of `season`, repeated in successive years.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { range } from '../src/math/statistics.js';
import { runCommand } from './command.js';
import { measureCommands, type Contender } from './contenders.js';
import { DATA, hasData, NO_DATA } from './reference-data.js';
import { ratio, skipped, type Section } from './results.js';
import { compareThreads, simulateClean } from './whole-job.js';

export interface StreamSize {
  readonly file: 'train.csv.gz' | 'test.csv.gz';
  readonly copies: number;
}

const YEAR = 2025;
const HALVES = ['first.csv', 'second.csv'];
/** The mean of the clean strokes below. It makes both inputs about as long, so that start-up counts alike in both. */
const REPORTS_PER_CLEAN_STROKE = 6.3;
const LOCATE = 'locate reports.csv --sensors sensors.csv --calibration calibration.json --threads 1 -o strokes.csv';

const countRows = (file: string): number => readFileSync(file, 'latin1').split('\n').length - 2;

/** Writes the stream whole and in halves, with its sensors and calibration, and locates it once. */
async function writeStream({ file, copies }: StreamSize, folder: string): Promise<void> {
  const text = gunzipSync(readFileSync(join(DATA, 'season', file))).toString();
  const headerEnd = text.indexOf('\n') + 1;
  const years = range(copies).map((i) => text.slice(headerEnd).replaceAll(`,${YEAR}-`, `,${YEAR + i}-`));
  const write = (name: string, rows: readonly string[]): void =>
    writeFileSync(join(folder, name), text.slice(0, headerEnd) + rows.join(''));
  write('month.csv', years.slice(0, 1));
  write('reports.csv', years);
  write(HALVES[0], years.slice(0, copies / 2));
  write(HALVES[1], years.slice(copies / 2));
  copyFileSync(join(DATA, 'season/sensors.csv'), join(folder, 'sensors.csv'));
  await runCommand('calibrate month.csv --sensors sensors.csv -o calibration.json', folder);
  await runCommand(LOCATE, folder);
}

function contenderIn(folder: string, name: string): Contender {
  const [strokes, reports] = ['strokes.csv', 'reports.csv'].map((file) => countRows(join(folder, file)));
  return { name, strokes, reports, run: async () => (await runCommand(LOCATE, folder)).cpuS };
}

export async function rawSeason(rounds: number, size: StreamSize, folder: string): Promise<Section> {
  const title = `Processor time from file to file: raw season, ${size.copies} times over`;
  if (!hasData) return skipped(title, NO_DATA);
  await writeStream(size, folder);
  const raw = contenderIn(folder, 'the raw stream');

  const cleanFolder = join(folder, 'clean');
  mkdirSync(cleanFolder);
  const strokes = Math.round(raw.reports! / REPORTS_PER_CLEAN_STROKE);
  await runCommand(`${simulateClean(strokes)} --output-dir .`, cleanFolder);
  await runCommand(LOCATE, cleanFolder);

  const rows = await measureCommands([raw, contenderIn(cleanFolder, 'as many reports of clean strokes')], rounds);
  const ratios = [ratio('time for a report of the raw stream, against clean grouped CSV', rows[0], rows[1], 'reports')];
  return { title, rows, ratios };
}

export async function rawThreads(rounds: number, size: StreamSize, folder: string): Promise<Section> {
  const title = `Threads: raw season, ${size.copies} times over`;
  if (!hasData) return skipped(title, NO_DATA);
  await writeStream(size, folder);
  return compareThreads(title, { folder, halves: HALVES, strokes: countRows(join(folder, 'strokes.csv')) }, rounds);
}
