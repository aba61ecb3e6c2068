import { MIN_PIVOT } from './tolerances.js';

/** Rows that the kernel processes together. */
export const BAND = 4;

/**
 * A symmetric positive definite matrix. Only the lower triangle is read. If `firstColumns` gives each row's first entry
 * that may not be zero, only this envelope is stored, and the Cholesky factor fits into it too.
 */
export class SymmetricMatrix {
  /** The size rounded up to a multiple of `BAND`. The extra rows are those of the identity. */
  readonly stride: number;
  /** Row `i` has column `j` at `rowAt[i] + j`, from column `firstOf[i]` on. Without an envelope, rows are `stride` apart. */
  readonly entries: Float64Array;
  readonly rowAt: Int32Array;
  readonly firstOf: Int32Array;
  /** Sets of unknowns that count only relative to their mean. The solution has a mean of zero in each. */
  centred: readonly (readonly number[])[] = [];

  constructor(
    readonly size: number,
    private readonly firstColumns?: readonly number[],
  ) {
    const stride = (this.stride = BAND * Math.ceil(size / BAND));
    this.rowAt = new Int32Array(stride);
    this.firstOf = new Int32Array(stride);
    let length = 0;
    for (let i = 0; i < stride; i++) {
      const band = i & -BAND;
      const first = (this.firstOf[i] = firstColumns ? Math.min(...firstColumns.slice(band, band + BAND)) & -BAND : 0);
      this.rowAt[i] = length - first;
      length += firstColumns ? band + BAND - first : stride;
    }
    this.entries = new Float64Array(length);
    for (let i = size; i < stride; i++) this.add(i, i, 1);
  }

  add(i: number, j: number, value: number): void {
    this.entries[i > j ? this.rowAt[i] + j : this.rowAt[j] + i] += value;
  }

  at(i: number, j: number): number {
    return this.entries[i > j ? this.rowAt[i] + j : this.rowAt[j] + i];
  }

  /**
   * Adds a weighted pseudo-observation to normal equations: the linear combination `row` of the unknowns at `indices`,
   * whose current value is `now`, should be zero.
   */
  observeZero(
    right: Float64Array,
    indices: readonly number[],
    row: readonly number[],
    now: number,
    weight: number,
  ): void {
    for (let a = 0; a < indices.length; a++) {
      right[indices[a]] -= weight * row[a] * now;
      for (let b = 0; b <= a; b++) this.add(indices[a], indices[b], weight * row[a] * row[b]);
    }
  }

  /** The quadratic form x' A x. */
  form(x: ArrayLike<number>): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) {
      const row = this.rowAt[i];
      sum += x[i] * (2 * dot(this.entries, row, x, 0, this.firstOf[i], i) + this.entries[row + i] * x[i]);
    }
    return sum;
  }

  copy(): SymmetricMatrix {
    const copy = new SymmetricMatrix(this.size, this.firstColumns);
    copy.entries.set(this.entries);
    return copy;
  }
}

function dot(a: ArrayLike<number>, atA: number, b: ArrayLike<number>, atB: number, from: number, to: number): number {
  let sum = 0;
  for (let k = from; k < to; k++) sum += a[atA + k] * b[atB + k];
  return sum;
}

/** Faster forms of the substitutions with a factor. Both work in place. */
interface Substitutions {
  /** On whole bands of rows, which hold only the columns from `from` up to `to`. */
  forward(rows: Float64Array, from: number, to: number): void;
  back(x: Float64Array): void;
}

/** The Cholesky factorisation A = L L'. For a large matrix, `factorise` in src/engine/wasm/matrices.ts is faster. */
export class Cholesky {
  private readonly whitenedMeans: Float64Array[] = [];

  /** Overwrites the matrix with L. With `quick`, it is L already. */
  constructor(
    private readonly l: SymmetricMatrix,
    private readonly quick?: Substitutions,
  ) {
    const { entries, rowAt, firstOf } = l;
    for (let i = 0; !quick && i < l.size; i++) {
      const row = rowAt[i];
      this.substitute(entries, row, firstOf[i], i);
      const diagonal = entries[row + i];
      entries[row + i] = Math.sqrt(
        Math.max(diagonal - dot(entries, row, entries, row, firstOf[i], i), MIN_PIVOT * diagonal),
      );
    }
  }

  pivot(i: number): number {
    return this.l.at(i, i);
  }

  /** The solution of L y = b. */
  whiten(b: ArrayLike<number>): Float64Array {
    return this.forward(this.centre(new Float64Array(b)));
  }

  /** The solution of A x = b. */
  solve(b: ArrayLike<number>): Float64Array {
    return this.unwhiten(this.whiten(b));
  }

  /** Solves L' x = y in place. If y is white noise, x has the covariance of A's inverse. */
  unwhiten(x: Float64Array): Float64Array {
    const { entries, rowAt, firstOf, size } = this.l;
    this.quick?.back(x);
    for (let i = size - 1; !this.quick && i >= 0; i--) {
      const row = rowAt[i];
      const solved = (x[i] /= entries[row + i]);
      for (let k = firstOf[i]; k < i; k++) x[k] -= entries[row + k] * solved;
    }
    return this.centre(x);
  }

  /** The given rows and columns of A's inverse. Each index costs one substitution. With `end`, the unknowns from
   * there on are taken as known, which is quicker. */
  covariance(indices: readonly number[], end = this.l.size): SymmetricMatrix {
    const { size, centred } = this.l;
    const to = Math.min(end, size);
    const from = Math.min(to, ...indices) & -BAND;
    const block = new SymmetricMatrix(indices.length);
    // The rows are zero before `from`, and are stored from there on.
    const width = (to - from + BAND - 1) & -BAND;
    const rows = new Float64Array(block.stride * width);
    const rowAt = (a: number): number => a * width - from;
    indices.forEach((i, a) => {
      rows[rowAt(a) + i] = 1;
      if (!this.quick) this.substitute(rows, rowAt(a), from, to);
    });
    this.quick?.forward(rows, from, from + width);
    const means = indices.map((i, a) => {
      const n = centred.findIndex((set) => set.includes(i));
      const mean = n < 0 ? undefined : (this.whitenedMeans[n] ??= this.whitenMean(centred[n]));
      for (let j = from; mean && j < to; j++) rows[rowAt(a) + j] -= mean[j];
      return mean;
    });
    means.forEach((mean, a) => {
      for (let b = 0; b <= a; b++) {
        const before = mean && means[b] ? dot(mean, 0, means[b]!, 0, 0, from) : 0;
        block.add(a, b, before + dot(rows, rowAt(a), rows, rowAt(b), from, to));
      }
    });
    return block;
  }

  private whitenMean(set: readonly number[]): Float64Array {
    const mean = new Float64Array(this.l.size);
    for (const i of set) mean[i] = 1 / set.length;
    return this.forward(mean);
  }

  /** Forward substitution on a whole vector, in place. */
  private forward(x: Float64Array): Float64Array {
    const { size, stride } = this.l;
    if (this.quick) {
      const band = new Float64Array(BAND * stride);
      band.set(x);
      this.quick.forward(band, 0, stride);
      x.set(band.subarray(0, size));
    } else this.substitute(x, 0, 0, size);
    return x;
  }

  private centre(x: Float64Array): Float64Array {
    for (const set of this.l.centred) {
      const mean = set.reduce((total, i) => total + x[i], 0) / set.length;
      for (const i of set) x[i] -= mean;
    }
    return x;
  }

  /** Forward substitution up to column `to`, on the row of `x` at `at`, which is zero before column `from`. */
  private substitute(x: Float64Array, at: number, from: number, to: number): void {
    const { entries, rowAt, firstOf } = this.l;
    for (let j = from; j < to; j++) {
      x[at + j] = (x[at + j] - dot(entries, rowAt[j], x, at, Math.max(from, firstOf[j]), j)) / entries[rowAt[j] + j];
    }
  }
}
