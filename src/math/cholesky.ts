/** Rows that are processed together. With four, a large factorisation is limited by arithmetic and not by memory. */
const BAND = 4;
/** The floor for a squared pivot, as a fraction of its diagonal entry. Rounding could otherwise make it negative. */
const MIN_PIVOT = 1e-14;

/** A symmetric positive definite matrix. Only the lower triangle is read. */
export class SymmetricMatrix {
  /** The size rounded up to a multiple of `BAND`. The extra rows are those of the identity. */
  readonly stride: number;
  readonly entries: Float64Array;

  constructor(readonly size: number) {
    this.stride = BAND * Math.ceil(size / BAND);
    this.entries = new Float64Array(this.stride ** 2);
    for (let i = size; i < this.stride; i++) this.add(i, i, 1);
  }

  add(i: number, j: number, value: number): void {
    this.entries[i > j ? i * this.stride + j : j * this.stride + i] += value;
  }

  at(i: number, j: number): number {
    return this.entries[i > j ? i * this.stride + j : j * this.stride + i];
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
    indices.forEach((i, a) => {
      right[i] -= weight * row[a] * now;
      for (let b = 0; b <= a; b++) this.add(i, indices[b], weight * row[a] * row[b]);
    });
  }

  /** The quadratic form x' A x. */
  form(x: ArrayLike<number>): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) {
      const row = i * this.stride;
      sum += x[i] * (2 * dot(this.entries, row, x, 0, i) + this.entries[row + i] * x[i]);
    }
    return sum;
  }

  copy(): SymmetricMatrix {
    const copy = new SymmetricMatrix(this.size);
    copy.entries.set(this.entries);
    return copy;
  }
}

function dot(a: ArrayLike<number>, atA: number, b: ArrayLike<number>, atB: number, length: number): number {
  let sum = 0;
  for (let k = 0; k < length; k++) sum += a[atA + k] * b[atB + k];
  return sum;
}

/** The Cholesky factorisation A = L L'. */
export class Cholesky {
  private readonly size: number;
  private readonly stride: number;
  private readonly l: Float64Array;
  /** The columns of L's inverse, as rows. */
  private inverse?: Float64Array;

  /** Overwrites the matrix. */
  constructor({ size, stride, entries: l }: SymmetricMatrix) {
    this.size = size;
    this.stride = stride;
    this.l = l;
    for (let band = 0; band < stride; band += BAND) {
      this.substitute(l, band, 0, band);
      for (let i = band; i < band + BAND; i++) {
        for (let j = band; j <= i; j++) {
          const at = i * stride + j;
          const rest = l[at] - dot(l, i * stride, l, j * stride, j);
          l[at] = j < i ? rest / l[j * stride + j] : Math.sqrt(Math.max(rest, MIN_PIVOT * l[at]));
        }
      }
    }
  }

  pivot(i: number): number {
    return this.l[i * this.stride + i];
  }

  /** The solution of L y = b. */
  whiten(b: ArrayLike<number>): Float64Array {
    const y = new Float64Array(this.size);
    for (let i = 0; i < this.size; i++) y[i] = (b[i] - dot(this.l, i * this.stride, y, 0, i)) / this.pivot(i);
    return y;
  }

  /** The solution of A x = b. */
  solve(b: ArrayLike<number>): Float64Array {
    return this.unwhiten(this.whiten(b));
  }

  /** Solves L' x = y in place. If y is white noise, x has the covariance of A's inverse. */
  unwhiten(x: Float64Array): Float64Array {
    for (let i = this.size - 1; i >= 0; i--) {
      x[i] /= this.pivot(i);
      for (let k = 0; k < i; k++) x[k] -= this.l[i * this.stride + k] * x[i];
    }
    return x;
  }

  /** The given rows and columns of A's inverse. The first call costs as much as the factorisation. */
  covariance(indices: readonly number[]): SymmetricMatrix {
    const { stride } = this;
    const inverse = (this.inverse ??= this.invert());
    const block = new SymmetricMatrix(indices.length);
    indices.forEach((i, a) => {
      for (let b = 0; b <= a; b++)
        block.add(a, b, dot(inverse, i * stride + i, inverse, indices[b] * stride + i, stride - i));
    });
    return block;
  }

  private invert(): Float64Array {
    const { stride } = this;
    const inverse = new Float64Array(stride ** 2);
    for (let i = 0; i < stride; i++) inverse[i * stride + i] = 1;
    for (let band = 0; band < stride; band += BAND) this.substitute(inverse, band, band, stride);
    return inverse;
  }

  /** Forward substitution on a band of rows of `x`, over the columns from `from` up to `to`. */
  private substitute(x: Float64Array, band: number, from: number, to: number): void {
    const { l, stride } = this;
    const [a, b, c, d] = [0, 1, 2, 3].map((i) => x.subarray((band + i) * stride, (band + i + 1) * stride));
    for (let j = from; j < to; j++) {
      const row = j * stride;
      let sumA = a[j];
      let sumB = b[j];
      let sumC = c[j];
      let sumD = d[j];
      for (let k = from; k < j; k++) {
        const entry = l[row + k];
        sumA -= entry * a[k];
        sumB -= entry * b[k];
        sumC -= entry * c[k];
        sumD -= entry * d[k];
      }
      a[j] = sumA / l[row + j];
      b[j] = sumB / l[row + j];
      c[j] = sumC / l[row + j];
      d[j] = sumD / l[row + j];
    }
  }
}
