// Writes any table as Parquet, a row group at a time.
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';

export type SchemaElement = ParquetWriter['schema'][number];
export type ParquetValue = string | number | bigint | null;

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
  finish(): Uint8Array<ArrayBuffer>;
}

/** A group is held as plain values until it is full, which takes some 20 MB at this size. */
const ROW_GROUP_ROWS = 32_768;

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
  const file = new ParquetWriter({ writer: bytes, schema });
  const held = columns.map(({ name }) => ({ name, data: [] as ParquetValue[], offsetIndex: false }));

  function writeGroup(): void {
    void file.write({ columnData: held, rowGroupSize: ROW_GROUP_ROWS });
    for (const column of held) column.data = [];
  }

  /** Resetting `index` empties the library's buffer. It keeps the position in the file apart, in `offset`. */
  function takeBytes(): Uint8Array<ArrayBuffer> {
    const taken = bytes.getBytes().slice();
    bytes.index = 0;
    return taken;
  }

  return {
    write(count, columnOf) {
      for (let from = 0, to; from < count; from = to) {
        to = Math.min(count, from + ROW_GROUP_ROWS - held[0].data.length);
        for (const [i, { data }] of held.entries()) {
          const valueAt = columnOf(i);
          for (let k = from; k < to; k++) data.push(valueAt(k));
        }
        if (held[0].data.length === ROW_GROUP_ROWS) writeGroup();
      }
      return takeBytes();
    },
    finish() {
      writeGroup();
      void file.finish();
      return file.num_rows > 0 ? takeBytes() : withTypedRowGroups(takeBytes());
    },
  };
}
