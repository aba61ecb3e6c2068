import type { Command } from 'commander';
import { DEFAULT_MAX_DISTANCE_M, DEFAULT_WINDOW_US } from '../match/options.js';
import type { MatchSettings } from '../node/commands/match.js';
import { setAction } from './action.js';
import { addCatalogueFlags, catalogueSettingsOf } from './catalogue-flags.js';
import { addFlags, flag, type FlagTable } from './flag-table.js';
import { COMMON } from './flags.js';
import * as value from './values.js';

const REGION_FLAGS: FlagTable<MatchSettings['options']> = {
  cellDeg: flag('--cell <degrees>', 'the size of a region (default: to suit the strokes)', value.positive),
};

const PAIRING_FLAGS: FlagTable<MatchSettings['options']> = {
  windowUs: flag(
    '--window <us>',
    `the most by which a pair's times may differ (default: ${DEFAULT_WINDOW_US}, or more for rounded times)`,
    value.positive,
  ),
  maxDistanceM: flag(
    '--max-distance <m>',
    'the most by which its positions may differ',
    value.positive,
    DEFAULT_MAX_DISTANCE_M,
  ),
  offsetUs: flag(
    '--clock-offset <us>',
    "how far the second's clock is ahead (default: found from the strokes)",
    value.anyNumber,
  ),
};

const EXAMPLES = [
  'sferic match strokes/ vendor.ualf --report match.html',
  'sferic match strokes.csv tower.csv --window 200 --json',
];

export function addMatch(program: Command): void {
  const command = program
    .command('match')
    .summary("pair two catalogues of strokes, such as Sferic's and a vendor's")
    .description(
      'Pairs the strokes of two catalogues by time and place, and tells how the second differs from the first.',
    )
    .argument(
      '<first>',
      "a file or folder of strokes: Sferic's, UALF, or time,lat,lon; - for standard input",
      value.path,
    )
    .argument('<second>', 'another', value.path)
    .optionsGroup('Output:')
    .option('-o, --output <file>', 'where the result goes (default: standard output)', value.path)
    .addOption(COMMON.json())
    .option('--report <file>', 'also write a report with maps, as one HTML file', value.path);
  addFlags(command, REGION_FLAGS);
  addFlags(command.optionsGroup('Pairing:'), PAIRING_FLAGS);
  addCatalogueFlags(command);
  setAction(command, EXAMPLES, async (host, first: string, second: string, flags: MatchSettings) => {
    const { matchFiles } = await import('../node/commands/match.js');
    await matchFiles([first, second], catalogueSettingsOf(flags, { ...REGION_FLAGS, ...PAIRING_FLAGS }), host);
  });
}
