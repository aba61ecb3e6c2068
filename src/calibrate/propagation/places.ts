// The normal equations of the delay model. Strokes are first added up by small places, for two reasons. Those of one
// place share what the model cannot hold, so a storm must not count as a thousand measurements. And the paths through
// the map are then traced once for a place.
import { bakeDelayTables, type DelayTables } from '../../engine/delay-tables.js';
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { extraStretch } from '../../engine/reference/delays.js';
import { pointProjection, type GridPoint, type MapGrid } from '../../engine/stretch-map.js';
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { SymmetricMatrix } from '../../math/cholesky.js';
import { addRow, type SparseRow } from '../../math/sparse-row.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { Times } from './times.js';
import type { Unknowns } from './unknowns.js';

/** Along a side of a cell of the map. */
const PLACES_PER_CELL = 2;

export interface Place {
  readonly strokes: readonly number[];
  /** The stations that reported its strokes, and the delay of the path to each in terms of the unknowns. */
  readonly sensors: readonly number[];
  readonly rows: readonly SparseRow[];
  /** The unknowns in any of the rows, in order. */
  readonly touched: Int32Array;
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
  const projection = new Projection(times.plan, MAX_REPORTS_PER_STROKE);
  const isTouched = new Uint8Array(unknowns.size);
  return groupByCell(unknowns.grid, times).map(({ members, column, row }) => {
    const reported = new Set<number>();
    for (const k of members) for (let i = start[k]; i < start[k + 1]; i++) reported.add(sensor[i]);
    const sensors = [...reported];
    const points = members.map((k) => times.points[k]);
    const rows = unknowns.rowsOf(sensors, { column, row }, points);
    const delaysM = sensors.map((s) => (delays ? meanDelayM(delays, s, sites[s], points) : 0));
    const products = sumProducts(times, projection, members, sensors, delaysM);
    const fold = times.placeOf[members[0]] & 1;
    return { strokes: members, sensors, rows, touched: unionOf(rows, isTouched), products, fold };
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
    projection.load(times, k);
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

/** `marks` is zero before and after. */
function unionOf(rows: readonly SparseRow[], marks: Uint8Array): Int32Array {
  const union: number[] = [];
  for (const { unknowns } of rows) for (let n = 0; n < unknowns.length; n++) marks[unknowns[n]] = 1;
  for (let i = 0; i < marks.length; i++) if (marks[i]) union.push(i);
  marks.fill(0);
  return new Int32Array(union);
}

/** Adds up places, after eliminating from each the delays that it alone has, whose standard deviation is `placeM`. */
export function sumPlaces(places: readonly Place[], size: number, placeM: number): DelaySums {
  const matrix = new SymmetricMatrix(size);
  const right = new Float64Array(size);
  const spread = new Float64Array(size);
  let constant = 0;
  for (const { rows, touched, products } of places) {
    const side = rows.length + 1;
    const left = products.slice();
    constant += eliminatePlaceDelays(left, side, placeM);
    constant += left[side * side - 1];
    for (let a = 0; a < rows.length; a++) {
      for (let b = 0; b < rows.length; b++) addRow(spread, rows[b], left[Math.max(a, b) * side + Math.min(a, b)]);
      addRow(right, rows[a], left[rows.length * side + a]);
      addProduct(matrix, rows[a], spread, touched);
    }
  }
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

/** Adds the lower triangle of a row's outer product with `spread`, which is zero but at `touched`, and clears that. */
function addProduct(
  { entries, stride }: SymmetricMatrix,
  row: SparseRow,
  spread: Float64Array,
  touched: Int32Array,
): void {
  const { unknowns, weights } = row;
  // Two rows at a time share the loads. What the first gets above the diagonal is never read.
  for (let n = 0, end = 0; n < unknowns.length; n += 2) {
    const next = Math.min(n + 1, unknowns.length - 1);
    const first = unknowns[n] * stride;
    const second = unknowns[next] * stride;
    const firstWeight = weights[n];
    const secondWeight = next > n ? weights[next] : 0;
    while (end < touched.length && touched[end] <= unknowns[next]) end++;
    for (let q = 0; q < end; q++) {
      const j = touched[q];
      const value = spread[j];
      entries[first + j] += firstWeight * value;
      entries[second + j] += secondWeight * value;
    }
  }
  for (let q = 0; q < touched.length; q++) spread[touched[q]] = 0;
}
