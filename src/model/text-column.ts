/** Many texts as UTF-8, end to end, so that ids pass from input to output without becoming strings. */
export interface TextColumn {
  readonly bytes: Uint8Array;
  /** Text `i` is `bytes[start[i] .. start[i + 1]]`. The first entry need not be 0. */
  readonly start: Uint32Array;
}

const ENCODER = new TextEncoder();
const DECODER = new TextDecoder('utf-8', { ignoreBOM: true });

export function textAt({ bytes, start }: TextColumn, index: number): string {
  return DECODER.decode(bytes.subarray(start[index], start[index + 1]));
}

export function textColumn(texts: readonly string[]): TextColumn {
  // A UTF-16 unit takes at most three bytes.
  const bytes = new Uint8Array(3 * texts.reduce((units, text) => units + text.length, 0));
  const start = new Uint32Array(texts.length + 1);
  texts.forEach((text, i) => {
    start[i + 1] = start[i] + ENCODER.encodeInto(text, bytes.subarray(start[i])).written;
  });
  return { bytes: bytes.slice(0, start[texts.length]), start };
}
