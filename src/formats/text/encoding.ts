// Whatever a text file is saved as, the readers see UTF-8 (or a Western code page) with a line feed ending each line.
import { SfericError } from '../../model/errors.js';
import { CR, LF, startsWith, utf8 } from '../bytes.js';
import type { ReadOptions } from '../options.js';
import { shown } from '../read/problems.js';

export const CODE_PAGE_WARNING =
  'the text is not UTF-8 and was read as Windows-1252; if names look wrong, give the code page with --encoding';

const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Undefined where the bytes are not UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Each run of bytes beyond ASCII is read as UTF-8 if it is that, so a stray byte changes nothing around it. */
export function decodeWithCodePage(bytes: Uint8Array): string {
  // Without `stream`, some versions of Node decode Latin-1 instead, which lacks the euro sign and 26 more.
  const text = new TextDecoder('windows-1252').decode(bytes, { stream: true });
  return text.replace(/\P{ASCII}{2,}/gu, (run, at: number) => decodeUtf8(bytes.subarray(at, at + run.length)) ?? run);
}

export const decodeText = (bytes: Uint8Array): string => decodeUtf8(bytes) ?? decodeWithCodePage(bytes);

/** Without a byte-order mark, UTF-16 shows in the zero that goes with each ASCII character. */
function utf16Of(head: Uint8Array): string | undefined {
  if (startsWith(head, [0xff, 0xfe])) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff])) return 'utf-16be';
  const start = head.subarray(0, 256);
  const zeros = (parity: number): number => start.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) <= start.length / 4 || Math.min(even, odd) > start.length / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** The encoding to convert from, or undefined where the bytes serve as they are. A byte-order mark outranks the option. */
export function foreignEncoding(head: Uint8Array, { encoding, file }: ReadOptions): string | undefined {
  if (startsWith(head, [0xef, 0xbb, 0xbf])) return undefined;
  const found = utf16Of(head);
  if (found !== undefined || encoding === undefined) return found;
  try {
    return new TextDecoder(encoding).encoding;
  } catch {
    const remedy = 'use a name such as utf-8, windows-1250 or shift_jis';
    throw new SfericError(`the encoding ${shown(encoding)} is not known; ${remedy}`, { file });
  }
}

export async function* toUtf8(
  chunks: AsyncIterable<Uint8Array>,
  encoding: string,
  file?: string,
): AsyncGenerator<Uint8Array, void> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const convert = (chunk?: Uint8Array): Uint8Array => {
    try {
      return utf8(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new SfericError(`the text is not valid ${encoding}; check --encoding, and that the file is whole`, {
        file,
      });
    }
  };
  for await (const chunk of chunks) yield convert(chunk);
  yield convert();
}

/** Whether lines end in a carriage return alone, as spreadsheets on the Macintosh write them. */
export function hasCrLines(head: Uint8Array): boolean {
  const firstCr = head.indexOf(CR);
  const firstLf = head.indexOf(LF);
  if (firstCr < 0 || firstLf < 0) return firstCr >= 0;
  return head.subarray(firstCr, firstLf).some((byte) => byte !== CR);
}

export async function* toLfLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  let previous = 0;
  for await (const chunk of chunks) {
    const out = new Uint8Array(chunk.length);
    let length = 0;
    for (const byte of chunk) {
      if (byte !== LF || previous !== CR) out[length++] = byte === CR ? LF : byte;
      previous = byte;
    }
    yield out.subarray(0, length);
  }
}
