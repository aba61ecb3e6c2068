// The side file for skipped rows.
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { BadRow } from '../../formats/options.js';
import { BAD_ROWS_HEADER, encodeBadRows } from '../../formats/write/tables.js';
import { BAD_ROWS_SUFFIX, REPORT_EXTENSION } from '../input/find-files.js';
import { isStream, type Outputs } from './outputs.js';
import { OwnFile } from './own-files.js';
import type { Sink } from './sinks.js';
import { Spool } from './spool.js';
import { type Terminal } from './terminal.js';
import { counted } from '../../util/counted.js';

/** A side file whose name Sferic chooses. */
export interface SideFileName {
  readonly stem: string;
  /** The output that it goes with. Outputs with one stem, such as july.csv and july.json, keep their bad rows apart. */
  readonly output: string;
  /** Where its record is kept, if not beside it. */
  readonly folder?: string;
}

/** Beside the output file, or in the working folder if the output is a stream. */
function badRowsPath(output?: string): SideFileName {
  if (output === undefined || isStream(output)) return { stem: 'sferic', output: '-' };
  return { stem: output.replace(REPORT_EXTENSION, ''), output: basename(output) };
}

/** Many outputs of a folder may hold bad rows at once. */
const MEMORY_BYTES = 1 << 20;

/** That of a run with one output. */
export function badRowsFileOf(
  { badRows, output }: { badRows?: string; output?: string },
  outputs: Outputs,
): BadRowsFile {
  return new BadRowsFile(badRows ?? badRowsPath(output), outputs);
}

export class BadRowsFile {
  count = 0;
  /** Settled by `finish`. */
  path: string;
  private readonly rows = new Spool(MEMORY_BYTES);

  /** A string is a name that the user chose. The file is made only if there are bad rows. */
  constructor(
    private readonly name: string | SideFileName,
    private readonly outputs: Outputs,
  ) {
    this.path = typeof name === 'string' ? name : name.stem + BAD_ROWS_SUFFIX;
    if (typeof name === 'string') outputs.refuseInput(name);
  }

  readonly add = (row: BadRow): void => {
    this.rows.write(encodeBadRows([row]));
    this.count++;
  };

  /** Call it after `finish`. */
  tell(terminal: Terminal): void {
    if (this.count > 0) terminal.warn(`skipped ${counted(this.count, 'bad row')}, kept in ${this.path}`);
  }

  clear(): void {
    this.rows.clear();
    this.count = 0;
  }

  /** Returns the sink to commit, if any. An earlier run's file is emptied, so that its rows do not mislead. */
  async finish(): Promise<Sink | undefined> {
    const sink = await this.open();
    if (sink) for await (const chunk of this.content()) await sink.write(chunk);
    this.rows.clear();
    return sink;
  }

  private async *content(): AsyncGenerator<Uint8Array> {
    yield BAD_ROWS_HEADER;
    yield* this.rows.chunks();
  }

  /** Where the chosen name is taken by another's file, the next free one is used: x.2.bad-rows.csv, and so on. */
  private async open(): Promise<Sink | undefined> {
    const { name, outputs, count } = this;
    if (typeof name === 'string') {
      const isNeeded = count > 0 || statSync(name, { throwIfNoEntry: false })?.isFile();
      return isNeeded ? outputs.open(name, { holds: 'csv' }) : undefined;
    }
    for (let number = 1; ; number++) {
      this.path = name.stem + (number > 1 ? `.${number}` : '') + BAD_ROWS_SUFFIX;
      const file = new OwnFile<{ badRowsOf: string }>(this.path, name.folder);
      const state = file.state();
      if (state === 'absent' && count === 0) return undefined;
      const isOurs = (state === 'unchanged' || state === 'superseded') && file.record()?.badRowsOf === name.output;
      if (state === 'absent' || (isOurs && !outputs.isInput(this.path))) {
        return file.open(outputs, { durable: name.folder !== undefined }, () => ({ badRowsOf: name.output }));
      }
      if (count > 0 && file.checksum() === (await this.checksum())) return undefined;
    }
  }

  private async checksum(): Promise<string> {
    const hash = createHash('sha256');
    for await (const chunk of this.content()) hash.update(chunk);
    return hash.digest('hex');
  }
}
