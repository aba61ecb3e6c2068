/**
 * Heights of the ground on a regular grid of latitude and longitude. Plain data, so it can be sent to another thread.
 */
export interface HeightGrid {
  /** The centre of the first cell, the north-western one. */
  readonly northLat: number;
  readonly westLon: number;
  /** The size of a cell. Both are positive. */
  readonly latStepDeg: number;
  readonly lonStepDeg: number;
  readonly columns: number;
  readonly rows: number;
  /** West to east within a row, rows from north to south. The sea is 0, and a missing cell is NaN. */
  readonly heightsM: Float32Array;
}

/** The height at a place, interpolated between the cells' centres. NaN outside the grid and beside a missing cell. */
export function heightAt(grid: HeightGrid, lat: number, lon: number): number {
  const { columns, rows, heightsM, lonStepDeg } = grid;
  const eastDeg = lon - grid.westLon + lonStepDeg / 2;
  const column = (eastDeg - 360 * Math.floor(eastDeg / 360)) / lonStepDeg - 0.5;
  const row = (grid.northLat - lat) / grid.latStepDeg;
  if (!(column <= columns - 0.5 && row >= -0.5 && row <= rows - 0.5)) return NaN;
  const x = Math.min(Math.max(column, 0), columns - 1);
  const y = Math.min(Math.max(row, 0), rows - 1);
  const left = Math.min(x | 0, columns - 2);
  const top = Math.min(y | 0, rows - 2);
  const at = top * columns + left;
  const north = heightsM[at] + (x - left) * (heightsM[at + 1] - heightsM[at]);
  const south = heightsM[at + columns] + (x - left) * (heightsM[at + columns + 1] - heightsM[at + columns]);
  return north + (y - top) * (south - north);
}

/** Tells one grid from another: a 32-bit FNV-1a hash of its place, and of its heights in whole metres. */
export function checksumOf({ northLat, westLon, latStepDeg, lonStepDeg, columns, rows, heightsM }: HeightGrid): string {
  const corners = [northLat, westLon, northLat - rows * latStepDeg, westLon + columns * lonStepDeg];
  let hash = 0x811c9dc5;
  for (const deg of [...corners, columns, rows]) hash = Math.imul(hash ^ Math.round(1e4 * deg), 0x01000193);
  for (let i = 0; i < heightsM.length; i++) hash = Math.imul(hash ^ (heightsM[i] + 1.5), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}
