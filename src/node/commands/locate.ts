import { createResidualEncoder } from '../../formats/write/residuals.js';
import { refuseMistake } from '../../locate/misfits/warnings.js';
import { SfericError } from '../../model/errors.js';
import type { StrokeOutput } from '../parallel/locate-job.js';
import type { Source } from '../input/sources.js';
import type { Tally } from '../parallel/tally.js';
import { startRun, type Run } from '../run/run.js';
import type { Host, Settings } from '../run/settings.js';
import { createStrokeWriter, printTally } from '../output/stroke-writer.js';

export interface LocateSettings extends Settings {
  /** The path of a file for each report's residuals. */
  readonly residuals?: string;
}

/** Adds the columns of the class where the calibration knows cloud pulses, or the reports have a `cloud` column. */
export async function withCloudColumns(
  output: StrokeOutput,
  run: Run,
  sources: readonly Source[],
): Promise<StrokeOutput> {
  const { hasCloudColumn } = await run.reader.kindOf(sources);
  return { ...output, withCloud: hasCloudColumn || run.calibration?.sky !== undefined };
}

/** Locates all inputs into one output. */
export async function locateFiles(settings: LocateSettings, asked: StrokeOutput, host: Host): Promise<void> {
  const run = await startRun(settings, host);
  run.checkCalibration();
  const sink = await host.outputs.open(settings.output);
  const residuals = settings.residuals ? await host.outputs.open(settings.residuals, { holds: 'csv' }) : undefined;
  await run.openSideFiles();
  const sources = await run.sources();
  // More often a failed download or a broken pipe than a quiet day.
  if (sources.length === 1 && (await run.reader.kindOf(sources)).isEmpty) {
    throw new SfericError('the file is empty; it needs a header and rows', { file: sources[0].name });
  }
  const output = await withCloudColumns(asked, run, sources);
  if (await run.mayRestartOn(sources)) for (const each of [sink, residuals]) each?.allowRewind();
  const job = { kind: 'locate', sensors: run.sensors ?? [], options: run.locateOptions, ...output } as const;

  async function writeStrokes(): Promise<Tally> {
    const writer = await createStrokeWriter(sink, output, host.terminal);
    await residuals?.write(createResidualEncoder([]).header);
    for await (const result of run.runJob('locating', { ...job, withResiduals: !!residuals }, sources)) {
      await writer.add(result);
      if (result.value?.residuals) await residuals?.write(result.value.residuals);
    }
    return writer.finish();
  }

  const tally = await run.withRestart(writeStrokes, sink, residuals);
  refuseMistake(tally.misfits, run.locateOptions);
  await run.commit(sink, residuals);
  printTally(tally, output, run.locateOptions, host.terminal);
}
