/** Of a hex digit in ASCII. Letters have bit 6 set, and count from 10 where their low bits count from 1. */
const valueOf = (digit: number): number => (digit & 15) + 9 * (digit >> 6);

/** Compiles an embedded module. Undefined where the host cannot run it. */
export function compileModule(hex: string): WebAssembly.Module | undefined {
  if (typeof WebAssembly !== 'object') return undefined;
  const digits = new TextEncoder().encode(hex);
  const bytes = new Uint8Array(digits.length / 2);
  for (let i = 0; i < bytes.length; i++) bytes[i] = 16 * valueOf(digits[2 * i]) + valueOf(digits[2 * i + 1]);
  try {
    return WebAssembly.validate(bytes) ? new WebAssembly.Module(bytes) : undefined;
  } catch {
    // A page's content security policy can forbid compiling.
    return undefined;
  }
}
