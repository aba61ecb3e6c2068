// Bytes pass between threads in shared buffers that are reused, since fresh memory costs a page fault for every 4 kB.
// The first word of a buffer says whether it is in use, so any thread can release it without a message.
const HEADER_BYTES = 8;
const [FREE, IN_USE] = [0, 1];
/** Blocks differ a little in size, and a buffer should fit the next one too. */
const HEADROOM = 1.25;

const stateOf = (buffer: ArrayBufferLike): Int32Array => new Int32Array(buffer, 0, 1);

/** On shared memory, `TypedArray.set` may copy byte by byte, at a twentieth of the speed of `Buffer.fill`. */
export function copyBytes(from: Uint8Array, to: Uint8Array): void {
  if (from.length > 0) Buffer.from(to.buffer, to.byteOffset, from.length).fill(from);
}

export class BufferPool {
  private readonly buffers: SharedArrayBuffer[] = [];

  /** Copies bytes into a free buffer. Any thread may read the copy, and must then `release` it. */
  acquire(bytes: Uint8Array): Uint8Array {
    const { buffers } = this;
    const free = buffers.findIndex((buffer) => Atomics.load(stateOf(buffer), 0) === FREE);
    const at = free < 0 ? buffers.length : free;
    if (free < 0 || buffers[at].byteLength < HEADER_BYTES + bytes.length) {
      buffers[at] = new SharedArrayBuffer(HEADER_BYTES + Math.ceil(HEADROOM * bytes.length));
    }
    Atomics.store(stateOf(buffers[at]), 0, IN_USE);
    const copy = new Uint8Array(buffers[at], HEADER_BYTES, bytes.length);
    copyBytes(bytes, copy);
    return copy;
  }
}

/** Returns a buffer to the pool that it came from, on whichever thread that is. */
export function release(bytes: Uint8Array): void {
  Atomics.store(stateOf(bytes.buffer), 0, FREE);
}
