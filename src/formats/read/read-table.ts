// Reads a table of any format as rows of cells: the plain way, for files where speed is not the point.
import { SfericError } from '../../model/errors.js';
import type { Spelling } from '../cells/cell.js';
import type { Cells, Schema } from './columns.js';
import { closingOnError, openInput, Source, type Input } from './input.js';
import { BLOCK_BYTES } from '../limits.js';
import { warn, type ReadOptions } from '../options.js';
import { atPlace, RowProblem, shown } from './problems.js';
import { rowReaderOf, settleTable, sniffSource, type Head, type Table, type TableRow } from './table.js';
import { cutBlocks, cutterOf } from '../text/cut.js';
import { CODE_PAGE_WARNING } from '../text/encoding.js';
import { rowsIn } from '../text/lines.js';

/** Rows as objects take much more memory than their text, and with small blocks they are short-lived and cheap to collect. */
const TABLE_BLOCK_BYTES = BLOCK_BYTES / 16;

async function* textRows(
  source: Source,
  table: Table,
  schema: Schema,
  options: ReadOptions,
): AsyncGenerator<TableRow[], void> {
  const readRow = await rowReaderOf(table, schema);
  let [line, warned] = [table.dataLine, false];
  for await (const block of cutBlocks(source.chunks(table.dataOffset), cutterOf(readRow), TABLE_BLOCK_BYTES)) {
    const rows: TableRow[] = [];
    for (const { row } of rowsIn(block, readRow)) {
      if (row.problem) throw new SfericError(row.problem.message, { file: table.file, line });
      if (row.inCodePage && !warned) warn(options, CODE_PAGE_WARNING);
      warned ||= row.inCodePage ?? false;
      if (row.value) rows.push({ cells: row.value, line });
      line += row.lines;
    }
    yield rows;
  }
}

/** Warns of a row. Only a file's first few such warnings are passed on. */
export type Warn = (message: string) => void;

const MAX_ROW_WARNINGS = 3;

/** Yields what `convert` makes of the rows, some at a time. A row that it makes nothing of is left out. */
export async function* readTable<Value>(
  input: Input,
  schema: Schema,
  options: ReadOptions,
  convert: (row: TableRow, spelling: Spelling, warn: Warn) => Value | undefined,
): AsyncGenerator<Value[], void> {
  const settle = async (head: Head): Promise<Table> => {
    const { table, warnings } = await settleTable(head, head.table.columns, schema, options);
    for (const warning of warnings) warn(options, warning);
    return table;
  };
  const opened = await openInput(input, options, schema.example.split(',')[0]);
  let table: Table;
  let parts: AsyncIterable<Iterable<TableRow>>;
  if (opened instanceof Source) {
    table = await closingOnError(opened, async () => settle(await sniffSource(opened, schema, options)));
    parts = textRows(opened, table, schema, options);
  } else {
    const parquet = await (await import('../parquet/read.js')).openParquet(opened, schema, options.file);
    table = await settle(parquet);
    parts = parquet.rows(table.columns);
  }
  const { constants } = table;
  let [line, warnings] = [0, 0];
  const warnOfRow: Warn = (message) => {
    if (++warnings <= MAX_ROW_WARNINGS) warn(options, `line ${line}: ${message}`);
    else if (warnings === MAX_ROW_WARNINGS + 1)
      warn(options, `line ${line} and perhaps others have cells that are ignored too`);
  };
  for await (const rows of parts) {
    const values: Value[] = [];
    for (const row of rows) {
      ({ line } = row);
      if (constants) Object.assign(row.cells, constants);
      const value = atPlace({ file: table.file, line }, () => convert(row, table.spelling, warnOfRow));
      if (value !== undefined) values.push(value);
    }
    yield values;
  }
}

/** Reads a whole table of things that each have an id of their own. */
export async function readList<Value extends { readonly id: string }>(
  input: Input,
  schema: Schema,
  options: ReadOptions,
  noun: string,
  convert: (cells: Cells, spelling: Spelling, warn: Warn) => Value | undefined,
): Promise<Value[]> {
  const lineOf = new Map<string, number>();
  const convertOnce = ({ cells, line }: TableRow, spelling: Spelling, warnOfRow: Warn): Value | undefined => {
    const value = convert(cells, spelling, warnOfRow);
    if (!value) return undefined;
    const first = lineOf.get(value.id);
    if (first) throw new RowProblem(`${noun} ${shown(value.id)} is listed twice, first in line ${first}; keep one row`);
    lineOf.set(value.id, line);
    return value;
  };
  const parts: Value[][] = [];
  for await (const part of readTable(input, schema, options, convertOnce)) parts.push(part);
  return parts.flat();
}
