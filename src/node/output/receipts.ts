// The record of an output in an output folder is called its receipt. It says what the output was made from, so that a
// later run can skip what is up to date, and tell its own outputs from another run's.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { TimeSpan } from '../../model/options.js';
import { attempt } from '../errors.js';
import type { InputFile } from '../input/find-files.js';
import type { Tally } from '../parallel/tally.js';
import { RECORDS } from './folder-lock.js';
import type { Outputs } from './outputs.js';
import { OwnFile, RECORD_SUFFIX } from './own-files.js';

/** What tells one run's outputs from another's. */
export interface Origin {
  /** A hash of all that can change a result, except the format, the period and Sferic's version. */
  readonly settings: string;
  readonly strokeFormat: string;
  /** One of its inputs. Relative to the folder, so that the two can be moved or copied together. */
  readonly input: string;
  /** Of the files that a day is made from. It is 1 for an output that is named after a file. */
  readonly inputCount: number;
  /** A hash of Sferic's version, the inputs' stamps and the period. */
  readonly madeFrom: string;
  /** To which its strokes are limited. In JSON an open end is null. */
  readonly period?: TimeSpan;
}

export interface Receipt extends Origin {
  readonly tally: Tally;
  readonly badRows: number;
  /** Relative to the folder. */
  readonly badRowsFile?: string;
}

/** An output that a run is to make. */
export interface Target {
  readonly output: OwnFile<Receipt>;
  readonly origin: Origin;
  /** A day that has only stray reports of other days' files. */
  readonly isStray: boolean;
}

export interface FolderOutput extends Origin {
  readonly output: string;
}

function receiptOf(output: OwnFile<Receipt>): Receipt | undefined {
  const record = output.record();
  return typeof record?.input === 'string' ? (record as Receipt) : undefined;
}

/** The outputs that a folder has receipts for, but for those with these paths. */
export function outputsIn(folder: string, except: ReadonlySet<string> = new Set()): FolderOutput[] {
  const records = join(folder, RECORDS);
  const names = existsSync(records) ? attempt('read', records, () => readdirSync(records, { recursive: true })) : [];
  return (names as string[]).sort().flatMap((name) => {
    const output = join(folder, name.slice(0, -RECORD_SUFFIX.length));
    const isWanted = name.endsWith(RECORD_SUFFIX) && !except.has(output) && existsSync(output);
    const receipt = isWanted && receiptOf(new OwnFile(output, folder));
    return receipt ? { ...receipt, output } : [];
  });
}

export class Receipts {
  private readonly realFolder: string;

  constructor(
    readonly folder: string,
    private readonly outputs: Outputs,
  ) {
    this.realFolder = existsSync(folder) ? realpathSync.native(folder) : resolve(folder);
  }

  /** An input's path as a receipt holds it. */
  relativePath({ path }: InputFile): string {
    return relative(this.realFolder, realpathSync.native(path));
  }

  inputOf({ input }: Origin): string {
    return resolve(this.realFolder, input);
  }

  /** The receipt, if the output is unchanged since it was written and was made from the same inputs and settings. */
  valid({ output, origin }: Target): Receipt | undefined {
    const receipt = receiptOf(output);
    if (receipt?.madeFrom !== origin.madeFrom || receipt.settings !== origin.settings) return undefined;
    const hasBadRows = !receipt.badRowsFile || existsSync(join(this.folder, receipt.badRowsFile));
    const isWhole = hasBadRows && output.state({ byDates: true }) === 'unchanged';
    return isWhole && receipt.strokeFormat === origin.strokeFormat ? receipt : undefined;
  }

  /** The period with all that the output holds already, so that a run for one day takes no strokes from another's output. */
  widenedPeriod(output: OwnFile<Receipt>, period: TimeSpan): TimeSpan | undefined {
    const receipt = existsSync(output.path) && receiptOf(output);
    if (!receipt) return period;
    const earlier = receipt.period;
    return (
      earlier && {
        fromS: Math.min(period.fromS, earlier.fromS ?? -Infinity),
        toS: Math.max(period.toS, earlier.toS ?? Infinity),
      }
    );
  }

  /** Whether the files of a day were deleted or not given, so that its output would be made again from a remnant. */
  outlivesInputs({ output, origin, isStray }: Target): boolean {
    const receipt = existsSync(output.path) && receiptOf(output);
    if (!receipt || origin.input === receipt.input || this.outputs.isInput(this.inputOf(receipt))) return false;
    return isStray || 2 * origin.inputCount <= receipt.inputCount;
  }

  /** Throws if the target would replace the output of other inputs that still exist. */
  refuseOtherInput({ output, origin }: Target): void {
    const receipt = existsSync(output.path) && receiptOf(output);
    const earlier = receipt && this.inputOf(receipt);
    if (!earlier || !existsSync(earlier) || this.outputs.isInput(earlier)) return;
    throw output.refusal(`it was made from ${earlier} and not from ${this.inputOf(origin)}`);
  }
}
