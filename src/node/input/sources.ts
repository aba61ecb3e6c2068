// The bytes of an input as they are stored, be it a file, a pipe or a temporary copy.
import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SfericError } from '../../model/errors.js';
import { attempt, explain } from '../errors.js';
import { STANDARD_INPUT, type InputFile } from './find-files.js';

export type Chunks = AsyncIterable<Uint8Array>;

export interface Source {
  readonly name: string;
  /** Undefined for a long pipe. Only its first `PIPE_START_BYTES` can be read again. */
  readonly size?: number;
  /** Each call starts again from the first byte. */
  chunks(): Chunks;
}

/** Undefined if one of them is a long pipe. */
export function totalSize(inputs: readonly { size?: number }[]): number | undefined {
  return inputs.every(({ size }) => size !== undefined) ? inputs.reduce((sum, { size }) => sum + size!, 0) : undefined;
}

/** So much of a pipe is held in memory. */
const PIPE_START_BYTES = 64 << 20;
export const CHUNK_BYTES = 256 * 1024;

/** Fills the bytes from the file's offset `from` on. Waiting for another thread to read them would take twice as long. */
export function readInto<Bytes extends Uint8Array>(bytes: Bytes, fd: number, from: number, name: string): Bytes {
  for (let at = 0; at < bytes.length;) {
    const count = attempt('read', name, () => readSync(fd, bytes, at, bytes.length - at, from + at));
    if (count === 0)
      throw new SfericError('it became shorter while it was read; run again once it is complete', { file: name });
    at += count;
  }
  return bytes;
}

/** It ends at `size`, so that every pass sees the same strokes of a file that still grows. */
export class FileSource implements Source {
  /** A temporary file has no path, and stays open as `fd`. */
  constructor(
    readonly name: string,
    readonly size: number,
    private readonly fd?: number,
  ) {}

  open(): number {
    return this.fd ?? attempt('read', this.name, () => openSync(this.name, 'r'));
  }

  close(fd: number): void {
    if (fd !== this.fd) closeSync(fd);
  }

  read<Bytes extends Uint8Array>(bytes: Bytes, from: number): Bytes {
    const fd = this.open();
    try {
      return readInto(bytes, fd, from, this.name);
    } finally {
      this.close(fd);
    }
  }

  async *chunks(): Chunks {
    const fd = this.open();
    try {
      for (let at = 0; at < this.size; at += CHUNK_BYTES) {
        // Signals arrive only when the event loop turns.
        yield nextTurn(readInto(Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.size - at)), fd, at, this.name));
      }
    } finally {
      this.close(fd);
    }
  }
}

export async function sourceOf(file: InputFile): Promise<Source> {
  return file.size === undefined ? pipeSource(file) : new FileSource(file.path, file.size);
}

/** Keeps the start of a pipe in memory, so that it can be read again once its format is known, or to regroup it. */
async function pipeSource({ path, name }: InputFile): Promise<Source> {
  const stream = path === STANDARD_INPUT ? process.stdin : createReadStream(path);
  const rest = stream[Symbol.asyncIterator]() as AsyncIterator<Uint8Array, undefined>;
  const next = (): Promise<Uint8Array | undefined> =>
    rest.next().then(
      ({ value }) => value,
      (error: unknown) => Promise.reject(explain(error, 'read', name) as Error),
    );

  let held: Uint8Array[] | undefined = [];
  let heldBytes = 0;
  for (let chunk; heldBytes <= PIPE_START_BYTES && (chunk = await next()); heldBytes += chunk.length) {
    held.push(chunk);
  }
  const isWhole = heldBytes <= PIPE_START_BYTES;

  async function* chunks(): Chunks {
    if (!held) throw new SfericError('it is too long to be read twice; save it to a file', { file: name });
    yield* held;
    if (isWhole) return;
    held = undefined;
    for (let chunk; (chunk = await next());) yield chunk;
  }
  return { name, size: isWhole ? heldBytes : undefined, chunks };
}
