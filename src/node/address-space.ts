// Running under `ulimit -v`, which clusters set. V8 reserves 10 GB of address space around each WebAssembly memory, so
// that it need not check bounds. Only flags given at Node's start change that.
import { readFileSync } from 'node:fs';

const GIB = 2 ** 30;
const WASM_PAGE_BYTES = 2 ** 16;
/** A thread holds a few memories, and about 1 GB of heap, code and stacks. The rest is room for garbage. */
const BYTES_PER_THREAD = 2 * GIB;
/** The share of the limit to which one memory may grow. It is all reserved at once. */
const MEMORY_SHARE = 1 / 32;
const COLLECT_ABOVE_SHARE = 0.7;
/** From here on there is room for a hundred memories as V8 would have them. */
const AMPLE_BYTES = 1024 * GIB;

function procNumber(file: string, pattern: RegExp): number {
  try {
    return Number(pattern.exec(readFileSync(`/proc/self/${file}`, 'latin1'))?.[1]);
  } catch {
    return NaN;
  }
}

const limit = procNumber('limits', /^Max address space +(\d+)/m);

/** Undefined where the limit does not matter, or the system is not Linux. */
export const ADDRESS_LIMIT_BYTES = limit < AMPLE_BYTES ? limit : undefined;

export const MAX_THREADS = Math.max(1, Math.round((ADDRESS_LIMIT_BYTES ?? Infinity) / BYTES_PER_THREAD));

export function nodeFlagsFor(limitBytes: number): string[] {
  const pages = Math.floor(Math.min(4 * GIB, limitBytes * MEMORY_SHARE) / WASM_PAGE_BYTES);
  return ['--disable-wasm-trap-handler', `--wasm-max-mem-pages=${pages}`, '--expose-gc'];
}

/** V8 does not count reserved space as garbage, so unused memories could take it all from the other threads. */
export function releaseAddressSpace(): void {
  if (ADDRESS_LIMIT_BYTES === undefined) return;
  if (1024 * procNumber('status', /^VmSize:\s+(\d+)/m) > COLLECT_ABOVE_SHARE * ADDRESS_LIMIT_BYTES) globalThis.gc?.();
}
