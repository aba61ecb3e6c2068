import { copyFileSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from './command.js';
import { measureContenders, type Contender } from './contenders.js';
import { duckDbContender, readPositions } from './peers/duckdb.js';
import { ratio, type Section } from './results.js';
import { accuracyOf } from './workload.js';

/** How many times as large the long run's archive is. */
const COPIES = 8;

/** Sferic's times run from the start of a new process to its exit; DuckDB's are of the query alone. */
export async function wholeJob(rounds: number, strokes: number, scratch: string): Promise<Section> {
  const locating = (name: string, copies: number, threads: number, inputs: readonly string[]): Contender => ({
    name,
    strokes: strokes * copies,
    async run() {
      const flags = `--sensors sensors.csv --calibration calibration.json --threads ${threads}`;
      await Promise.all(inputs.map((input, i) => runCommand(`locate ${input} ${flags} -o strokes-${i}.csv`, scratch)));
    },
  });

  await runCommand(`simulate --strokes ${strokes} --efficiency 0.78 --output-dir .`, scratch);
  const reports = join(scratch, 'reports.csv');
  const [one, two, duckDb] = await measureContenders(
    [
      locating('sferic locate, CSV to CSV, 1 thread', 1, 1, ['reports.csv']),
      locating('the same, 2 threads', 1, 2, ['reports.csv']),
      duckDbContender(reports, strokes),
    ],
    rounds,
  );
  const [truth, located] = await Promise.all(
    ['truth.csv', 'strokes-0.csv'].map((file) => readPositions(join(scratch, file))),
  );

  const halves = ['archive/0', 'archive/1'];
  for (const half of halves) mkdirSync(join(scratch, half), { recursive: true });
  for (let i = 0; i < COPIES; i++) copyFileSync(reports, join(scratch, halves[i % 2], `${i}.csv`));
  const long = await measureContenders(
    [
      locating(`${COPIES} such files, 1 thread`, COPIES, 1, ['archive']),
      locating('the same, 2 threads', COPIES, 2, ['archive']),
      locating('the same, 2 processes with half each', COPIES, 1, halves),
    ],
    Math.min(rounds, 3),
  );
  return {
    title: `Whole job: ${strokes.toLocaleString('en')} strokes, ${Math.round(statSync(reports).size / 1e6)} MB`,
    rows: [one, { ...two, ...accuracyOf(located, truth) }, duckDb, ...long],
    ratios: [
      ratio('speed against DuckDB loading', duckDb, one),
      ratio('speed of two threads against one', one, two),
      ratio(`the same on ${COPIES} files`, long[0], long[1]),
      ratio('speed of two threads against two processes', long[2], long[1]),
    ],
  };
}
