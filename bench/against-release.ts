// The default `calibrate` against that of release 0.2 with --stretch-map, which fits the same delays.
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runCommand } from './command.js';
import { measureCommands } from './contenders.js';
import { DATA, hasData, NO_DATA, reportsOf } from './reference-data.js';
import { ratio, skipped, type Ratio, type Row, type Section } from './results.js';

const TRAINING_FILES = { hubei: 'train.csv', season: 'train.csv.gz' };
export type TrainingSet = keyof typeof TRAINING_FILES;

/** `release` is the folder of a built release 0.2. */
export async function againstRelease(
  rounds: number,
  sets: readonly TrainingSet[],
  release: string | undefined,
  folder: string,
): Promise<Section> {
  const title = 'Processor time of calibrate, against release 0.2';
  if (!hasData) return skipped(title, NO_DATA);
  if (!release) return skipped(title, 'Skipped: give the folder of a built release 0.2 with --release.');

  const oldCli = resolve(release, 'build/lib/cli.js');
  const rows: Row[] = [];
  const ratios: Ratio[] = [];
  for (const set of sets) {
    symlinkSync(join(DATA, set), join(folder, set));
    const { count: strokes } = await reportsOf(set, TRAINING_FILES[set]);
    const line = `calibrate ${set}/${TRAINING_FILES[set]} --sensors ${set}/sensors.csv --threads 1`;
    const [now, old] = await measureCommands(
      [
        { name: set, strokes, run: async () => (await runCommand(`${line} -o new.json`, folder)).cpuS },
        {
          name: `${set}, release 0.2 with --stretch-map`,
          strokes,
          run: async () => (await runCommand(`${line} --stretch-map -o old.json`, folder, oldCli)).cpuS,
        },
      ],
      rounds,
    );
    rows.push(now, old);
    ratios.push(ratio(`time on ${set}, against release 0.2`, now, old));
  }
  return { title, rows, ratios };
}
