import { Option, type Command } from 'commander';
import { CASE_NAMES } from '../compare/case-names.js';
import { DEFAULT_VARIANTS, VARIANT_NAMES } from '../compare/variants.js';
import type { CompareSettings } from '../node/commands/compare.js';
import { UsageError } from '../node/errors.js';
import { setReportsAction, COMMON, reportsCommand } from './flags.js';
import * as value from './values.js';

const variants = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(',').map((name) => name.trim()),
];

const EXAMPLES = [
  'sferic compare reports.csv --sensors sensors.csv --calibration calibration.json --truth truth.csv',
  'sferic compare reports.csv --sensors sensors.csv --variants default,ts+levenberg-marquardt,joint --json',
  'sferic compare --case outliers --variants ts,huber,cauchy --report outliers.html',
];

export function addCompare(program: Command): void {
  const command = reportsCommand(program, 'compare', 'the comparison goes')
    .summary('benchmark solver variants on your reports, or on hard cases')
    .description(
      'Locates the same strokes in several ways, on one thread, and sets speed, iterations, failures, chi-square and ' +
        'error side by side. Without --truth, the error is the distance from the first variant.',
    )
    .option('--calibration <file>', 'the corrections, from sferic calibrate', value.path)
    .addOption(COMMON.truth())
    .addOption(COMMON.byTime())
    .addOption(COMMON.json())
    .option('--report <file>', 'also write an HTML page with performance profiles and error distributions', value.path)
    .optionsGroup('Hard cases, in place of files:')
    .addOption(
      new Option('--case <name>', 'a named set of simulated strokes')
        .choices(CASE_NAMES)
        .conflicts(['sensors', 'calibration', 'elevation', 'truth', 'grouped', 'badRows']),
    )
    .option('--seed <number>', 'for other strokes of the same case (default: 1)', value.whole(0))
    .optionsGroup('Variants:')
    .option(
      '--variants <list>',
      `comma-separated; each is one of ${VARIANT_NAMES.join(', ')}, or several joined by + ` +
        `(default: ${DEFAULT_VARIANTS.join(', ')})`,
      variants,
    )
    .option('--module <file>', 'run this JavaScript module, and take variants from its default export', value.path)
    .option(
      '--strokes <count>',
      'use only this many, from the start (default: 100000; of a case, 5000)',
      value.whole(1),
    )
    .option('--seconds <time>', 'time each variant at least this long (default: 0.5)', value.notNegative);
  // A case brings its own reports.
  command.registeredArguments[0].argOptional();
  setReportsAction(command, EXAMPLES, async (settings: CompareSettings, host) => {
    if (settings.reports.length > 0 === (settings.case !== undefined))
      throw new UsageError('give either files of reports or --case NAME');
    if (settings.seed !== undefined && settings.case === undefined) throw new UsageError('--seed needs --case');
    const { compareFiles } = await import('../node/commands/compare.js');
    await compareFiles(settings, host);
  });
}
