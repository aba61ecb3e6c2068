// Unpacks Snappy, the usual codec, into memory that the caller reuses. The libraries copy byte by byte and allocate
// for every page, which took a third of the time to locate strokes from a file with times as text.
import { memoryUpTo, SPARE_BYTES, TEXT_MODULE, type TextMemory } from '../text-module.js';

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
      if (!wasm.unsnappy(at, at + input.length, out, out + length))
        throw new Error('a page does not unpack to its length');
      return memory.subarray(out, out + length);
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }
}
