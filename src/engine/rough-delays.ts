// The first guess needs delays before there is a position to look them up for. A report's bearing gives its path's
// direction, and its lag behind the first report gives about its length. With these rough delays the guess is several
// times nearer, and most strokes need only one lookup in the full tables.
import type { EcefPoint } from '../geodesy/ecef-point.js';
import { median, range } from '../math/statistics.js';
import type { PolarLayout } from '../model/elevation.js';
import { quartersOf, rayOf } from './polar.js';
import { ROUGH_COLUMNS as COLUMNS, ROUGH_SECTORS as SECTORS } from './tolerances.js';

/** The sector of a unit vector. The sectors are a little uneven, so that finding one takes no division. */
export function sectorOf(east: number, north: number): number {
  const northerly = (Math.sign(north) * (1 + Math.abs(north) - Math.abs(east))) / 2;
  return Math.min(Math.max(Math.floor((SECTORS / 4) * quartersOf(east, northerly)), 0), SECTORS - 1);
}

/**
 * For each sensor, a row for each sector and then one for all directions. The columns divide the lags up to the reach
 * evenly. The first sensor reached is taken to be half the usual spacing away.
 */
export function roughTables(layout: PolarLayout, values: Float32Array, sites: readonly EcefPoint[]): Float32Array {
  const { rows, columns, reachM } = layout;
  const spacingM = median(sites.map((site) => Math.min(...sites.map((other) => site.chordTo(other) || reachM))));
  const sectors = range(rows).map((row) => sectorOf(...rayOf(layout, row)));
  const raysOf = range(SECTORS + 1).map((n) => range(rows).filter((row) => n === SECTORS || sectors[row] === n));
  const fullColumns = range(COLUMNS).map((column) => {
    const share = column / (COLUMNS - 1) + spacingM / 2 / reachM;
    return Math.round((columns - 1) * Math.sqrt(Math.min(share, 1)));
  });
  const rough = new Float32Array(sites.length * raysOf.length * COLUMNS);
  for (let s = 0, at = 0; s < sites.length; s++) {
    for (const rays of raysOf)
      for (const column of fullColumns) rough[at++] = meanOver(rays, values, s * rows * columns + column, columns);
  }
  return rough;
}

function meanOver(rays: readonly number[], values: Float32Array, first: number, columns: number): number {
  let total = 0;
  for (let n = 0; n < rays.length; n++) total += values[first + rays[n] * columns];
  return total / (rays.length || 1);
}
