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

export function chordsOf({ columns, reachM }: PolarLayout): Float64Array {
  return Float64Array.from({ length: columns }, (_, column) => reachM * (column / (columns - 1)) ** 2);
}

/** The entries at `at` and after it, and those of the next row, interpolated. */
export function bilinear(values: ArrayLike<number>, columns: number, at: number, x: number, y: number): number {
  const low = values[at] + x * (values[at + 1] - values[at]);
  const high = values[at + columns] + x * (values[at + columns + 1] - values[at + columns]);
  return low + y * (high - low);
}

/** The value in table number `table` for the path from its sensor at `site` to `point`. */
export function polarValue(
  { rows, columns, reachM }: PolarLayout,
  values: ArrayLike<number>,
  table: number,
  site: EcefPoint,
  point: EcefPoint,
): number {
  const dx = point.x - site.x;
  const dy = point.y - site.y;
  const east = site.east(dx, dy);
  const north = site.north(dx, dy, point.z - site.z);
  const fromSouth = 1 + north / (Math.abs(east) + Math.abs(north) + TINY);
  const y = ((east < 0 ? 2 + fromSouth : 2 - fromSouth) * (rows - 1)) / 4;
  const x = Math.sqrt(Math.min(point.chordTo(site) / reachM, 1)) * (columns - 1);
  const [column, row] = [Math.min(x | 0, columns - 2), Math.min(y | 0, rows - 2)];
  return bilinear(values, columns, (table * rows + row) * columns + column, x - column, y - row);
}
