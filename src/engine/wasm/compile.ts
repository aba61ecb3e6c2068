/**
 * A module is embedded as printable ASCII that gzips smaller than its bytes do. Each
 * number from 0 to 255 is one character, or two from 85 on. The first 256 numbers are a table of the byte values, the
 * most common first, and the others index it. The byte after each `local.get`, `local.set` or `local.tee` is moved to
 * the end, in reverse order, since inlined code repeats but for those. scripts/build-wasm.js writes it.
 */
export function bytesOf(embedded: string): Uint8Array<ArrayBuffer> {
  const text = new TextEncoder().encode(embedded);
  let count = 0;
  for (let i = 0; i < text.length; count++) {
    let number = text[i++] - 40;
    if (number >= 85) number = 85 + 86 * (number - 85) + text[i++] - 40;
    text[count] = count < 256 ? number : text[number];
  }
  const bytes = new Uint8Array(count - 256);
  for (let i = 0, next = 256; next < count;) {
    const byte = (bytes[i++] = text[next++]);
    if (byte >= 0x20 && byte <= 0x22 && next < count) bytes[i++] = text[--count];
  }
  return bytes;
}

/** Compiles an embedded module. Undefined where the host cannot run it. */
export function compileModule(embedded: string): WebAssembly.Module | undefined {
  if (typeof WebAssembly !== 'object') return undefined;
  const bytes = bytesOf(embedded);
  try {
    return WebAssembly.validate(bytes) ? new WebAssembly.Module(bytes) : undefined;
  } catch {
    // A page's content security policy can forbid compiling.
    return undefined;
  }
}

export const NO_ADDRESS_SPACE =
  'no address space is left for WebAssembly; under ulimit -v, start node with --disable-wasm-trap-handler --wasm-max-mem-pages=4096';

let hasWarned = false;

/** Calls what makes an instance. Undefined if its memory cannot be reserved: the caller then does without it. */
export function ifMemoryFits<T>(instantiate: () => T): T | undefined {
  try {
    return instantiate();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    if (!hasWarned) console.warn(`Sferic runs slowly: ${NO_ADDRESS_SPACE}`);
    hasWarned = true;
    return undefined;
  }
}
