import type { DelayTables } from '../network.js';
import { TINY } from '../../geodesy/tolerances.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import type { Stroke } from './stroke.js';

const dot = (axis: readonly number[], { x, y, z }: EcefPoint): number => axis[0] * x + axis[1] * y + axis[2] * z;

/** How much of the way from `from`, which lies in [0, last], to `to` stays in that range. */
function shareInside(from: number, to: number, last: number): number {
  if (to < 0) return from / (from - to);
  return to > last ? (last - from) / (to - from) : 1;
}

/** Sets each row's stretch by the map, for a stroke at `point`. */
export function lookUpDelays(stroke: Stroke, tables: DelayTables, point: EcefPoint): void {
  const { toColumn, toRow, toDepth, columns, rows, meanStretch } = tables;
  const depth = Math.max(dot(toDepth, point), TINY);
  const strokeX = dot(toColumn, point) / depth;
  const strokeY = dot(toRow, point) / depth;
  for (let i = 0; i < stroke.count; i++) {
    const row = stroke.rows[i];
    const sensorX = dot(toColumn, row.point) / dot(toDepth, row.point);
    const sensorY = dot(toRow, row.point) / dot(toDepth, row.point);
    const share = Math.min(shareInside(sensorX, strokeX, columns - 1), shareInside(sensorY, strokeY, rows - 1));
    const x = sensorX + share * (strokeX - sensorX);
    const y = sensorY + share * (strokeY - sensorY);
    const left = Math.min(Math.max(Math.floor(x), 0), columns - 2);
    const low = Math.min(Math.max(Math.floor(y), 0), rows - 2);
    const at = (row.sensor * rows + low) * columns + left;
    const south = meanStretch[at] + (x - left) * (meanStretch[at + 1] - meanStretch[at]);
    const north = meanStretch[at + columns] + (x - left) * (meanStretch[at + columns + 1] - meanStretch[at + columns]);
    row.delayFactor = 1 + (share * (south + (y - low) * (north - south))) / (1 + stroke.network.stretch);
  }
}
