// Temporary files. Each is unlinked as soon as it is made, so that not even a kill leaves it behind.
import { closeSync, openSync, readSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TemporaryFile } from '../../formats/order/storage.js';
import { attempt } from '../errors.js';
import { writeAllSync } from '../write-all.js';

/** Every write and read lets the event loop turn, so that a signal gets through to a long sort. */
export function temporaryStorage(): TemporaryFile & { readonly fd: number } {
  const path = join(tmpdir(), `sferic-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const name = `a temporary file in ${tmpdir()} (set TMPDIR to move it)`;
  const fd = attempt('write', name, () => openSync(path, 'wx+', 0o600));
  unlinkSync(path);
  let size = 0;
  return {
    fd,
    append(bytes) {
      attempt('write', name, () => writeAllSync(fd, bytes));
      size += bytes.length;
      return nextTurn(size - bytes.length);
    },
    read(offset, length) {
      const bytes = new Uint8Array(length);
      for (let at = 0; at < length;)
        at += attempt('read', name, () => readSync(fd, bytes, at, length - at, offset + at));
      return nextTurn(bytes);
    },
    close: () => closeSync(fd),
  };
}
