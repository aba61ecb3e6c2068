// Statistics over many simulated networks. Their generators are those of the tests.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FittedCalibration } from 'sferic';
import { range, sum } from '../../src/math/statistics.js';
import { DATA } from '../reference-data.js';
import { percent, shareOf, table, type Cells } from './markdown.js';

/** Tests have no type annotations, so their modules are loaded by name and described here. */
const fromTests = async <T>(path: string): Promise<T> =>
  (await import(new URL(`../../test/${path}.ts`, import.meta.url).href)) as T;

interface PlaceWorlds {
  readonly ROOM: object;
  readonly drawWorld: (seed: number, chosen: object) => unknown;
  readonly tryWorld: (world: unknown) => Promise<{ calibration: FittedCalibration; ratio: number }>;
}

export async function networks(): Promise<string> {
  const { ROOM, drawWorld, tryWorld } = await fromTests<PlaceWorlds>('calibrate/place-worlds');
  const rows: Cells[] = [];
  for (const [name, total, firstSeed, chosen] of [
    ['Every kind', 300, 3001, {}],
    ['Every kind, other seeds', 300, 9001, {}],
    ['Four sensors in the corners of a room, and ten places', 100, 3001, ROOM],
  ] as const) {
    const trials = [];
    for (const n of range(total)) trials.push(await tryWorld(drawWorld(firstSeed + n, chosen)));
    const harmed = trials.filter(({ ratio }) => ratio > 1.15);
    const meanRatio = Math.exp(sum(trials.map(({ ratio }) => Math.log(ratio))) / total);
    const sound = harmed.filter(({ calibration }) => calibration.verdict?.level === 'sound');
    rows.push([name, total, meanRatio.toFixed(2), harmed.length, sound.length]);
  }
  return `## How often calibrating does harm

**Simulated** networks of 3 to 8 sensors with [errors of place](method.md#errors-of-place), from a generator that does not share
Sferic's model. The ratio is the median error at other places, over that with no calibration and the true sigmas. The fit was
developed against this generator, and with the seeds of the first and the last row in view.

${table(['Networks', 'Count', 'Ratio, geometric mean', 'Over 15 % worse', 'Of those, `sound`'], rows)}`;
}

interface IntervalSweeps {
  readonly standardisedErrors: (method: string, seeds: number) => Promise<Record<string, number[] | undefined>>;
}

export async function intervals(): Promise<string> {
  const { standardisedErrors } = await fromTests<IntervalSweeps>('calibrate/sweeps');
  const rows: Cells[] = [];
  for (const [method, seeds] of Object.entries({ both: 60, angle: 30 })) {
    const errors = await standardisedErrors(method, seeds);
    const held = ['rotation', 'harmonic', 'band', 'clock', 'stretch'].map((kind) =>
      errors[kind]
        ? percent(
            shareOf(errors[kind], (error) => Math.abs(error) <= 1.96),
            0,
          )
        : '',
    );
    rows.push([`\`${method}\``, seeds, ...held]);
  }
  return `## Standard errors

How often the 95 % intervals hold the truth, over networks of 600 strokes **simulated** by Sferic.

${table(['Method', 'Networks', 'Rotations', 'Harmonics', 'Bands', 'Clocks', 'Stretch'], rows)}`;
}

interface HardNetworks {
  readonly HARD_NETWORKS: Readonly<Record<string, object>>;
  readonly sweep: (network: object, size: object) => Record<'all' | 'ok' | 'ambiguous' | 'misleading', number>;
}

export async function geometry(): Promise<string> {
  const { HARD_NETWORKS, sweep } = await fromTests<HardNetworks>('locate/hard-networks');
  const rows = Object.entries(HARD_NETWORKS)
    .filter(([name]) => !/bearings|near|good/.test(name))
    .map(([name, network]) => {
      const { all, ok, ambiguous, misleading } = sweep(network, { networks: 300, strokes: 100, seed: 7 });
      return [name, percent(ok / all), percent(ambiguous / all), ((1000 * misleading) / all).toFixed(2)];
    });
  return `## Hard geometry

Each row is 30,000 **simulated** strokes in 300 networks of 4 to 8 sensors, with noise of 1 microsecond and 1 degree. The sensors
stand along a coast, or in a square 2 km wide. They measure times, or both times and bearings.

${table(['Network', '`ok`', '`ambiguous`', '`ok` but over six axes off, in 1000'], rows)}`;
}

/** The rows of the Markdown table that a script of bench/relief prints, its header first. */
function printedTable(script: string, seeds: readonly number[]): string {
  const path = fileURLToPath(new URL(`../relief/${script}.ts`, import.meta.url));
  const args = [...process.execArgv, path, join(DATA, 'relief/alps.tif'), ...seeds.map(String)];
  const lines = execFileSync(process.execPath, args, { encoding: 'utf8' }).trim().split('\n');
  const [header, ...rows] = lines.map((line) => line.slice(1, -1).split('|'));
  return table(header, rows);
}

export function ranges(): string {
  return `## Other mountain ranges

**Simulated** networks in and around the Alps, after the recipe of \`eastern-alps\`. The method was developed on other seeds. Each
cell has the median error, and the percentages of the 50 % and 99 % ellipses that hold the truth.

${printedTable('main', [11, 12, 13, 14, 15, 16, 17, 18])}`;
}

export function coverage(): string {
  return `## Coverage

The predicted detection less the **simulated**, in points, as a range over four networks with three places in each zone. Each was
calibrated on about 8000 strokes that at least two, or four, sensors reported. The truth is known to about a point.

${printedTable('coverage', [11, 12, 13, 14])}`;
}
