// The same strokes in the forms that archives have, and the jobs that are run on them, each on one thread.
import { join } from 'node:path';
import { runCommand } from './command.js';
import { measureCommands } from './contenders.js';
import { convertReports } from './peers/duckdb.js';
import { ratio, type Section } from './results.js';

const NETWORK = '--sensors sensors.csv --calibration calibration.json --threads 1';

/** The first is the baseline, and writes the strokes that the last two read. */
export const JOBS: Readonly<Record<string, string>> = {
  'locate, CSV to CSV': `locate reports.csv ${NETWORK} -o strokes.csv`,
  'a raw stream with stray reports': `locate raw.csv ${NETWORK} -o other.csv`,
  'Parquet in': `locate reports.parquet ${NETWORK} -o other.csv`,
  'Parquet out': `locate reports.csv ${NETWORK} -o other.parquet`,
  'NDJSON in': `locate reports.ndjson ${NETWORK} -o other.csv`,
  evaluate: `evaluate reports.csv ${NETWORK} -o other.txt`,
  calibrate: 'calibrate reports.csv --sensors sensors.csv --threads 1 -o other.json',
  flashes: 'flashes strokes.csv -o other.csv',
  match: 'match strokes.csv truth.csv -o other.txt',
};

/** Strokes of about six reports, 100 a second. In the raw stream each sensor adds 20 stray reports a second. */
export async function writeArchive(strokes: number, folder: string): Promise<void> {
  const simulate = `simulate --strokes ${strokes} --efficiency 0.78 --rate 100`;
  await Promise.all([
    runCommand(`${simulate} --output-dir .`, folder),
    runCommand(`${simulate} --raw --noise-rate 20 -o raw.csv`, folder),
  ]);
  await convertReports(join(folder, 'reports.csv'), join(folder, 'reports'));
}

export async function archives(rounds: number, strokes: number, folder: string): Promise<Section> {
  await writeArchive(strokes, folder);
  const contenders = Object.entries(JOBS).map(([name, line]) => ({
    name,
    strokes,
    run: async () => (await runCommand(line, folder)).cpuS,
  }));
  const rows = await measureCommands(contenders, rounds);
  return {
    title: `Processor time of the command: ${strokes.toLocaleString('en')} strokes`,
    rows,
    ratios: rows.slice(1).map((row) => ratio(`${row.name}, against ${rows[0].name}`, row, rows[0])),
  };
}
