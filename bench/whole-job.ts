// Clean strokes from CSV to CSV.
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { usesProcessorTime } from './clock.js';
import { runCommand } from './command.js';
import { measureCommands, type Contender } from './contenders.js';
import { duckDbContender, readPositions } from './peers/duckdb.js';
import { ratio, type Section } from './results.js';
import { accuracyOf } from './workload.js';

/** Runs `locate` on each input at once, each in a new process, in a folder with sensors.csv and calibration.json. */
function locating(folder: string, inputs: readonly string[], threads: number): Contender['run'] {
  const flags = `--sensors sensors.csv --calibration calibration.json --threads ${threads}`;
  return async () => {
    const lines = inputs.map((input, i) => `locate ${input} ${flags} -o strokes-${i}.csv`);
    // Deleting the last round's output is not timed, and neither is dropping DuckDB's table.
    inputs.forEach((_, i) => rmSync(join(folder, `strokes-${i}.csv`), { force: true }));
    const costs = await Promise.all(lines.map((line) => runCommand(line, folder)));
    if (usesProcessorTime) return costs.reduce((totalS, { cpuS }) => totalS + cpuS, 0);
    return Math.max(...costs.map(({ wallS }) => wallS));
  };
}

/** The command that writes clean strokes, of about 6.3 reports each. */
export const simulateClean = (strokes: number): string => `simulate --strokes ${strokes} --efficiency 0.78`;

/** Sferic's time runs from the start of a new process to its exit; DuckDB's is of the query alone. */
export async function wholeJob(rounds: number, strokes: number, scratch: string): Promise<Section> {
  await runCommand(`${simulateClean(strokes)} --output-dir .`, scratch);
  const reports = join(scratch, 'reports.csv');
  const [sferic, duckDb] = await measureCommands(
    [
      { name: 'sferic locate, CSV to CSV', strokes, run: locating(scratch, ['reports.csv'], 1) },
      duckDbContender(reports, strokes),
    ],
    rounds,
  );
  const [truth, located] = await Promise.all(
    ['truth.csv', 'strokes-0.csv'].map((file) => readPositions(join(scratch, file))),
  );
  return {
    title: `From file to file: ${strokes.toLocaleString('en')} clean strokes, ${Math.round(statSync(reports).size / 1e6)} MB`,
    rows: [{ ...sferic, ...accuracyOf(located, truth) }, duckDb],
    ratios: [ratio('speed against DuckDB loading', duckDb, sferic)],
  };
}

/** `halves` are two inputs of `folder` that hold `strokes` together. */
export async function compareThreads(
  title: string,
  { folder, halves, strokes }: { folder: string; halves: readonly string[]; strokes: number },
  rounds: number,
): Promise<Section> {
  const whole = [halves.join(' ')];
  const rows = await measureCommands(
    [
      { name: 'one thread', strokes, run: locating(folder, whole, 1) },
      { name: 'two threads', strokes, run: locating(folder, whole, 2) },
      { name: 'two processes with half each', strokes, run: locating(folder, halves, 1) },
    ],
    rounds,
  );
  const ratios = [
    ratio('speed of two threads against one', rows[0], rows[1]),
    ratio('speed of two threads against two processes', rows[2], rows[1]),
  ];
  return { title, rows, ratios };
}

export async function cleanThreads(rounds: number, strokesInHalf: number, folder: string): Promise<Section> {
  await Promise.all([
    runCommand(`${simulateClean(strokesInHalf)} --output-dir .`, folder),
    runCommand(
      `${simulateClean(strokesInHalf)} --seed 2 --network-seed 1 --start 2025-07-01T12:00:00Z -o later.csv`,
      folder,
    ),
  ]);
  const [halves, strokes] = [['reports.csv', 'later.csv'], 2 * strokesInHalf];
  return compareThreads(`Threads: ${strokes.toLocaleString('en')} clean strokes`, { folder, halves, strokes }, rounds);
}
