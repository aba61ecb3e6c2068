// Whatever a text file is saved as, the readers see UTF-8 with a line feed ending each line. A file has one encoding,
// which its start shows, unless that is all ASCII. Then the first bytes that are not UTF-8 show it to be Windows-1252.
import { SfericError } from '../../model/errors.js';
import { CR, LF, startsWith, utf8 } from '../bytes.js';
import type { ReadOptions } from '../options.js';
import { FileProblem, shown } from '../read/problems.js';

export const UTF8 = 'utf-8';
export const WINDOWS = 'windows-1252';

const DECODER = new TextDecoder(UTF8, { ignoreBOM: true });

/** Bytes that are not UTF-8 become the replacement character. */
export const decodeText = (bytes: Uint8Array): string => DECODER.decode(bytes);

export const isMisdecoded = (text: string): boolean => text.includes('\uFFFD');

/** With `stream`, the bytes may end within a character. */
function isUtf8(bytes: Uint8Array, stream: boolean): boolean {
  try {
    new TextDecoder(UTF8, { fatal: true }).decode(bytes, { stream });
    return true;
  } catch {
    return false;
  }
}

export const NOT_UTF8 = `the text starts as UTF-8 and does not stay so; give the file's code page, as in --encoding ${WINDOWS}`;

export const CODE_PAGE = {
  code: 'code-page',
  message:
    'the text is not UTF-8 and was read as Windows-1252; if names look wrong, give the code page with --encoding',
};

export const leavesEncodingOpen = (head: Uint8Array, { encoding }: ReadOptions): boolean =>
  encoding === undefined && !/[^\0-\x7f]/.test(decodeText(head));

/** For bytes that are to be used as text. Where they are not UTF-8, `onWindows` is told; without it they are refused. */
export function asUtf8(bytes: Uint8Array, onWindows?: () => void): Uint8Array {
  if (!isMisdecoded(decodeText(bytes)) || isUtf8(bytes, false)) return bytes;
  if (!onWindows) throw new FileProblem(NOT_UTF8);
  onWindows();
  return utf8(new TextDecoder(WINDOWS).decode(bytes, { stream: true }));
}

/** A byte-order mark outranks the option. Without one, UTF-16 shows in the zeros beside its first two characters. */
export function encodingOf(head: Uint8Array, { encoding, file }: ReadOptions): string {
  if (startsWith(head, [0xef, 0xbb, 0xbf])) return UTF8;
  if (startsWith(head, [0xff, 0xfe]) || (head[0] > 0 && head[1] === 0 && head[3] === 0)) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff]) || (head[0] === 0 && head[1] > 0 && head[2] === 0)) return 'utf-16be';
  if (encoding === undefined) return isUtf8(head, true) ? UTF8 : WINDOWS;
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
