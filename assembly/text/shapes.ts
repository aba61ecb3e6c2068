// A file's rows come in a few shapes: the same punctuation in the same places, with other digits between. Once a row
// has been read cell by cell, the next of its shape is checked whole, and its digits are picked from known places.
// No cell then has to wait for the end of the one before. Rows of up to 64 bytes have a shape.
import { LF, MIXER, POINT } from './cells';
import { BEARING_DEG, EPOCH_S, HEIGHT_M, NS, SENSOR } from './columns';
import { findSensor } from './sensors';
import { minuteAt } from './times';

/** The numbers in a row. */
export const enum Part {
  Seconds,
  Ns,
  Bearing,
  Height,
}

// A shape's memory: the least byte allowed at each place, how far above it a byte may be, for each part the order in
// which to pick 16 digits and where they start, and then the fields of the class.
export const LEAST = 0;
export const SPAN = 64;
export const PICKS = 128;
export const PART_STARTS = 192;
const FIELDS = 208;
const SHAPE_BYTES: usize = 256;
const SHAPE_BITS = 8;
const SHAPES = memory.data((<i32>SHAPE_BYTES) << SHAPE_BITS, 64);

/** Places are counted from the row's start. */
export class Shape {
  marks: u64 = 0;
  /** Added to the seconds: the zone. */
  shiftS: f64 = 0;
  /** A power of ten with the number's sign, or NaN where the cell is empty. */
  bearingDivisor: f64 = 0;
  heightDivisor: f64 = 0;
  id: u32 = 0;
  idLength: u32 = 0;
  sensor: u8 = 0;
  /** 0 where the file has no such column. */
  sensorLength: u8 = 0;
  time: u8 = 0;
  isIso: bool = false;
  /** -1 where the row has no time. */
  nsShift: i8 = 0;
  isKnown: bool = false;
}

export function memoryOf(shape: Shape): usize {
  return changetype<usize>(shape) - FIELDS;
}

/** @inline */
function bitsOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low: u32 = i8x16.bitmask(a) | (i8x16.bitmask(b) << 16);
  const high: u32 = i8x16.bitmask(c) | (i8x16.bitmask(d) << 16);
  return (<u64>low) | ((<u64>high) << 32);
}

/** Whatever is no digit or letter in ordinary rows, and all that is beyond ASCII. */
function isMark(bytes: v128, delimiters: v128): v128 {
  return v128.or(i8x16.gt_s(i8x16.splat(<i8>POINT + 1), bytes), i8x16.eq(bytes, delimiters));
}

/** One bit for each mark in the row at `at`, the highest for its line feed; 0 if the row is too long. @inline */
export function marksAt(at: usize, delimiters: v128): u64 {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 32);
  const d = v128.load(at, 48);
  const feed = i8x16.splat(<i8>LF);
  const feeds = bitsOf(i8x16.eq(a, feed), i8x16.eq(b, feed), i8x16.eq(c, feed), i8x16.eq(d, feed));
  const marks = bitsOf(isMark(a, delimiters), isMark(b, delimiters), isMark(c, delimiters), isMark(d, delimiters));
  return feeds ? marks & (feeds ^ (feeds - 1)) : 0;
}

export function rowBytes(marks: u64): usize {
  return 64 - <usize>clz(marks);
}

/** The place for the shape with these marks, which may hold another. */
export function shapeOf(marks: u64): Shape {
  return changetype<Shape>(SHAPES + FIELDS + SHAPE_BYTES * <usize>((marks * MIXER) >> (64 - SHAPE_BITS)));
}

function excess(own: usize, at: usize, offset: usize): v128 {
  return i8x16.sub_sat_u(
    i8x16.sub(v128.load(at + offset), v128.load(own + offset, LEAST)),
    v128.load(own + offset, SPAN),
  );
}

/** A part's 16 digits as four numbers of four. @inline */
function foursOf(own: usize, at: usize, part: Part): v128 {
  const text = v128.load(at + load<u32>(own + 4 * part, PART_STARTS));
  const digits = i8x16.swizzle(v128.and(text, i8x16.splat(0x0f)), v128.load(own + 16 * part, PICKS));
  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 0x100 + 1)), 8);
  return i32x4.dot_i16x8_s(pairs, i32x4.splat(0x10000 + 100));
}

/** Two parts that follow each other, as two doubles. @inline */
function valuesOf(own: usize, at: usize, first: Part): v128 {
  const fours = i16x8.narrow_i32x4_s(foursOf(own, at, first), foursOf(own, at, first + 1));
  const eights = i32x4.dot_i16x8_s(fours, i32x4.splat(0x10000 + 10000));
  const high = f64x2.convert_low_i32x4_s(v128.shuffle<i32>(eights, eights, 0, 2, 0, 2));
  const low = f64x2.convert_low_i32x4_s(v128.shuffle<i32>(eights, eights, 1, 3, 1, 3));
  return f64x2.add(f64x2.mul(high, f64x2.splat(1e8)), low);
}

/** Reads the row at `at` if it has this shape and its values are in range. @inline */
export function readShaped(shape: Shape, marks: u64, at: usize, row: u32): bool {
  if (shape.marks != marks || !shape.isKnown) return false;
  const own = memoryOf(shape);
  if (v128.any_true(excess(own, at, 0) | excess(own, at, 16) | excess(own, at, 32) | excess(own, at, 48))) return false;

  const time = valuesOf(own, at, Part.Seconds);
  let seconds = f64x2.extract_lane(time, 0);
  if (shape.isIso) {
    if (seconds > 59) return false;
    seconds += minuteAt(at + shape.time) + shape.shiftS;
    if (isNaN(seconds)) return false;
  }
  store<f64>(EPOCH_S + 8 * row, seconds);
  store<i32>(NS + 4 * row, i32x4.extract_lane(i32x4.trunc_sat_f64x2_s_zero(time), 1) + shape.nsShift);

  const divisors = v128.load(changetype<usize>(shape), offsetof<Shape>('bearingDivisor'));
  const numbers = f64x2.div(valuesOf(own, at, Part.Bearing), divisors);
  if (abs(f64x2.extract_lane(numbers, 0)) > 360) return false;
  v128.store64_lane(BEARING_DEG + 8 * row, numbers, 0);
  v128.store64_lane(HEIGHT_M + 8 * row, numbers, 1);

  if (shape.sensorLength == 0) return true;
  const sensor = findSensor(at + shape.sensor, shape.sensorLength);
  if (sensor < 0) return false;
  store<u16>(SENSOR + 2 * row, sensor);
  return true;
}
