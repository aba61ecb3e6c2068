// The Cholesky factorisation of src/math/cholesky.ts, a band of four rows at a time. The two lanes are adjacent columns.
import { get } from '../access';
import { both, firsts, pair, seconds } from '../lanes';
import { MIN_PIVOT } from '../../src/math/tolerances';

/* eslint-disable prefer-const -- the host assigns these */
// The addresses of a SymmetricMatrix's `entries`, `rowAt` and `firstOf`.
export let factorEntries: usize = 0;
export let factorRowAt: usize = 0;
export let factorFirstOf: usize = 0;
/* eslint-enable prefer-const */

/** Where column 0 of a row would be. */
function rowOf(i: i32): usize {
  return factorEntries + <usize>(get<i32>(factorRowAt, i) << 3);
}

/** Finishes two columns of a row, given the lanes of its products with the two rows of the factor. */
function finish(at: usize, withUpper: v128, withLower: v128, upper: usize, lower: usize): void {
  const rest = load<v128>(at) - firsts(withUpper, withLower) - seconds(withUpper, withLower);
  let left = f64x2.extract_lane(rest, 0);
  if (at == upper) {
    store<f64>(at, Math.sqrt(Math.max(left, MIN_PIVOT * load<f64>(at))));
    return;
  }
  left /= load<f64>(upper);
  const right = f64x2.extract_lane(rest, 1) - left * load<f64>(lower);
  const least = MIN_PIVOT * load<f64>(at, 8);
  if (at == lower) store<v128>(at, pair(left, Math.sqrt(Math.max(f64x2.extract_lane(rest, 1) - left * left, least))));
  else store<v128>(at, pair(left, right / load<f64>(lower, 8)));
}

/**
 * Forward substitution on four rows, `rowBytes` apart, that are zero before column `from`. Where they are rows of the
 * matrix itself, they become those of the factor.
 */
export function substituteBand(a: usize, rowBytes: usize, from: i32, to: i32): void {
  const b = a + rowBytes;
  const c = b + rowBytes;
  const d = c + rowBytes;
  for (let j = from; j < to; j += 2) {
    const upper = rowOf(j);
    const lower = rowOf(j + 1);
    const end = (<usize>j) << 3;
    let a0 = both(0);
    let a1 = a0;
    let b0 = a0;
    let b1 = a0;
    let c0 = a0;
    let c1 = a0;
    let d0 = a0;
    let d1 = a0;
    for (let k = (<usize>max(from, get<i32>(factorFirstOf, j))) << 3; k < end; k += 16) {
      const u = load<v128>(upper + k);
      const l = load<v128>(lower + k);
      let x = load<v128>(a + k);
      a0 = a0 + x * u;
      a1 = a1 + x * l;
      x = load<v128>(b + k);
      b0 = b0 + x * u;
      b1 = b1 + x * l;
      x = load<v128>(c + k);
      c0 = c0 + x * u;
      c1 = c1 + x * l;
      x = load<v128>(d + k);
      d0 = d0 + x * u;
      d1 = d1 + x * l;
    }
    finish(a + end, a0, a1, upper + end, lower + end);
    finish(b + end, b0, b1, upper + end, lower + end);
    finish(c + end, c0, c1, upper + end, lower + end);
    finish(d + end, d0, d1, upper + end, lower + end);
  }
}

/** Back substitution with the factor's transpose, on a vector of `size` numbers. */
export function substituteBack(x: usize, size: i32): void {
  for (let i = size - 1; i >= 0; i--) {
    const row = rowOf(i);
    const end = (<usize>i) << 3;
    const own = load<f64>(x + end) / load<f64>(row + end);
    // The last two columns may take in the diagonal, whose unknown is stored afterwards.
    for (let k = (<usize>get<i32>(factorFirstOf, i)) << 3; k < end; k += 16)
      store<v128>(x + k, load<v128>(x + k) - load<v128>(row + k) * both(own));
    store<f64>(x + end, own);
  }
}

export function factorise(size: i32): void {
  for (let i = 0; i < size; i += 4)
    substituteBand(rowOf(i), rowOf(i + 1) - rowOf(i), get<i32>(factorFirstOf, i), i + 4);
}
