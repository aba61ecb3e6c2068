// Writes any table as Parquet, a row group at a time.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { utf8 } from '../bytes.js';
import { ColumnChunkWriter, type ParquetValue, type RowGroup, type SchemaElement } from './column-chunk.js';

export type { ParquetValue, SchemaElement };

export const PARQUET_TYPES = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  number: { type: 'DOUBLE' },
  integer: { type: 'INT64' },
  /** Not marked as adjusted to UTC, because DuckDB cuts such timestamps to microseconds. */
  time: { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'NANOS' } },
} as const;

/** The file is what each `write` returns, and then what `finish` returns. */
export interface ParquetTable {
  /** Adds `count` rows. `columnOf(i)(k)` is the value of column `i` in row `k` of them. */
  write(count: number, columnOf: (i: number) => (k: number) => ParquetValue): Uint8Array<ArrayBuffer>;
  /** The same, but `fill` adds rows `from` up to `to` of column `i` itself. */
  writeColumns(
    count: number,
    fill: (i: number, chunk: ColumnChunkWriter, from: number, to: number) => void,
  ): Uint8Array<ArrayBuffer>;
  finish(): Uint8Array<ArrayBuffer>;
}

/** A group of strokes is held until it is full, which takes some 4 MB at this size. */
const ROW_GROUP_ROWS = 32_768;

/** Starts and ends the file. */
const MAGIC = utf8('PAR1');

/** In Thrift's compact protocol: the field `num_rows` as 0, the start of the list `row_groups`, and its size and type. */
const NO_ROW_GROUPS = [0x16, 0, 0x19, 0];
const EMPTY_LIST_OF_STRUCTS = 0x0c;

/** The library gives an empty list no element type, which some releases of arrow-rs refuse. */
function withTypedRowGroups(file: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  for (let at = file.length - NO_ROW_GROUPS.length; at >= 0; at--) {
    if (NO_ROW_GROUPS.some((byte, i) => file[at + i] !== byte)) continue;
    file[at + NO_ROW_GROUPS.length - 1] = EMPTY_LIST_OF_STRUCTS;
    break;
  }
  return file;
}

/** The bytes do not depend on how the rows are batched. */
export function createParquetTable(columns: readonly SchemaElement[]): ParquetTable {
  const schema: SchemaElement[] = [
    { name: 'strokes', num_children: columns.length },
    ...columns.map((column) => ({ repetition_type: 'OPTIONAL' as const, ...column })),
  ];
  const bytes = new ByteWriter();
  bytes.appendBytes(MAGIC);
  const chunks = columns.map((column) => new ColumnChunkWriter(column, ROW_GROUP_ROWS));
  const groups: RowGroup[] = [];
  let [heldRows, writtenRows] = [0, 0];

  function writeGroup(): void {
    const written = chunks.map((chunk) => chunk.flush(bytes));
    const size = written.reduce((sum, { meta_data }) => sum + meta_data!.total_uncompressed_size, 0n);
    groups.push({ columns: written, total_byte_size: size, num_rows: BigInt(heldRows) });
    writtenRows += heldRows;
    heldRows = 0;
  }

  /** Resetting `index` empties the library's buffer. It keeps the position in the file apart, in `offset`. */
  function takeBytes(): Uint8Array<ArrayBuffer> {
    const taken = bytes.getBytes().slice();
    bytes.index = 0;
    return taken;
  }

  const writeColumns: ParquetTable['writeColumns'] = (count, fill) => {
    for (let from = 0, to; from < count; from = to) {
      to = Math.min(count, from + ROW_GROUP_ROWS - heldRows);
      for (const [i, chunk] of chunks.entries()) fill(i, chunk, from, to);
      heldRows += to - from;
      if (heldRows === ROW_GROUP_ROWS) writeGroup();
    }
    return takeBytes();
  };

  return {
    writeColumns,
    write: (count, columnOf) =>
      writeColumns(count, (i, chunk, from, to) => {
        const valueAt = columnOf(i);
        for (let k = from; k < to; k++) chunk.add(valueAt(k));
      }),
    finish() {
      if (heldRows > 0) writeGroup();
      const num_rows = BigInt(writtenRows);
      writeMetadata(bytes, {
        version: 2,
        created_by: 'sferic',
        schema,
        num_rows,
        row_groups: groups,
        metadata_length: 0,
      });
      bytes.appendBytes(MAGIC);
      return writtenRows > 0 ? takeBytes() : withTypedRowGroups(takeBytes());
    },
  };
}
