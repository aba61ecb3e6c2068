// From the paths on a command line to the list of files to read.
import { fstatSync, readdirSync, statSync, type BigIntStats } from 'node:fs';
import { basename, join } from 'node:path';
import { SfericError } from '../../model/errors.js';
import { attempt, UsageError } from '../errors.js';

export interface InputFile {
  /** `-` for standard input. */
  readonly path: string;
  /** For messages. */
  readonly name: string;
  /** Its path below the folder in which it was found, else its base name. */
  readonly relative: string;
  /** Undefined for a pipe, which can be read only once. */
  readonly size?: number;
  /** The same for every name and link of one file. */
  readonly identity: string;
  /** Changes whenever the content may have. */
  readonly stamp: string;
}

export const STANDARD_INPUT = '-';

/** The files that are taken from a folder. A file named on the command line may have any extension. */
export const REPORT_EXTENSION = /(\.(csv|tsv|txt|ndjson|jsonl|json|parquet)(\.gz)?|\.gz)$/i;

/** Files that need a sensors file. Only Blitzortung's JSON lines hold the positions of their stations. */
export const TABLE_EXTENSION = /\.(csv|tsv|parquet)(\.gz)?$/i;

export const BAD_ROWS_SUFFIX = '.bad-rows.csv';

const PACKED = /\.(?:bz2|zst|xz|lz4|zip|tar|tgz|7z)$/i;
const WORK_FILES = /^_(?:SUCCESS|temporary|(?:common_|spark_)?metadata|(?:started|committed)_.*)$/;

export function identityOf({ dev, ino }: BigIntStats): string {
  return [dev, ino].join(':');
}

export function describeInput(path: string, relative = basename(path), known?: BigIntStats): InputFile {
  // Opening /dev/stdin fails where it is a socket, as it is under many programs that start others.
  const isStandard = path === STANDARD_INPUT || path === '/dev/stdin';
  const name = isStandard ? 'standard input' : path;
  const stats =
    known ??
    attempt('read', name, () => (isStandard ? fstatSync(0, { bigint: true }) : statSync(path, { bigint: true })));
  const isSeekable = stats.isFile() && !isStandard;
  return {
    path: isStandard ? STANDARD_INPUT : path,
    name,
    relative,
    size: isSeekable ? Number(stats.size) : undefined,
    identity: identityOf(stats),
    // `cp -p` can preserve the mtime, but not the ctime.
    stamp: [stats.size, stats.mtimeNs, stats.ctimeNs].join(' '),
  };
}

export function isFolder(path: string): boolean {
  try {
    return path !== STANDARD_INPUT && statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Orders `day-2` before `day-10`, the same in every locale. */
function naturalOrder(names: readonly string[]): string[] {
  const keyed = names.map((name) => ({
    name,
    key: `${name.replace(/\d+/g, (run) => run.padStart(20, '0'))}\0${name}`,
  }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ name }) => name);
}

export interface FindOptions {
  /** Paths to leave out of folders, such as the sensors file and the output folder. */
  readonly except: readonly string[];
  /** The files in and below a folder that are known to be no inputs. */
  readonly exceptIn?: (folder: string) => readonly string[];
  readonly warn: (message: string) => void;
  /** For other inputs than reports: the files to take from a folder, and what they hold. */
  readonly extension?: RegExp;
  readonly noun?: string;
}

/** The files in the order given, and those in and below a folder in the order of their names. */
export function findInputs(paths: readonly string[], options: FindOptions): InputFile[] {
  const { except, exceptIn, warn, extension = REPORT_EXTENSION, noun = 'reports' } = options;
  const excepted = new Set(except.flatMap(identityIfAny));
  const [passedOver, hidden, tables]: string[][] = [[], [], []];

  function* walk(folder: string, below: string): Generator<InputFile> {
    // A link may lead back to a folder that has been seen.
    for (const identity of [folder, ...(exceptIn?.(folder) ?? [])].flatMap(identityIfAny)) excepted.add(identity);
    // `join` takes as long as a small file takes to read.
    const [pathStart, relativeStart] = [folder, below].map((start) => join(start, '_').slice(0, -1));
    for (const entry of naturalOrder(attempt('read', folder, () => readdirSync(folder)))) {
      const [path, relative] = [pathStart + entry, relativeStart + entry];
      if (entry.startsWith('_') && !entry.includes('=')) {
        // Spark and Arrow keep markers and unfinished work under such names, but a user's file may have one too.
        if (entry === '_delta_log') tables.push(path);
        else if (!WORK_FILES.test(entry) && !identityIfAny(path).some((identity) => excepted.has(identity)))
          hidden.push(path);
        continue;
      }
      if (entry.startsWith('.') || entry.endsWith(BAD_ROWS_SUFFIX)) continue;
      const stats = statsIfAny(path);
      if (stats && excepted.has(identityOf(stats))) continue;
      if (stats?.isDirectory()) yield* walk(path, relative);
      else if (extension.test(entry)) yield describeInput(path, relative, stats);
      else passedOver.push(path);
    }
  }

  const inputs = paths.flatMap((path) => {
    if (!isFolder(path)) return [describeInput(path)];
    const found = [...walk(path, '')];
    if (found.length > 0) return found;
    const kinds = '.csv, .tsv, .txt, .ndjson, .jsonl, .json, .parquet or .gz';
    const packed = passedOver.find((name) => PACKED.test(name));
    const remedy = packed
      ? `unpack ${packed} and its like first, or compress them with gzip`
      : `name the files of ${noun} outright`;
    throw new SfericError(`the folder holds no ${kinds} file; ${remedy}`, { file: path });
  });
  for (const [unread, cause] of [
    [passedOver, `no extension of ${noun}`],
    [hidden, 'the name begins with _'],
  ] as const) {
    const others = unread.length > 1 ? ` and ${unread.length - 1} more` : '';
    if (unread.length > 0) warn(`${unread[0]}${others} not read: ${cause}; to read such a file, name it outright`);
  }
  for (const path of tables) {
    warn(
      `${path} is the log of a table that may keep the files of its older versions, and all files are read; export the table, or vacuum it`,
    );
  }
  refuseRepeats(inputs);
  return inputs;
}

function statsIfAny(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function identityIfAny(path: string): string[] {
  const stats = statsIfAny(path);
  return stats ? [identityOf(stats)] : [];
}

function refuseRepeats(inputs: readonly InputFile[]): void {
  const seen = new Map<string, string>();
  for (const { identity, name } of inputs) {
    const first = seen.get(identity);
    if (first !== undefined) {
      const cause = first === name ? 'it is given twice' : `it is the same file as ${first}`;
      throw new UsageError(`${cause}, so its strokes would count twice; give it once`, { file: name });
    }
    seen.set(identity, name);
  }
}

/** The part of the input files that one of several processes takes (`--share K/N`). `index` counts from 1. */
export interface Shard {
  readonly index: number;
  readonly of: number;
}

/** Every Nth file, so that the large files of a stormy season are spread over all shards. */
export function filesOfShard<T>(files: readonly T[], shard?: Shard): readonly T[] {
  return shard ? files.filter((_, i) => i % shard.of === shard.index - 1) : files;
}
