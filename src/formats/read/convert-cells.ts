// Brings a row's cells to Sferic's own units and classes, so that no reader of rows need know how a file spells them.
import { UNUSABLE, type Cell } from '../cells/cell.js';
import { readClass, readPolarity } from '../cells/classes.js';
import { readLenient } from '../cells/numbers.js';
import { entriesOf, type Cells, type Field } from './fields.js';
import type { Table } from './table.js';

/** Undefined for a field whose cells serve as they are. A cell that is no number is left for its reader to refuse. */
export function cellConverter({ scales, yes, spelling }: Table, field: Field): ((cell: Cell) => Cell) | undefined {
  if (field === 'cloud') return (cell) => readClass(cell, yes?.cloud);
  if (field === 'polarity') return (cell) => readPolarity(cell, yes?.polarity);
  const scale = scales?.[field];
  if (scale === undefined) return undefined;
  return (cell) => {
    const value = readLenient(cell, spelling);
    // Dividing by 1000 is exact where multiplying by 0.001 is not.
    return value === UNUSABLE ? cell : scale < 1 ? value / (1 / scale) : value * scale;
  };
}

/** Returns a function that completes a row's cells with those of the folders, and converts them, in place. */
export function rowConverter(table: Table): (cells: Cells) => Cells {
  const fields: Field[] = ['cloud', 'polarity', ...entriesOf(table.scales ?? {}).map(([field]) => field)];
  const converters = fields.map((field) => ({ field, convert: cellConverter(table, field)! }));
  return (cells) => {
    if (table.constants) Object.assign(cells, table.constants);
    for (const { field, convert } of converters) if (cells[field] !== undefined) cells[field] = convert(cells[field]);
    return cells;
  };
}
