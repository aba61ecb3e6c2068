// The side file for skipped rows.
import { existsSync, statSync } from 'node:fs';
import type { BadRow } from '../../formats/options.js';
import { BAD_ROWS_SUFFIX, REPORT_EXTENSION } from '../input/find-files.js';
import { isStream, type Outputs } from './outputs.js';
import type { Sink } from './sinks.js';

/** Beside the output file, or in the working folder if the output is a stream. */
export function badRowsPath(output?: string): string {
  const stem = output === undefined || isStream(output) ? 'sferic' : output.replace(REPORT_EXTENSION, '');
  return stem + BAD_ROWS_SUFFIX;
}

export class BadRowsFile {
  count = 0;
  private sink?: Sink;

  /** The file is made by the first bad row. */
  constructor(
    readonly path: string,
    private readonly outputs: Outputs,
  ) {
    outputs.refuseInput(path);
  }

  async add(rows: readonly BadRow[]): Promise<void> {
    if (rows.length === 0) return;
    const { encodeBadRows } = await import('../../formats/write/tables.js');
    await (await this.open()).write(encodeBadRows(rows));
    this.count += rows.length;
  }

  /** Returns the sink to commit, if any. An earlier run's file is emptied, so that its rows do not mislead. */
  async finish(): Promise<Sink | undefined> {
    return existsSync(this.path) && statSync(this.path).isFile() ? this.open() : this.sink;
  }

  private async open(): Promise<Sink> {
    if (this.sink) return this.sink;
    const { BAD_ROWS_HEADER } = await import('../../formats/write/tables.js');
    this.sink = await this.outputs.open(this.path, { holds: 'csv' });
    await this.sink.write(BAD_ROWS_HEADER);
    return this.sink;
  }
}
