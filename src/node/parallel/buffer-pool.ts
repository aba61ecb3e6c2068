// Bytes pass between threads in shared buffers that are reused, since fresh memory costs a page fault for every 4 kB.
// The first word of a buffer says whether it is in use, so any thread can release it without a message.
import type { NumberColumn } from '../../formats/order/columns.js';
import { paddedLength, type ArrayType } from '../../formats/order/storage.js';

const HEADER_BYTES = 8;
const [FREE, IN_USE] = [0, 1];
/** Blocks differ a little in size, and a buffer should fit the next one too. */
const HEADROOM = 1.25;

const stateOf = (buffer: ArrayBufferLike): Int32Array => new Int32Array(buffer, 0, 1);

/** On shared memory, `TypedArray.set` may copy byte by byte, at a twentieth of the speed of `Buffer.fill`. */
export function copyBytes(from: Uint8Array, to: Uint8Array): void {
  if (from.length > 0) Buffer.from(to.buffer, to.byteOffset, from.length).fill(from);
}

/** A copy of a batch in which each typed array, at any depth, is replaced. */
function mapArrays(value: unknown, replace: (array: NumberColumn) => unknown): unknown {
  if (ArrayBuffer.isView(value)) return replace(value as NumberColumn);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, mapArrays(member, replace)]));
}

export class BufferPool {
  private readonly buffers: SharedArrayBuffer[] = [];

  /** Copies bytes into a free buffer. Any thread may read the copy, and must then `release` it. */
  acquire(bytes: Uint8Array): Uint8Array {
    const copy = this.allocate(bytes.length);
    copyBytes(bytes, copy);
    return copy;
  }

  /** Copies a batch, with all its columns in one buffer. Releasing `bytes` releases them all. */
  acquireBatch<Batch extends object>(batch: Batch): { copy: Batch; bytes: Uint8Array } {
    let length = 0;
    mapArrays(batch, (array) => (length += paddedLength(array)));
    const bytes = this.allocate(length);
    let at = bytes.byteOffset;
    const copy = mapArrays(batch, (array) => {
      copyBytes(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), new Uint8Array(bytes.buffer, at));
      const view = new (array.constructor as ArrayType)(bytes.buffer, at, array.length);
      at += paddedLength(array);
      return view;
    });
    return { copy: copy as Batch, bytes };
  }

  private allocate(length: number): Uint8Array {
    const { buffers } = this;
    const free = buffers.findIndex((buffer) => Atomics.load(stateOf(buffer), 0) === FREE);
    const at = free < 0 ? buffers.length : free;
    if (free < 0 || buffers[at].byteLength < HEADER_BYTES + length) {
      buffers[at] = new SharedArrayBuffer(HEADER_BYTES + Math.ceil(HEADROOM * length));
    }
    Atomics.store(stateOf(buffers[at]), 0, IN_USE);
    return new Uint8Array(buffers[at], HEADER_BYTES, length);
  }
}

/** Returns a buffer to the pool that it came from, on whichever thread that is. */
export function release(bytes: Uint8Array): void {
  Atomics.store(stateOf(bytes.buffer), 0, FREE);
}
