// The flags of the commands that read catalogues of strokes.
import { Option, type Command } from 'commander';
import { DEFAULT_LATE_S } from '../catalogue/limits.js';
import { DATE_ORDERS } from '../formats/options.js';
import * as value from './values.js';

export function addCatalogueFlags(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .option('--late <seconds>', 'how far out of order the strokes of a file may be', value.notNegative, DEFAULT_LATE_S)
    .option('--encoding <name>', 'of text with no byte-order mark (default: utf-8, else windows-1252)', value.encoding)
    .addOption(new Option('--date-order <order>', 'for dates such as 03/04/2024').choices(DATE_ORDERS))
    .option('-q, --quiet', 'no progress and no summary; warnings still show');
}
