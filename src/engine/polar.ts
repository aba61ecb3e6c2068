// Tables of a value for each path from a sensor, by direction and distance. Neither coordinate needs trigonometry:
//
//   row     The direction, as the way round a square that stands on its corner. The first and last rows point north.
//   column  The root of the chord, so that the columns lie closest near the sensor, where delays change fastest.
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { TINY } from '../geodesy/tolerances.js';
import type { PolarLayout } from '../model/elevation.js';

/** Tables of this many entries in all take 40 MB in each engine. A large network gets coarser ones. */
const MAX_ENTRIES = 1e7;
const RAYS_PER_COLUMN = 3;

export function polarLayout(sensors: number, mostColumns: number, reachM: number): PolarLayout {
  const columns = Math.min(4 * Math.ceil(Math.sqrt(MAX_ENTRIES / sensors / RAYS_PER_COLUMN) / 4), mostColumns);
  return { rows: RAYS_PER_COLUMN * columns + 1, columns, reachM };
}

/** A row's direction, as a unit vector. */
export function rayOf({ rows }: PolarLayout, row: number): [east: number, north: number] {
  const side = (4 * row) / (rows - 1) - 2;
  const north = Math.abs(side) - 1;
  const east = Math.sign(side) * (Math.abs(north) - 1);
  const length = Math.hypot(east, north);
  return [east / length, north / length];
}

/** A direction from 0 to 4, given how northerly it is from -1 to 1. */
export const quartersOf = (east: number, northerly: number): number => (east < 0 ? 3 + northerly : 1 - northerly);

export function chordsOf({ columns, reachM }: PolarLayout): Float64Array {
  return Float64Array.from({ length: columns }, (_, column) => reachM * (column / (columns - 1)) ** 2);
}

/** The entries at `at` and after it, and those of the next row, interpolated. */
export function bilinear(values: ArrayLike<number>, columns: number, at: number, x: number, y: number): number {
  const low = values[at] + x * (values[at + 1] - values[at]);
  const high = values[at + columns] + x * (values[at + columns + 1] - values[at + columns]);
  return low + y * (high - low);
}

/** The direction of a path on its sensor's axes. */
export interface Heading {
  readonly east: number;
  readonly north: number;
}

function headingOf(site: EcefPoint, { x, y, z }: EcefPoint): Heading {
  return { east: site.east(x - site.x, y - site.y), north: site.north(x - site.x, y - site.y, z - site.z) };
}

/** The first column and row of a cell, and how far across it a place lies. */
export interface PolarCell {
  readonly column: number;
  readonly row: number;
  readonly x: number;
  readonly y: number;
}

/** The cell of the path from a sensor at `site` to `point`. */
export function polarCell(
  { rows, columns, reachM }: PolarLayout,
  site: EcefPoint,
  point: EcefPoint,
  { east, north } = headingOf(site, point),
): PolarCell {
  const y = (quartersOf(east, north / (Math.abs(east) + Math.abs(north) + TINY)) * (rows - 1)) / 4;
  const x = Math.sqrt(Math.min(point.chordTo(site) / reachM, 1)) * (columns - 1);
  const [column, row] = [Math.min(x | 0, columns - 2), Math.min(y | 0, rows - 2)];
  return { column, row, x: x - column, y: y - row };
}

/** The value at a place in table number `table`. */
export function polarValue(
  { rows, columns }: PolarLayout,
  values: ArrayLike<number>,
  table: number,
  cell: PolarCell,
): number {
  return bilinear(values, columns, (table * rows + cell.row) * columns + cell.column, cell.x, cell.y);
}
