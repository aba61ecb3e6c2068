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
