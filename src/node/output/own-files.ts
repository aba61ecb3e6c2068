// Files whose names Sferic chooses in the user's folder. A checksum records each, so that only those are ever replaced.
import { createHash } from 'node:crypto';
import { closeSync, createReadStream, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { attempt, explain, UsageError } from '../errors.js';
import { lockFolder, RECORDS } from './folder-lock.js';
import type { OpenOptions, Outputs } from './outputs.js';
import { ignoringFailure, type Sink } from './sinks.js';

export interface OwnFiles {
  /** As `Outputs.open`, but a file in the folder is replaced only if it is as Sferic left it, or would not change. */
  open(path: string, options?: OpenOptions): Promise<Sink>;
  /** To be called once the files are committed. */
  record(): Promise<void>;
}

const isFile = (path: string): boolean =>
  !!attempt('write', path, () => statSync(path, { throwIfNoEntry: false }))?.isFile();

async function checksumOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  try {
    for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
  } catch (error) {
    throw explain(error, 'read', path);
  }
  return hash.digest('hex');
}

/** Throws at the first byte that differs from the file at `path`. */
function onlyIfSame(sink: Sink, path: string, refusal: Error): Sink {
  const fd = attempt('read', path, () => openSync(path, 'r'));
  function next(length: number): Buffer {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(fd, bytes));
  }
  const [write, close] = [sink.write.bind(sink), sink.close.bind(sink)];
  return Object.assign(sink, {
    write: (bytes: Uint8Array) => (next(bytes.length).equals(bytes) ? write(bytes) : Promise.reject(refusal)),
    close() {
      const hasMore = next(1).length > 0;
      closeSync(fd);
      return hasMore ? Promise.reject(refusal) : close();
    },
  });
}

/** Makes the folder, and keeps other runs out of it. */
export async function ownFilesIn(folder: string, outputs: Outputs): Promise<OwnFiles> {
  await lockFolder(folder, String(Math.random()));
  const list = join(folder, RECORDS, 'checksums');
  let checksums = new Map<string, string>();
  ignoringFailure(() => (checksums = new Map(JSON.parse(readFileSync(list, 'utf8')) as [string, string][])));
  const opened: string[] = [];
  return {
    async open(path, options) {
      const sink = await outputs.open(path, options);
      const name = basename(path);
      if (path !== join(folder, name) || path === '-') return sink;
      opened.push(path);
      if (!isFile(path) || (checksums.has(name) && checksums.get(name) === (await checksumOf(path)))) return sink;
      const cause = checksums.has(name) ? 'it has changed since Sferic wrote it' : 'Sferic has no record of writing it';
      const remedy = 'choose another --output-dir, or move the file away';
      return onlyIfSame(sink, path, new UsageError(`${cause}, so it is not replaced; ${remedy}`, { file: path }));
    },
    async record() {
      for (const path of opened.filter(isFile)) checksums.set(basename(path), await checksumOf(path));
      await outputs.save(list, `${JSON.stringify([...checksums])}\n`);
    },
  };
}
