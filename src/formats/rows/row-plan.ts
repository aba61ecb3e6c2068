// How the rows of a table of events are read, by the fast path and by the general reader alike.
import type { Cell } from '../cells/cell.js';
import type { ByField, Cells, Field, Schema } from '../read/fields.js';
import type { EventRow } from './rows.js';

export interface NumberField {
  readonly field: Field;
  /** Reads a cell that has been converted to Sferic's unit. */
  readonly read: (cell: Cell) => number;
  /** `read` never throws, so the fast path can hand it an odd cell and keep the row. */
  readonly isLenient: boolean;
}

export interface RowPlan {
  readonly schema: Schema;
  /** Every number that a row may have, besides a bearing. */
  readonly numbers: readonly NumberField[];
  /** Whether rows have the id of their stroke. Without one, the fast path takes only rows that have a time. */
  readonly hasIds: boolean;
  /** The ids that a row may give as its sensor, each with its index. */
  readonly sensors?: ReadonlyMap<string, number>;
  /** The sensor of rows that name none. */
  readonly fileSensor?: number;
  /** Reads a row from its cells as they stand in the file, or throws a RowProblem. */
  readonly read: (cells: Cells) => EventRow;
}

export function readNumbers(fields: readonly NumberField[], cells: Cells): ByField<number> {
  const numbers: ByField<number> = {};
  for (const { field, read } of fields) if (cells[field] !== undefined) numbers[field] = read(cells[field]);
  return numbers;
}
