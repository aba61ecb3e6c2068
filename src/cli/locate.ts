import { Option, type Command } from 'commander';
import { formatOfName, STROKE_FORMATS, type StrokeFormat } from '../formats/write/strokes.js';
import { UsageError } from '../node/errors.js';
import { isFolder, type Shard } from '../node/input/find-files.js';
import { addSharedFlags, examples, reportsCommand, settingsOf, type Launch, type SharedFlags } from './flags.js';
import type { Host } from '../node/commands/settings.js';
import * as value from './values.js';

interface Flags extends SharedFlags {
  readonly calibration?: string;
  readonly format?: StrokeFormat;
  readonly outputDir?: string;
  readonly share?: Shard;
  readonly check?: boolean;
}

async function locate(reports: string[], flags: Flags, host: Host): Promise<void> {
  const settings = settingsOf(reports, flags);
  const { output = '' } = flags;
  const outputDir = output.endsWith('/') || isFolder(output) ? output : flags.outputDir;
  if (outputDir === undefined) {
    if (flags.share || flags.check) throw new UsageError('--share and --check need an output folder; add --output-dir');
    const format = flags.format ?? formatOfName(output) ?? 'csv';
    if (format === 'parquet' && !output && process.stdout.isTTY)
      throw new UsageError('Parquet is not text; add -o FILE');
    const { locateFiles } = await import('../node/commands/locate.js');
    return locateFiles(settings, format, host);
  }
  if (flags.grouped ?? flags.badRows) throw new UsageError('--grouped and --bad-rows go with one output; use -o FILE');
  const { locateIntoFolder } = await import('../node/commands/locate-folder.js');
  return locateIntoFolder({ ...settings, outputDir, shard: flags.share }, flags.format ?? 'csv', host);
}

export function addLocate(program: Command, launch: Launch): void {
  const command = reportsCommand(program, 'locate', 'the strokes go')
    .summary('locate strokes: one output row for each')
    .description('Locates each stroke from its bearings and arrival times, and writes one row for it, in input order.')
    .option('--calibration <file>', 'the corrections, from sferic calibrate', value.path)
    .addOption(new Option('--format <format>', '(default: from the extension of -o, else csv)').choices(STROKE_FORMATS))
    .optionsGroup('Archives:')
    .addOption(
      new Option('--output-dir <folder>', 'one output for each input; a second run does only what is missing')
        .argParser(value.path)
        .conflicts('output'),
    )
    .option('--share <K/N>', "do only the Kth of N tasks' files", value.shard)
    .option('--check', 'write nothing, and fail unless every output in the folder is up to date');
  addSharedFlags(command)
    .addHelpText(
      'after',
      examples(
        'sferic locate reports.csv --sensors sensors.csv -o strokes.csv',
        'sferic locate reports.csv --sensors sensors.csv --calibration calibration.json -o strokes.geojson',
        'sferic locate archive/ --sensors sensors.csv --output-dir strokes/ --format parquet',
        'zstdcat reports.csv.zst | sferic locate - --sensors sensors.csv | head',
      ),
    )
    .action((reports: string[], flags: Flags) => launch(flags, (host) => locate(reports, flags, host)));
}
