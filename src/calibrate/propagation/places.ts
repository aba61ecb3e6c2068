// The normal equations of the delay model. Strokes are first added up by small places, for two reasons. Those of one
// place share what the model cannot hold, so a storm must not count as a thousand measurements. And the paths through
// the map are then traced once for a place.
import { bakeDelayTables, type DelayTables } from '../../engine/delay-tables.js';
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { extraStretch } from '../../engine/reference/delays.js';
import { pointProjection, type GridPoint, type MapGrid } from '../../engine/stretch-map.js';
import { addSparseProducts } from '../../engine/wasm/matrices.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { SymmetricMatrix } from '../../math/cholesky.js';
import { addRow, joinRows, type SparseRow, type SparseRows } from '../../math/sparse-row.js';
import type { Times } from './times.js';
import type { Unknowns } from './unknowns.js';

/** Along a side of a cell of the map. */
const PLACES_PER_CELL = 2;

export interface Place {
  readonly strokes: readonly number[];
  /** The stations that reported its strokes, and the delay of the path to each in terms of the unknowns. */
  readonly sensors: readonly number[];
  readonly rows: readonly SparseRow[];
  readonly joined: SparseRows;
  /**
   * The lower triangle of a square matrix, over the paths' delays and last the residuals as they would be without the
   * model's.
   */
  readonly products: Float64Array;
  /** 0 or 1. The fit's places are held out whole. */
  readonly fold: number;
}

/** Minus twice the log-likelihood of the unknowns x is x' matrix x - 2 right' x + constant. */
export interface DelaySums {
  readonly matrix: SymmetricMatrix;
  readonly right: Float64Array;
  readonly constant: number;
}

export function findPlaces(unknowns: Unknowns, times: Times): Place[] {
  const { strokes, stations } = times;
  const { start, sensor } = strokes.reports;
  const { setup, model } = unknowns;
  const delays = model.stretchMap && bakeDelayTables(model.stretchMap, stations, setup.solving.elevation);
  const sites = stations.map((station) => ecefPointOf(station));
  const projection = new Projection(times.plan, times);
  return groupByCell(unknowns.grid, times).map(({ members, column, row }) => {
    const reported = new Set<number>();
    for (const k of members) for (let i = start[k]; i < start[k + 1]; i++) reported.add(sensor[i]);
    const sensors = [...reported];
    const points = members.map((k) => times.points[k]);
    const rows = unknowns.rowsOf(sensors, { column, row }, points);
    const delaysM = sensors.map((s) => (delays ? meanDelayM(delays, s, sites[s], points) : 0));
    const products = sumProducts(times, projection, members, sensors, delaysM);
    const fold = times.placeOf[members[0]] & 1;
    return { strokes: members, sensors, rows, joined: joinRows(rows), products, fold };
  });
}

/** The strokes of each place, and their centre. */
function groupByCell(grid: MapGrid, { used, points }: Times): (GridPoint & { members: number[] })[] {
  const project = pointProjection(grid);
  const groups = new Map<string, { members: number[]; column: number; row: number }>();
  for (const k of used) {
    const { column, row } = project(points[k]);
    const key = `${Math.floor(column * PLACES_PER_CELL)} ${Math.floor(row * PLACES_PER_CELL)}`;
    const group = groups.get(key) ?? groups.set(key, { members: [], column: 0, row: 0 }).get(key)!;
    group.members.push(k);
    group.column += (column - group.column) / group.members.length;
    group.row += (row - group.row) / group.members.length;
  }
  // Neighbours add to the same rows of the normal matrix, which then stay in the cache.
  return [...groups.values()].sort((a, b) => Math.floor(a.row) - Math.floor(b.row) || a.column - b.column);
}

function meanDelayM(delays: DelayTables, s: number, site: EcefPoint, points: readonly EcefPoint[]): number {
  let totalM = 0;
  for (const point of points) totalM += extraStretch(delays, s, site, point) * point.chordTo(site);
  return totalM / points.length;
}

/** `delaysM` are those that the strokes were located with, for each of the `sensors`. */
function sumProducts(
  times: Times,
  projection: Projection,
  members: readonly number[],
  sensors: readonly number[],
  delaysM: readonly number[],
): Float64Array {
  const { start, sensor } = times.strokes.reports;
  const { perSigma, residual } = projection;
  const { usPerM } = times.plan;
  const side = sensors.length + 1;
  const products = new Float64Array(side * side);
  const indices: number[] = [];
  for (const k of members) {
    projection.load(k);
    const count = start[k + 1] - start[k];
    for (let n = 0; n < count; n++) {
      indices[n] = sensors.indexOf(sensor[start[k] + n]);
      residual[2 * n] += perSigma[2 * n] * usPerM * delaysM[indices[n]];
    }
    projection.project(residual);
    products[side * side - 1] += projection.dot(residual, residual);
    for (let n = 0; n < count; n++) {
      const perM = perSigma[2 * n] * usPerM;
      products[sensors.length * side + indices[n]] += perM * residual[2 * n];
      for (let m = 0; m <= n; m++) {
        const at = Math.max(indices[n], indices[m]) * side + Math.min(indices[n], indices[m]);
        products[at] += perM * perSigma[2 * m] * usPerM * projection.at(2 * n, 2 * m);
      }
    }
  }
  return products;
}

/** Adds up places, after eliminating from each the delays that it alone has, whose standard deviation is `placeM`. */
export function sumPlaces(places: readonly Place[], size: number, placeM: number): DelaySums {
  const matrix = new SymmetricMatrix(size);
  const right = new Float64Array(size);
  let constant = 0;
  const terms = places.map(({ rows, joined, products }) => {
    const side = rows.length + 1;
    const inner = products.slice();
    constant += eliminatePlaceDelays(inner, side, placeM);
    constant += inner[side * side - 1];
    rows.forEach((row, a) => addRow(right, row, inner[rows.length * side + a]));
    return { rows: joined, inner, side };
  });
  addSparseProducts(matrix, terms);
  return { matrix, right, constant };
}

/** One step of Gaussian elimination for each sensor. Returns the logarithm of the determinant that they bring. */
function eliminatePlaceDelays(products: Float64Array, side: number, placeM: number): number {
  const column = new Float64Array(side);
  let logarithm = 0;
  for (let s = 0; s < side - 1; s++) {
    for (let a = 0; a < side; a++) column[a] = products[a > s ? a * side + s : s * side + a];
    const pivot = column[s] + placeM ** -2;
    logarithm += Math.log(pivot * placeM ** 2);
    for (let a = 0; a < side; a++) {
      const ratio = column[a] / pivot;
      for (let b = 0; b <= a; b++) products[a * side + b] -= ratio * column[b];
    }
  }
  return logarithm;
}
