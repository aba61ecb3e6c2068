// Peak memory and time of the command on one thread, for an archive and for one ten times its size.
// Usage: npm run bench:scale [STROKES]. By default a million, which needs 3.5 GB in the temporary folder.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { plainTable } from '../../src/util/plain-table.js';

const CLI = fileURLToPath(new URL('../../build/lib/cli.js', import.meta.url));
const GROWTH = 10;
const MAX_PEAK_MB = 300;
const MAX_MEMORY_GROWTH = 1.2;
/** Start-up makes the small run the dearer one for each stroke; this leaves room for a noisy machine. */
const MAX_TIME_GROWTH = 1.2 * GROWTH;

const COMMANDS = {
  locate: 'locate reports.csv --sensors sensors.csv --calibration calibration.json -o /dev/null',
  calibrate: 'calibrate reports.csv --sensors sensors.csv -o /dev/null',
  evaluate: 'evaluate reports.csv --sensors sensors.csv --calibration calibration.json -o /dev/null',
};

/** Makes the command tell, as it ends, what the system counted for it. */
const TELL_USAGE =
  'data:text/javascript,import{writeSync}from"node:fs";process.on("exit",()=>writeSync(3,JSON.stringify(process.resourceUsage())))';

interface Cost {
  readonly peakMb: number;
  readonly cpuS: number;
  readonly wallS: number;
}

function run(line: string, folder: string): Cost {
  const startMs = performance.now();
  const { status, output } = spawnSync(process.execPath, ['--import', TELL_USAGE, CLI, ...line.split(' '), '--quiet'], {
    cwd: folder,
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  });
  const wallS = (performance.now() - startMs) / 1000;
  if (status !== 0) throw new Error(`sferic ${line} failed`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(String(output[3])) as NodeJS.ResourceUsage;
  return { peakMb: (maxRSS * 1024) / 1e6, cpuS: (userCPUTime + systemCPUTime) / 1e6, wallS };
}

/** The least wall time of three on each number of threads, taken in turn. */
function fastestLocate(threads: readonly number[], folder: string): number[] {
  const rounds = [1, 2, 3].map(() =>
    threads.map((count) => run(`${COMMANDS.locate} --threads ${count}`, folder).wallS),
  );
  return threads.map((_, i) => Math.min(...rounds.map((round) => round[i])));
}

function measure(strokes: number): Cost[] {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-scale-'));
  try {
    // About six reports a stroke.
    run(`simulate --strokes ${strokes} --efficiency 0.78 --output-dir . --write-truth /dev/null`, folder);
    console.log(`${strokes} strokes: ${Math.round(statSync(join(folder, 'reports.csv')).size / 1e6)} MB of CSV`);
    const [one, two] = fastestLocate([1, 2], folder);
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
const [small, large] = [strokes, GROWTH * strokes].map(measure);

const rows = Object.keys(COMMANDS).map((name, i) => {
  const [memoryGrowth, timeGrowth] = [large[i].peakMb / small[i].peakMb, large[i].cpuS / small[i].cpuS];
  // The peak of `evaluate` is mostly garbage, and swings by a fifth from run to run with when that is collected.
  const isFlat = name === 'evaluate' ? large[i].peakMb < MAX_PEAK_MB : memoryGrowth <= MAX_MEMORY_GROWTH;
  const holds = small[i].peakMb < MAX_PEAK_MB && isFlat && timeGrowth <= MAX_TIME_GROWTH;
  if (!holds) process.exitCode = 1;
  const peaks = [small[i].peakMb.toFixed(0), large[i].peakMb.toFixed(0), memoryGrowth.toFixed(2)];
  const times = [small[i].cpuS, large[i].cpuS, timeGrowth].map((value) => value.toFixed(1));
  return [name, ...peaks, ...times, holds ? 'yes' : 'NO'];
});
const header = ['command', 'peak MB', `at ${GROWTH}x`, 'ratio', 'CPU s', `at ${GROWTH}x`, 'ratio', 'within bounds'];
console.log(plainTable([header, ...rows]).join('\n'));
