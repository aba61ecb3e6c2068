// Peak memory and time of each job on one thread, for an archive and for one ten times its size.
// Usage: npm run bench:scale [STROKES]. By default a million, which needs 20 GB in the temporary folder.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { plainTable } from '../../src/util/plain-table.js';
import { JOBS, writeArchive } from '../archives.js';
import { runCommand, type Cost } from '../command.js';

const GROWTH = 10;

async function measure(strokes: number): Promise<Cost[]> {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-scale-'));
  try {
    await writeArchive(strokes, folder);
    const costs: Cost[] = [];
    for (const line of Object.values(JOBS)) costs.push(await runCommand(line, folder));
    return costs;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const strokes = Number(process.argv[2] ?? 1e6);
console.log(`${cpus()[0].model}, Node ${process.version}; ${strokes} simulated strokes`);
const [small, large] = [await measure(strokes), await measure(GROWTH * strokes)];

const rows = Object.keys(JOBS).map((name, i) => [
  name,
  ...(['peakMb', 'cpuS'] as const).flatMap((cost, decimals) => [
    small[i][cost].toFixed(decimals),
    large[i][cost].toFixed(decimals),
    (large[i][cost] / small[i][cost]).toFixed(2),
  ]),
]);
const header = ['job', 'peak MB', `at ${GROWTH}x`, 'ratio', 'CPU s', `at ${GROWTH}x`, 'ratio'];
console.log(plainTable([header, ...rows]).join('\n'));
