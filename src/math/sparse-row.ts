import type { SymmetricMatrix } from './cholesky.js';

/** A weighted sum of unknowns. */
export interface SparseRow {
  /** In rising order. */
  readonly unknowns: Int32Array;
  readonly weights: Float64Array;
}

export function dotRow({ unknowns, weights }: SparseRow, values: Float64Array): number {
  let total = 0;
  for (let n = 0; n < unknowns.length; n++) total += weights[n] * values[unknowns[n]];
  return total;
}

export function addRow(to: Float64Array, { unknowns, weights }: SparseRow, factor: number): void {
  for (let n = 0; n < unknowns.length; n++) to[unknowns[n]] += factor * weights[n];
}

/** Several rows, one after another. Row `a` has the entries from `start[a]` up to `start[a + 1]`. */
export interface SparseRows extends SparseRow {
  readonly start: Int32Array;
  /** Half of each unknown in any of them, rounded down, once and in rising order. */
  readonly pairs: Int32Array;
}

export function joinRows(rows: readonly SparseRow[]): SparseRows {
  const start = new Int32Array(rows.length + 1);
  rows.forEach((row, a) => (start[a + 1] = start[a] + row.weights.length));
  const [unknowns, weights] = [new Int32Array(start[rows.length]), new Float64Array(start[rows.length])];
  rows.forEach((row, a) => {
    unknowns.set(row.unknowns, start[a]);
    weights.set(row.weights, start[a]);
  });
  const pairs: number[] = [];
  for (const unknown of unknowns.toSorted()) if (pairs.at(-1) !== unknown >> 1) pairs.push(unknown >> 1);
  return { start, unknowns, weights, pairs: new Int32Array(pairs) };
}

/** R' A R. `inner` has the lower triangle of A, in rows that are `side` long. */
export interface SparseProduct {
  readonly rows: SparseRows;
  readonly inner: Float64Array;
  readonly side: number;
}

/** For many products, `addSparseProducts` in src/engine/wasm/matrices.ts is faster. */
export function addSparseProduct({ entries, rowAt }: SymmetricMatrix, { rows, inner, side }: SparseProduct): void {
  const { start, unknowns, weights } = rows;
  for (let a = 0; a < start.length - 1; a++) {
    for (let b = 0; b < start.length - 1; b++) {
      const factor = inner[Math.max(a, b) * side + Math.min(a, b)];
      for (let n = start[a]; n < start[a + 1]; n++) {
        for (let m = start[b]; m < start[b + 1] && unknowns[m] <= unknowns[n]; m++)
          entries[rowAt[unknowns[n]] + unknowns[m]] += factor * weights[n] * weights[m];
      }
    }
  }
}

/** Adds up one row after another. */
export class RowBuilder {
  private readonly dense: Float64Array;
  private readonly touched: number[] = [];

  constructor(size: number) {
    this.dense = new Float64Array(size);
  }

  add(unknown: number, weight: number): void {
    if (this.dense[unknown] === 0 && weight !== 0) this.touched.push(unknown);
    this.dense[unknown] += weight;
  }

  /** Returns the row, and begins the next. */
  take(): SparseRow {
    const unknowns = new Int32Array(this.touched).sort();
    const weights = new Float64Array(unknowns.length);
    for (let n = 0; n < unknowns.length; n++) {
      weights[n] = this.dense[unknowns[n]];
      this.dense[unknowns[n]] = 0;
    }
    this.touched.length = 0;
    return { unknowns, weights };
  }
}
