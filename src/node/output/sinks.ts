// Where bytes go: a file that appears whole or not at all, or a stream that takes them as they come.
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { isatty } from 'node:tty';
import type { Gzip } from 'node:zlib';
import { attempt, codeOf, explain } from '../errors.js';
import { writeAllSync } from '../write-all.js';
import { Spool } from './spool.js';
import { harmless } from './terminal.js';

export interface Sink {
  /** The bytes may be reused once the promise resolves. */
  write(bytes: Uint8Array): Promise<void>;
  /** Call it before the first write. A stream then holds its bytes back until it is closed. */
  allowRewind(): void;
  /** Drops all that has been written. */
  rewind(): void;
  /** Flushes the data. Any write error is thrown here at the latest. */
  close(): Promise<void>;
  /** Renames a closed file to its final name. */
  publish(): void;
  /** Removes an unfinished file. Never throws. */
  discard(): void;
}

/** How long to wait before retrying a full pipe, when another program has made it non-blocking. */
const FULL_PIPE_PAUSE_MS = 2;

/** The strokes of about 64 MB of reports. */
const HELD_IN_MEMORY_BYTES = 32 << 20;

function writeSome(fd: number, bytes: Uint8Array): Promise<number> {
  return new Promise((resolve, reject) => {
    fs.write(fd, bytes, (error, written) => {
      if (!error) resolve(written);
      else if (error.code === 'EAGAIN') setTimeout(resolve, FULL_PIPE_PAUSE_MS, 0);
      else reject(error);
    });
  });
}

/** A pipe, a terminal or a device. It is written off the main thread, so that a stalled reader blocks no signal. */
export function streamSink(fd: number, name: string): Sink {
  const decoder = isatty(fd) && new TextDecoder();
  let held: Spool | undefined;
  async function send(bytes: Uint8Array): Promise<void> {
    if (decoder) bytes = Buffer.from(harmless(decoder.decode(bytes, { stream: true }).replaceAll('\r\n', '\n')));
    try {
      for (let at = 0; at < bytes.length;) at += await writeSome(fd, bytes.subarray(at));
    } catch (error) {
      throw explain(error, 'write', name);
    }
  }
  return {
    write: (bytes) => (held ? Promise.resolve(held.write(bytes)) : send(bytes)),
    allowRewind: () => void (held = new Spool(HELD_IN_MEMORY_BYTES)),
    rewind() {
      held!.clear();
      // A second attempt is the last, so its bytes need not wait.
      held = undefined;
    },
    async close() {
      for await (const bytes of held?.chunks() ?? []) await send(bytes);
    },
    publish() {},
    discard() {},
  };
}

/** A file under its final name, which keeps what it held until the first write. */
export function growingFileSink(path: string): Sink {
  const fd = attempt('write', path, () => fs.openSync(path, 'a'));
  const sink = streamSink(fd, path);
  let hasBegun = false;
  return {
    ...sink,
    write(bytes) {
      if (!hasBegun) attempt('write', path, () => fs.ftruncateSync(fd));
      hasBegun = true;
      return sink.write(bytes);
    },
  };
}

const PARTIAL = /^\.sferic-(.*)-(\d+)-[0-9a-z]+\.partial$/;

/** A hidden name for an unfinished file, by which `removeAbandoned` can tell whose it is. */
export function partialIn(folder: string): string {
  return join(folder, `.sferic-${hostname()}-${process.pid}-${Math.random().toString(36).slice(2)}.partial`);
}

/** Writes beside `target` under a hidden name. `durable` waits for the disk, so that the file survives a power cut. */
export function fileSink(target: string, name: string, durable: boolean): Sink {
  const partial = partialIn(dirname(target));
  const onFile = <T>(call: () => T): T => attempt('write', name, call);
  const old = onFile(() => fs.statSync(target, { throwIfNoEntry: false }));
  if (old) onFile(() => fs.accessSync(target, fs.constants.W_OK));
  const fd = onFile(() => fs.openSync(partial, 'ax', old?.mode));
  let isOpen = true;
  function closeOnce(): void {
    if (!isOpen) return;
    isOpen = false;
    fs.closeSync(fd);
  }
  return {
    write: (bytes) => Promise.resolve(onFile(() => writeAllSync(fd, bytes))),
    allowRewind() {},
    // The file was opened to append, so writing goes on at its new end.
    rewind: () => onFile(() => fs.ftruncateSync(fd)),
    close() {
      // Opening applied the umask. Some file systems have no modes, which is no reason to fail.
      if (old) ignoringFailure(() => fs.fchmodSync(fd, old.mode));
      if (durable) onFile(() => fs.fdatasyncSync(fd));
      return Promise.resolve(onFile(closeOnce));
    },
    publish: () => onFile(() => fs.renameSync(partial, target)),
    discard() {
      ignoringFailure(closeOnce);
      ignoringFailure(() => fs.unlinkSync(partial));
    },
  };
}

/** Removes the hidden files that killed runs on this machine left in a folder. */
export function removeAbandoned(folder: string): void {
  ignoringFailure(() => {
    for (const entry of fs.readdirSync(folder)) {
      const match = PARTIAL.exec(entry);
      if (match?.[1] === hostname() && !isRunning(Number(match[2]))) fs.unlinkSync(join(folder, entry));
    }
  });
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

export function ignoringFailure(call: () => void): void {
  try {
    call();
  } catch {
    // Tidying up must not hide the error that led to it.
  }
}

/** Compresses what goes to a sink. */
export async function gzipSink(sink: Sink): Promise<Sink> {
  const { createGzip } = await import('node:zlib');
  let ready: Uint8Array[];
  function start(): Gzip {
    const chunks: Uint8Array[] = (ready = []);
    return createGzip().on('data', (chunk: Uint8Array) => chunks.push(chunk));
  }
  let gzip = start();
  const passOn = (): Promise<void> => sink.write(Buffer.concat(ready.splice(0)));
  return {
    ...sink,
    async write(bytes) {
      await new Promise((resolve) => gzip.write(bytes, resolve));
      await passOn();
    },
    rewind() {
      gzip.destroy();
      gzip = start();
      sink.rewind();
    },
    async close() {
      await new Promise((resolve) => gzip.once('end', resolve).end());
      await passOn();
      await sink.close();
    },
  };
}
