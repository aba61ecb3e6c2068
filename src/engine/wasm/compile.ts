/** Compiles an embedded module. Undefined where the host cannot run it. */
export function compileModule(base64: string): WebAssembly.Module | undefined {
  if (typeof WebAssembly !== 'object') return undefined;
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = text.charCodeAt(i);
  try {
    return WebAssembly.validate(bytes) ? new WebAssembly.Module(bytes) : undefined;
  } catch {
    // A page's content security policy can forbid compiling.
    return undefined;
  }
}
