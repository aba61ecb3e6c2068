// Bytes pass between threads in shared buffers that go back to their owner, since fresh memory costs a page fault
// for every 4 kB. A buffer's first word says whether it is out on loan.
const HEADER_BYTES = 8;
/** Blocks differ a little in size, and a buffer should fit the next one too. */
const HEADROOM = 1.25;

const stateOf = (buffer: ArrayBufferLike): Int32Array => new Int32Array(buffer, 0, 1);

/** Where memory is shared, `set` may copy byte by byte, at a twentieth of the speed of `fill`. */
export function copyBytes(from: Uint8Array, to: Uint8Array): void {
  if (from.length > 0) Buffer.from(to.buffer, to.byteOffset, from.length).fill(from);
}

/** Returns a function that copies bytes into a buffer which any thread may read, and must then `giveBack`. */
export function createLender(): (bytes: Uint8Array) => Uint8Array {
  const buffers: SharedArrayBuffer[] = [];
  return (bytes) => {
    const free = buffers.findIndex((buffer) => Atomics.load(stateOf(buffer), 0) === 0);
    const at = free < 0 ? buffers.length : free;
    if (free < 0 || buffers[at].byteLength < HEADER_BYTES + bytes.length) {
      buffers[at] = new SharedArrayBuffer(HEADER_BYTES + Math.ceil(HEADROOM * bytes.length));
    }
    Atomics.store(stateOf(buffers[at]), 0, 1);
    const loan = new Uint8Array(buffers[at], HEADER_BYTES, bytes.length);
    copyBytes(bytes, loan);
    return loan;
  };
}

export function giveBack(loan: Uint8Array): void {
  Atomics.store(stateOf(loan.buffer), 0, 0);
}
