import type { StrokeFormat } from '../../formats/write/strokes.js';
import { startRun } from './run.js';
import type { Host, Settings } from './settings.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';

/** Locates all inputs into one output. */
export async function locateFiles(settings: Settings, format: StrokeFormat, host: Host): Promise<void> {
  const run = await startRun(settings, host);
  const sink = await host.outputs.open(settings.output);
  await run.openSideFiles();
  const writer = await createStrokeWriter(sink, format, host.terminal);
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, format } as const;
  for await (const result of run.runJob('locating', job, await run.sources())) {
    await run.saveBadRows(result.badRows);
    await writer.add(result);
  }
  const tally = await writer.finish();
  await run.commit(sink);
  printTally(tally, format, host.terminal);
}
