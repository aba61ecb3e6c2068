// Unpacks Snappy, the usual codec, into memory that the caller reuses. The libraries copy byte by byte and allocate
// for every page, which took a third of the time to locate strokes from a file with times as text.
import { memoryUpTo, SPARE_BYTES, TEXT_MODULE, type TextMemory } from '../text-module.js';

/** Short pieces are copied in whole words, and so may write this far past their end. */
export const SNAPPY_SPARE_BYTES = 8;

const LITERAL = 0;
/** A longer literal has its length in the next one to four bytes. */
const MAX_SHORT_LITERAL = 60;

const damaged = (): Error => new Error('a page does not unpack to its length');

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

interface SnappyExports extends TextMemory {
  unsnappy(at: number, end: number, out: number, outEnd: number): number;
}

/** Unpacks into the memory of a WASM instance of its own. What it returns is valid until its next call. */
export class WasmSnappy {
  private wasm?: SnappyExports;

  /** Undefined where the host has no WASM SIMD, or no memory for the page. */
  unpack(input: Uint8Array, length: number): Uint8Array | undefined {
    if (!TEXT_MODULE) return undefined;
    try {
      const wasm = (this.wasm ??= new WebAssembly.Instance(TEXT_MODULE).exports as unknown as SnappyExports);
      const at = wasm.freeMemory();
      const out = at + input.length + SPARE_BYTES;
      const memory = new Uint8Array(memoryUpTo(wasm, out + length));
      memory.set(input, at);
      if (!wasm.unsnappy(at, at + input.length, out, out + length)) throw damaged();
      return memory.subarray(out, out + length);
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }
}

/** `output` needs room for `length` bytes and the spare ones. */
export function unsnappy(input: Uint8Array, output: Uint8Array, length: number): void {
  const source = viewOf(input);
  const target = viewOf(output);
  const inputEnd = input.length;
  let at = 0;
  let out = 0;
  // The stream starts with its unpacked length, which the page's header has given.
  while (input[at++] >= 0x80);
  while (at < inputEnd) {
    const tag = input[at++];
    const kind = tag & 3;
    let size = (tag >> 2) + 1;
    if (kind === LITERAL) {
      if (size > MAX_SHORT_LITERAL) {
        const count = size - MAX_SHORT_LITERAL;
        size = 1;
        for (let i = 0; i < count; i++) size += source.getUint8(at++) * (1 << (8 * i));
      }
      if (size > inputEnd - at || size > length - out) throw damaged();
      if (size > 256 || at + size + 8 > inputEnd) output.set(input.subarray(at, at + size), out);
      else for (let i = 0; i < size; i += 4) target.setInt32(out + i, source.getInt32(at + i, true), true);
      at += size;
    } else {
      let back: number;
      if (kind === 1) {
        size = ((tag >> 2) & 7) + 4;
        back = ((tag >> 5) << 8) | source.getUint8(at);
      } else back = kind === 2 ? source.getUint16(at, true) : source.getInt32(at, true);
      at += kind === 3 ? 4 : kind;
      if (back <= 0 || back > out || size > length - out) throw damaged();
      const from = out - back;
      if (back < 4) for (let i = 0; i < size; i++) output[out + i] = output[from + i];
      else {
        for (let i = 0; i < size; i += 8) {
          target.setInt32(out + i, target.getInt32(from + i, true), true);
          target.setInt32(out + i + 4, target.getInt32(from + i + 4, true), true);
        }
      }
    }
    out += size;
  }
  if (out !== length) throw damaged();
}
