// The flags that the commands share.
import { availableParallelism } from 'node:os';
import { Option, type Command } from 'commander';
import { DATE_ORDERS, type DateOrder } from '../formats/options.js';
import * as model from '../model/options.js';
import { SPEED_OF_LIGHT } from '../model/units.js';
import { NO_SENSORS, UsageError } from '../node/errors.js';
import { TABLE_EXTENSION } from '../node/input/find-files.js';
import type { Host, Settings } from '../node/run/settings.js';
import * as value from './values.js';

/** Runs a command, prints any error, and exits with the matching status. */
export type Launch = (flags: { quiet?: boolean }, work: (host: Host) => Promise<void>) => Promise<void>;

export interface SharedFlags extends Pick<model.LocateOptions, 'method' | 'path' | 'earth' | 'speed' | 'engine'> {
  readonly sensors?: string;
  readonly output?: string;
  readonly sigmaAngle?: number;
  readonly sigmaTime?: number;
  readonly reject: boolean;
  readonly bearingAmbiguity?: boolean;
  readonly solver?: model.SolverName;
  readonly firstGuess?: model.FirstGuess;
  readonly encoding?: string;
  readonly dateOrder?: DateOrder;
  readonly coarseTimes?: boolean;
  readonly skipBadRows?: boolean;
  readonly badRows?: string;
  readonly grouped?: string;
  readonly minSensors?: number;
  readonly late: number;
  readonly threads?: number;
  readonly quiet?: boolean;
}

/** A flag with a list of values, of which the first is the default. */
export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices).default(choices[0], choices[0]);
}

export function examples(...lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

/** Refuses another format's extension for an output that is always CSV. */
export function requireCsvName(path: string | undefined): void {
  if (path && /\.(tsv|ndjson|jsonl|json|geojson|parquet|ualf)(\.gz)?$/i.test(path)) {
    throw new UsageError('this output is CSV; end its name in .csv or .csv.gz', { file: path });
  }
}

/** Starts a command that reads reports. Its own flags follow, and then `addSharedFlags`. */
export function reportsCommand(program: Command, name: string, output: string): Command {
  return program
    .command(name)
    .argument('<reports...>', 'files or folders of reports, plain or gzipped; - for standard input')
    .optionsGroup('Files:')
    .option('--sensors <file>', 'the network: sensor,lat,lon (required, except for Blitzortung files)', value.path)
    .option('-o, --output <file>', `where ${output} (default: standard output)`, value.path)
    .option('--elevation <file>', 'a GeoTIFF of heights in metres, for the delays that the relief causes', value.path);
}

export function addPropagationFlags(command: Command): Command {
  return command
    .addOption(choice('--path <path>', 'how the signal travels', model.PATHS))
    .addOption(choice('--earth <shape>', "the earth's shape", model.EARTHS))
    .option('--speed <m/s>', 'propagation speed before the stretch', value.positive, SPEED_OF_LIGHT);
}

export function addSharedFlags(command: Command): Command {
  const sigma = (unit: string): string => `(default: the sensors file's, else the calibration's, else 1 ${unit})`;
  command
    .optionsGroup('Measurements:')
    .addOption(choice('--method <method>', 'what locates a stroke', model.METHODS))
    .option('--sigma-angle <degrees>', `the error of a bearing ${sigma('degree')}`, value.positive)
    .option('--sigma-time <us>', `the error of a time ${sigma('microsecond')}`, value.positive)
    .option('--no-reject', 'keep every measurement, outliers too')
    .option('--bearing-ambiguity', 'bearings are known only modulo 180 degrees');
  return addPropagationFlags(command)
    .optionsGroup('Solver:')
    .addOption(new Option('--engine <engine>', 'the SIMD kernel (default) or the reference').choices(model.ENGINES))
    .addOption(choice('--solver <solver>', 'how a step is taken', model.SOLVERS))
    .addOption(choice('--first-guess <strategy>', 'where the search starts', model.FIRST_GUESSES))
    .optionsGroup('Reading:')
    .option('--skip-bad-rows', 'go on past bad rows, and keep them in OUTPUT.bad-rows.csv')
    .option('--bad-rows <file>', 'skip bad rows, and keep them in this file', value.path)
    .option('--encoding <name>', 'of text with no byte-order mark (default: utf-8, else windows-1252)', value.encoding)
    .addOption(new Option('--date-order <order>', 'for dates such as 03/04/2024').choices(DATE_ORDERS))
    .option('--coarse-times', 'accept times that are rounded to 10 microseconds or more')
    .optionsGroup('Raw streams (reports with no stroke column):')
    .option('--grouped <file>', 'also write the reports as grouped into strokes', value.path)
    .option('--min-sensors <count>', 'the fewest sensors that make a stroke', value.whole(2))
    .option('--late <seconds>', 'how far out of order a long stream may be', value.notNegative, 1)
    .optionsGroup('Running:')
    .option('--threads <count>', 'the result does not depend on it (default: all cores)', value.whole(1, 1024))
    .option('-q, --quiet', 'no progress and no summary; warnings still show');
}

export function settingsOf<Flags extends SharedFlags>(reports: readonly string[], flags: Flags): Flags & Settings {
  const { method, path, earth, speed, engine, solver, firstGuess, reject, bearingAmbiguity } = flags;
  const { encoding, dateOrder, coarseTimes } = flags;
  requireCsvName(flags.grouped);
  if (flags.sensors === undefined && reports.some((file) => TABLE_EXTENSION.test(file))) {
    throw new UsageError(NO_SENSORS);
  }
  const sigmas = { sigmaAngleDeg: flags.sigmaAngle, sigmaTimeUs: flags.sigmaTime };
  return {
    ...flags,
    reports,
    solve: { method, ...sigmas, path, earth, speed, engine, solver, firstGuess, reject, bearingAmbiguity },
    read: { encoding, dateOrder, coarseTimes },
    raw: { minSensors: flags.minSensors, lateS: flags.late },
    skipBadRows: flags.skipBadRows ?? flags.badRows !== undefined,
    threads: flags.threads ?? availableParallelism(),
  };
}
