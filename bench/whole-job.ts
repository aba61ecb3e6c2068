import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { duckDbContender, readPositions } from './peers/duckdb.js';
import { race, type Contender } from './race.js';
import { atLeast, type Section } from './results.js';
import { accuracyOf } from './workload.js';

const CLI = fileURLToPath(new URL('../build/lib/cli.js', import.meta.url));

/** Our times run from the start of a new process to its exit; DuckDB's are of the query alone. */
export async function wholeJob(rounds: number, strokes: number, scratch: string): Promise<Section> {
  const run = (args: string): void =>
    void execFileSync(process.execPath, [CLI, ...args.split(' ')], { cwd: scratch, stdio: 'pipe' });
  run(`simulate --strokes ${strokes} --output-dir .`);
  const locating = (threads: number): Contender => ({
    name: `sferic locate, CSV to CSV, ${threads} thread${threads > 1 ? 's' : ''}`,
    strokes,
    run: () =>
      run(
        `locate reports.csv --sensors sensors.csv --calibration calibration.json --threads ${threads} -o strokes-${threads}.csv`,
      ),
  });
  const reports = join(scratch, 'reports.csv');
  const [one, two, duckDb] = await race([locating(1), locating(2), duckDbContender(reports, strokes)], rounds);
  const truth = await readPositions(join(scratch, 'truth.csv'));
  const [first, second] = await Promise.all(
    [1, 2].map((threads) => readPositions(join(scratch, `strokes-${threads}.csv`))),
  );
  return {
    title: `Whole job: ${strokes.toLocaleString('en')} strokes, ${Math.round(statSync(reports).size / 1e6)} MB`,
    rows: [{ ...one, ...accuracyOf(first, truth) }, { ...two, ...accuracyOf(second, truth) }, duckDb],
    ratios: [atLeast('against DuckDB loading', duckDb, one, 1), atLeast('two threads against one', one, two, 1.6)],
  };
}
