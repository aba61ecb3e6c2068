// What the head of a file says about the rest, for every kind of table.
import { SfericError } from '../../model/errors.js';
import type { Spelling } from '../cells/cell.js';
import { HEAD_BYTES, MAX_LINE_BYTES } from '../limits.js';
import type { ReadOptions } from '../options.js';
import { findHeader } from '../text/csv-header.js';
import { csvRowReader, type CsvHeader } from '../text/csv.js';
import { asUtf8, leavesEncodingOpen, NOT_UTF8 } from '../text/encoding.js';
import { isJsonLines } from '../text/json-lines.js';
import { rowsIn, type RowReader } from '../text/lines.js';
import { matchColumns, type ByField, type Cells, type Columns, type Sampler, type Schema } from './fields.js';
import type { Peekable } from './input.js';

/** Plain data, so that it can be sent to another thread. */
export interface Table extends CsvHeader {
  readonly format: 'csv' | 'ndjson' | 'parquet';
  readonly file?: string;
  /** Cells that every row has, from the names of the file's folders. */
  readonly constants?: Cells;
  readonly spelling: Spelling;
  /** The file starts as ASCII, and so may turn out to be Windows-1252. */
  readonly mayBeWindows?: boolean;
  /** For a field that is not in Sferic's unit, how many of that unit its own is. */
  readonly scales?: ByField<number>;
  /** For a class whose values the user has named, those that mean yes. */
  readonly yes?: ByField<readonly string[]>;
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

export interface RowListeners {
  /** Is told of each key of JSON that the file's first rows do not have. */
  readonly onKey?: (name: string) => void;
  /** Is told of each row that has to be read as Windows-1252. */
  readonly onWindows?: () => void;
}

/** JSON is loaded only for files that need it. */
export async function rowReaderOf(
  table: Table,
  schema: Schema,
  { wanted = table.columns, onKey, onWindows = () => {} }: RowListeners & { wanted?: Columns } = {},
): Promise<RowReader> {
  const readRow =
    table.format === 'csv'
      ? csvRowReader(table, wanted)
      : (await import('../text/ndjson.js')).jsonRowReader(table.names, wanted, schema, onKey);
  return (bytes, at, atEnd) => {
    const row = readRow(bytes, at, atEnd);
    if (!table.mayBeWindows || row?.problem?.message !== NOT_UTF8) return row;
    return { ...readRow(asUtf8(bytes.subarray(at, row.end), onWindows), 0, true)!, end: row.end };
  };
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
  options: ReadOptions,
): Promise<Head | undefined> {
  const { file } = options;
  let table: Table | undefined;
  if (isJsonLines(head)) {
    const names = await jsonKeys(head, atEnd, file);
    table = names && namedTable('ndjson', names, schema, file);
  } else {
    const header = findHeader(head, atEnd, schema, options);
    table = header && { format: 'csv', file, spelling: {}, ...header };
  }
  if (!table) return undefined;
  const sample = async (columns: Columns): Promise<Cells[]> => {
    const readRow = await rowReaderOf(table, schema, { wanted: columns });
    const rows: Cells[] = [];
    for (const { row } of rowsIn(head, readRow, { at: table.dataOffset, atEnd })) {
      if (row.value && rows.push(row.value) === SAMPLE_ROWS) break;
    }
    return rows;
  };
  return { table: { ...table, mayBeWindows: leavesEncodingOpen(head, options) }, sample };
}

/** A table whose rows carry their own names, and so has no header line. */
export function namedTable(format: Table['format'], names: string[], schema: Schema, file?: string): Table {
  const columns = matchColumns(names, schema);
  return { format, file, delimiter: '', names, columns, spelling: {}, dataOffset: 0, dataLine: 1 };
}

/** Looks at more of a file whose first lines are long. */
export async function sniffSource(source: Peekable, schema: Schema, options: ReadOptions): Promise<Head> {
  for (const size of [HEAD_BYTES, 2 * MAX_LINE_BYTES]) {
    const head = await source.peek(size);
    const sniffed = await sniffText(head, head.length < size, schema, options);
    if (sniffed) return sniffed;
  }
  throw new SfericError(`the start of the file names no columns; start it as in ${schema.example}`, options);
}

export const headerPlace = ({ file, format, dataLine, isHeaderless }: Table): { file?: string; line?: number } => ({
  file,
  line: format === 'csv' && !isHeaderless ? dataLine - 1 : undefined,
});
