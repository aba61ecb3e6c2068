// What the head of a file says about the rest, for every kind of table.
import { SfericError } from '../../model/errors.js';
import { textOf, type Spelling } from '../cells/cell.js';
import { orderShownBy } from '../cells/times.js';
import { checkColumns, matchColumns, type Cells, type Columns, type Schema } from './columns.js';
import type { Source } from './input.js';
import { HEAD_BYTES, MAX_LINE_BYTES } from '../limits.js';
import { DATE_ORDERS, type ReadOptions } from '../options.js';
import { atPlace, shown } from './problems.js';
import { findHeader } from '../text/csv-header.js';
import { csvRowReader } from '../text/csv.js';
import { isJsonLines } from '../text/json-lines.js';
import { rowsIn, type RowReader } from '../text/lines.js';

/** Plain data, so that it can be sent to another thread. */
export interface Table {
  readonly format: 'csv' | 'ndjson' | 'parquet';
  readonly file?: string;
  readonly delimiter: string;
  readonly names: readonly string[];
  readonly columns: Columns;
  readonly spelling: Spelling;
  /** Where the rows start: the byte, and the line counted from 1. */
  readonly dataOffset: number;
  readonly dataLine: number;
}

export interface TableRow {
  readonly cells: Cells;
  readonly line: number;
}

/** A table, and a way to see its first rows under any choice of columns. */
export interface Head {
  readonly table: Table;
  sample(columns: Columns): Promise<Cells[]>;
}

/** Enough rows to settle a spelling, and few enough to cost a millisecond. */
export const SAMPLE_ROWS = 200;

/** JSON is loaded only for files that need it. */
export async function rowReaderOf(table: Table, schema: Schema): Promise<RowReader> {
  if (table.format === 'csv') return csvRowReader(table);
  return (await import('../text/ndjson.js')).jsonRowReader(table.names, table.columns, schema);
}

async function jsonKeys(head: Uint8Array, atEnd: boolean, file?: string): Promise<string[] | undefined> {
  const { readJsonRow } = await import('../text/ndjson.js');
  const rows = [...rowsIn(head, readJsonRow, { atEnd })];
  const keys = new Set(rows.flatMap(({ row }) => Object.keys(row.value ?? {})));
  if (keys.size > 0) return [...keys];
  const bad = rows.find(({ row }) => row.problem);
  if (bad) throw new SfericError(bad.row.problem!.message, { file, line: bad.line + 1 });
  if (atEnd) throw new SfericError('the file is empty; give one JSON object on each line', { file });
  return undefined;
}

/** Undefined if it takes more of the file to tell. */
export async function sniffText(
  head: Uint8Array,
  atEnd: boolean,
  schema: Schema,
  { file }: ReadOptions,
): Promise<Head | undefined> {
  let table: Table | undefined;
  if (isJsonLines(head)) {
    const names = await jsonKeys(head, atEnd, file);
    table = names && namedTable('ndjson', names, schema, file);
  } else {
    const header = findHeader(head, atEnd, schema, file);
    table = header && { format: 'csv', file, spelling: {}, ...header };
  }
  if (!table) return undefined;
  const sample = async (columns: Columns): Promise<Cells[]> => {
    const readRow = await rowReaderOf({ ...table, columns }, schema);
    const rows: Cells[] = [];
    for (const { row } of rowsIn(head, readRow, { at: table.dataOffset, atEnd })) {
      if (row.value && rows.push(row.value) === SAMPLE_ROWS) break;
    }
    return rows;
  };
  return { table, sample };
}

/** A table whose rows carry their own names, and so has no header line. */
export function namedTable(format: Table['format'], names: string[], schema: Schema, file?: string): Table {
  const columns = matchColumns(names, schema);
  return { format, file, delimiter: '', names, columns, spelling: {}, dataOffset: 0, dataLine: 1 };
}

/** Looks at more of a file whose first lines are long. */
export async function sniffSource(source: Source, schema: Schema, options: ReadOptions): Promise<Head> {
  for (const size of [HEAD_BYTES, 2 * MAX_LINE_BYTES]) {
    const head = await source.peek(size);
    const sniffed = await sniffText(head, head.length < size, schema, options);
    if (sniffed) return sniffed;
  }
  throw new SfericError(`the start of the file names no columns; start it as in ${schema.example}`, options);
}

export const headerPlace = ({ file, format, dataLine }: Table): { file?: string; line?: number } => ({
  file,
  line: format === 'csv' ? dataLine - 1 : undefined,
});

function decimalMarkOf(sample: readonly Cells[]): Spelling['decimalMark'] {
  const numbers = sample.flatMap(({ lat, lon, bearing, time }) => [lat, lon, bearing, time].map(textOf));
  return numbers.some((text) => /\d,\d/.test(text)) ? ',' : '.';
}

/** Checks the columns, and settles the spellings from the first rows. */
export async function settleTable(
  head: Head,
  matched: Columns,
  schema: Schema,
  { dateOrder, file }: ReadOptions,
): Promise<{ table: Table; sample: Cells[]; warnings: string[] }> {
  if (dateOrder !== undefined && !DATE_ORDERS.includes(dateOrder)) {
    throw new SfericError(`the date order ${shown(dateOrder)} is not one of ${DATE_ORDERS.join(', ')}`, { file });
  }
  const { names } = head.table;
  const { columns, warnings } = atPlace(headerPlace(head.table), () => checkColumns(names, matched, schema));
  const sample = await head.sample(columns);
  const shownOrder = sample.map(orderShownBy).find((order) => order === 'dmy' || order === 'mdy');
  const spelling = { dateOrder: dateOrder ?? shownOrder, decimalMark: decimalMarkOf(sample) };
  return { table: { ...head.table, columns, spelling }, sample, warnings };
}
