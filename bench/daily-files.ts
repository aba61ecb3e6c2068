// An archive with a raw file for each sensor and day, against the same reports in one file.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { S_PER_DAY } from '../src/model/time.js';
import { runCommand } from './command.js';
import { measureCommands, type Contender } from './contenders.js';
import { ratio, type Section } from './results.js';

export interface ArchiveSize {
  readonly sensors: number;
  readonly days: number;
}

/** A quiet network, whose files have about 17 rows. The fewer rows, the more each file's own cost shows. */
const STROKES_PER_DAY = 165;
const STRAYS_PER_S = 3e-5;
const FLAGS = '--sensors sensors.csv --calibration calibration.json --threads 1';

/** Deals the stream's rows into files, and returns their paths. */
function writeDailyFiles(folder: string): string[] {
  const [header, ...rows] = readFileSync(join(folder, 'reports.csv'), 'latin1').trimEnd().split('\n');
  const files = new Map<string, string>();
  for (const row of rows) {
    const [sensor, time] = row.split(',');
    const path = join(folder, 'archive', sensor, `${time.split('T')[0]}.csv`);
    files.set(path, `${files.get(path) ?? header}\n${row}`);
  }
  for (const [path, text] of files) {
    mkdirSync(join(path, '..'), { recursive: true });
    writeFileSync(path, `${text}\n`);
  }
  return [...files.keys()];
}

export async function dailyFiles(rounds: number, { sensors, days }: ArchiveSize, folder: string): Promise<Section> {
  const strokes = STROKES_PER_DAY * days;
  const stream = `--raw --rate ${STROKES_PER_DAY / S_PER_DAY} --noise-rate ${STRAYS_PER_S} --start 2023-01-01T00:00:00Z`;
  await runCommand(`simulate --sensor-count ${sensors} --strokes ${strokes} ${stream} --output-dir .`, folder);
  const paths = writeDailyFiles(folder);
  const locating = (name: string, line: string): Contender => ({
    name,
    strokes,
    async run() {
      rmSync(join(folder, 'days'), { recursive: true, force: true });
      return (await runCommand(`locate ${line} ${FLAGS}`, folder)).cpuS;
    },
  });
  function readAll(): number {
    const start = process.cpuUsage();
    for (const path of paths) readFileSync(path);
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1e6;
  }
  const rows = await measureCommands(
    [
      locating('one merged file', 'reports.csv -o strokes.csv'),
      locating('the archive, to one output', 'archive -o strokes.csv'),
      locating('the archive, to an output for each day', 'archive --output-dir days'),
      { name: 'only opening and reading its files', strokes, run: readAll },
    ],
    rounds,
  );
  return {
    title: `Processor time for ${paths.length.toLocaleString('en')} files: ${sensors} sensors, ${days} days`,
    rows,
    ratios: rows.slice(1).map((row) => ratio(`${row.name}, against ${rows[0].name}`, row, rows[0])),
  };
}
