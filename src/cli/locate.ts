import { InvalidArgumentError, Option, type Command } from 'commander';
import type { StrokeFormat } from '../formats/write/strokes.js';
import type { FolderSettings } from '../node/commands/locate-folder.js';
import type { LocateSettings } from '../node/commands/locate.js';
import { UsageError } from '../node/errors.js';
import { isFolder } from '../node/input/find-files.js';
import { chooseFormat } from '../node/output/names.js';
import type { StrokeOutput } from '../node/parallel/locate-job.js';
import { addFlags, flag, optionsFrom, type FlagTable } from './flag-table.js';
import { setReportsAction, COMMON, reportsCommand, requireCsvName } from './flags.js';
import type { Host } from '../node/run/settings.js';
import * as value from './values.js';

interface Flags extends LocateSettings, Omit<FolderSettings, 'outputDir'> {
  readonly format?: StrokeFormat;
  readonly live?: boolean;
}

function currentScale(text: string): number {
  const scale = value.anyNumber(text);
  if (scale === 0) throw new InvalidArgumentError('Give a number other than zero.');
  return scale;
}

const CURRENT_FLAGS: FlagTable<NonNullable<StrokeOutput['current']>> = {
  scaleKa: flag(
    '--current-scale <kA>',
    'add peak_current_ka: the current that gives amplitude 1 at 100 km',
    currentScale,
  ),
  attenuationM: flag(
    '--attenuation <km>',
    "the attenuation length (default: the calibration's, else 1000)",
    value.kilometres,
  ),
};

function currentOf(flags: Flags): StrokeOutput['current'] {
  const { scaleKa, ...more } = optionsFrom(flags, CURRENT_FLAGS);
  if (more.attenuationM && !scaleKa) throw new UsageError('--attenuation is for the peak current; add --current-scale');
  return scaleKa ? { scaleKa, ...more } : undefined;
}

async function locate(flags: Flags, host: Host): Promise<void> {
  const { output = '' } = flags;
  const current = currentOf(flags);
  const outputDir = output.endsWith('/') || isFolder(output) ? output : flags.outputDir;
  if (outputDir === undefined) {
    if (flags.share || flags.survey || flags.check || flags.allowMixed) {
      throw new UsageError('--share, --survey, --check and --allow-mixed need an output folder; add --output-dir');
    }
    requireCsvName(flags.residuals);
    const format = chooseFormat(output, flags.format, host.terminal);
    if (flags.live) {
      if (format === 'parquet')
        throw new UsageError('Parquet cannot be read while it grows; give --live another format');
      const { locateLive } = await import('../node/commands/locate-live.js');
      return locateLive(flags, { format, current }, host);
    }
    const { locateFiles } = await import('../node/commands/locate.js');
    return locateFiles(flags, { format, current }, host);
  }
  if (flags.grouped ?? flags.badRows ?? flags.residuals ?? flags.live) {
    throw new UsageError('--residuals, --grouped, --bad-rows and --live go with one output; use -o FILE');
  }
  const { locateIntoFolder } = await import('../node/commands/locate-folder.js');
  const format = flags.format ?? 'csv';
  return locateIntoFolder({ ...flags, outputDir }, { format, current }, host);
}

const EXAMPLES = [
  'sferic locate reports.csv --sensors sensors.csv -o strokes.csv',
  'sferic locate reports.csv --sensors sensors.csv --calibration calibration.json -o strokes.geojson',
  'sferic locate archive/ --sensors sensors.csv --output-dir strokes/ --format parquet',
  'tail -n +1 -f raw.csv | sferic locate - --live --sensors sensors.csv -o strokes.csv',
  'zstdcat reports.csv.zst | sferic locate - --sensors sensors.csv | head',
];

export function addLocate(program: Command): void {
  const command = reportsCommand(program, 'locate', 'the strokes go')
    .summary('locate strokes: one output row for each')
    .description('Locates each stroke from its bearings and arrival times, and writes one row for it, in input order.')
    .option('--calibration <file>', 'the corrections, from sferic calibrate', value.path)
    .addOption(COMMON.strokeFormat())
    .option('--residuals <file>', "also write each report's distance, azimuth and residuals, as CSV", value.path)
    .option('--live', 'write each stroke of a raw stream as soon as no later report can change it');
  addFlags(command.optionsGroup('Peak current:'), CURRENT_FLAGS)
    .optionsGroup('Archives:')
    .addOption(
      new Option(
        '--output-dir <folder>',
        "one output for each file, or day of sensors' files; a second run does only what is missing",
      )
        .argParser(value.path)
        .conflicts('output'),
    )
    .option('--share <K/N>', "do only the Kth of N tasks' outputs", value.shard)
    .addOption(COMMON.survey())
    .option('--check', 'write nothing, and fail unless every output in the folder is up to date')
    .option('--allow-mixed', 'accept outputs in the folder that have other settings, or whose input is gone');
  setReportsAction(command, EXAMPLES, locate);
}
