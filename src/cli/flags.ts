// The flags that the commands share.
import { availableParallelism } from 'node:os';
import { Option, type Command } from 'commander';
import { DATE_ORDERS } from '../formats/options.js';
import { STROKE_FORMATS } from '../formats/write/strokes.js';
import * as model from '../model/options.js';
import { SPEED_OF_LIGHT } from '../model/units.js';
import { NO_SENSORS, UsageError } from '../node/errors.js';
import { TABLE_EXTENSION } from '../node/input/find-files.js';
import type { Host, Settings } from '../node/run/settings.js';
import { setAction } from './action.js';
import { addFlags, choice, flag, optionsFrom, type FlagTable } from './flag-table.js';
import * as value from './values.js';

/** Refuses another format's extension for an output that is always CSV. */
export function requireCsvName(path: string | undefined): void {
  if (path && /\.(tsv|ndjson|jsonl|json|geojson|parquet|ualf)(\.gz)?$/i.test(path)) {
    throw new UsageError('this output is CSV; end its name in .csv or .csv.gz', { file: path });
  }
}

const sigmaDefault = (unit: string): string => `(default: the sensors file's, else the calibration's, else 1 ${unit})`;

/** Flags that several commands have, and that set no option of the library. */
export const COMMON = {
  quiet: flag('-q, --quiet', 'no progress and no summary; warnings still show'),
  strokeFormat: (): Option =>
    new Option('--format <format>', '(default: from the extension of -o, else csv)').choices(STROKE_FORMATS),
  json: flag('--json', 'write JSON, not text'),
  truth: flag('--truth <file>', 'where the strokes really were: stroke,lat,lon or time,lat,lon', value.path),
  report: flag('--report <file>', 'also write a report, as one HTML file', value.path),
  byTime: flag('--by-time', 'find its strokes by their times, even if it has ids'),
  survey: flag('--survey', "only note when the share's files are from, which spares each later task reading them all"),
};

export const PROPAGATION_FLAGS: FlagTable<Settings['solve']> = {
  path: choice('--path <path>', 'how the signal travels', model.PATHS),
  earth: choice('--earth <shape>', "the earth's shape", model.EARTHS),
  speed: flag('--speed <m/s>', 'propagation speed before the stretch', value.positive, SPEED_OF_LIGHT),
};

/** What decides a position's error, and so a network's coverage too. */
export const NOISE_FLAGS: FlagTable<Settings['solve']> = {
  method: choice('--method <method>', 'what locates a stroke', model.METHODS),
  sigmaAngleDeg: flag('--sigma-angle <degrees>', `the error of a bearing ${sigmaDefault('degree')}`, value.positive),
  sigmaTimeUs: flag('--sigma-time <us>', `the error of a time ${sigmaDefault('microsecond')}`, value.positive),
  ...PROPAGATION_FLAGS,
  force: flag('--force', "go on although the calibration is unsound or another network's, or the input has a mistake"),
};

const MEASUREMENT_FLAGS: FlagTable<Settings['solve']> = {
  ...NOISE_FLAGS,
  reject: flag('--no-reject', 'keep every measurement, outliers too'),
  bearingAmbiguity: flag('--bearing-ambiguity', 'bearings are known only modulo 180 degrees'),
};

const SOLVER_FLAGS: FlagTable<Settings['solve']> = {
  engine: () => new Option('--engine <engine>', 'the SIMD kernel (default) or the reference').choices(model.ENGINES),
  solver: choice('--solver <solver>', 'how a step is taken', model.SOLVERS),
  firstGuess: choice('--first-guess <strategy>', 'where the search starts', model.FIRST_GUESSES),
};

const READING_FLAGS: FlagTable<Settings['read']> = {
  columns: flag('--columns <name=header,...>', 'what a column means, as in time=observed,cloud=type:2'),
  header: flag('--header <a,b,...>', 'the names of the columns, for a file that has none'),
  encoding: flag(
    '--encoding <name>',
    'of text with no byte-order mark (default: utf-8, else windows-1252)',
    value.encoding,
  ),
  dateOrder: () => new Option('--date-order <order>', 'for dates such as 03/04/2024').choices(DATE_ORDERS),
  coarseTimes: flag('--coarse-times', 'accept times that are rounded too far for an accurate result'),
};

const PERIOD_FLAGS: FlagTable<model.TimeSpan> = {
  fromS: flag('--from <time>', 'only strokes from this UTC date or time on', value.periodStart),
  toS: flag('--to <time>', 'only strokes before this time, or up to the end of this date', value.periodEnd),
};

const RAW_FLAGS: FlagTable<Settings['raw']> = {
  minSensors: flag('--min-sensors <count>', 'the fewest sensors that make a stroke', value.whole(2)),
  lateS: flag('--late <seconds>', 'how far out of order a live feed may be', value.notNegative, 1),
};

/** Starts a command that reads reports. Its own flags follow, and then `setReportsAction`. */
export function reportsCommand(program: Command, name: string, output: string): Command {
  return program
    .command(name)
    .argument('<reports...>', 'files or folders of reports, plain or gzipped; - for standard input')
    .optionsGroup('Files:')
    .option('--sensors <file>', 'the network: sensor,lat,lon (required, except for Blitzortung files)', value.path)
    .option('-o, --output <file>', `where ${output} (default: standard output)`, value.path)
    .option('--elevation <file>', 'a GeoTIFF of heights in metres, for the delays that the relief causes', value.path);
}

/** For every command that reads tables. */
export function addReadingFlags(command: Command): Command {
  return addFlags(command.optionsGroup('Reading:'), { ...PERIOD_FLAGS, ...READING_FLAGS })
    .option('--skip-bad-rows', 'go on past bad rows, and keep them in OUTPUT.bad-rows.csv')
    .option('--bad-rows <file>', 'skip bad rows, and keep them in this file', value.path);
}

export function readOptionsOf(flags: object): Settings['read'] {
  const { fromS = -Infinity, toS = Infinity } = optionsFrom<model.TimeSpan>(flags, PERIOD_FLAGS);
  if (fromS >= toS) throw new UsageError('the period is empty; give a --to that is later than --from');
  const isLimited = fromS > -Infinity || toS < Infinity;
  return { ...optionsFrom(flags, READING_FLAGS), period: isLimited ? { fromS, toS } : undefined };
}

/** Ends a command that reads reports. `work` gets the shared settings, with the values of the command's own flags. */
export function setReportsAction<Own extends Settings>(
  command: Command,
  examples: readonly string[],
  work: (settings: Own, host: Host) => Promise<void>,
): void {
  setAction(addSharedFlags(command), examples, async (host, reports: string[], flags: Partial<Own>) =>
    work(settingsOf(reports, flags), host),
  );
}

function addSharedFlags(command: Command): Command {
  addFlags(command.optionsGroup('Measurements:'), MEASUREMENT_FLAGS);
  addFlags(command.optionsGroup('Solver:'), SOLVER_FLAGS);
  addReadingFlags(command);
  return addFlags(command.optionsGroup('Raw streams (reports with no stroke column):'), RAW_FLAGS)
    .option('--grouped <file>', 'also write the reports as grouped into strokes', value.path)
    .optionsGroup('Running:')
    .option('--threads <count>', 'the result does not depend on it (default: all cores)', value.whole(1, 1024))
    .addOption(COMMON.quiet());
}

function settingsOf<Own extends Settings>(reports: readonly string[], flags: Partial<Own>): Own {
  requireCsvName(flags.grouped);
  if (flags.sensors === undefined && !('case' in flags) && reports.some((file) => TABLE_EXTENSION.test(file))) {
    throw new UsageError(NO_SENSORS);
  }
  return {
    ...flags,
    reports,
    solve: optionsFrom<Settings['solve']>(flags, { ...MEASUREMENT_FLAGS, ...SOLVER_FLAGS }),
    read: readOptionsOf(flags),
    raw: optionsFrom(flags, RAW_FLAGS) as Settings['raw'],
    skipBadRows: flags.skipBadRows ?? flags.badRows !== undefined,
    threads: flags.threads ?? availableParallelism(),
  } as Own;
}
