// A live feed: whether it keeps up with one report at a time, and how long a stroke takes to come out of the pipe.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { createCorrelator, createLocator, type Report } from '../src/index.js';
import { median } from '../src/math/statistics.js';
import { createSimulator, exampleNetwork } from '../src/simulate/index.js';
import { CLI, runCommand } from './command.js';
import { measureContenders } from './contenders.js';
import type { Row, Section } from './results.js';

const STROKES_PER_SECOND = 1000;
const LATE_S = 0.5;
const FLAGS = `--sensors sensors.csv --calibration calibration.json --late ${LATE_S}`;
/** The command gets this long to start before the feed does. */
const START_MS = 2000;

/** Groups and locates, with a call of `push` for each plain report. */
async function pushOneByOne(rounds: number, strokes: number): Promise<Row[]> {
  const sensors = exampleNetwork();
  const simulator = createSimulator(sensors, { strokes, strokesPerSecond: STROKES_PER_SECOND, efficiency: 0.78 });
  const reports = [...simulator.raw({ noisePerSecond: 20 })].flatMap(({ reports: batch }) =>
    Array.from(batch.sensor, (s, i): Report => {
      const time = BigInt(batch.epochS[i]) * 1_000_000_000n + BigInt(batch.timeNs[i]);
      return { sensor: sensors[s].id, time, bearingDeg: batch.bearingDeg[i] };
    }),
  );
  const options = { calibration: simulator.calibration };
  const locator = createLocator(sensors, options);
  function run(): void {
    const correlator = createCorrelator(sensors, options);
    for (const report of reports) {
      const batch = correlator.push([report]);
      if (batch.count > 0) locator.locate(batch);
    }
    locator.locate(correlator.flush());
  }
  return measureContenders(
    [{ name: 'the library, one report at a time', strokes, reports: reports.length, run }],
    rounds,
  );
}

/** Sends a stream down the pipe at its own pace, and says how long after its time each stroke came out. */
async function pipeDelays(rate: number, seconds: number, folder: string): Promise<string> {
  await runCommand(`simulate --raw --strokes ${rate * seconds} --rate ${rate} --output-dir .`, folder);
  await runCommand(`locate reports.csv ${FLAGS} -o strokes.csv`, folder);
  const linesOf = (name: string): string[] => readFileSync(join(folder, name), 'utf8').trimEnd().split('\n');
  const msOf = (line: string): number => Date.parse(/\d{4}-[^,]+/.exec(line)?.[0] ?? '');
  const [[header, ...rows], expected] = [linesOf('reports.csv'), linesOf('strokes.csv')];

  const child = spawn(process.execPath, [CLI, ...`locate - --live -q ${FLAGS}`.split(' ')], { cwd: folder });
  const originMs = msOf(rows[0]) - performance.now() - START_MS;
  const nowMs = (): number => originMs + performance.now();
  const [lines, delaysS]: [string[], number[]] = [[], []];
  createInterface(child.stdout).on('line', (line) => {
    lines.push(line);
    if (msOf(line)) delaysS.push((nowMs() - msOf(line)) / 1000);
  });
  child.stdin.write(`${header}\n`);
  for (const row of rows) {
    if (msOf(row) > nowMs()) await sleep(msOf(row) - nowMs());
    child.stdin.write(`${row}\n`);
  }
  await sleep(1000 * (LATE_S + 2));
  child.stdin.end();
  await once(child, 'close');
  const [usual, longest] = [median(delaysS), Math.max(...delaysS)].map((delayS) => (delayS - LATE_S).toFixed(2));
  const same = lines.join() === expected.join() ? 'the same' : 'NOT the same';
  return `locate --live, at a rate of ${rate} a second: strokes out ${usual} s after --late (median), ${longest} s at most; ${same} as from the file`;
}

export async function live(rounds: number, seconds: number, folder: string): Promise<Section> {
  const rows = await pushOneByOne(rounds, STROKES_PER_SECOND * seconds);
  const pace = {
    name: `pace against a feed of ${STROKES_PER_SECOND} strokes a second`,
    value: seconds / rows[0].seconds,
  };
  const notes = [await pipeDelays(1, seconds, folder), await pipeDelays(STROKES_PER_SECOND, seconds, folder)];
  return { title: 'A live feed', rows, ratios: [pace], notes };
}
