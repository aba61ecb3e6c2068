import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { TINY } from '../../geodesy/tolerances.js';
import type { DelayTables } from '../delay-tables.js';
import { bilinear, polarCell, type Heading } from '../polar.js';
import { packedValue } from '../packed-delays.js';
import { sectorOf } from '../rough-delays.js';
import { DELAY_NEAREST_SHARE, ROUGH_COLUMNS, ROUGH_SECTORS } from '../tolerances.js';
import type { Row, Stroke } from './stroke.js';

const dot = (axis: readonly number[], { x, y, z }: EcefPoint): number => axis[0] * x + axis[1] * y + axis[2] * z;

/** How much of the way from `from`, which lies in [0, last], to `to` stays in that range. */
function shareInside(from: number, to: number, last: number): number {
  if (to < 0) return from / (from - to);
  return to > last ? (last - from) / (to - from) : 1;
}

/** The stretch that the tables add to the path from sensor `s`, at `site`, to `point`. */
export function extraStretch(
  tables: DelayTables,
  s: number,
  site: EcefPoint,
  point: EcefPoint,
  heading?: Heading,
): number {
  if ('reachM' in tables) {
    const chordM = Math.max(point.chordTo(site), DELAY_NEAREST_SHARE * tables.reachM);
    return packedValue(tables, s, polarCell(tables, site, point, heading)) / chordM;
  }
  const { toColumn, toRow, toDepth, columns, rows, values } = tables;
  const depth = Math.max(dot(toDepth, point), TINY);
  const strokeX = dot(toColumn, point) / depth;
  const strokeY = dot(toRow, point) / depth;
  const sensorX = dot(toColumn, site) / dot(toDepth, site);
  const sensorY = dot(toRow, site) / dot(toDepth, site);
  const share = Math.min(shareInside(sensorX, strokeX, columns - 1), shareInside(sensorY, strokeY, rows - 1));
  const x = sensorX + share * (strokeX - sensorX);
  const y = sensorY + share * (strokeY - sensorY);
  const left = Math.min(Math.max(Math.floor(x), 0), columns - 2);
  const low = Math.min(Math.max(Math.floor(y), 0), rows - 2);
  return share * bilinear(values, columns, (s * rows + low) * columns + left, x - left, y - low);
}

/** The delay that the first guess gives a report which lags so far behind the first: see ../rough-delays.ts. */
export function roughDelayM(tables: DelayTables | undefined, row: Row, lagM: number): number {
  if (!tables || !('reachM' in tables)) return 0;
  const { rough, reachM } = tables;
  const sector = row.bearingWeight > 0 ? sectorOf(row.sinBearing, row.cosBearing) : ROUGH_SECTORS;
  const column = Math.min(Math.max(lagM / reachM, 0) * (ROUGH_COLUMNS - 1), ROUGH_COLUMNS - 2);
  const at = (row.sensor * (ROUGH_SECTORS + 1) + sector) * ROUGH_COLUMNS + Math.floor(column);
  return rough[at] + (column % 1) * (rough[at + 1] - rough[at]);
}

/** Sets each row's stretch by the map, for a stroke at `point`. */
export function lookUpDelays(stroke: Stroke, tables: DelayTables, point: EcefPoint): void {
  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    // The kernel takes the direction from the traced path, and a geodesic's is not the chord's.
    const heading = stroke.network.path === 'geodesic' ? row.trace(row.point, point) : undefined;
    row.delayFactor = 1 + extraStretch(tables, row.sensor, row.point, point, heading) / (1 + stroke.network.stretch);
  }
}
