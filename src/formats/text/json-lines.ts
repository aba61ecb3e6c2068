// JSON that is not one object on each line, such as an array or indented objects, is brought to that form.
import { COMMA, LF, QUOTE, utf8 } from '../bytes.js';
import { decodeText } from './encoding.js';

const [SPACE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = utf8(' \\{}[]');

const startOf = (head: Uint8Array): string => decodeText(head.subarray(0, 1 << 12));

/** A line above may be a comment, or the end of one that was cut. */
const JSON_LINES = /^(?:\s*(?:\/\/|#).*\n)*\s*\{|^.*\n\{"|^.\{"/;
const SPREAD_JSON = /^\s*(?:\[\s*[{\]]|\{\s*\n)/;

/** An object that holds objects, in a file where no second object follows the first. */
export function isJsonDocument(head: Uint8Array): boolean {
  const text = decodeText(head);
  return /^\s*\{(?=[^]*?"\s*:\s*[[{])/.test(text) && !/\}(?:[^\S\n]*\n(?:\s*(?:\/\/|#).*\n)*)?\s*\{\s*"/.test(text);
}

export const isJsonLines = (head: Uint8Array): boolean => JSON_LINES.test(startOf(head));
export const isSpreadJson = (head: Uint8Array): boolean => SPREAD_JSON.test(startOf(head));

/** An object's own line ends are put after it, so that indented objects keep the line numbers that they start in. */
export async function* toJsonLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  let [depth, owedLines, inString, escaped, afterObject] = [0, 0, false, false, false];
  for await (const chunk of chunks) {
    const out = new Uint8Array(2 * chunk.length + owedLines);
    let length = 0;
    for (const byte of chunk) {
      if (depth === 0 && byte !== OPEN_OBJECT) {
        if (byte !== COMMA && byte !== OPEN_ARRAY && byte !== CLOSE_ARRAY) out[length++] = byte;
        afterObject &&= byte !== LF;
        continue;
      }
      if (afterObject) out[length++] = LF;
      out[length++] = byte === LF ? SPACE : byte;
      if (byte === LF) owedLines++;
      if (byte === QUOTE && !escaped) inString = !inString;
      else if (!inString) depth += +(byte === OPEN_OBJECT) - +(byte === CLOSE_OBJECT);
      escaped = byte === BACKSLASH && !escaped;
      afterObject = depth === 0;
      for (; afterObject && owedLines > 0; owedLines--) out[length++] = LF;
    }
    yield out.subarray(0, length);
  }
}
