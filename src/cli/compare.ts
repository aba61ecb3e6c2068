import { InvalidArgumentError, type Command } from 'commander';
import { DEFAULT_VARIANTS, parseVariant, VARIANT_NAMES } from '../compare/variants.js';
import type { SfericError } from '../model/errors.js';
import { addSharedFlags, examples, reportsCommand, settingsOf, type Launch, type SharedFlags } from './flags.js';
import * as value from './values.js';

interface Flags extends SharedFlags {
  readonly calibration?: string;
  readonly truth?: string;
  readonly variants?: string[];
  readonly strokes: number;
  readonly seconds?: number;
  readonly json?: boolean;
}

/** Enough for three digits of every figure, and a few seconds for the slowest variant. */
const DEFAULT_STROKES = 100_000;

function variants(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim());
  try {
    names.forEach((name) => parseVariant(name));
  } catch (error) {
    throw new InvalidArgumentError(`(${(error as SfericError).message})`);
  }
  return [...earlier, ...names];
}

export function addCompare(program: Command, launch: Launch): void {
  const command = reportsCommand(program, 'compare', 'the comparison goes')
    .summary('benchmark solver variants on your reports')
    .description(
      'Locates the same strokes in several ways, on one thread, and sets speed, iterations, failures, chi-square and ' +
        'error side by side. Without --truth, the error is the distance from the first variant.',
    )
    .option('--calibration <file>', 'the corrections, from sferic calibrate', value.path)
    .option('--truth <file>', 'where the strokes really were: stroke,lat,lon or time,lat,lon', value.path)
    .option('--by-time', 'find its strokes by their times, even if it has ids')
    .option('--json', 'write JSON, not text')
    .optionsGroup('Variants:')
    .option(
      '--variants <list>',
      `comma-separated; each is one of ${VARIANT_NAMES.join(', ')}, or several joined by + ` +
        `(default: ${DEFAULT_VARIANTS.join(', ')})`,
      variants,
    )
    .option('--strokes <count>', 'use only this many strokes, from the start', value.whole(1), DEFAULT_STROKES)
    .option('--seconds <time>', 'time each variant at least this long (default: 0.5)', value.notNegative);
  addSharedFlags(command)
    .addHelpText(
      'after',
      examples(
        'sferic compare reports.csv --sensors sensors.csv --calibration calibration.json --truth truth.csv',
        'sferic compare reports.csv --sensors sensors.csv --variants default,ts+levenberg-marquardt,joint --json',
      ),
    )
    .action((reports: string[], flags: Flags) =>
      launch(flags, async (host) => {
        const { compareFiles } = await import('../node/commands/compare.js');
        await compareFiles(settingsOf(reports, flags), host);
      }),
    );
}
