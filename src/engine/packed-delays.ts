// Polar tables of delays, laid out for the kernel, whose lookups mostly wait for memory. An entry holds its own delay and
// that of the next row, so a cell is eight bytes in a line. Each table is cut into strips of columns, which overlap by one.
import { TINY } from '../geodesy/tolerances.js';
import type { PolarLayout } from '../model/elevation.js';
import { bilinear, type PolarCell } from './polar.js';
import { STRIP_COLUMNS } from './tolerances.js';

export interface PackedDelays extends PolarLayout {
  readonly values: Int16Array;
  /** The extra length that a value of 1 stands for: about a decimetre in high mountains. */
  readonly unitM: number;
}

const STRIP_CELLS = STRIP_COLUMNS - 1;
const stripsOf = (columns: number): number => Math.ceil((columns - 1) / STRIP_CELLS);

export function packDelays(layout: PolarLayout, lengthsM: Float32Array): PackedDelays {
  const { rows, columns } = layout;
  let mostM = TINY;
  for (let i = 0; i < lengthsM.length; i++) mostM = Math.max(mostM, Math.abs(lengthsM[i]));
  const unitM = mostM / 0x7fff;
  const strips = stripsOf(columns);
  const values = new Int16Array((2 * STRIP_COLUMNS * strips * lengthsM.length) / columns);
  // What lies past a table's last row or column is never read.
  for (let at = 0, strip = 0; at < values.length; strip++) {
    const first = Math.floor(strip / strips) * rows * columns + (strip % strips) * STRIP_CELLS;
    for (let row = 0; row < rows; row++) {
      for (let i = first + row * columns, end = i + STRIP_COLUMNS; i < end; i++, at += 2) {
        values[at] = Math.floor(lengthsM[i] / unitM + 0.5);
        if (row > 0) values[at + 1 - 2 * STRIP_COLUMNS] = values[at];
      }
    }
  }
  return { ...layout, values, unitM };
}

/** The extra metres at a place in table number `table`. */
export function packedValue({ rows, columns, values, unitM }: PackedDelays, table: number, cell: PolarCell): number {
  const strip = table * stripsOf(columns) + Math.floor(cell.column / STRIP_CELLS);
  const at = 2 * ((strip * rows + cell.row) * STRIP_COLUMNS + (cell.column % STRIP_CELLS));
  // Here the next row is the next value, and the next column two on.
  return unitM * bilinear(values, 2, at, cell.y, cell.x);
}
