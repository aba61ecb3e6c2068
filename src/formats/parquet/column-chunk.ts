// Collects one column of a row group straight into Parquet's encoding PLAIN, and writes it as one page.
// hyparquet-writer would take an object for every value. It writes the page's header and compresses.
import type { ParquetWriter } from 'hyparquet-writer';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { SfericError } from '../../model/errors.js';
import type { TextColumn } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { utf8, withRoom } from '../bytes.js';
import { shown } from '../read/problems.js';
import { cellText, NumberText, type JsonValue } from '../text/json-value.js';
import type { OutputColumn } from '../write/output-columns.js';

// The writer may have its own release of hyparquet, with other types.
export type SchemaElement = ParquetWriter['schema'][number];
export type RowGroup = ParquetWriter['row_groups'][number];
export type ColumnChunk = RowGroup['columns'][number];

const WORD = 2 ** 32;
/** Nanoseconds up to this many seconds from 1970 surely fit in 64 bits. */
const SAFE_EPOCH_S = 9e9;
/** And a double adds this many to them exactly. */
const SAFE_TIME_NS = 1e15;

export class ColumnChunkWriter {
  readonly schema: readonly SchemaElement[];
  private readonly element: SchemaElement;
  private rows = 0;
  private nulls = 0;
  /** One bit for each row, set if it has no value. */
  private readonly missing: Uint8Array;
  private bytes = new Uint8Array(0);
  private view = new DataView(this.bytes.buffer);
  private length = 0;

  constructor(
    private readonly source: OutputColumn,
    type: Omit<SchemaElement, 'name'>,
    maxRows: number,
  ) {
    this.element = { name: source.header, repetition_type: 'OPTIONAL', ...type };
    this.schema = [this.element];
    this.missing = new Uint8Array(Math.ceil(maxRows / 8));
  }

  add(from: number, to: number): void {
    const { source } = this;
    if (source.cell === 'number') return this.addNumbers(source.values, from, to);
    if (source.cell === 'time') return this.addTimes(source.epochS, source.values, from, to);
    for (let k = from; k < to; k++) {
      if (source.cell === 'value') this.addValue(source.valueAt(k));
      else if (source.isEmptyText(k)) this.addNull();
      else this.addText(source.texts, source.textIndex(k));
    }
  }

  private addNull(): void {
    this.missing[this.rows >> 3] |= 1 << (this.rows & 7);
    this.rows++;
    this.nulls++;
  }

  /** For a column of doubles or integers. NaN is a null. */
  private addNumbers(values: Float64Array, from: number, to: number): void {
    const view = this.withRoom(8 * (to - from));
    const size = this.element.type === 'INT32' ? 4 : 8;
    const isDouble = this.element.type === 'DOUBLE';
    for (let k = from; k < to; k++) {
      const value = values[k];
      if (Number.isNaN(value)) this.addNull();
      else if (isDouble) view.setFloat64(this.claim(size), value, true);
      else if (size === 4) view.setInt32(this.claim(size), value, true);
      else view.setBigInt64(this.claim(size), BigInt(Math.trunc(value)), true);
    }
  }

  /** Adds Unix seconds and nanoseconds as their sum in whole nanoseconds. */
  private addTimes(seconds: Float64Array, timeNs: Float64Array, from: number, to: number): void {
    const view = this.withRoom(8 * (to - from));
    for (let k = from; k < to; k++) {
      const epochS = seconds[k];
      const ns = Math.round(timeNs[k]);
      if (Number.isNaN(ns)) this.addNull();
      else if (Math.abs(epochS) < SAFE_EPOCH_S && Math.abs(ns) < SAFE_TIME_NS) {
        // The seconds are split so that every product is exact in a double. The sum is `high * 2^32 + low`.
        const upper = Math.floor(epochS / 2 ** 16);
        const high = Math.floor((upper * NS_PER_S) / 2 ** 16);
        const low = (upper * NS_PER_S - high * 2 ** 16) * 2 ** 16 + (epochS - upper * 2 ** 16) * NS_PER_S + ns;
        const carry = Math.floor(low / WORD);
        const at = this.claim(8);
        view.setUint32(at, low - carry * WORD, true);
        view.setInt32(at + 4, high + carry, true);
      } else {
        this.addLong(BigInt(epochS) * 1_000_000_000n + BigInt(ns), formatTime(epochS, ns), 'the years 1678 to 2261');
      }
    }
  }

  private addText({ bytes: text, start }: TextColumn, index: number): void {
    const from = start[index];
    const length = start[index + 1] - from;
    const view = this.withRoom(4 + length);
    const at = this.claim(4 + length);
    const { bytes } = this;
    view.setUint32(at, length, true);
    for (let i = 0; i < length; i++) bytes[at + 4 + i] = text[from + i];
  }

  /** The slow way. A column of integers has 64 bits here. */
  private addValue(value: JsonValue): void {
    if (value === null) return this.addNull();
    const text = cellText(value);
    if (this.element.type === 'BYTE_ARRAY') {
      const bytes = utf8(text);
      this.withRoom(4 + bytes.length).setUint32(this.length, bytes.length, true);
      this.bytes.set(bytes, this.claim(4 + bytes.length) + 4);
    } else if (!(value instanceof NumberText)) this.refuse(text, 'numbers');
    else if (this.element.type === 'DOUBLE') this.withRoom(8).setFloat64(this.claim(8), Number(text), true);
    else this.addLong(/^-?\d+(?:\.0+)?$/.test(text) ? BigInt(text.split('.')[0]) : undefined, text, 'whole numbers');
  }

  private addLong(value: bigint | undefined, text: string, range: string): void {
    if (value === undefined || BigInt.asIntN(64, value) !== value) this.refuse(text, range);
    this.withRoom(8).setBigInt64(this.claim(8), value, true);
  }

  private refuse(text: string, range: string): never {
    const cause = `the column ${shown(this.element.name)} has the value ${shown(text)}, and in Parquet it holds ${range}`;
    throw new SfericError(`${cause}; correct the value, or write another format`);
  }

  /** Writes the rows that were added, and starts afresh. */
  flush(file: ByteWriter): ColumnChunk[] {
    const { rows, nulls, element } = this;
    const levels = this.levels();
    const values = this.bytes.subarray(0, this.length);
    // Unrounded doubles and nanoseconds do not compress.
    const isPacked = element.type !== 'DOUBLE' && element.logical_type?.type !== 'TIMESTAMP';
    const packed = isPacked ? snappyCompress(values) : values;
    const start = file.offset;
    writePageHeader(file, {
      type: 'DATA_PAGE_V2',
      uncompressed_page_size: levels.length + values.length,
      compressed_page_size: levels.length + packed.length,
      data_page_header_v2: {
        num_values: rows,
        num_nulls: nulls,
        num_rows: rows,
        encoding: 'PLAIN',
        definition_levels_byte_length: levels.length,
        repetition_levels_byte_length: 0,
        is_compressed: true,
      },
    });
    file.appendBytes(levels);
    file.appendBytes(packed);
    const meta_data: ColumnChunk['meta_data'] = {
      type: element.type!,
      encodings: ['PLAIN', 'RLE'],
      path_in_schema: [element.name],
      codec: isPacked ? 'SNAPPY' : 'UNCOMPRESSED',
      num_values: BigInt(rows),
      total_compressed_size: BigInt(file.offset - start),
      total_uncompressed_size: BigInt(file.offset - start - packed.length + values.length),
      data_page_offset: BigInt(start),
      statistics: { ...this.range(), null_count: BigInt(nulls) },
    };
    this.rows = this.nulls = this.length = 0;
    this.missing.fill(0);
    return [{ meta_data, file_offset: BigInt(start) }];
  }

  /** Which rows have a value: one run where all or none have, and else a bit for each. */
  private levels(): Uint8Array {
    const { rows, nulls } = this;
    const isRun = nulls === 0 || nulls === rows;
    const bits = isRun ? Uint8Array.of(nulls ? 0 : 1) : this.missing.slice(0, Math.ceil(rows / 8)).map((own) => ~own);
    const levels = new ByteWriter();
    levels.appendVarInt(isRun ? 2 * rows : 2 * bits.length + 1);
    levels.appendBytes(bits);
    return levels.getBytes();
  }

  /** The least and the greatest number, by which a query passes over row groups. */
  private range(): { min_value?: number | bigint; max_value?: number | bigint } {
    const { view, length } = this;
    const { type } = this.element;
    if (type === 'BYTE_ARRAY' || length === 0) return {};
    if (type === 'INT64') {
      let [least, most] = [0, 0];
      for (let at = 8; at < length; at += 8) {
        if (compareLongs(view, at, least) < 0) least = at;
        if (compareLongs(view, at, most) > 0) most = at;
      }
      return { min_value: view.getBigInt64(least, true), max_value: view.getBigInt64(most, true) };
    }
    const size = type === 'DOUBLE' ? 8 : 4;
    let least = Infinity;
    let most = -Infinity;
    for (let at = 0; at < length; at += size) {
      const value = size === 8 ? view.getFloat64(at, true) : view.getInt32(at, true);
      if (value < least) least = value;
      if (value > most) most = value;
    }
    // The format asks for these signs of zero.
    return { min_value: least || -0, max_value: most || 0 };
  }

  /** Counts a row with a value, and returns where that goes. */
  private claim(size: number): number {
    this.rows++;
    return (this.length += size) - size;
  }

  private withRoom(size: number): DataView {
    if (this.length + size > this.bytes.length) {
      this.bytes = withRoom(this.bytes, this.length + size);
      this.view = new DataView(this.bytes.buffer);
    }
    return this.view;
  }
}

const compareLongs = (view: DataView, a: number, b: number): number =>
  view.getInt32(a + 4, true) - view.getInt32(b + 4, true) || view.getUint32(a, true) - view.getUint32(b, true);
