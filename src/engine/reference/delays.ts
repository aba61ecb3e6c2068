import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { TINY } from '../../geodesy/tolerances.js';
import type { DelayTables } from '../delay-tables.js';
import { polarCell } from '../polar.js';
import { packedValue } from '../packed-delays.js';
import { sectorOf } from '../rough-delays.js';
import { ROUGH_COLUMNS, ROUGH_SECTORS } from '../tolerances.js';
import type { Row, Stroke } from './stroke.js';

/** The stretch that the tables add to the path from sensor `s`, at `site`, to `point`. */
export function extraStretch(tables: DelayTables, s: number, site: EcefPoint, point: EcefPoint): number {
  return packedValue(tables, s, polarCell(tables, site, point)) / (point.chordTo(site) + TINY);
}

/** The delay that the first guess gives a report which lags so far behind the first: see ../rough-delays.ts. */
export function roughDelayM(tables: DelayTables | undefined, row: Row, lagM: number): number {
  if (!tables) return 0;
  const { rough, reachM } = tables;
  const sector = row.bearingWeight > 0 ? sectorOf(row.sinBearing, row.cosBearing) : ROUGH_SECTORS;
  const column = Math.min(Math.max(lagM / reachM, 0) * (ROUGH_COLUMNS - 1), ROUGH_COLUMNS - 2);
  const at = (row.sensor * (ROUGH_SECTORS + 1) + sector) * ROUGH_COLUMNS + Math.floor(column);
  return rough[at] + (column % 1) * (rough[at + 1] - rough[at]);
}

/** Sets each row's delay by the map, for a stroke at `point`. */
export function lookUpDelays(stroke: Stroke, tables: DelayTables, point: EcefPoint): void {
  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    // The kernel takes the direction from the traced path, and a geodesic's is not the chord's.
    const heading = stroke.network.path === 'geodesic' ? row.trace(row.point, point) : undefined;
    row.delayM =
      packedValue(tables, row.sensor, polarCell(tables, row.point, point, heading)) / (1 + stroke.network.stretch);
  }
}
