// `addSparseProduct` of src/math/sparse-row.ts. The two lanes are adjacent columns of the matrix.
import { get, set } from '../access';
import { both } from '../lanes';

/* eslint-disable prefer-const -- the host assigns these */
/** The address of a SymmetricMatrix's `entries`, and the length of its rows. */
export let productMatrix: usize = 0;
export let productRowBytes: usize = 0;
/** The address of one such row, which is zero between calls. */
export let productSpread: usize = 0;
/* eslint-enable prefer-const */

/** The addresses are those of the columns of a `SparseRows`, and of the inner matrix, whose rows are `side` long. */
export function addSparseProduct(
  count: i32,
  start: usize,
  unknowns: usize,
  weights: usize,
  pairCount: i32,
  pairs: usize,
  inner: usize,
  side: i32,
): void {
  const spread = productSpread;
  for (let a = 0; a < count; a++) {
    for (let b = 0; b < count; b++) {
      const factor = get<f64>(inner, max(a, b) * side + min(a, b));
      for (let n = get<i32>(start, b), end = get<i32>(start, b + 1); n < end; n++) {
        const j = get<i32>(unknowns, n);
        set<f64>(spread, j, get<f64>(spread, j) + factor * get<f64>(weights, n));
      }
    }
    // What a row gets above the diagonal is never read.
    for (let n = get<i32>(start, a), reached = 0; n < get<i32>(start, a + 1); n++) {
      const i = get<i32>(unknowns, n);
      const row = productMatrix + <usize>i * productRowBytes;
      const weight = both(get<f64>(weights, n));
      while (reached < pairCount && 2 * get<i32>(pairs, reached) <= i) reached++;
      for (let q = 0; q < reached; q++) {
        const at = (<usize>get<i32>(pairs, q)) << 4;
        store<v128>(row + at, load<v128>(row + at) + weight * load<v128>(spread + at));
      }
    }
    for (let q = 0; q < pairCount; q++) set<v128>(spread, get<i32>(pairs, q), both(0));
  }
}
