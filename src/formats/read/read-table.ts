// Reads a table of any format as rows of cells: the plain way, for files where speed is not the point.
import { settleTable, type SettleRules } from '../head/settle.js';
import { warn, type ReadOptions } from '../options.js';
import { rowConverter } from './convert-cells.js';
import type { Schema } from './fields.js';
import { closingOnError, type Input } from './input.js';
import { openTable } from './open-table.js';
import { atPlace } from './problems.js';
import type { Table, TableRow } from './table.js';

/** Yields what `convert` makes of the rows, some at a time. A row that it makes nothing of is left out. */
export async function* readTable<Value>(
  input: Input,
  schema: Schema,
  options: ReadOptions,
  convert: (row: TableRow, table: Table) => Value | undefined,
  rules?: SettleRules,
): AsyncGenerator<Value[], void> {
  const opened = await openTable(input, schema, options);
  const { table, inspection } = await closingOnError(opened, () => settleTable(opened, schema, options, rules));
  for (const warning of inspection.warnings) warn(options, warning);
  const convertCells = rowConverter(table);
  for await (const rows of opened.rows(table)) {
    const values: Value[] = [];
    for (const { cells, line } of rows) {
      const value = atPlace({ file: table.file, line }, () => convert({ cells: convertCells(cells), line }, table));
      if (value !== undefined) values.push(value);
    }
    yield values;
  }
}
