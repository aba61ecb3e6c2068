// Writes strokes as Parquet, with the CSV's columns, unrounded, and times as UTC timestamps in nanoseconds.
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import { STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { outputColumns, rejectedText, type ColumnOptions, type OutputColumn } from '../write/output-columns.js';
import { shown } from '../read/problems.js';
import { createParquetTable, PARQUET_TYPES, type ParquetValue, type SchemaElement } from './table.js';

/** The file is what `write` returns for each batch, and then what `finish` returns. */
export interface StrokeParquetWriter {
  write(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
  finish(): Uint8Array<ArrayBuffer>;
}

interface ParquetColumn {
  readonly type: Omit<SchemaElement, 'name'>;
  value(strokes: StrokeBatch, k: number, sensors: readonly Sensor[]): ParquetValue;
}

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
      return { type: PARQUET_TYPES.text, value: ({ reports }, k) => textAt(reports.ids, k) };
    case 'status':
      return { type: PARQUET_TYPES.text, value: ({ status }, k) => STATUS_NAMES[status[k]] };
    case 'time':
      return { type: PARQUET_TYPES.time, value: unixNs };
    case 'rejected':
      return { type: PARQUET_TYPES.text, value: (strokes, k, sensors) => rejectedText(strokes, k, sensors) ?? null };
  }
}

/** The bytes do not depend on how the strokes are batched. */
export function createParquetWriter(options: ColumnOptions = {}): StrokeParquetWriter {
  const columns = outputColumns(options);
  const parquetColumns = columns.map(parquetColumn);
  const table = createParquetTable(columns.map(({ header }, i) => ({ name: header, ...parquetColumns[i].type })));
  return {
    write(strokes, sensors) {
      for (const column of columns) column.load(strokes);
      return table.write(strokes.count, (i) => (k) => parquetColumns[i].value(strokes, k, sensors));
    },
    finish: () => table.finish(),
  };
}
