import type { Command } from 'commander';
import type { ResultSettings } from '../node/output/results.js';
import { setAction } from './action.js';
import { COMMON } from './flags.js';
import * as value from './values.js';

const EXAMPLES = ['sferic diff june.json july.json', 'sferic diff june.json july.json --json -o changes.json'];

export function addDiff(program: Command): void {
  const command = program
    .command('diff')
    .summary('tell what changed between two calibrations')
    .description('Tells what changed for each sensor from one calibration to the next, against its standard error.')
    .argument('<old>', 'the earlier calibration', value.path)
    .argument('<new>', 'the later one', value.path)
    .option('-o, --output <file>', 'where the result goes (default: standard output)', value.path)
    .addOption(COMMON.json());
  setAction(command, EXAMPLES, async (host, old: string, next: string, flags: ResultSettings) => {
    const { diffFiles } = await import('../node/commands/diff.js');
    await diffFiles(old, next, flags, host);
  });
}
