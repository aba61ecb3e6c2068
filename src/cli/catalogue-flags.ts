// The flags of the commands that read catalogues of strokes.
import type { Command } from 'commander';
import type { CatalogueSettings } from '../node/input/catalogues.js';
import { optionsFrom, type FlagTable } from './flag-table.js';
import { addReadingFlags, COMMON, readOptionsOf } from './flags.js';
import * as value from './values.js';

export function addCatalogueFlags(command: Command): Command {
  return addReadingFlags(command)
    .option(
      '--late <seconds>',
      'do not wait for the end of a pipe, whose strokes are out of order by at most this',
      value.notNegative,
    )
    .addOption(COMMON.quiet());
}

/** `table` has the command's own options. */
export function catalogueSettingsOf<Flags extends CatalogueSettings, Options>(
  flags: Flags,
  table: FlagTable<Options>,
): Flags {
  return { ...flags, read: readOptionsOf(flags), options: optionsFrom(flags, table) };
}
