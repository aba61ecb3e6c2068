// What the head of a file says about the rest, for every kind of table.
import { SfericError } from '../../model/errors.js';
import { textOf, type Spelling } from '../cells/cell.js';
import { orderShownBy } from '../cells/times.js';
import { folderColumns, splitColumns } from '../head/folders.js';
import { meaningfulColumns } from '../head/ignored-columns.js';
import { withPlaceParts } from '../head/place-columns.js';
import { clockSpelling, withTimeParts } from '../head/time-columns.js';
import {
  checkColumns,
  entriesOf,
  matchColumns,
  type Cells,
  type Columns,
  type Sampler,
  type Schema,
} from './columns.js';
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
  /** Cells that every row has, from the names of the file's folders. */
  readonly constants?: Cells;
  readonly spelling: Spelling;
  /** Parquet with nanoseconds in a type that some programs read as microseconds: INT96, or a timestamp with a zone. */
  readonly hasFragileTimes?: boolean;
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
  readonly sample: Sampler;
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

export interface SettledTable {
  readonly table: Table;
  readonly sample: Cells[];
  readonly warnings: string[];
  /** Whether the time takes in columns that only hold a part of it. */
  readonly hasTimeParts: boolean;
}

/** Finds the parts of times and places in the file and its folders, checks the columns, and settles the spellings. */
export async function settleTable(
  head: Head,
  matched: Columns,
  schema: Schema,
  { dateOrder, file }: ReadOptions,
): Promise<SettledTable> {
  if (dateOrder !== undefined && !DATE_ORDERS.includes(dateOrder)) {
    throw new SfericError(`the date order ${shown(dateOrder)} is not one of ${DATE_ORDERS.join(', ')}`, { file });
  }
  const own = head.table.names;
  const folders = folderColumns(file ?? '', own, schema);
  const names = [...own, ...folders.keys()];
  const split = (all: Columns): ReturnType<typeof splitColumns> => splitColumns(all, own.length, [...folders.values()]);
  const sampler: Sampler = async (all) => {
    const { columns, constants } = split(all);
    const rows = await head.sample(columns);
    return folders.size > 0 ? rows.map((row) => ({ ...constants, ...row })) : rows;
  };
  const spellingOf = (columns: Columns, rows: readonly Cells[], warnings: string[] = []): Spelling => {
    const dated = schema.fields.from
      ? rows.flatMap(({ from, to }) => [from, to].filter(Boolean).map((date) => ({ time: date, date })))
      : rows;
    return {
      dateOrder: dateOrder ?? dated.map(orderShownBy).find((order) => order === 'dmy' || order === 'mdy'),
      decimalMark: decimalMarkOf(rows),
      clock: clockSpelling(names[columns.time ?? -1] ?? '', rows, warnings),
    };
  };

  let found = { ...matched };
  const inFolders = matchColumns(
    names.map((name, i) => (i < own.length ? '' : name)),
    schema,
  );
  // A folder names an id outright. A part of a time is taken from it only where the rows need that.
  if (inFolders.sensor !== undefined) found.sensor ??= inFolders.sensor;
  if (inFolders.stroke !== undefined && found.stroke === undefined && matched.sensor !== undefined) {
    // A folder such as event=storm-3 may hold a whole raw stream, in which sensors repeat.
    const ids = (await sampler(found)).map(({ sensor }) => textOf(sensor));
    if (new Set(ids).size === ids.length) found.stroke = inFolders.stroke;
  }
  const notes: string[] = [];
  if (schema.fields.lat && own.length > 3) found = await withPlaceParts(own, found, sampler);
  const whole = found;
  if (schema.fields.time) found = await withTimeParts(names, found, sampler, spellingOf, notes);
  const { columns, warnings } = atPlace(headerPlace(head.table), () => checkColumns(own, found, schema));
  const more = await meaningfulColumns(own, columns, schema, sampler);
  const sample = await sampler(columns);
  // One warning for a column is enough, and each starts with its name.
  warnings.push(
    ...notes,
    ...more.filter((text) => !warnings.some((other) => other.split(';')[0] === text.split(';')[0])),
  );
  const spelling = spellingOf(columns, sample, warnings);
  const { constants, ...inFile } = split(columns);
  const table = { ...head.table, ...inFile, ...(entriesOf(constants).length > 0 && { constants }), spelling };
  return { table, sample, warnings, hasTimeParts: found !== whole };
}
