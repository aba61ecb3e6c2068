// Files whose names Sferic chooses. One rule covers them all: such a file is replaced only if it is as Sferic left it,
// or if it would not change. A record in the hidden folder beside it holds its checksum, and what it was made from.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { attempt, UsageError } from '../errors.js';
import { lockFolder, RECORDS } from './folder-lock.js';
import { STANDARD_OUTPUT, type OpenOptions, type Outputs } from './outputs.js';
import { partialIn, type Sink } from './sinks.js';

const HEAD = { format: 'sferic-receipt', version: 2 } as const;
export const RECORD_SUFFIX = '.json';
const CHUNK_BYTES = 1 << 20;

interface FileRecord {
  readonly outputBytes: number;
  /** Release 0.2 recorded only the size. */
  readonly checksum?: string;
  /** The checksum of the file that was replaced, which is still there if the run was killed before the renaming. */
  readonly replaces?: string;
}

/** `absent` also stands for a pipe or a device, where writing replaces nothing. */
export type FileState = 'absent' | 'unchanged' | 'superseded' | 'edited' | 'foreign';

/** `Details` is what else the record says. */
export class OwnFile<Details extends object = object> {
  private readonly recordPath: string;

  /** The record is kept in `folder`, which may be above the file's. */
  constructor(
    readonly path: string,
    private readonly folder = dirname(path),
  ) {
    this.recordPath = join(folder, RECORDS, relative(folder, path) + RECORD_SUFFIX);
  }

  record(): (FileRecord & Partial<Details>) | undefined {
    try {
      const record = JSON.parse(fs.readFileSync(this.recordPath, 'utf8')) as FileRecord & Details & typeof HEAD;
      return record.version === HEAD.version ? record : undefined;
    } catch {
      return undefined;
    }
  }

  /** Where nothing is to be replaced, `byDates` spares reading a file that looks untouched since it was recorded. */
  state({ byDates = false } = {}): FileState {
    const stats = attempt('write', this.path, () => fs.statSync(this.path, { throwIfNoEntry: false }));
    if (!stats?.isFile()) return 'absent';
    const record = this.record();
    if (!record) return 'foreign';
    const recordedMs = fs.statSync(this.recordPath).mtimeMs;
    const looksUntouched = stats.size === record.outputBytes && stats.mtimeMs <= recordedMs;
    if (record.checksum === undefined) return looksUntouched ? 'unchanged' : 'edited';
    // The file got its name after the record was written.
    if (byDates && looksUntouched && stats.ctimeMs >= recordedMs) return 'unchanged';
    const checksum = this.checksum();
    return checksum === record.checksum ? 'unchanged' : checksum === record.replaces ? 'superseded' : 'edited';
  }

  checksum(): string {
    const [hash, chunk] = [createHash('sha256'), Buffer.allocUnsafe(CHUNK_BYTES)];
    return attempt('read', this.path, () => {
      const fd = fs.openSync(this.path, 'r');
      for (let length; (length = fs.readSync(fd, chunk)) > 0;) hash.update(chunk.subarray(0, length));
      fs.closeSync(fd);
      return hash.digest('hex');
    });
  }

  /** Throws if the file is the user's, or has the user's changes. */
  refuseIfUsers(state = this.state()): void {
    if (state !== 'edited' && state !== 'foreign') return;
    throw this.refusal(
      state === 'edited' ? 'it has changed since Sferic wrote it' : 'Sferic has no record of writing it',
    );
  }

  refusal(cause: string): UsageError {
    const remedy = 'move the file away, or choose another folder';
    return new UsageError(`${cause}, so it is not replaced; ${remedy}`, { file: this.path });
  }

  /** Closing the sink applies the rule, and asks for the details. */
  async open(outputs: Outputs, options?: OpenOptions, detailsOf?: () => Details): Promise<Sink> {
    const hash = createHash('sha256');
    let outputBytes = 0;
    let record: string;
    return outputs.open(this.path, {
      ...options,
      wrap: (sink) => ({
        ...sink,
        write(bytes) {
          hash.update(bytes);
          outputBytes += bytes.length;
          return sink.write(bytes);
        },
        close: () => {
          const [checksum, state] = [hash.digest('hex'), this.state()];
          const old = state === 'absent' ? checksum : this.checksum();
          if (old !== checksum) this.refuseIfUsers(state);
          const replaces = old === checksum ? undefined : old;
          record = JSON.stringify({ ...HEAD, ...detailsOf?.(), outputBytes, checksum, replaces });
          return sink.close();
        },
        publish: () => {
          this.saveRecord(record, options?.durable);
          sink.publish();
        },
      }),
    });
  }

  async save(content: Uint8Array | string, outputs: Outputs, options?: OpenOptions): Promise<void> {
    await outputs.finish(await this.open(outputs, options), content);
  }

  /** Deletes the file if it is as Sferic left it. */
  remove(): void {
    if (this.state() === 'unchanged') attempt('write', this.path, () => fs.rmSync(this.path));
  }

  private saveRecord(record: string, flush = false): void {
    const partial = partialIn(join(this.folder, RECORDS));
    attempt('write', this.recordPath, () => {
      fs.mkdirSync(dirname(this.recordPath), { recursive: true });
      fs.writeFileSync(partial, `${record}\n`, { flush });
      fs.renameSync(partial, this.recordPath);
    });
  }
}

/** Makes the folder, and keeps other runs out of it. A file that is then opened directly in it is an `OwnFile`. */
export async function ownFilesIn(folder: string, outputs: Outputs): Promise<Pick<Outputs, 'open'>> {
  await lockFolder(folder, String(Math.random()));
  return {
    open(path = STANDARD_OUTPUT, options) {
      const isInFolder = path !== STANDARD_OUTPUT && path === join(folder, basename(path)) && !/\.gz$/i.test(path);
      return isInFolder ? new OwnFile(path).open(outputs, options) : outputs.open(path, options);
    },
  };
}
