// Reads a column of one row group, a page at a time. The usual pages stay bytes, with the place of each row's value,
// since hyparquet would make an object of every value. It parses the headers, and decodes all other pages.
import type { ColumnDecoder, DataReader, DecodedArray, PageHeader, SchemaElement } from 'hyparquet/src/types.js';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert } from 'hyparquet/src/convert.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { byteStreamSplit } from 'hyparquet/src/encoding.js';
import { snappyUncompress } from 'hyparquet/src/snappy.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { withRoom } from '../bytes.js';
import { isUnsigned } from './types.js';

/** The place of a null. */
export const NO_VALUE = -1;

/** Values in the encoding PLAIN: little-endian numbers, or texts that each follow their length in four bytes. */
export interface PlainValues {
  readonly bytes: Uint8Array;
  /** For each row, where its value starts. */
  readonly places: Int32Array;
}

export interface Page {
  readonly count: number;
  readonly plain?: PlainValues;
  /** As hyparquet gives it. */
  valueAt(row: number): unknown;
}

/** Memory for a column's page, which may be used again for its next. */
export class PageMemory {
  private buffer = new Int32Array(0);
  private unpacked = new Uint8Array(0);

  unsnappy(packed: Uint8Array, length: number): Uint8Array {
    const page = (this.unpacked = withRoom(this.unpacked, length)).subarray(0, length);
    snappyUncompress(packed, page);
    return page;
  }

  places(count: number): Int32Array {
    // Pages differ a little in size, and the buffer should fit the next one too.
    if (this.buffer.length < count) this.buffer = new Int32Array(count + (count >> 3));
    return this.buffer.subarray(0, count);
  }
}

type ValueReader = (view: DataView, at: number) => unknown;

/** For each type, the bytes that a value takes, not counting a text's own. */
const TYPES: Partial<Record<string, readonly [size: number, read: ValueReader]>> = {
  INT32: [4, (view, at) => view.getInt32(at, true)],
  INT64: [8, (view, at) => view.getBigInt64(at, true)],
  INT96: [12, (view, at) => (BigInt(view.getInt32(at + 8, true)) << 64n) | view.getBigInt64(at, true)],
  FLOAT: [4, (view, at) => view.getFloat32(at, true)],
  DOUBLE: [8, (view, at) => view.getFloat64(at, true)],
  BYTE_ARRAY: [4, (view, at) => new Uint8Array(view.buffer, view.byteOffset + at + 4, view.getUint32(at, true))],
};

const USUAL_MEANING = /^(?:|UTF8|STRING|U?INT.*|TIMESTAMP.*)$/;

const isUsual = ({ type, repetition_type, converted_type, logical_type }: SchemaElement): boolean =>
  !!TYPES[type!] &&
  repetition_type !== 'REPEATED' &&
  [converted_type, logical_type?.type].every((meaning) => USUAL_MEANING.test(meaning ?? ''));

export const readerOf = (bytes: Uint8Array): DataReader => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

/** Wider values do not fit in a 32-bit word beside a byte that is partly used. */
const MAX_SHIFTED_BITS = 24;

/** As `readRuns`, a bit at a time. fastparquet writes 32 bits for each index into a large dictionary. */
function readWideRuns(reader: DataReader, width: number, out: Int32Array): void {
  for (let i = 0; i < out.length;) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const end = Math.min(out.length, i + (header >>> 1) * (isPacked ? 8 : 1));
    for (let first = 8 * reader.offset; i < end; i++, first += isPacked ? width : 0) {
      out[i] = 0;
      for (let bit = 0; bit < width; bit++) {
        out[i] |= ((reader.view.getUint8((first + bit) >>> 3) >> ((first + bit) & 7)) & 1) << bit;
      }
    }
    reader.offset += isPacked ? (header >>> 1) * width : (width + 7) >> 3;
  }
}

/** Fills `out` from Parquet's mixture of repeated values and bit-packed groups of eight. */
function readRuns(bytes: Uint8Array, width: number, out: Int32Array): void {
  const reader = readerOf(bytes);
  if (width > MAX_SHIFTED_BITS) return readWideRuns(reader, width, out);
  const mask = (1 << width) - 1;
  for (let i = 0; i < out.length;) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const end = Math.min(out.length, i + (header >>> 1) * (isPacked ? 8 : 1));
    let at = reader.offset;
    if (at + Math.ceil(((isPacked ? end - i : 1) * width) / 8) > bytes.length) throw new Error('a page ends early');
    reader.offset += isPacked ? (header >>> 1) * width : (width + 7) >> 3;
    let bits = 0;
    if (isPacked) {
      for (let held = 0; i < end; held -= width, bits >>>= width) {
        for (; held < width; held += 8) bits |= bytes[at++] << held;
        out[i++] = bits & mask;
      }
    } else {
      for (let held = 0; held < width; held += 8) bits |= bytes[at++] << held;
      while (i < end) out[i++] = bits & mask;
    }
  }
}

/** Encodings of numbers that hyparquet decodes into a typed array, whose bytes are then PLAIN. */
const NUMBER_ENCODINGS = ['DELTA_BINARY_PACKED', 'BYTE_STREAM_SPLIT'];

function plainBytes(bytes: Uint8Array, encoding: string, { type }: ColumnDecoder, count: number): Uint8Array {
  if (encoding === 'PLAIN' || count === 0) return bytes;
  if (encoding === 'BYTE_STREAM_SPLIT') {
    return new Uint8Array((byteStreamSplit(readerOf(bytes), count, type, undefined) as Float64Array).buffer);
  }
  const integers = type === 'INT32' ? new Int32Array(count) : new BigInt64Array(count);
  deltaBinaryUnpack(readerOf(bytes), count, integers);
  return new Uint8Array(integers.buffer);
}

function findValues(bytes: Uint8Array, type: string, places: Int32Array): Int32Array {
  const { view } = readerOf(bytes);
  const [size] = TYPES[type]!;
  const isText = type === 'BYTE_ARRAY';
  let at = 0;
  for (let i = 0; i < places.length; i++) {
    places[i] = at;
    at += isText ? size + view.getUint32(at, true) : size;
  }
  if (at > bytes.length) throw new Error('a page ends early');
  return places;
}

function lookUp(bytes: Uint8Array, dictionary: Int32Array, places: Int32Array): void {
  if (bytes[0] > 0) readRuns(bytes.subarray(1), bytes[0], places);
  else places.fill(0);
  for (let i = 0; i < places.length; i++) {
    if (places[i] >>> 0 >= dictionary.length) throw new Error('a value is not in its dictionary');
    places[i] = dictionary[places[i]];
  }
}

function decompress(packed: Uint8Array, length: number, decoder: ColumnDecoder, memory: PageMemory): Uint8Array {
  if (decoder.codec === 'SNAPPY') return memory.unsnappy(packed, length);
  return decompressPage(packed, length, decoder.codec, decoder.compressors);
}

/** The bytes that say which rows have a value, and those of the values. */
function unpack(
  packed: Uint8Array,
  header: PageHeader,
  decoder: ColumnDecoder,
  memory: PageMemory,
): [Uint8Array, Uint8Array] {
  const { data_page_header: first, data_page_header_v2: second, uncompressed_page_size: size } = header;
  const start = second?.definition_levels_byte_length ?? 0;
  const isPacked = second?.is_compressed !== false && size > start;
  const bytes = isPacked
    ? decompress(packed.subarray(start), size - start, decoder, memory)
    : packed.subarray(start, size);
  if (!first || decoder.element.repetition_type === 'REQUIRED') return [packed.subarray(0, start), bytes];
  const end = 4 + readerOf(bytes).view.getUint32(0, true);
  return [bytes.subarray(4, end), bytes.subarray(end)];
}

/** For each row, 1 if it has a value; undefined where one run says that all have. */
function definedRows(levels: Uint8Array, count: number): Int32Array | undefined {
  const reader = readerOf(levels);
  if (readVarInt(reader) === 2 * count && levels[reader.offset] === 1) return undefined;
  const defined = new Int32Array(count);
  readRuns(levels, 1, defined);
  return defined;
}

function plainPage(plain: PlainValues, decoder: ColumnDecoder): Page {
  const { element } = decoder;
  const { view } = readerOf(plain.bytes);
  const [, read] = TYPES[element.type!]!;
  const unsigned = element.type === 'INT64' && isUnsigned(element);
  const needsConverting = element.converted_type ?? element.logical_type ?? element.type === 'INT96';
  return {
    count: plain.places.length,
    plain,
    valueAt(row) {
      const at = plain.places[row];
      if (at === NO_VALUE) return null;
      if (unsigned) return view.getBigUint64(at, true);
      return needsConverting ? (convert([read(view, at)], decoder)[0] as unknown) : read(view, at);
    },
  };
}

function usualPage(
  packed: Uint8Array,
  header: PageHeader,
  decoder: ColumnDecoder,
  memory: PageMemory,
  dictionary?: PlainValues,
): Page {
  const { num_values: count, encoding } = (header.data_page_header ?? header.data_page_header_v2)!;
  const [levels, encoded] = unpack(packed, header, decoder, memory);
  const defined = decoder.element.repetition_type === 'REQUIRED' ? undefined : definedRows(levels, count);
  let valueCount = count;
  if (defined) for (let i = 0; i < count; i++) valueCount -= 1 - defined[i];
  const places = memory.places(count);
  const bytes = dictionary?.bytes ?? plainBytes(encoded, encoding, decoder, valueCount);
  if (dictionary) lookUp(encoded, dictionary.places, places.subarray(0, valueCount));
  else findValues(bytes, decoder.type, places.subarray(0, valueCount));
  for (let i = count - 1; i >= valueCount; i--) places[i] = defined![i] ? places[--valueCount] : NO_VALUE;
  return plainPage({ bytes, places }, decoder);
}

/** Pages that are not empty, with `rows` rows in all. With `reused`, each is valid only until the next. */
export function* pagesOf(
  chunk: Uint8Array,
  rows: number,
  decoder: ColumnDecoder,
  reused?: PageMemory,
): Generator<Page, void> {
  const reader = readerOf(chunk);
  const usual = isUsual(decoder.element);
  let dictionary: PlainValues | undefined;
  let decodedDictionary: DecodedArray | undefined;
  while (rows > 0) {
    const header = parquetHeader(reader);
    const { dictionary_page_header: listed, compressed_page_size: size } = header;
    if (!(size >= 0 && reader.offset + size <= chunk.length)) throw new Error('a page ends early');
    const packed = chunk.subarray(reader.offset, (reader.offset += size));
    const decode = (): DecodedArray =>
      readPage(readerOf(packed), header, decoder, decodedDictionary, undefined, 0).data ?? [];
    if (listed && usual) {
      const bytes = new Uint8Array(unpack(packed, header, decoder, reused ?? new PageMemory())[1]);
      if (listed.num_values > bytes.length) throw new Error('a page ends early');
      dictionary = { bytes, places: findValues(bytes, decoder.type, new Int32Array(listed.num_values)) };
    } else if (listed) decodedDictionary = convert(decode(), decoder);
    else {
      const { encoding, num_values: count } = (header.data_page_header ?? header.data_page_header_v2)!;
      const isListed = encoding.endsWith('_DICTIONARY');
      if (isListed && !dictionary && !decodedDictionary) throw new Error('a dictionary is missing');
      if (count > rows && usual) break;
      let page: Page;
      if (usual && (isListed || encoding === 'PLAIN' || NUMBER_ENCODINGS.includes(encoding))) {
        page = usualPage(packed, header, decoder, reused ?? new PageMemory(), isListed ? dictionary : undefined);
      } else {
        const values = decode();
        page = { count: values.length, valueAt: (row) => values[row] as unknown };
      }
      rows -= page.count;
      if (rows >= 0 && page.count > 0) yield page;
    }
  }
  if (rows !== 0) throw new Error('a column has the wrong number of values');
}
