// Reads the values of Parquet pages into the columns that rows of text fill, a column at a time. A row with a value
// that it does not fully understand is marked for the general reader, with which this must never disagree.
// Its host is src/formats/parquet/blocks.ts.
import { QUOTE } from './cells';
import { clearCell, EPOCH_S, MAX_ROWS, NS, numberAddress, Role, SENSOR } from './columns';
import { isRaw, readCell, readPlain } from './row';
import { addRow, clearRows } from './scan';
import { findSensor } from './sensors';

/** In the order of VALUE_TYPES in blocks.ts. */
const enum Type {
  Text,
  Double,
  Float,
  Int32,
  Int64,
  Uint32,
  Uint64,
  /** The nanoseconds of a day, and the Julian day. */
  Int96,
}

/** For each row, 1 if it needs the general reader. The host clears it. */
export const UNREAD = memory.data(MAX_ROWS, 16);

const NS_PER_S: i64 = 1000000000;
/** As MAX_EPOCH_S in src/formats/cells/times.ts. */
const MAX_EPOCH_S: i64 = 100000000000;
/** Fifteen digits, which a double holds exactly. */
const MAX_EXACT: f64 = 1e15;
const JULIAN_DAY_OF_1970: i64 = 2440588;

/** An unsigned value that does not fit comes out negative. @inline */
function integerAt(at: usize, type: Type): i64 {
  if (type == Type.Int32) return <i64>load<i32>(at);
  return type == Type.Uint32 ? <i64>load<u32>(at) : load<i64>(at);
}

const DIGITS_END = memory.data(64, 16) + 32;
// The text of the last id that was read, and its value if that is an integer.
let id: usize = 0;
let idLength: u32 = 0;
let idInteger: i64 = -1;

/** @inline */
function readId(at: usize, type: Type): bool {
  if (type == Type.Text) {
    id = at + 4;
    idLength = load<u32>(at);
    idInteger = -1;
    return idLength > 0;
  }
  const integer = integerAt(at, type);
  if (integer < 0) return false;
  if (integer == idInteger) return true;
  id = DIGITS_END;
  let rest = <u64>integer;
  // Division is several times faster in 32 bits.
  for (; rest > <u64>u32.MAX_VALUE; rest /= 10) store<u8>(--id, 0x30 + <u32>(rest % 10));
  let low = <u32>rest;
  do store<u8>(--id, 0x30 + (low % 10));
  while ((low /= 10));
  idLength = <u32>(DIGITS_END - id);
  idInteger = integer;
  return true;
}

/** Rows come in time order, so nearly every one has the second of the one before, and needs no division. */
let lastSecond: i64 = 0;
let lastSecondsCount: i64 = 0;

/** @inline */
function readCount(count: i64, perSecond: i64, nsEach: i64, firstSecond: i64, row: u32): bool {
  if (count < 0) return false;
  if (<u64>(count - lastSecondsCount) >= <u64>perSecond) {
    lastSecond = count / perSecond;
    lastSecondsCount = lastSecond * perSecond;
  }
  store<f64>(EPOCH_S + 8 * row, <f64>(firstSecond + lastSecond));
  store<i32>(NS + 4 * row, <i32>((count - lastSecondsCount) * nsEach));
  return lastSecond < MAX_EPOCH_S;
}

/** @inline */
function readNumeric(role: Role, at: usize, type: Type, divisor: f64, row: u32): bool {
  let value: f64;
  if (type == Type.Double) value = load<f64>(at);
  else if (type == Type.Float) value = <f64>load<f32>(at);
  else {
    value = <f64>integerAt(at, type);
    if (abs(value) >= MAX_EXACT || (value < 0 && type == Type.Uint64)) return false;
    value /= divisor;
  }
  store<f64>(numberAddress(role - Role.Bearing, row), value);
  return !(abs(value) > (role == Role.Bearing ? 360 : f64.MAX_VALUE));
}

/** @inline */
function readText(role: Role, at: usize, row: u32): bool {
  const end = at + 4 + load<u32>(at);
  if (role <= Role.Bearing) return readCell(role, at + 4, QUOTE, row) == end;
  return readPlain(at + 4, QUOTE, numberAddress(role - Role.Bearing, row)) == end;
}

/**
 * Reads any column but the strokes'. `places` holds an i32 for each row: where its value lies after `base`, or -1 for
 * a null. `divisor` turns an integer into seconds, or into the number that it stands for.
 */
export function readValues(role: Role, type: Type, divisor: f64, base: usize, places: usize, count: u32): void {
  const perSecond = <i64>divisor;
  const nsEach = NS_PER_S / perSecond;
  lastSecond = lastSecondsCount = 0;
  for (let row: u32 = 0; row < count; row++) {
    const place = load<i32>(places + 4 * row);
    const at = base + place;
    let isRead: bool;
    if (place < 0) isRead = clearCell(role, row);
    else if (role == Role.Sensor) {
      const sensor = readId(at, type) ? findSensor(id, idLength) : -1;
      store<u16>(SENSOR + 2 * row, sensor);
      isRead = sensor >= 0;
    } else if (type == Type.Text) isRead = readText(role, at, row);
    else if (role >= Role.Bearing) isRead = readNumeric(role, at, type, divisor, row);
    else if (type == Type.Int96) {
      const day = <i64>load<i32>(at, 8) - JULIAN_DAY_OF_1970;
      isRead = readCount(load<i64>(at), NS_PER_S, 1, 86400 * day, row);
    } else {
      const integer = integerAt(at, type);
      // Nineteen digits are nanoseconds, even where seconds are expected.
      const isNs = perSecond == 1 && integer >= NS_PER_S * NS_PER_S;
      isRead = readCount(integer, isNs ? NS_PER_S : perSecond, isNs ? 1 : nsEach, 0, row);
    }
    if (!isRead) store<u8>(UNREAD + row, 1);
  }
}

/** Finds the runs of stroke ids from row `from` up to the next that is unread. `line` is that of row `from`. */
export function readStrokes(type: Type, base: usize, places: usize, from: u32, count: u32, line: u32): void {
  clearRows();
  for (let row = from; row < count && !load<u8>(UNREAD + row); row++) {
    if (isRaw) {
      if (load<i32>(NS + 4 * row) < 0) break;
    } else {
      const place = load<i32>(places + 4 * row);
      if (place < 0 || !readId(base + place, type)) break;
    }
    if (!addRow(id, idLength, row, line)) break;
  }
}
