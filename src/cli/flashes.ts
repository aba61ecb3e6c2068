import type { Command } from 'commander';
import { DEFAULT_LIMITS, ROW_UNITS, type FlashLimits } from '../flashes/options.js';
import type { FlashSettings } from '../node/commands/flashes.js';
import { setAction } from './action.js';
import { addCatalogueFlags, catalogueSettingsOf } from './catalogue-flags.js';
import { addFlags, choice, flag, type FlagTable } from './flag-table.js';
import { COMMON } from './flags.js';
import * as value from './values.js';

const { maxDistanceM, maxDurationS, maxIntervalS, strikePointM } = DEFAULT_LIMITS;

const LIMIT_FLAGS: FlagTable<FlashLimits> = {
  maxDistanceM: flag('--max-distance <m>', "of a stroke from its flash's first", value.notNegative, maxDistanceM),
  maxDurationS: flag(
    '--max-duration <seconds>',
    "from a flash's first stroke to its last",
    value.notNegative,
    maxDurationS,
  ),
  maxIntervalS: flag(
    '--max-interval <seconds>',
    'from one stroke of a flash to the next',
    value.notNegative,
    maxIntervalS,
  ),
  strikePointM: flag(
    '--strike-distance <m>',
    'within it strokes share a strike point, whatever their ellipses',
    value.notNegative,
    strikePointM,
  ),
};

const EXAMPLES = [
  'sferic flashes strokes.csv -o with-flashes.csv',
  'sferic flashes strokes/ --per flash -o flashes.ualf',
  'sferic flashes vendor.ualf --max-distance 20000 --max-duration 1.5 -o flashes.csv',
];

export function addFlashes(program: Command): void {
  const command = program
    .command('flashes')
    .summary('group strokes into flashes and ground strike points')
    .description('Writes the strokes in time order, with the columns flash, stroke_in_flash and strike_point added.')
    .argument('<strokes...>', "files or folders of strokes: Sferic's, UALF, or time,lat,lon; - for standard input")
    .optionsGroup('Output:')
    .option('-o, --output <file>', 'where the rows go (default: standard output)', value.path)
    .addOption(COMMON.strokeFormat())
    .addOption(choice('--per <unit>', 'what a row stands for', ROW_UNITS)());
  addFlags(command.optionsGroup('Limits:'), LIMIT_FLAGS);
  addCatalogueFlags(command);
  setAction(command, EXAMPLES, async (host, paths: string[], flags: FlashSettings) => {
    const { flashFiles } = await import('../node/commands/flashes.js');
    await flashFiles(paths, catalogueSettingsOf(flags, LIMIT_FLAGS), host);
  });
}
