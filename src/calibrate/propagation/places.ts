// The normal equations of the delay model. Strokes are first added up by small places, for two reasons. Those of one
// place share what the model cannot hold, so a storm must not count as a thousand measurements. And the paths through
// the map are then traced once for a place.
import { bakeDelayTables } from '../../engine/delay-tables.js';
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { extraStretch } from '../../engine/reference/delays.js';
import { gridProjection } from '../../engine/stretch-map.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { SymmetricMatrix } from '../../math/cholesky.js';
import { sum } from '../../math/statistics.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { Times } from './times.js';
import { type SparseRow, type Unknowns } from './unknowns.js';

/** Along a side of a cell of the map. */
const PLACES_PER_CELL = 2;

export interface Place {
  readonly strokes: readonly number[];
  /** The stations that reported its strokes, and the delay of the path to each in terms of the unknowns. */
  readonly sensors: readonly number[];
  readonly rows: readonly SparseRow[];
  /** The unknowns in any of the rows, in order. */
  readonly touched: Int32Array;
  /** Over the paths' delays, and last the residuals as they would be without the model's. */
  readonly products: SymmetricMatrix;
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
  const { strokes, plan, stations, used } = times;
  const { start, sensor } = strokes.reports;
  const project = gridProjection(unknowns.grid);
  const groups = new Map<string, { members: number[]; column: number; row: number }>();
  for (const k of used) {
    const { column, row } = project({ lat: strokes.lat[k], lon: strokes.lon[k] });
    const key = `${Math.floor(column * PLACES_PER_CELL)} ${Math.floor(row * PLACES_PER_CELL)}`;
    const group = groups.get(key) ?? groups.set(key, { members: [], column: 0, row: 0 }).get(key)!;
    group.members.push(k);
    group.column += (column - group.column) / group.members.length;
    group.row += (row - group.row) / group.members.length;
  }

  const { setup, model } = unknowns;
  const delays = model.stretchMap && bakeDelayTables(model.stretchMap, stations, setup.solving.elevation);
  const sites = stations.map((own) => ecefPointOf(own));
  const projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
  const { perSigma, residual } = projection;
  const isTouched = new Uint8Array(unknowns.size);
  const localOf = new Int32Array(stations.length);
  const perM = new Float64Array(MAX_REPORTS_PER_STROKE);
  // Neighbours add to the same rows of the normal matrix, which then stay in the cache.
  const inOrder = [...groups.values()].sort((a, b) => Math.floor(a.row) - Math.floor(b.row) || a.column - b.column);
  return inOrder.map(({ members, ...centre }) => {
    const sensors: number[] = [];
    localOf.fill(-1);
    for (const k of members) {
      for (let i = start[k]; i < start[k + 1]; i++)
        if (localOf[sensor[i]] < 0) localOf[sensor[i]] = sensors.push(sensor[i]) - 1;
    }
    const points = members.map((k) => ecefPointOf({ lat: strokes.lat[k], lon: strokes.lon[k] }));
    const rows = sensors.map((s) => unknowns.rowOf(s, centre, points));
    const nowM = sensors.map((s) =>
      delays
        ? sum(points.map((point) => extraStretch(delays, s, sites[s], point) * point.chordTo(sites[s]))) / points.length
        : 0,
    );
    const last = sensors.length;
    const products = new SymmetricMatrix(last + 1);
    for (const k of members) {
      projection.load(times, k);
      const [first, count] = [start[k], start[k + 1] - start[k]];
      for (let n = 0; n < count; n++) {
        perM[n] = perSigma[2 * n] * plan.usPerM;
        residual[2 * n] += perM[n] * nowM[localOf[sensor[first + n]]];
      }
      projection.project(residual);
      products.add(last, last, projection.dot(residual, residual));
      for (let n = 0; n < count; n++) {
        const a = localOf[sensor[first + n]];
        products.add(last, a, perM[n] * residual[2 * n]);
        for (let m = 0; m <= n; m++)
          products.add(a, localOf[sensor[first + m]], perM[n] * perM[m] * projection.at(2 * n, 2 * m));
      }
    }
    const touched = unionOf(rows, isTouched);
    const fold = times.placeOf[members[0]] & 1;
    return { strokes: members, sensors, rows, touched, products, fold };
  });
}

/** `marks` is zero before and after. */
function unionOf(rows: readonly SparseRow[], marks: Uint8Array): Int32Array {
  const union: number[] = [];
  for (const { unknowns } of rows) for (let n = 0; n < unknowns.length; n++) marks[unknowns[n]] = 1;
  for (let i = 0; i < marks.length; i++) if (marks[i]) union.push(i);
  marks.fill(0);
  return new Int32Array(union);
}

/** Adds up places, after eliminating from each its own delays, whose standard deviation is `placeM`. */
export function sumPlaces(places: readonly Place[], size: number, placeM: number): DelaySums {
  const matrix = new SymmetricMatrix(size);
  const right = new Float64Array(size);
  const spread = new Float64Array(size);
  let constant = 0;
  for (const { rows, touched, products } of places) {
    const left = products.copy();
    constant += eliminateOwnDelays(left, placeM);
    constant += left.at(rows.length, rows.length);
    for (let a = 0; a < rows.length; a++) {
      for (let b = 0; b < rows.length; b++) addRow(spread, rows[b], left.at(a, b));
      addRow(right, rows[a], left.at(a, rows.length));
      addProduct(matrix, rows[a], spread, touched);
    }
  }
  return { matrix, right, constant };
}

/** One step of Gaussian elimination for each sensor. Returns the logarithm of the determinant that they bring. */
function eliminateOwnDelays({ size, stride, entries }: SymmetricMatrix, placeM: number): number {
  const column = new Float64Array(size);
  let logarithm = 0;
  for (let s = 0; s < size - 1; s++) {
    for (let a = 0; a < size; a++) column[a] = entries[a > s ? a * stride + s : s * stride + a];
    const pivot = column[s] + placeM ** -2;
    logarithm += Math.log(pivot * placeM ** 2);
    for (let a = 0; a < size; a++) {
      const ratio = column[a] / pivot;
      for (let b = 0; b <= a; b++) entries[a * stride + b] -= ratio * column[b];
    }
  }
  return logarithm;
}

function addRow(to: Float64Array, { unknowns, weights }: SparseRow, factor: number): void {
  for (let n = 0; n < unknowns.length; n++) to[unknowns[n]] += factor * weights[n];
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
