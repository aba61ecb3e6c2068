// Writes strokes as Parquet, with the CSV's columns, unrounded, and times as UTC timestamps in nanoseconds.
import type { Sensor } from '../../model/sensor.js';
import type { StrokeColumn } from '../../model/stroke-columns.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { StrokeTable, type ColumnOptions } from '../write/stroke-table.js';
import { createParquetTable, PARQUET_TYPES, type SchemaElement } from './table.js';

/** The file is what `write` returns for each batch, and then what `finish` returns. */
export interface StrokeParquetWriter {
  write(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
  finish(): Uint8Array<ArrayBuffer>;
}

function typeOf({ cell, decimals, type }: StrokeColumn): Omit<SchemaElement, 'name'> {
  if (cell !== 'number') return PARQUET_TYPES[cell === 'time' ? 'time' : 'text'];
  if (decimals !== 0) return PARQUET_TYPES.number;
  return type === Float64Array ? PARQUET_TYPES.integer : { type: 'INT32' };
}

/** The bytes do not depend on how the strokes are batched. With `borrow`, each piece is valid only until the next. */
export function createParquetWriter(options: ColumnOptions & { readonly borrow?: boolean } = {}): StrokeParquetWriter {
  const table = new StrokeTable(options);
  const file = createParquetTable(table.columns.map((source, i) => ({ source, type: typeOf(table.declared[i]) })));
  return {
    write(strokes, sensors) {
      table.load(strokes, sensors, false);
      const bytes = file.write(strokes.count);
      return options.borrow ? bytes : bytes.slice();
    },
    finish: () => file.finish(),
  };
}
