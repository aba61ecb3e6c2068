// The WASM module in assembly/text, which holds the fast paths for reading and printing.
import embedded from '#wasm/text';
import { compileModule } from '../engine/wasm/compile.js';

/** Code only. Undefined where the host has no WASM SIMD. */
export const TEXT_MODULE = compileModule(embedded);

/** Exported numbers and addresses, by name. */
export type Globals<Name extends string> = Readonly<Record<Name, { readonly value: number }>>;

export interface TextMemory {
  readonly memory: WebAssembly.Memory;
  /** The host may use the memory from this address on. */
  freeMemory(): number;
}

/** Vector loads run past the end of what they read. */
export const SPARE_BYTES = 128;
const PAGE_BYTES = 1 << 16;

/** Makes room up to `end`. Growing the memory empties every view of it. */
export function memoryUpTo({ memory }: TextMemory, end: number): ArrayBuffer {
  const lacking = end + SPARE_BYTES - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
  return memory.buffer;
}
