// What an input holds once it is unpacked. Node's zlib is several times as fast as the library's own inflating.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BLOCK_BYTES, HEAD_BYTES } from '../../formats/limits.js';
import { gunzipWith, type Inflate, type Pull } from '../../formats/read/gzip.js';
import { isGzip, isParquet, Peekable, type Input } from '../../formats/read/input.js';
import { explain } from '../errors.js';
import { CHUNK_BYTES, FileSource, type Chunks, type Source } from './sources.js';

export interface Content {
  /** Its first `HEAD_BYTES`, or fewer if it has no more. */
  readonly head: Uint8Array;
  /** All the bytes of a small file. */
  readonly whole?: Uint8Array;
  /** Set if it is an uncompressed file, so that any thread can read any range of it. */
  readonly plain?: FileSource;
  /** The bytes from the first. */
  text(): Chunks;
  /** For the library's readers. */
  input(): Input;
  /** How much of the source `text` and `input` have taken. */
  bytesRead(this: void): number;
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

/** Undefined unless it is one sound gzip member of at most a block. The streaming reader deals with all else. */
async function gunzipSmall(bytes: Buffer): Promise<Uint8Array | undefined> {
  const { gunzipSync } = await import('node:zlib');
  try {
    const text = gunzipSync(bytes, { maxOutputLength: BLOCK_BYTES });
    return text.length === bytes.readUInt32LE(bytes.length - 4) ? text : undefined;
  } catch {
    return undefined;
  }
}

/** The uncompressed bytes of a small file. An archive may have a hundred thousand, so they are read with no stream. */
export async function smallContentOf(source: Source): Promise<Uint8Array | undefined> {
  if (!(source instanceof FileSource) || source.size >= HEAD_BYTES) return undefined;
  const stored = source.read(Buffer.allocUnsafe(source.size), 0);
  return isGzip(stored) ? gunzipSmall(stored) : stored;
}

async function headOf(chunks: Chunks): Promise<Uint8Array> {
  const start = new Peekable(chunks);
  return start.peek(HEAD_BYTES).finally(() => start.close());
}

/** Whether it has nothing but white space, not even a header. */
export const isBlank = (bytes: Uint8Array): boolean =>
  bytes.length < 16 && new TextDecoder().decode(bytes).trim() === '';

export async function contentOf(source: Source): Promise<Content> {
  const whole = await smallContentOf(source);
  const start = whole ?? (await headOf(source.chunks()));
  const unpacked = (chunks: Chunks): Chunks => (isGzip(start) ? gunzip(chunks, source.name) : chunks);
  const head = isGzip(start) && !whole ? await headOf(unpacked(source.chunks())) : start.subarray(0, HEAD_BYTES);
  const plain = !whole && !isGzip(start) && source instanceof FileSource ? source : undefined;
  let bytesRead = whole ? source.size! : 0;

  function slice(from: number, to: number): Promise<ArrayBuffer> {
    bytesRead += to - from;
    return nextTurn(plain!.read(new Uint8Array(to - from), from).buffer);
  }
  const text = (): Chunks => unpacked(counted(source.chunks(), (length) => (bytesRead += length)));
  return {
    head,
    whole,
    plain,
    text,
    input: () => whole ?? (plain && isParquet(head) ? { byteLength: plain.size, slice } : text()),
    bytesRead: () => bytesRead,
  };
}

async function* counted(chunks: Chunks, onChunk: (length: number) => void): Chunks {
  for await (const chunk of chunks) {
    onChunk(chunk.length);
    yield chunk;
  }
}
