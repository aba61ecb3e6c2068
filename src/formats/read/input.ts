// From whatever holds a file to its content: plain text in chunks, or Parquet.
import { SfericError } from '../../model/errors.js';
import { ByteQueue, startsWith, utf8 } from '../bytes.js';
import { gunzipWith } from './gzip.js';
import { BLOCK_BYTES, HEAD_BYTES, MAX_TEXT_BYTES } from '../limits.js';
import { warn, type ReadOptions } from '../options.js';
import { atPlace } from './problems.js';
import * as encodings from '../text/encoding.js';
import { isJsonDocument, jsonLayoutOf, toJsonLines } from '../text/json-lines.js';

/** A file that can be read at any place, which lets Parquet be read a row group at a time. */
export interface RandomAccess {
  readonly byteLength: number;
  slice(start: number, end: number): Promise<ArrayBuffer> | ArrayBuffer;
}

/** A file's content. A string is the text itself, never a path. */
export type Input =
  | string
  | Uint8Array
  | Blob
  | RandomAccess
  | ReadableStream<Uint8Array>
  | Iterable<Uint8Array>
  | AsyncIterable<Uint8Array>;

/** Chunks whose start can be looked at before they are read. */
export class Peekable {
  private readonly head = new ByteQueue();
  private readonly rest: AsyncIterator<Uint8Array>;
  private ended = false;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.rest = chunks[Symbol.asyncIterator]();
  }

  /** Exactly the first `count` bytes, however they arrive; fewer only if the input has no more. */
  async peek(count: number): Promise<Uint8Array> {
    while (!this.ended && this.head.length < count) {
      const next = await this.rest.next();
      if (next.done) this.ended = true;
      else this.head.push(next.value);
    }
    return this.head.bytes.subarray(0, count);
  }

  /** Reads on from `offset`, which lies within what was looked at. */
  async *chunks(offset = 0): AsyncGenerator<Uint8Array, void> {
    try {
      yield this.head.bytes.subarray(offset);
      for (let next; !this.ended && !(next = await this.rest.next()).done;) yield next.value;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.rest.return?.();
  }
}

function randomAccessOf(input: Input): RandomAccess | undefined {
  if (typeof input === 'string') return randomAccessOf(utf8(input));
  if (ArrayBuffer.isView(input)) {
    return { byteLength: input.byteLength, slice: (start, end) => new Uint8Array(input.subarray(start, end)).buffer };
  }
  if ('arrayBuffer' in input) {
    return { byteLength: input.size, slice: (start, end) => input.slice(start, end).arrayBuffer() };
  }
  return 'byteLength' in input ? input : undefined;
}

async function* slicesOf(file: RandomAccess): AsyncGenerator<Uint8Array, void> {
  for (let at = 0, size = HEAD_BYTES; at < file.byteLength; at += size, size = BLOCK_BYTES / 4) {
    yield new Uint8Array(await file.slice(at, Math.min(at + size, file.byteLength)));
  }
}

async function* chunksOf(input: Input): AsyncGenerator<Uint8Array, void> {
  if (!(input instanceof ReadableStream)) {
    for await (const chunk of input as AsyncIterable<Uint8Array | string>) {
      yield typeof chunk === 'string' ? utf8(chunk) : chunk;
    }
    return;
  }
  // Not every browser can iterate over a stream.
  const reader = (input as ReadableStream<Uint8Array>).getReader();
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}

const GZIP = [0x1f, 0x8b];
export const isGzip = (head: Uint8Array): boolean => startsWith(head, GZIP);
const PARQUET = [...utf8('PAR1')];
const UNPACK = 'unpack it first, or compress it with gzip';
const EXTRACT = 'extract it first, and give its files or their folder';
const EXPORT = 'export the table as CSV or Parquet';
const PICTURE = 'a picture, not text; give the table as CSV, JSON or Parquet';
const MARKUP = 'XML, KML or a web page; give the table as CSV, JSON or Parquet';
const UNREADABLE: readonly (readonly [start: readonly number[], problem: string])[] = [
  [[0x50, 0x4b, 0x03, 0x04], 'a spreadsheet workbook or a zip archive; save the sheet as CSV, or unpack the archive'],
  [[0xd0, 0xcf, 0x11, 0xe0], 'a spreadsheet workbook; save the sheet as CSV'],
  [[0x28, 0xb5, 0x2f, 0xfd], `compressed with zstd; ${UNPACK}`],
  [[0xfd, 0x37, 0x7a, 0x58], `compressed with xz; ${UNPACK}`],
  // The digit is the block size, and the letters after it start the first block.
  ...[...'123456789'].map((size) => [[...utf8(`BZh${size}1AY&SY`)], `compressed with bzip2; ${UNPACK}`] as const),
  [[0x50, 0x2a, 0x4d, 0x18], `compressed with zstd; ${UNPACK}`],
  [[0x04, 0x22, 0x4d, 0x18], `compressed with lz4; ${UNPACK}`],
  [[0x1f, 0x9d], `compressed with compress (.Z); ${UNPACK}`],
  [GZIP, 'compressed with gzip twice; unpack it once'],
  [[0x37, 0x7a, 0xbc, 0xaf], `a 7z archive; ${EXTRACT}`],
  [[...utf8('Rar!\x1a')], `a rar archive; ${EXTRACT}`],
  [[0x89, ...utf8('HDF')], `HDF5 or netCDF; ${EXPORT}`],
  [[...utf8('ARROW1\0')], `Arrow (Feather); ${EXPORT}`],
  [[...utf8('SQLite format 3\0')], `an SQLite database; ${EXPORT}`],
  [[0x89, ...utf8('PNG')], PICTURE],
  [[0xff, 0xd8, 0xff], PICTURE],
  ...['GIF87a', 'GIF89a', 'II*\0', 'MM\0*', 'II+\0', 'MM\0+'].map((start) => [[...utf8(start)], PICTURE] as const),
  [[...utf8('%PDF-')], `a PDF document; ${EXPORT}`],
  ...['<?xml', '<!DOCTYPE', '<!doctype', '<html', '<svg'].map((start) => [[...utf8(start)], MARKUP] as const),
  [[0xff, 0xfe, 0, 0], 'UTF-32 text; save it as UTF-8'],
  [[0, 0, 0xfe, 0xff], 'UTF-32 text; save it as UTF-8'],
];

/** A control character follows the mark, which tells it from a title that starts with those letters. */
export const isParquet = (head: Uint8Array): boolean => startsWith(head, PARQUET) && !(head[4] >= 0x20);

/** A tar file starts with its first member's name, padded with zeros, and has its mark further on. */
const isTar = (head: Uint8Array): boolean =>
  startsWith(head.subarray(257), [...utf8('ustar')]) && head.subarray(0, 257).includes(0);

const unreadable = (head: Uint8Array): string | undefined =>
  isTar(head) ? `a tar archive; ${EXTRACT}` : UNREADABLE.find(([start]) => startsWith(head, start))?.[1];

/** Nearly every binary format has a zero among its first bytes, and no text has. */
const isBinary = (head: Uint8Array): boolean => head.subarray(0, 32).includes(0);

/** Whether the file's own bytes are the lines that the readers see, so that any range of them can be read alone. */
export function isPlainText(head: Uint8Array, options: ReadOptions): boolean {
  if (isParquet(head) || unreadable(head) || isBinary(head) || jsonLayoutOf(head)) return false;
  return encodings.encodingOf(head, options) === encodings.UTF8 && !encodings.hasCrLines(head);
}

/** The options with the name that messages will use. */
export function named<Options extends ReadOptions>(input: Input, options: Options): Options {
  const name = input instanceof Blob && 'name' in input ? String(input.name) : undefined;
  return { ...options, file: options.file ?? name };
}

async function readAll(source: Peekable, limit: number, file?: string): Promise<Uint8Array> {
  const bytes = await source.peek(limit + 1);
  if (bytes.length <= limit) return bytes;
  await source.close();
  const remedy = 'check that it is the right file; Parquet of any size can be read from an uncompressed file';
  throw new SfericError(`more than the limit of ${limit >> 20} MiB would have to be held in memory; ${remedy}`, {
    file,
  });
}

async function openContent(input: Input, options: ReadOptions): Promise<Peekable | RandomAccess> {
  const { file } = options;
  let whole = randomAccessOf(input);
  let source = new Peekable(whole ? slicesOf(whole) : chunksOf(input));
  if (isGzip(await source.peek(HEAD_BYTES))) {
    const { inflater } = await import('../text/inflate.js');
    source = new Peekable(gunzipWith(inflater(file), source.chunks(), file));
    whole = undefined;
  }
  const head = await source.peek(HEAD_BYTES);
  if (isParquet(head)) return whole ?? randomAccessOf(await readAll(source, MAX_TEXT_BYTES, file))!;
  return closingOnError(source, async () => {
    if (unreadable(head)) throw new SfericError(`the file is ${unreadable(head)}`, { file });
    const encoding = encodings.encodingOf(head, options);
    if (isBinary(head) && !encoding.startsWith('utf-16')) {
      throw new SfericError('the file is not text; give the table as CSV, JSON or Parquet', { file });
    }
    if (encoding === encodings.WINDOWS && options.encoding === undefined) warn(options, encodings.CODE_PAGE);
    const text = encoding === encodings.UTF8 ? source : new Peekable(encodings.toUtf8(source.chunks(), encoding, file));
    return encodings.hasCrLines(await text.peek(HEAD_BYTES)) ? new Peekable(encodings.toLfLines(text.chunks())) : text;
  });
}

/** Opens a table: as Parquet, or as lines of text. With `keyName`, it may be a JSON object with an entry for each id. */
export async function openInput(
  input: Input,
  options: ReadOptions,
  keyName?: string,
): Promise<Peekable | RandomAccess> {
  const content = await openContent(input, options);
  if (!(content instanceof Peekable)) return content;
  const head = await content.peek(HEAD_BYTES);
  const layout = jsonLayoutOf(head);
  if (keyName !== undefined && !layout?.list && isJsonDocument(head)) {
    const { keyedLines } = await import('../text/json-document.js');
    return new Peekable(chunksOf([utf8(keyedLines(await wholeText(content, options), keyName, options.file))]));
  }
  return layout ? new Peekable(toJsonLines(content.chunks(), layout, options.file)) : content;
}

async function wholeText(source: Peekable, options: ReadOptions): Promise<string> {
  const bytes = await readAll(source, MAX_TEXT_BYTES, options.file);
  const isOpen = encodings.leavesEncodingOpen(bytes.subarray(0, HEAD_BYTES), options);
  const onWindows = isOpen ? (): void => warn(options, encodings.CODE_PAGE) : undefined;
  const text = encodings.decodeText(atPlace(options, () => encodings.asUtf8(bytes, onWindows)));
  return text.replace(/^\uFEFF+/, '');
}

/** A file that is refused from its first lines must not stay open. */
export async function closingOnError<Value>(
  source: Pick<Peekable, 'close'>,
  open: () => Promise<Value>,
): Promise<Value> {
  try {
    return await open();
  } catch (error) {
    await source.close();
    throw error;
  }
}

/** A whole text file, such as a calibration, however it is encoded and whether or not it is gzipped. */
export async function readText(input: Input, readOptions: ReadOptions = {}): Promise<string> {
  const options = named(input, readOptions);
  const source = await openContent(input, options);
  if (!(source instanceof Peekable)) throw new SfericError('the file is Parquet, where text is needed', options);
  return wholeText(source, options);
}
