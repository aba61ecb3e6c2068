import { Option, type Command } from 'commander';
import { DEFAULT_LIMITS, ROW_UNITS } from '../flashes/options.js';
import { STROKE_FORMATS } from '../formats/write/strokes.js';
import type { FlashSettings } from '../node/commands/flashes.js';
import { addCatalogueFlags, catalogueSettingsOf } from './catalogue-flags.js';
import { choice, examples, type Launch } from './flags.js';
import * as value from './values.js';

export function addFlashes(program: Command, launch: Launch): void {
  const { maxDistanceM, maxDurationS, maxIntervalS, strikePointM } = DEFAULT_LIMITS;
  const command = program
    .command('flashes')
    .summary('group strokes into flashes and ground strike points')
    .description('Writes the strokes in time order, with the columns flash, stroke_in_flash and strike_point added.')
    .argument('<strokes...>', "files or folders of strokes: Sferic's, UALF, or time,lat,lon; - for standard input")
    .optionsGroup('Output:')
    .option('-o, --output <file>', 'where the rows go (default: standard output)', value.path)
    .addOption(
      new Option('--format <format>', "(default: by the output's extension, else csv)").choices(STROKE_FORMATS),
    )
    .addOption(choice('--per <unit>', 'what a row stands for', ROW_UNITS))
    .optionsGroup('Limits:')
    .option('--max-distance <m>', "of a stroke from its flash's first", value.notNegative, maxDistanceM)
    .option('--max-duration <seconds>', "from a flash's first stroke to its last", value.notNegative, maxDurationS)
    .option('--max-interval <seconds>', 'from one stroke of a flash to the next', value.notNegative, maxIntervalS)
    .option(
      '--strike-distance <m>',
      'within it strokes share a strike point, whatever their ellipses',
      value.notNegative,
      strikePointM,
    );
  addCatalogueFlags(command)
    .addHelpText(
      'after',
      examples(
        'sferic flashes strokes.csv -o with-flashes.csv',
        'sferic flashes strokes/ --per flash -o flashes.ualf',
        'sferic flashes vendor.ualf --max-distance 20000 --max-duration 1.5 -o flashes.csv',
      ),
    )
    .action((paths: string[], flags: FlashSettings) =>
      launch(flags, async (host) =>
        (await import('../node/commands/flashes.js')).flashFiles(paths, catalogueSettingsOf(flags), host),
      ),
    );
}
