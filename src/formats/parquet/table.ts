// Writes any table as Parquet, a row group at a time.
import type { KeyValue } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { utf8 } from '../bytes.js';
import type { OutputColumn } from '../write/output-columns.js';
import { ColumnChunkWriter, type ColumnChunk, type RowGroup, type SchemaElement } from './column-chunk.js';

export type { SchemaElement };

export const PARQUET_TYPES = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  number: { type: 'DOUBLE' },
  integer: { type: 'INT64' },
  /** Not marked as adjusted to UTC, because DuckDB cuts such timestamps to microseconds. */
  time: { type: 'INT64', logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'NANOS' } },
} as const;

/** Collects a column of one row group. */
export interface ChunkWriter {
  /** The column's part of the file's schema. */
  readonly schema: readonly SchemaElement[];
  /** Adds some of the rows that are loaded. */
  add(from: number, to: number): void;
  /** Writes the rows that were added, as a chunk for each leaf of the schema, and starts afresh. */
  flush(file: ByteWriter): ColumnChunk[];
}

/** A column of one of Sferic's own types, or else the writer of some other. */
export type ParquetColumn = { readonly source: OutputColumn; readonly type: Omit<SchemaElement, 'name'> } | ChunkWriter;

/** The file is what each `write` returns, and then what `finish` returns. Each piece is valid until the next call. */
export interface ParquetTable {
  /** Adds the `count` rows that the columns have loaded. */
  write(count: number): Uint8Array<ArrayBuffer>;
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
export function createParquetTable(columns: readonly ParquetColumn[], notes: readonly KeyValue[] = []): ParquetTable {
  const chunks = columns.map((column) =>
    'source' in column ? new ColumnChunkWriter(column.source, column.type, ROW_GROUP_ROWS) : column,
  );
  const schema = [{ name: 'strokes', num_children: columns.length }, ...chunks.flatMap((chunk) => chunk.schema)];
  const bytes = new ByteWriter();
  bytes.appendBytes(MAGIC);
  const groups: RowGroup[] = [];
  let [heldRows, writtenRows] = [0, 0];

  function writeGroup(): void {
    const written = chunks.flatMap((chunk) => chunk.flush(bytes));
    const size = written.reduce((sum, { meta_data }) => sum + meta_data!.total_uncompressed_size, 0n);
    groups.push({ columns: written, total_byte_size: size, num_rows: BigInt(heldRows) });
    writtenRows += heldRows;
    heldRows = 0;
  }

  /** Resetting `index` empties the library's buffer. It keeps the position in the file apart, in `offset`. */
  function takeBytes(): Uint8Array<ArrayBuffer> {
    const taken = bytes.getBytes();
    bytes.index = 0;
    return taken;
  }

  return {
    write(count) {
      for (let from = 0, to; from < count; from = to) {
        to = Math.min(count, from + ROW_GROUP_ROWS - heldRows);
        for (const chunk of chunks) chunk.add(from, to);
        heldRows += to - from;
        if (heldRows === ROW_GROUP_ROWS) writeGroup();
      }
      return takeBytes();
    },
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
        key_value_metadata: notes.length > 0 ? [...notes] : undefined,
      });
      bytes.appendBytes(MAGIC);
      return writtenRows > 0 ? takeBytes() : withTypedRowGroups(takeBytes());
    },
  };
}
