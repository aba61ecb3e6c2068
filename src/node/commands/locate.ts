import { createResidualEncoder } from '../../formats/write/residuals.js';
import type { StrokeOutput } from '../parallel/locate-job.js';
import { startRun } from '../run/run.js';
import type { Host, Settings } from '../run/settings.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';

export interface LocateSettings extends Settings {
  /** The path of a file for each report's residuals. */
  readonly residuals?: string;
}

/** Locates all inputs into one output. */
export async function locateFiles(settings: LocateSettings, output: StrokeOutput, host: Host): Promise<void> {
  const run = await startRun(settings, host);
  const sink = await host.outputs.open(settings.output);
  const residuals = settings.residuals ? await host.outputs.open(settings.residuals, { holds: 'csv' }) : undefined;
  await residuals?.write(createResidualEncoder([]).header);
  await run.openSideFiles();
  const writer = await createStrokeWriter(sink, output, host.terminal);
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, ...output } as const;
  for await (const result of run.runJob('locating', { ...job, withResiduals: !!residuals }, await run.sources())) {
    await run.saveBadRows(result.badRows);
    await writer.add(result);
    if (result.value?.residuals) await residuals?.write(result.value.residuals);
  }
  const tally = await writer.finish();
  await run.commit(sink, residuals);
  printTally(tally, output, run.locateOptions, host.terminal);
}
