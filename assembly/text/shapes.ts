// A file's rows come in a few shapes: the same punctuation in the same places, with other digits between. Once a row
// has been read cell by cell, the next of its shape is checked whole, and its digits are picked from known places.
// No cell then has to wait for the end of the one before.
import { MIXER } from './cells';
import { EPOCH_S, MAX_NUMBERS, NS, numberAddress, SENSOR } from './columns';
import { numberCount } from './row';
import { findSensor, findShortSensor } from './sensors';
import { minuteAt } from './times';

export const MAX_SHAPED_BYTES: usize = 64;

/** The numbers in a row. */
export const enum Part {
  Seconds,
  Ns,
  /** Number column 0; the others follow. */
  Bearing,
}

const MAX_PARTS = 2 + MAX_NUMBERS;

// Offsets in a shape's memory.
/** For each place in the row, the least byte allowed there, and how far above that a byte may be. */
export const LEAST = 0;
export const SPAN = 64;
/** For each part, the order in which to pick its 16 digits, and where they start. */
export const PICKS = 128;
export const PART_STARTS = PICKS + 16 * MAX_PARTS;
/** For each number column, a power of ten with the number's sign, or NaN where the cell is empty. */
export const DIVISORS = PART_STARTS + 4 * MAX_PARTS;
/** The fields of the class, which take 40 bytes. */
const FIELDS = DIVISORS + 8 * MAX_NUMBERS;
const SHAPE_BYTES: usize = (FIELDS + 40 + 63) & ~63;
const SHAPE_BITS = 8;
const SHAPES = memory.data((<i32>SHAPE_BYTES) << SHAPE_BITS, 64);

// V8 builds a vector constant anew at each use, in three instructions. From memory it takes one.
const FEEDS = memory.data<u64>([0x0a0a0a0a0a0a0a0a, 0x0a0a0a0a0a0a0a0a], 16);
/** The byte after the full stop. */
const ABOVE_MARKS = memory.data<u64>([0x2f2f2f2f2f2f2f2f, 0x2f2f2f2f2f2f2f2f], 16);
const DIGIT_BITS = memory.data<u64>([0x0f0f0f0f0f0f0f0f, 0x0f0f0f0f0f0f0f0f], 16);
const JOIN_DIGITS = memory.data<u8>([1, 10, 1, 10, 1, 10, 1, 10, 1, 10, 1, 10, 1, 10, 1, 10], 16);
const JOIN_PAIRS = memory.data<i16>([100, 1, 100, 1, 100, 1, 100, 1], 16);
const JOIN_FOURS = memory.data<i16>([10000, 1, 10000, 1, 10000, 1, 10000, 1], 16);
const JOIN_EIGHTS = memory.data<f64>([1e8, 1e8], 16);

/** Places are counted from the row's start. */
export class Shape {
  marks: u64 = 0;
  /** Covers a sensor's id of up to seven bytes, and is else 0. */
  sensorMask: u64 = 0;
  /** Added to the seconds: the zone. */
  shiftS: f64 = 0;
  id: u32 = 0;
  /** 0 where the rows have no ids. */
  idLength: u32 = 0;
  sensor: u8 = 0;
  /** 0 where the file has no such column. */
  sensorLength: u8 = 0;
  time: u8 = 0;
  isIso: bool = false;
  /** -1 where the row has no time. */
  nsShift: i8 = 0;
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
  return v128.or(i8x16.gt_s(v128.load(ABOVE_MARKS), bytes), i8x16.eq(bytes, delimiters));
}

/** One bit for each mark in the row at `at`, the highest for its line feed. No shape fits a row that is too long. @inline */
export function marksAt(at: usize, delimiters: v128): u64 {
  const a = v128.load(at);
  const b = v128.load(at, 16);
  const c = v128.load(at, 32);
  const d = v128.load(at, 48);
  const feed = v128.load(FEEDS);
  const feeds = bitsOf(i8x16.eq(a, feed), i8x16.eq(b, feed), i8x16.eq(c, feed), i8x16.eq(d, feed));
  const marks = bitsOf(isMark(a, delimiters), isMark(b, delimiters), isMark(c, delimiters), isMark(d, delimiters));
  return marks & (feeds ^ (feeds - 1));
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
  const digits = i8x16.swizzle(v128.and(text, v128.load(DIGIT_BITS)), v128.load(own + 16 * part, PICKS));
  const pairs = i16x8.shr_u(i16x8.mul(digits, v128.load(JOIN_DIGITS)), 8);
  return i32x4.dot_i16x8_s(pairs, v128.load(JOIN_PAIRS));
}

/** Two parts that follow each other, as two numbers of eight digits each. @inline */
function eightsOf(own: usize, at: usize, first: Part): v128 {
  const fours = i16x8.narrow_i32x4_s(foursOf(own, at, first), foursOf(own, at, first + 1));
  return i32x4.dot_i16x8_s(fours, v128.load(JOIN_FOURS));
}

/** As two doubles. @inline */
function valuesOf(own: usize, at: usize, first: Part): v128 {
  const eights = eightsOf(own, at, first);
  const high = f64x2.convert_low_i32x4_s(v128.shuffle<i32>(eights, eights, 0, 2, 0, 2));
  const low = f64x2.convert_low_i32x4_s(v128.shuffle<i32>(eights, eights, 1, 3, 1, 3));
  return f64x2.add(f64x2.mul(high, v128.load(JOIN_EIGHTS)), low);
}

/** Number columns `column` and `column + 1`. @inline */
function numbersOf(own: usize, at: usize, column: u32): v128 {
  return f64x2.div(valuesOf(own, at, Part.Bearing + column), v128.load(own + 8 * column, DIVISORS));
}

/** @inline */
function storeNumbers(pair: v128, column: u32, row: u32): void {
  v128.store64_lane(numberAddress(column, row), pair, 0);
  v128.store64_lane(numberAddress(column + 1, row), pair, 1);
}

/** Reads the row at `at` if it has this shape and its values are in range. @inline */
export function readShaped(shape: Shape, marks: u64, at: usize, row: u32): bool {
  if (shape.marks != marks) return false;
  const own = memoryOf(shape);
  if (v128.any_true(excess(own, at, 0) | excess(own, at, 16) | excess(own, at, 32) | excess(own, at, 48))) return false;

  const eights = eightsOf(own, at, Part.Seconds);
  let seconds = <f64>(<i64>i32x4.extract_lane(eights, 0) * 100000000 + <i64>i32x4.extract_lane(eights, 1));
  if (shape.isIso) {
    if (seconds > 59) return false;
    seconds += minuteAt(at + shape.time) + shape.shiftS;
    if (isNaN(seconds)) return false;
  }
  store<f64>(8 * row, seconds, EPOCH_S);
  store<i32>(4 * row, i32x4.extract_lane(eights, 3) + 100000000 * i32x4.extract_lane(eights, 2) + shape.nsShift, NS);

  const first = numbersOf(own, at, 0);
  if (abs(f64x2.extract_lane(first, 0)) > 360) return false;
  storeNumbers(first, 0, row);
  for (let column: u32 = 2; column < numberCount; column += 2) storeNumbers(numbersOf(own, at, column), column, row);

  let sensor = shape.sensorMask ? findShortSensor(at + shape.sensor, shape.sensorMask) : -1;
  if (sensor < 0) {
    if (shape.sensorLength == 0) return true;
    sensor = findSensor(at + shape.sensor, shape.sensorLength);
    if (sensor < 0) return false;
  }
  store<u16>(2 * row, sensor, SENSOR);
  return true;
}
