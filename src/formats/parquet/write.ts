// Writes strokes as Parquet, with the CSV's columns, unrounded, and times as UTC timestamps in nanoseconds.
import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import { STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { outputColumns, rejectedText, type ColumnOptions, type OutputColumn } from '../write/output-columns.js';
import { shown } from '../read/problems.js';

/** The file is what `write` returns for each batch, and then what `finish` returns. */
export interface StrokeParquetWriter {
  write(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
  finish(): Uint8Array<ArrayBuffer>;
}

type SchemaElement = ParquetWriter['schema'][number];
type Value = string | number | bigint | null;

interface ParquetColumn {
  readonly type: Omit<SchemaElement, 'name'>;
  value(strokes: StrokeBatch, k: number, sensors: readonly Sensor[]): Value;
}

/** A group is held as plain values until it is full, which takes some 20 MB at this size. */
const ROW_GROUP_ROWS = 32_768;

const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8' } as const;
/** Not marked as adjusted to UTC, because DuckDB cuts such timestamps to microseconds. */
const TIMESTAMP = {
  type: 'INT64',
  logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: false, unit: 'NANOS' },
} as const;

function unixNs({ timeNs, reports: { epochS, ids } }: StrokeBatch, k: number): bigint | null {
  if (Number.isNaN(timeNs[k])) return null;
  const ns = BigInt(epochS[k]) * 1_000_000_000n + BigInt(Math.round(timeNs[k]));
  if (BigInt.asIntN(64, ns) === ns) return ns;
  const cause = `stroke ${shown(textAt(ids, k))} has the time ${formatTime(epochS[k], timeNs[k])}`;
  throw new SfericError(
    `${cause}, and Parquet holds the years 1678 to 2261; correct the time, or write another format`,
  );
}

function numberColumn(column: OutputColumn): ParquetColumn {
  const integerType = column.declared.type === Float64Array ? 'INT64' : 'INT32';
  const type = column.decimals === 0 ? integerType : 'DOUBLE';
  return {
    type: { type },
    value(_, k) {
      const value = column.values[k];
      if (Number.isNaN(value)) return null;
      return type === 'INT64' ? BigInt(value) : value;
    },
  };
}

function parquetColumn(column: OutputColumn): ParquetColumn {
  switch (column.cell) {
    case 'number':
      return numberColumn(column);
    case 'id':
      return { type: TEXT, value: ({ reports }, k) => textAt(reports.ids, k) };
    case 'status':
      return { type: TEXT, value: ({ status }, k) => STATUS_NAMES[status[k]] };
    case 'time':
      return { type: TIMESTAMP, value: unixNs };
    case 'rejected':
      return { type: TEXT, value: (strokes, k, sensors) => rejectedText(strokes, k, sensors) ?? null };
  }
}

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

/** The bytes do not depend on how the strokes are batched. */
export function createParquetWriter(options: ColumnOptions = {}): StrokeParquetWriter {
  const columns = outputColumns(options);
  const parquetColumns = columns.map(parquetColumn);
  const schema: SchemaElement[] = [
    { name: 'strokes', num_children: columns.length },
    ...columns.map(({ header }, i) => ({
      name: header,
      repetition_type: 'OPTIONAL' as const,
      ...parquetColumns[i].type,
    })),
  ];
  const bytes = new ByteWriter();
  const file = new ParquetWriter({ writer: bytes, schema });
  const held = columns.map(({ header }) => ({ name: header, data: [] as Value[], offsetIndex: false }));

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
    write(strokes, sensors) {
      for (const column of columns) column.load(strokes);
      for (let from = 0, to; from < strokes.count; from = to) {
        to = Math.min(strokes.count, from + ROW_GROUP_ROWS - held[0].data.length);
        for (const [i, column] of parquetColumns.entries()) {
          const { data } = held[i];
          for (let k = from; k < to; k++) data.push(column.value(strokes, k, sensors));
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
