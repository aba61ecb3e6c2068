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
  const unitM = largestSize(lengthsM) / 0x7fff;
  const strips = stripsOf(columns);
  const values = new Int16Array((2 * STRIP_COLUMNS * strips * lengthsM.length) / columns);
  for (let strip = 0; strip < (strips * lengthsM.length) / (rows * columns); strip++) {
    const first = Math.floor(strip / strips) * rows * columns + (strip % strips) * STRIP_CELLS;
    const width = Math.min(STRIP_COLUMNS, columns - (strip % strips) * STRIP_CELLS);
    const packed = values.subarray(2 * STRIP_COLUMNS * rows * strip, 2 * STRIP_COLUMNS * rows * (strip + 1));
    packStrip(packed, lengthsM.subarray(first), columns, width, 1 / unitM);
  }
  return { ...layout, values, unitM };
}

function largestSize(lengthsM: Float32Array): number {
  let mostM = TINY;
  for (let i = 0; i < lengthsM.length; i++) if (Math.abs(lengthsM[i]) > mostM) mostM = Math.abs(lengthsM[i]);
  return mostM;
}

/** What lies past a table's last row or column is never read. */
function packStrip(packed: Int16Array, lengthsM: Float32Array, columns: number, width: number, perUnit: number): void {
  const rowLength = 2 * STRIP_COLUMNS;
  for (let rowAt = 0, first = 0; rowAt < packed.length; rowAt += rowLength, first += columns) {
    for (let j = 0, at = rowAt; j < width; j++, at += 2) {
      const value = Math.floor(lengthsM[first + j] * perUnit + 0.5);
      packed[at] = value;
      if (rowAt > 0) packed[at + 1 - rowLength] = value;
    }
  }
}

/** The extra metres at a place in table number `table`. */
export function packedValue({ rows, columns, values, unitM }: PackedDelays, table: number, cell: PolarCell): number {
  const strip = table * stripsOf(columns) + Math.floor(cell.column / STRIP_CELLS);
  const at = 2 * ((strip * rows + cell.row) * STRIP_COLUMNS + (cell.column % STRIP_CELLS));
  // Here the next row is the next value, and the next column two on.
  return unitM * bilinear(values, 2, at, cell.y, cell.x);
}
