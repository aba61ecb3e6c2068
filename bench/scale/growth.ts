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
    for (const line of Object.values(JOBS)) costs.push(await runCommand(line, folder));
    return costs;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function measureGrowth(strokes: number): Promise<{ name: string; small: Cost; large: Cost }[]> {
  const [small, large] = [await measure(strokes), await measure(GROWTH * strokes)];
  return Object.keys(JOBS).map((name, i) => ({ name, small: small[i], large: large[i] }));
}
