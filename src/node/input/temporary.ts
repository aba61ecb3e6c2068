// Temporary files. Each is unlinked as soon as it is made, so that not even a kill leaves it behind.
import { closeSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TemporaryFile } from '../../formats/order/storage.js';
import { attempt } from '../errors.js';
import { writeAllSync } from '../write-all.js';
import { FileSource, readInto, type Chunks, type Source } from './sources.js';

interface NodeTemporaryFile extends TemporaryFile {
  write(bytes: Uint8Array): void;
  /** All that has been written so far. */
  source(name: string): Source;
}

/** `append` and `read` let the event loop turn, so that a signal gets through to a long sort. */
export function temporaryStorage(): NodeTemporaryFile {
  const path = join(tmpdir(), `sferic-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const name = `a temporary file in ${tmpdir()} (set TMPDIR to move it)`;
  const fd = attempt('write', name, () => openSync(path, 'wx+', 0o600));
  unlinkSync(path);
  let size = 0;
  return {
    write(bytes) {
      attempt('write', name, () => writeAllSync(fd, bytes));
      size += bytes.length;
    },
    append(bytes) {
      this.write(bytes);
      return nextTurn(size - bytes.length);
    },
    read: (offset, length) => nextTurn(readInto(new Uint8Array(length), fd, offset, name)),
    source: (sourceName) => new FileSource(sourceName, size, fd),
    close: () => closeSync(fd),
  };
}

/** Copies bytes to a temporary file. */
export async function spool(name: string, chunks: Chunks): Promise<Source> {
  const file = temporaryStorage();
  for await (const chunk of chunks) await file.append(chunk);
  return file.source(name);
}

/** A source that can be read more than once: the same one, or a temporary copy of a long pipe. */
export async function repeatable(source: Source): Promise<Source> {
  return source.size === undefined ? spool(source.name, source.chunks()) : source;
}
