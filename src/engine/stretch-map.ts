// A stretch map's geometry. In its gnomonic plane every path is a straight line.
import type { StretchMap } from '../model/calibration/calibration.js';
import type { Position } from '../model/sensor.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { TINY } from '../geodesy/tolerances.js';

export type MapGrid = Omit<StretchMap, 'stretch' | 'delays'>;
type Vector = readonly [number, number, number];

/** An earth-centred point p lies at column `p . toColumn / p . toDepth` and row `p . toRow / p . toDepth`. */
interface Axes {
  readonly toColumn: Vector;
  readonly toRow: Vector;
  readonly toDepth: Vector;
}

/** A place on a grid, in cells from its south-west node. */
export interface GridPoint {
  readonly column: number;
  readonly row: number;
}

/** Samples of a path in each cell that it crosses. */
const SAMPLES_PER_CELL = 1.5;

const RADIUS_M = ELLIPSOIDS.sphere.a;

const centreOf = (grid: MapGrid): EcefPoint => ecefPointOf({ lat: grid.centreLat, lon: grid.centreLon });

/** The centre's east and north, and its direction from the earth's centre, which is not quite its vertical. */
function frameOf(grid: MapGrid): [east: Vector, north: Vector, out: Vector] {
  const { x, y, z, eastX, eastY } = centreOf(grid);
  const length = Math.hypot(x, y, z);
  const out = [x / length, y / length, z / length] as const;
  return [[eastX, eastY, 0], [-out[2] * eastY, out[2] * eastX, out[0] * eastY - out[1] * eastX], out];
}

export function axesOf(grid: MapGrid): Axes {
  const [east, north, out] = frameOf(grid);
  const axis = (direction: Vector, nodes: number): Vector => {
    const entry = (i: number): number => (direction[i] * RADIUS_M) / grid.cellM + (out[i] * (nodes - 1)) / 2;
    return [entry(0), entry(1), entry(2)];
  };
  return { toColumn: axis(east, grid.columns), toRow: axis(north, grid.rows), toDepth: out };
}

/** Returns the function that projects points onto a grid. The far half of the globe lands far off the grid. */
export function pointProjection(grid: MapGrid): (point: EcefPoint) => GridPoint {
  const { toColumn, toRow, toDepth } = axesOf(grid);
  return (point) => {
    const depth = Math.max(along(toDepth, point), TINY);
    return { column: along(toColumn, point) / depth, row: along(toRow, point) / depth };
  };
}

const along = (axis: Vector, { x, y, z }: EcefPoint): number => axis[0] * x + axis[1] * y + axis[2] * z;

export function gridProjection(grid: MapGrid): (place: Position) => GridPoint {
  const project = pointProjection(grid);
  return (place) => project(ecefPointOf(place));
}

/** Where a point of a map's grid lies on the earth. Whole numbers are its nodes. */
export function mapPosition(grid: MapGrid, column: number, row: number): Position {
  const [east, north, out] = frameOf(grid);
  const eastM = (column - (grid.columns - 1) / 2) * grid.cellM;
  const northM = (row - (grid.rows - 1) / 2) * grid.cellM;
  const toward = (i: number): number => RADIUS_M * out[i] + eastM * east[i] + northM * north[i];
  const { lat, lon } = new EcefPoint(ELLIPSOIDS.wgs84).setToward(toward(0), toward(1), toward(2), 0);
  return { lat, lon };
}

/**
 * Visits the nodes along a path that starts on the grid, with each one's weight in the path's mean stretch. The weights
 * add up to the share of the path that lies on the grid. A node may be visited more than once.
 */
export function walkPath(
  { columns, rows }: Pick<MapGrid, 'columns' | 'rows'>,
  from: GridPoint,
  to: GridPoint,
  visit: (node: number, share: number) => void,
): void {
  const reach = (start: number, end: number, last: number): number =>
    end < 0 ? start / (start - end) : end > last ? (last - start) / (end - start) : 1;
  const inside = Math.min(reach(from.column, to.column, columns - 1), reach(from.row, to.row, rows - 1));
  const across = inside * (to.column - from.column);
  const up = inside * (to.row - from.row);
  const samples = 1 + Math.ceil(SAMPLES_PER_CELL * Math.sqrt(across * across + up * up));
  const share = inside / samples;
  for (let i = 0.5; i < samples; i++) {
    const x = from.column + (across * i) / samples;
    const y = from.row + (up * i) / samples;
    const left = Math.min(Math.max(Math.floor(x), 0), columns - 2);
    const low = Math.min(Math.max(Math.floor(y), 0), rows - 2);
    const east = x - left;
    const north = y - low;
    const node = low * columns + left;
    visit(node, share * (1 - east) * (1 - north));
    visit(node + 1, share * east * (1 - north));
    visit(node + columns, share * (1 - east) * north);
    visit(node + columns + 1, share * east * north);
  }
}
