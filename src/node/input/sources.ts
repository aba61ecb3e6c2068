// The bytes of an input, be it a file, a pipe or a temporary copy, compressed or not.
import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gunzipWith, type Inflate, type Pull } from '../../formats/read/gzip.js';
import { SfericError } from '../../model/errors.js';
import { attempt, explain } from '../errors.js';
import { STANDARD_INPUT, type InputFile } from './find-files.js';
import { temporaryStorage } from './temporary.js';

export type Chunks = AsyncIterable<Uint8Array>;

export interface SourceHandle {
  /** Set for a file. Any thread may read any range of it. */
  readonly fd?: number;
  /** Each call starts again from the first byte. */
  chunks(): Chunks;
  close(): void;
}

export interface Source {
  readonly name: string;
  /** Undefined for a long pipe. Only its first `PIPE_START_BYTES` can be read again. */
  readonly size?: number;
  open(): SourceHandle;
  /** For a file: its bytes at once. */
  readAll?(): Uint8Array;
}

/** Undefined if one of them is a long pipe. */
export function totalSize(inputs: readonly { size?: number }[]): number | undefined {
  return inputs.every(({ size }) => size !== undefined) ? inputs.reduce((sum, { size }) => sum + size!, 0) : undefined;
}

/** So much of a pipe is held in memory. */
const PIPE_START_BYTES = 64 << 20;

const CHUNK_BYTES = 256 * 1024;
/** Fills the bytes from the file's offset `from` on. */
export function readInto(bytes: Uint8Array, fd: number, from: number, name: string): Uint8Array {
  for (let at = 0; at < bytes.length;) {
    const count = attempt('read', name, () => readSync(fd, bytes, at, bytes.length - at, from + at));
    if (count === 0) throw new SfericError('it became shorter while it was read; run again once it is complete', { file: name });
    at += count;
  }
  return bytes;
}

/** The bytes from `from` up to `to`. Waiting for another thread to read them would take twice as long. */
export function readRange(fd: number, from: number, to: number, name: string): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(Buffer.allocUnsafeSlow(to - from).buffer);
  readInto(bytes, fd, from, name);
  // Signals arrive only when the event loop turns.
  return nextTurn(bytes);
}

/** Stops at `size`, so that every pass sees the same strokes of a file that still grows. */
function fileHandle(fd: number, size: number, name: string, close: () => void): SourceHandle {
  async function* chunks(): Chunks {
    for (let at = 0; at < size; at += CHUNK_BYTES) yield readRange(fd, at, Math.min(at + CHUNK_BYTES, size), name);
  }
  return { fd, chunks, close };
}

/** A class, since an archive has tens of thousands of files, and closures for each take three times the memory. */
class FileSource implements Source {
  constructor(
    readonly name: string,
    readonly size: number,
  ) {}

  open(): SourceHandle {
    const fd = this.openFile();
    return fileHandle(fd, this.size, this.name, () => closeSync(fd));
  }

  readAll(): Uint8Array {
    const fd = this.openFile();
    try {
      return readInto(Buffer.allocUnsafe(this.size), fd, 0, this.name);
    } finally {
      closeSync(fd);
    }
  }

  private openFile(): number {
    return attempt('read', this.name, () => openSync(this.name, 'r'));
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
  return { name, size: isWhole ? heldBytes : undefined, open: () => ({ chunks, close() {} }) };
}

/** Copies bytes to a temporary file. */
export async function spool(name: string, chunks: Chunks): Promise<Source> {
  const file = temporaryStorage();
  let size = 0;
  for await (const chunk of chunks) size = (await file.append(chunk)) + chunk.length;
  return { name, size, open: () => fileHandle(file.fd, size, name, () => {}) };
}

/** A source that can be read more than once: the same one, or a temporary copy of a long pipe. */
export async function repeatable(source: Source): Promise<Source> {
  return source.size === undefined ? spool(source.name, source.open().chunks()) : source;
}

/** All of a source's bytes, read once. */
export async function* chunksOf(source: Source): Chunks {
  const handle = source.open();
  try {
    yield* handle.chunks();
  } finally {
    handle.close();
  }
}

/** zlib goes on from one member to the next by itself, and ends its output where zeros follow one. */
async function* inflate(pull: Pull): ReturnType<Inflate> {
  const stream = (await import('node:zlib')).createGunzip({ chunkSize: CHUNK_BYTES });
  let [chunk, fed]: [Uint8Array | undefined, number] = [undefined, 0];
  async function feed(): Promise<void> {
    while (stream.bytesWritten === fed && !stream.destroyed) {
      if (!(chunk = await pull())) return void stream.end();
      fed += chunk.length;
      await new Promise((resolve) => stream.write(chunk, resolve));
    }
  }
  feed().catch((error: Error) => stream.destroy(error));
  yield* stream;
  const last = chunk as Uint8Array | undefined;
  return last?.subarray(last.length - (fed - stream.bytesWritten));
}

export async function* gunzip(chunks: Chunks, name: string): Chunks {
  try {
    yield* gunzipWith(inflate, chunks, name);
  } catch (error) {
    throw explain(error, 'read', name);
  }
}

/** The first `length` bytes, or all if there are no more. */
export async function headOf(chunks: Chunks, length: number): Promise<{ head: Uint8Array; atEnd: boolean }> {
  const parts: Uint8Array[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    total += chunk.length;
    if (total > length) break;
  }
  return { head: new Uint8Array(Buffer.concat(parts, Math.min(total, length))), atEnd: total <= length };
}

export async function* skipBytes(chunks: Chunks, count: number): Chunks {
  for await (const chunk of chunks) {
    if (count < chunk.length) yield chunk.subarray(count);
    count = Math.max(0, count - chunk.length);
  }
}
