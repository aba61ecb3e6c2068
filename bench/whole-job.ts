import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { duckDbContender, readPositions } from './peers/duckdb.js';
import { measureContenders, type Contender } from './contenders.js';
import { atLeast, type Section } from './results.js';
import { accuracyOf } from './workload.js';

const CLI = fileURLToPath(new URL('../build/lib/cli.js', import.meta.url));

/** How many times as large the long run's archive is. */
const COPIES = 8;

/** Sferic's times run from the start of a new process to its exit; DuckDB's are of the query alone. */
export async function wholeJob(rounds: number, strokes: number, scratch: string): Promise<Section> {
  // Node would load any extra TLS certificates at every start, which is no part of the job being timed.
  const options = { cwd: scratch, stdio: 'pipe', env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined } } as const;
  const run = (args: string): void => void execFileSync(process.execPath, [CLI, ...args.split(' ')], options);
  const locating = (input: string, copies: number, threads: number): Contender => ({
    name: `sferic locate, CSV to CSV, ${copies > 1 ? `${copies} such files, ` : ''}${threads} thread${threads > 1 ? 's' : ''}`,
    strokes: strokes * copies,
    run() {
      const output = `strokes-${copies}-${threads}.csv`;
      rmSync(join(scratch, output), { force: true });
      const startMs = performance.now();
      run(`locate ${input} --sensors sensors.csv --calibration calibration.json --threads ${threads} -o ${output}`);
      return (performance.now() - startMs) / 1000;
    },
  });

  run(`simulate --strokes ${strokes} --efficiency 0.78 --output-dir .`);
  const reports = join(scratch, 'reports.csv');
  const onThreads = (input: string, copies: number): Contender[] =>
    [1, 2].map((threads) => locating(input, copies, threads));
  const [one, two, duckDb] = await measureContenders(
    [...onThreads('reports.csv', 1), duckDbContender(reports, strokes)],
    rounds,
  );
  const [truth, first, second] = await Promise.all(
    ['truth.csv', 'strokes-1-1.csv', 'strokes-1-2.csv'].map((file) => readPositions(join(scratch, file))),
  );

  mkdirSync(join(scratch, 'archive'));
  for (let i = 0; i < COPIES; i++) copyFileSync(reports, join(scratch, `archive/${i}.csv`));
  const long = await measureContenders(onThreads('archive', COPIES), Math.min(rounds, 3));
  return {
    title: `Whole job: ${strokes.toLocaleString('en')} strokes, ${Math.round(statSync(reports).size / 1e6)} MB`,
    rows: [{ ...one, ...accuracyOf(first, truth) }, { ...two, ...accuracyOf(second, truth) }, duckDb, ...long],
    ratios: [
      atLeast('against DuckDB loading', duckDb, one, 1),
      atLeast('two threads against one', one, two, 1.6),
      atLeast(`two threads against one, ${COPIES} such files`, long[0], long[1], 1.6),
    ],
  };
}
