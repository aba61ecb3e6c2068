// The cost of each job on one thread, for an archive and for one ten times its size.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { JOBS, writeArchive } from '../archives.js';
import { runCommand, type Cost } from '../command.js';

export const GROWTH = 10;

async function measure(strokes: number): Promise<Cost[]> {
  const folder = mkdtempSync(join(tmpdir(), 'sferic-scale-'));
  try {
    await writeArchive(strokes, folder);
    const costs: Cost[] = [];
    for (const [name, line] of Object.entries(JOBS)) {
      const cost = await runCommand(line, folder);
      console.error(`${strokes} strokes, ${name}: ${Math.round(cost.peakMb)} MB, ${cost.cpuS.toFixed(1)} s`);
      costs.push(cost);
    }
    return costs;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function measureGrowth(strokes: number): Promise<{ name: string; small: Cost; large: Cost }[]> {
  const [small, large] = [await measure(strokes), await measure(GROWTH * strokes)];
  return Object.keys(JOBS).map((name, i) => ({ name, small: small[i], large: large[i] }));
}
