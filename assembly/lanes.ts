// A `v128` is two doubles, one stroke in each lane. Its operators come from scripts/lane-operators.js.
// Comparisons give masks: all ones in a lane where true. `x & mask` is x there and 0 elsewhere.
//
// One rule holds throughout the kernel: a lane's result never depends on the other lane. A branch may skip work that
// neither lane needs, but each lane then picks its own result.

export function both(x: f64): v128 {
  return f64x2.splat(x);
}
export function pair(first: f64, second: f64): v128 {
  return f64x2.replace_lane(f64x2.splat(first), 1, second);
}
export function first(x: v128): f64 {
  return f64x2.extract_lane(x, 0);
}
export function second(x: v128): f64 {
  return f64x2.extract_lane(x, 1);
}
/** @inline */
export function lane(x: v128, index: i32): f64 {
  // No branch: which lane it is cannot be predicted.
  return reinterpret<f64>(select(i64x2.extract_lane(x, 1), i64x2.extract_lane(x, 0), index));
}
/** The first lanes of two vectors, and their second lanes. */
export function firsts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}
export function seconds(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}
/** The doubles at two addresses. */
export function gather(a: usize, b: usize): v128 {
  return v128.load_lane<f64>(b, v128.load_zero<f64>(a), 1);
}

export function sqrt(x: v128): v128 {
  return f64x2.sqrt(x);
}
export function abs(x: v128): v128 {
  return f64x2.abs(x);
}
export function square(x: v128): v128 {
  return x * x;
}
/** These return `a` where either is NaN. */
export function min(a: v128, b: v128): v128 {
  return f64x2.pmin(a, b);
}
export function max(a: v128, b: v128): v128 {
  return f64x2.pmax(a, b);
}
export function signOf(x: v128): v128 {
  return x & both(-0.0);
}

export function below(a: v128, b: v128): v128 {
  return f64x2.lt(a, b);
}
export function above(a: v128, b: v128): v128 {
  return f64x2.gt(a, b);
}
export function atMost(a: v128, b: v128): v128 {
  return f64x2.le(a, b);
}
export function equal(a: v128, b: v128): v128 {
  return f64x2.eq(a, b);
}
export function positive(x: v128): v128 {
  return above(x, both(0));
}
export function finite(x: v128): v128 {
  return below(x, both(Infinity));
}
/** Not NaN. */
export function present(x: v128): v128 {
  return equal(x, x);
}

/** Says that lanes made by integer instructions are meant as doubles, or as a mask. See scripts/lane-operators.js. */
export function asDoubles(bits: v128): v128 {
  return bits;
}
export function maskOf(first: bool, second: bool): v128 {
  return asDoubles(i64x2(-i64(first), -i64(second)));
}
/** Bit 0 for the first lane and bit 1 for the second. */
export function bitsOf(mask: v128): i32 {
  return i64x2.bitmask(mask);
}
export function maskOfBits(bits: i32): v128 {
  return maskOf((bits & 1) != 0, (bits & 2) != 0);
}
export function any(mask: v128): bool {
  return bitsOf(mask) != 0;
}
export function pick(mask: v128, yes: v128, no: v128): v128 {
  return v128.bitselect(yes, no, mask);
}
export function unless(mask: v128, x: v128): v128 {
  return v128.andnot(x, mask);
}
