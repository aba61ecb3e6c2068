// Writes strokes as Parquet, with the CSV's columns, unrounded, and times as UTC timestamps in nanoseconds.
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import { STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textAt, textColumn } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import { outputColumns, rejectedText, type ColumnOptions, type OutputColumn } from '../write/output-columns.js';
import { shown } from '../read/problems.js';
import type { ColumnChunkWriter } from './column-chunk.js';
import { createParquetTable, PARQUET_TYPES, type SchemaElement } from './table.js';

/** The file is what `write` returns for each batch, and then what `finish` returns. */
export interface StrokeParquetWriter {
  write(strokes: StrokeBatch, sensors: readonly Sensor[]): Uint8Array<ArrayBuffer>;
  finish(): Uint8Array<ArrayBuffer>;
}

interface ParquetColumn {
  readonly type: Omit<SchemaElement, 'name'>;
  /** Adds the strokes from `from` up to `to`. */
  readonly fill: Fill;
}

type Fill = (
  chunk: ColumnChunkWriter,
  strokes: StrokeBatch,
  from: number,
  to: number,
  sensors: readonly Sensor[],
) => void;

function unixNs({ timeNs, reports: { epochS, ids } }: StrokeBatch, k: number): bigint {
  const ns = BigInt(epochS[k]) * 1_000_000_000n + BigInt(Math.round(timeNs[k]));
  if (BigInt.asIntN(64, ns) === ns) return ns;
  const cause = `stroke ${shown(textAt(ids, k))} has the time ${formatTime(epochS[k], timeNs[k])}`;
  throw new SfericError(
    `${cause}, and Parquet holds the years 1678 to 2261; correct the time, or write another format`,
  );
}

/** Nanoseconds up to this many seconds from 1970 surely fit in 64 bits. */
const SAFE_EPOCH_S = 9e9;
/** And a double adds this many to them exactly. */
const SAFE_TIME_NS = 1e15;

const fillTimes: Fill = (chunk, strokes, from, to) => {
  const [{ timeNs }, { epochS }] = [strokes, strokes.reports];
  for (let k = from; k < to; k++) {
    if (Math.abs(epochS[k]) < SAFE_EPOCH_S && Math.abs(timeNs[k]) < SAFE_TIME_NS)
      chunk.addTime(epochS[k], Math.round(timeNs[k]));
    else chunk.add(Number.isNaN(timeNs[k]) ? null : unixNs(strokes, k));
  }
};

const fillIds: Fill = (chunk, { reports }, from, to) => {
  for (let k = from; k < to; k++) chunk.addText(reports.ids, k);
};

const STATUS_TEXTS = textColumn(STATUS_NAMES);

const fillStatuses: Fill = (chunk, { status }, from, to) => {
  for (let k = from; k < to; k++) chunk.addText(STATUS_TEXTS, status[k]);
};

const fillRejected: Fill = (chunk, strokes, from, to, sensors) => {
  for (let k = from; k < to; k++) chunk.add(rejectedText(strokes, k, sensors) ?? null);
};

function parquetColumn(column: OutputColumn): ParquetColumn {
  switch (column.cell) {
    case 'number': {
      const integerType = column.declared.type === Float64Array ? 'INT64' : 'INT32';
      const type = column.decimals === 0 ? integerType : 'DOUBLE';
      return { type: { type }, fill: (chunk, _, from, to) => chunk.addNumbers(column.values, from, to) };
    }
    case 'id':
      return { type: PARQUET_TYPES.text, fill: fillIds };
    case 'status':
      return { type: PARQUET_TYPES.text, fill: fillStatuses };
    case 'time':
      return { type: PARQUET_TYPES.time, fill: fillTimes };
    case 'rejected':
      return { type: PARQUET_TYPES.text, fill: fillRejected };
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
      return table.writeColumns(strokes.count, (i, chunk, from, to) =>
        parquetColumns[i].fill(chunk, strokes, from, to, sensors),
      );
    },
    finish: () => table.finish(),
  };
}
