// The flags of the commands that read catalogues of strokes.
import type { Command } from 'commander';
import type { CatalogueSettings } from '../node/input/catalogues.js';
import { addReadingFlags, readOptionsOf } from './flags.js';
import * as value from './values.js';

export function addCatalogueFlags(command: Command): Command {
  return addReadingFlags(command)
    .option(
      '--late <seconds>',
      'do not wait for the end of a pipe, whose strokes are out of order by at most this',
      value.notNegative,
    )
    .option('-q, --quiet', 'no progress and no summary; warnings still show');
}

export const catalogueSettingsOf = <Flags extends CatalogueSettings>(flags: Flags): Flags => ({
  ...flags,
  read: readOptionsOf(flags),
});
