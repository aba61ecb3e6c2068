import type { Command } from 'commander';
import { COMMON, examples, type Launch } from './flags.js';
import * as value from './values.js';

export function addDiff(program: Command, launch: Launch): void {
  program
    .command('diff')
    .summary('tell what changed between two calibrations')
    .description('Tells what changed for each sensor from one calibration to the next, against its standard error.')
    .argument('<old>', 'the earlier calibration', value.path)
    .argument('<new>', 'the later one', value.path)
    .option('-o, --output <file>', 'where the result goes (default: standard output)', value.path)
    .addOption(COMMON.json())
    .addHelpText(
      'after',
      examples('sferic diff june.json july.json', 'sferic diff june.json july.json --json -o changes.json'),
    )
    .action((old: string, next: string, flags: { output?: string; json?: boolean }) =>
      launch({}, async (host) => (await import('../node/commands/diff.js')).diffFiles(old, next, flags, host)),
    );
}
