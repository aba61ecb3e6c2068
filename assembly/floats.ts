// A `floats` is four single-precision numbers, for work on small differences that needs no more than six digits. The type
// and its operators come from scripts/lane-operators.js, and do not mix with doubles. The names are those of lanes.ts.

export function asFloats(bits: v128): floats {
  return changetype<floats>(bits);
}
function bitsIn(x: floats): v128 {
  return changetype<v128>(x);
}

export function all(x: f64): floats {
  return asFloats(f32x4.splat(<f32>x));
}
/** The first two lanes as doubles, or the last two. */
export function toDoubles(x: floats, half: i32): v128 {
  return f64x2.promote_low_f32x4(half ? v128.shuffle<f64>(bitsIn(x), bitsIn(x), 1, 1) : bitsIn(x));
}

/** @inline */
export function sumOfLanes(x: floats): f64 {
  const halves = x + asFloats(v128.shuffle<f32>(bitsIn(x), bitsIn(x), 2, 3, 0, 1));
  return <f64>(f32x4.extract_lane(bitsIn(halves), 0) + f32x4.extract_lane(bitsIn(halves), 1));
}

export function sqrt(x: floats): floats {
  return asFloats(f32x4.sqrt(bitsIn(x)));
}
export function abs(x: floats): floats {
  return asFloats(f32x4.abs(bitsIn(x)));
}
export function square(x: floats): floats {
  return x * x;
}
/** These return `a` where either is NaN. */
export function min(a: floats, b: floats): floats {
  return asFloats(f32x4.pmin(bitsIn(a), bitsIn(b)));
}
export function max(a: floats, b: floats): floats {
  return asFloats(f32x4.pmax(bitsIn(a), bitsIn(b)));
}
/** NaN gives `-most`. */
export function within(x: floats, most: floats): floats {
  return min(max(-most, x), most);
}

export function below(a: floats, b: floats): floats {
  return asFloats(f32x4.lt(bitsIn(a), bitsIn(b)));
}
export function above(a: floats, b: floats): floats {
  return below(b, a);
}
export function positive(x: floats): floats {
  return above(x, all(0));
}
export function finite(x: floats): floats {
  return below(x, all(Infinity));
}

/** A bit for each lane of a mask. */
export function bitsOf(mask: floats): i32 {
  return i32x4.bitmask(bitsIn(mask));
}
export function any(mask: floats): bool {
  return bitsOf(mask) != 0;
}
export function pick(mask: floats, yes: floats, no: floats): floats {
  return asFloats(v128.bitselect(bitsIn(yes), bitsIn(no), bitsIn(mask)));
}
export function unless(mask: floats, x: floats): floats {
  return asFloats(v128.andnot(bitsIn(x), bitsIn(mask)));
}

/** A positive x is its mantissa, from 1 up to 2, times 2 to its exponent. */
export function exponentOf(x: floats): floats {
  return asFloats(f32x4.convert_i32x4_s(i32x4.shr_u(bitsIn(x), 23))) - all(127);
}
export function mantissaOf(x: floats): floats {
  return unless(all(-Infinity), x) | all(1);
}

/** That of src/engine/reference/rough-log.ts. A number's bits, read as a whole number, rise in just that way. */
export function roughLog(x: floats): floats {
  return asFloats(f32x4.convert_i32x4_s(i32x4.sub(bitsIn(x), bitsIn(all(1))))) * all(Math.LN2 / 8388608);
}

/** The logarithm of x times 2 to the `exponent`, for a positive and finite x. @inline */
export function log(x: floats, exponent: floats): floats {
  const mantissa = mantissaOf(x);
  const s = (mantissa - all(Math.SQRT2)) / (mantissa + all(Math.SQRT2));
  const u = s * s;
  const series = all(2) + u * all(2.0 / 3) + u * u * (all(2.0 / 5) + u * all(2.0 / 7));
  return (exponent + exponentOf(x) + all(0.5)) * all(Math.LN2) + s * series;
}

/** For an x within 80 of 0. @inline */
export function exp(x: floats): floats {
  const doublings = asFloats(f32x4.nearest(bitsIn(x * all(Math.LOG2E))));
  const r = x - doublings * all(Math.LN2);
  const high = all(1.0 / 6) + r * (all(1.0 / 24) + r * (all(1.0 / 120) + r * all(1.0 / 720)));
  const power = asFloats(i32x4.shl(i32x4.trunc_sat_f32x4_s(bitsIn(doublings + all(127))), 23));
  return power * (all(1) + r * (all(1) + r * (all(0.5) + r * high)));
}
