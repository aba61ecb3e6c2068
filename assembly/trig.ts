// Trigonometry and a logarithm in lanes. The polynomials are Taylor series economised with Chebyshev polynomials.
import { TINY } from '../src/geodesy/tolerances';
import { above, abs, asDoubles, below, both, max, min, pick, signOf, square } from './lanes';

export const RAD_PER_DEG: f64 = Math.PI / 180;
export const DEG_PER_RAD: f64 = 180 / Math.PI;

/** Adding this rounds to a whole number and leaves it in the last bits. */
export const ROUNDER: f64 = 6755399441055744;
const TWO_TO_52: f64 = 4503599627370496;
const TWO_TO_27: f64 = 134217728;
const TAN_PI_OVER_8: f64 = 0.41421356237309503;
/** The range of `smallAtan`: 8.5 degrees. */
const SMALL_TANGENT: f64 = 0.15;

/** c0 + c1 u + c2 u^2 + rest u^3, in two halves that do not wait for each other. */
function cubic(u: v128, c0: f64, c1: f64, c2: f64, rest: v128): v128 {
  return both(c0) + u * both(c1) + u * u * (both(c2) + u * rest);
}

/** The sign bit, in the lanes where adding ROUNDER left an odd number. */
function signIfOdd(rounded: v128): v128 {
  return asDoubles(i64x2.shl(rounded, 63));
}

/** sin(pi x), to 1e-13. @inline */
export function sinPi(x: v128): v128 {
  const rounded = x + both(ROUNDER);
  const r = x - (rounded - both(ROUNDER));
  const u = r * r;
  const high = cubic(u, -0.5992644340179969, 0.08214479530514414, -0.007364007727684437, both(0.0004474950918793019));
  return (r * cubic(u, 3.1415926535896355, -5.1677127799880616, 2.550164035911566, high)) ^ signIfOdd(rounded);
}

/** cos(pi x), to 1e-12. @inline */
export function cosPi(x: v128): v128 {
  const rounded = x + both(ROUNDER);
  const r = x - (rounded - both(ROUNDER));
  const u = r * r;
  const high = cubic(u, -1.3352623157050727, 0.23532544000813957, -0.025776328586332782, both(0.0018400056465585715));
  return cubic(u, 0.9999999999992499, -4.934802200250407, 4.058712107563432, high) ^ signIfOdd(rounded);
}

/** To 2e-14. @inline */
export function atan2(y: v128, x: v128): v128 {
  const small = min(abs(y), abs(x));
  const large = max(abs(x), abs(y)) + both(TINY);
  const turned = above(small, large * both(TAN_PI_OVER_8));
  const t = (small - (large & turned)) / (large + (small & turned));
  const u = t * t;
  const low = cubic(u, 0.9999999999999741, -0.3333333333086904, 0.19999999612825398, both(-0.14285690789863673));
  const high = cubic(u, 0.11110393347133933, -0.09078494375495612, 0.07564402381785973, both(-0.0587699238388953));
  const u4 = square(u * u);
  let angle = t * low + (both(Math.PI / 4) & turned) + t * u4 * (high + u4 * both(0.030698401464562916));
  angle = pick(above(abs(y), abs(x)), both(Math.PI / 2) - angle, angle);
  return pick(below(x, both(0)), both(Math.PI) - angle, angle) ^ signOf(y);
}

/** Whether `smallAtan` holds for y / x. */
export function isSmallAngle(y: v128, x: v128): v128 {
  return below(abs(y), x * both(SMALL_TANGENT));
}

/** For residuals, which are nearly always small. To 4e-11. */
export function smallAtan(t: v128): v128 {
  return t * cubic(t * t, 0.9999999997864804, -0.3333330288788527, 0.1999320524165758, both(-0.13798363522555143));
}

/**
 * Adds `roughLog(x)` of src/engine/reference/rough-log.ts to a sum, which starts at 0 and which only `sumOfRoughLogs`
 * can read. A double's bits, read as a whole number, rise in just that way.
 */
export function addRoughLog(sum: v128, x: v128): v128 {
  return asDoubles(i64x2.add(sum, i64x2.shr_u(x, 25)));
}

/** For up to 16,384 `terms`. */
export function sumOfRoughLogs(sum: v128, terms: i32): v128 {
  return ((sum | both(TWO_TO_52)) - both(TWO_TO_52 + 1023 * TWO_TO_27 * terms)) * both(Math.LN2 / TWO_TO_27);
}
