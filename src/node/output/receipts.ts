// For each output in an output folder, a small JSON file called a receipt records what it was made from. A later run
// can so skip what is up to date, and tell its own outputs from another run's and from the user's files.
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { attempt, codeOf, UsageError } from '../errors.js';
import { describeInput, type InputFile } from '../input/find-files.js';
import type { Tally } from '../parallel/tally.js';
import { RECORDS } from './folder-lock.js';
import type { Outputs } from './outputs.js';

const HEAD = { format: 'sferic-receipt', version: 2 } as const;

/** What tells one run's outputs from another's. */
export interface Origin {
  /** A hash of all that can change a result, except the format and Sferic's version. */
  readonly settings: string;
  readonly strokeFormat: string;
  /** Relative to the folder, so that the two can be moved or copied together. */
  readonly input: string;
}

export interface Receipt extends Origin {
  /** Sferic's version, and the input's stamp. */
  readonly madeFrom: string;
  readonly outputBytes: number;
  readonly tally: Tally;
  readonly badRows: number;
}

/** One input, and what is written for it. */
export interface Target {
  readonly input: InputFile;
  readonly output: string;
  readonly badRows: string;
  readonly origin: Origin;
  readonly madeFrom: string;
}

/** An output in the folder that none of this run's inputs leads to. */
export interface OtherOutput extends Origin {
  readonly output: string;
}

export class Receipts {
  private readonly realFolder: string;

  constructor(readonly folder: string) {
    this.realFolder = existsSync(folder) ? realpathSync(folder) : resolve(folder);
  }

  /** An input's path as a receipt holds it. */
  relativePath({ path }: InputFile): string {
    return relative(this.realFolder, realpathSync(path));
  }

  inputOf({ input }: Origin): string {
    return resolve(this.realFolder, input);
  }

  /** The receipt, if the output is unchanged since it was written and was made from the same input and settings. */
  valid({ output, origin, madeFrom, badRows }: Target): Receipt | undefined {
    const receipt = this.read(output);
    if (receipt?.madeFrom !== madeFrom || receipt.settings !== origin.settings) return undefined;
    const stats = statSync(output, { throwIfNoEntry: false });
    const isIntact = stats?.size === receipt.outputBytes && stats.mtimeMs <= statSync(this.pathOf(output)).mtimeMs;
    const isWhole = isIntact && (receipt.badRows === 0 || existsSync(badRows));
    return isWhole && receipt.strokeFormat === origin.strokeFormat ? receipt : undefined;
  }

  others(targets: readonly Target[]): OtherOutput[] {
    const records = join(this.folder, RECORDS);
    const own = new Set(targets.map(({ output }) => output));
    const names = existsSync(records) ? attempt('read', records, () => readdirSync(records, { recursive: true })) : [];
    return (names as string[]).sort().flatMap((name) => {
      const output = join(this.folder, name.replace(/\.json$/, ''));
      const receipt = name.endsWith('.json') && !own.has(output) && existsSync(output) && this.read(output);
      return receipt ? { ...receipt, output } : [];
    });
  }

  /** Throws if the target would replace a file that Sferic did not write, or the output of another input. */
  refuseForeign(target: Target): void {
    const { output } = target;
    if (!attempt('write', output, () => statSync(output, { throwIfNoEntry: false }))?.isFile()) return;
    if (!existsSync(this.pathOf(output))) throw refusal('Sferic has no record of writing it', output);
    this.refuseOtherInput(target);
  }

  /** Voids the receipt before the output is replaced, so that a crash leaves the output known but not valid. */
  claim(target: Target): void {
    const path = this.pathOf(target.output);
    const content = JSON.stringify({ ...HEAD, ...target.origin });
    this.refuseForeign(target);
    attempt('write', path, () => {
      mkdirSync(dirname(path), { recursive: true });
      try {
        writeFileSync(path, content, { flag: 'wx', flush: true });
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
        // A claim with no output yet may be that of a run which is about to publish one.
        if (!this.read(target.output)?.madeFrom) this.refuseOtherInput(target);
        writeFileSync(path, content);
      }
    });
  }

  async save(target: Target, tally: Tally, badRows: number, outputs: Outputs): Promise<Receipt> {
    const { output, origin, madeFrom } = target;
    const receipt = { ...origin, madeFrom, outputBytes: statSync(output).size, tally, badRows };
    await outputs.save(this.pathOf(output), `${JSON.stringify({ ...HEAD, ...receipt })}\n`, { durable: true });
    return receipt;
  }

  private refuseOtherInput({ output, input }: Target): void {
    const receipt = this.read(output);
    const earlier = receipt && this.inputOf(receipt);
    if (earlier && existsSync(earlier) && describeInput(earlier).identity !== input.identity) {
      throw refusal(`it was made from ${earlier} and not from ${input.name}`, output);
    }
  }

  private pathOf(output: string): string {
    return join(this.folder, RECORDS, `${relative(this.folder, output)}.json`);
  }

  /** A claim is read too. It has only the fields of an `Origin`. */
  private read(output: string): Receipt | undefined {
    try {
      const receipt = JSON.parse(readFileSync(this.pathOf(output), 'utf8')) as Receipt & typeof HEAD;
      return receipt.version === HEAD.version && typeof receipt.input === 'string' ? receipt : undefined;
    } catch {
      return undefined;
    }
  }
}

function refusal(cause: string, file: string): UsageError {
  return new UsageError(`${cause}, so it is not replaced; choose another --output-dir, or move the file away`, {
    file,
  });
}
