// Each reader takes the address of a cell's first byte and returns the address after what it has read, or GIVE_UP.
// The caller checks that the cell ends there. src/formats/cells defines the values; this must never disagree with it.
import { countDigits, longValue, powerOfTen } from './digits';

export const GIVE_UP: usize = 0;

export const LF: u32 = 0x0a;
export const SPACE: u32 = 0x20;
export const QUOTE: u32 = 0x22;
export const PLUS: u32 = 0x2b;
export const MINUS: u32 = 0x2d;
export const COMMA: u32 = 0x2c;
export const POINT: u32 = 0x2e;

/** 2^64 over the golden ratio, which spreads neighbouring keys evenly. */
export const MIXER: u64 = 0x9e3779b97f4a7c15;

/** A double holds this many digits exactly, so that one division rounds correctly. */
export const EXACT_DIGITS: u32 = 15;

/** `stop` is the byte that ends the cell: the delimiter, or the quote. @inline */
export function isDecimalMark(at: usize, stop: u32): bool {
  const byte: u32 = load<u8>(at);
  return byte == POINT || (byte == COMMA && stop != COMMA);
}

/** Text runs up to `stop`, a quote or a control character. @inline */
export function textEnd(at: usize, stop: u32): usize {
  let ends: i32;
  do {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>stop)), i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)));
    ends = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))));
    at += 16;
  } while (!ends);
  return at - 16 + ctz(ends);
}

/** @inline */
export function sameBytes(a: usize, b: usize, length: u32): bool {
  for (; length > 16; length -= 16, a += 16, b += 16) {
    if (v128.any_true(v128.xor(v128.load(a), v128.load(b)))) return false;
  }
  return <u32>ctz(i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b)))) >= length;
}

/** Covers the first 1 to 8 bytes of a word. */
export function maskOf(length: u32): u64 {
  return u64.MAX_VALUE >> (64 - 8 * length);
}

/** Passes over nothing, or over `NA`: the two common ways to say "not measured". */
export function skipMissing(at: usize): usize {
  return load<u16>(at) == 0x414e ? at + 2 : at;
}

/** The largest power of ten that a double holds exactly. */
const EXACT_POWER: i32 = 22;

/** Stores a number such as -1.5e-3 at `out`, if one multiplication or division of exact doubles gives it. */
export function readScientific(at: usize, out: usize): usize {
  const negative = load<u8>(at) == MINUS;
  at += <usize>negative;
  const whole = countDigits(at);
  const hasPoint = load<u8>(at + whole) == POINT;
  const decimals = hasPoint ? countDigits(at + whole + 1) : 0;
  if (whole == 0 || whole + decimals > EXACT_DIGITS) return GIVE_UP;
  const digits = <f64>(<i64>(longValue(at, whole) * powerOfTen(decimals) + longValue(at + whole + 1, decimals)));
  at += whole + u32(hasPoint) + decimals;
  if ((load<u8>(at++) | 0x20) != 0x65) return GIVE_UP;
  const sign: u32 = load<u8>(at);
  at += usize(sign == MINUS || sign == PLUS);
  const written = countDigits(at);
  if (written == 0 || written > 3) return GIVE_UP;
  const power = (sign == MINUS ? -1 : 1) * <i32>longValue(at, written) - <i32>decimals;
  if (abs(power) > EXACT_POWER) return GIVE_UP;
  const half = (<u32>abs(power)) >> 1;
  const scale = <f64>(<i64>powerOfTen(half)) * <f64>(<i64>powerOfTen(<u32>abs(power) - half));
  const value = power < 0 ? digits / scale : digits * scale;
  store<f64>(out, negative ? -value : value);
  return at + written;
}

/** Stores a plain decimal number, or NaN for a missing one, as a double at `out`. @inline */
export function readNumber(at: usize, stop: u32, out: usize): usize {
  const negative = load<u8>(at) == MINUS;
  const first = at + <usize>negative;
  const whole = countDigits(first);
  if (whole == 0) {
    store<f64>(out, NaN);
    return skipMissing(at);
  }
  if (whole > EXACT_DIGITS) return GIVE_UP;
  let digits = longValue(first, whole);
  let decimals: u32 = 0;
  at = first + whole;
  if (isDecimalMark(at, stop)) {
    const written = countDigits(++at);
    decimals = min(written, EXACT_DIGITS - whole);
    digits = digits * powerOfTen(decimals) + longValue(at, decimals);
    at += written;
  }
  const value = <f64>(<i64>digits) / <f64>(<i64>powerOfTen(decimals));
  store<f64>(out, negative ? -value : value);
  return at;
}
