import { compare, formatComparison } from '../../compare/index.js';
import { concatReports, sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { asOutput } from './evaluate.js';
import { startRun, type Run } from './run.js';
import { openPositions } from './positions.js';
import { type Host, type Settings } from './settings.js';
import type { Source } from '../input/sources.js';
import { counted } from '../output/terminal.js';
import { prepareSources } from './prepare-sources.js';

export interface CompareSettings extends Settings {
  readonly variants?: readonly string[];
  /** The most strokes to compare on. They are held in memory. */
  readonly strokes: number;
  readonly seconds?: number;
  readonly json?: boolean;
}

async function firstStrokes(run: Run, sources: readonly Source[], most: number): Promise<ReportBatch> {
  const batches: ReportBatch[] = [];
  let count = 0;
  for await (const batch of run.values(run.runJob('reading', { kind: 'read', sensors: run.sensors ?? [] }, sources))) {
    batches.push(sliceReports(batch, 0, most - count));
    count += batch.count;
    if (count <= most) continue;
    run.host.terminal.say(`Comparing on the first ${counted(most, 'stroke')}; --strokes sets how many.`);
    break;
  }
  return concatReports(batches);
}

export async function compareFiles(settings: CompareSettings, host: Host): Promise<void> {
  const { outputs, terminal } = host;
  // Workers would take processor time from the variants while they are timed.
  const run = await startRun({ ...settings, threads: 1 }, host);
  const { sources, isRaw } = await prepareSources(run);
  const truth = settings.truth === undefined ? undefined : await openPositions(settings.truth, run, isRaw);
  const sink = await outputs.open(settings.output, { holds: settings.json ? 'json' : 'txt' });
  await run.openSideFiles();
  const reports = await firstStrokes(run, sources, settings.strokes);
  const comparison = await compare(run.sensors ?? [], reports, {
    ...run.locateOptions,
    variants: settings.variants,
    seconds: settings.seconds,
    truth,
    onProgress: ({ stage }) => terminal.status(stage),
  });
  await run.commit();
  terminal.clear();
  await outputs.finish(sink, asOutput(comparison, settings.json, formatComparison));
}
