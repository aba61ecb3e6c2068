// Peak memory and time of the command on one thread, for an archive and for one ten times its size.
// Usage: npm run bench:scale [STROKES]. By default a million, which needs 3.5 GB in the temporary folder.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { benchmark } from '../../src/compare/benchmark.js';
import { plainTable } from '../../src/util/plain-table.js';

const CLI = fileURLToPath(new URL('../../build/lib/cli.js', import.meta.url));
const GROWTH = 10;
const MAX_PEAK_MB = 300;
const MAX_MEMORY_GROWTH = 1.2;
/** Time should grow no faster than the input. The extra fifth allows for other load on the machine. */
const MAX_TIME_GROWTH = 1.2 * GROWTH;

const COMMANDS = {
  locate: 'locate reports.csv --sensors sensors.csv --calibration calibration.json -o /dev/null',
  calibrate: 'calibrate reports.csv --sensors sensors.csv -o /dev/null',
  evaluate: 'evaluate reports.csv --sensors sensors.csv --calibration calibration.json -o /dev/null',
};

/** A module that makes the command write its resource usage to file descriptor 3 when it exits. */
const REPORT_USAGE =
  'data:text/javascript,import{writeSync}from"node:fs";process.on("exit",()=>writeSync(3,JSON.stringify(process.resourceUsage())))';

interface Cost {
  readonly peakMb: number;
  readonly cpuS: number;
  readonly wallS: number;
}

function run(line: string, folder: string): Cost {
  const startMs = performance.now();
  const { status, output } = spawnSync(
    process.execPath,
    ['--import', REPORT_USAGE, CLI, ...line.split(' '), '--quiet'],
    {
      cwd: folder,
      stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
    },
  );
  const wallS = (performance.now() - startMs) / 1000;
  if (status !== 0) throw new Error(`sferic ${line} failed`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(String(output[3])) as NodeJS.ResourceUsage;
  return { peakMb: (maxRSS * 1024) / 1e6, cpuS: (userCPUTime + systemCPUTime) / 1e6, wallS };
}

/** For each number of threads, the shortest wall time of three runs. */
async function fastestLocate(threads: readonly number[], folder: string): Promise<number[]> {
  const tasks = threads.map((count) => (): number => run(`${COMMANDS.locate} --threads ${count}`, folder).wallS);
  const timings = await benchmark(tasks, { rounds: 3, warmUp: false });
  return timings.map((rounds) => Math.min(...rounds.flat()));
}

async function measure(strokes: number): Promise<Cost[]> {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-scale-'));
  try {
    // About six reports a stroke.
    run(`simulate --strokes ${strokes} --efficiency 0.78 --output-dir . --write-truth /dev/null`, folder);
    console.log(`${strokes} strokes: ${Math.round(statSync(join(folder, 'reports.csv')).size / 1e6)} MB of CSV`);
    const [one, two] = await fastestLocate([1, 2], folder);
    console.log(
      `  locate: ${one.toFixed(2)} s on one thread, ${two.toFixed(2)} s on two, ${(one / two).toFixed(2)} times as fast`,
    );
    return Object.values(COMMANDS).map((line) => run(`${line} --threads 1`, folder));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const strokes = Number(process.argv[2] ?? 1e6);
console.log(`${cpus()[0].model}, Node ${process.version}`);
const [small, large] = [await measure(strokes), await measure(GROWTH * strokes)];

const rows = Object.keys(COMMANDS).map((name, i) => {
  const [memoryGrowth, timeGrowth] = [large[i].peakMb / small[i].peakMb, large[i].cpuS / small[i].cpuS];
  // The peak of `evaluate` is mostly uncollected garbage, so it varies by a fifth between runs.
  const isFlat = name === 'evaluate' ? large[i].peakMb < MAX_PEAK_MB : memoryGrowth <= MAX_MEMORY_GROWTH;
  const holds = small[i].peakMb < MAX_PEAK_MB && isFlat && timeGrowth <= MAX_TIME_GROWTH;
  if (!holds) process.exitCode = 1;
  const peaks = [small[i].peakMb.toFixed(0), large[i].peakMb.toFixed(0), memoryGrowth.toFixed(2)];
  const times = [small[i].cpuS, large[i].cpuS, timeGrowth].map((value) => value.toFixed(1));
  return [name, ...peaks, ...times, holds ? 'yes' : 'NO'];
});
const header = ['command', 'peak MB', `at ${GROWTH}x`, 'ratio', 'CPU s', `at ${GROWTH}x`, 'ratio', 'within bounds'];
console.log(plainTable([header, ...rows]).join('\n'));
