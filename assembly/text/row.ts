// Reads one row cell by cell.
import { GIVE_UP, LF, MINUS, QUOTE, readNumber, readScientific, SPACE, textEnd } from './cells';
import { DEFERRED, EPOCH_S, isTimePart, MAX_NUMBERS, NS, numberAddress, Role, SENSOR } from './columns';
import { countDigits } from './digits';
import { findSensor } from './sensors';
import { joinParts, readPart, readTime, readTimeNs } from './times';

const CRLF: u32 = 0x0a0d;
const HASH: u32 = 0x23;
/** Longer rows are left to the general reader, which knows the limit. */
const MAX_ROW_BYTES: usize = 65536;

let roles: usize = 0;
let columnCount: u32 = 0;
export let delimiter: u32 = 0;
/** A raw stream has no stroke ids, and needs a time in every row. */
export let isRaw = false;
export let hasTimeParts = false;
let hasTimeNs = false;

/** `address` holds one Role for each column. The host fills the columns that no role writes. */
export function useColumns(address: usize, count: u32, delimiterByte: u32, raw: bool): void {
  roles = address;
  columnCount = count;
  delimiter = delimiterByte;
  isRaw = raw;
  for (let column: u32 = 0; column < count; column++) {
    if (load<u8>(address + column) == Role.Year) hasTimeParts = true;
    if (load<u8>(address + column) == Role.TimeNs) hasTimeNs = true;
  }
}

export let numberCount: u32 = 0;
let lenientMask: u32 = 0;
let decimalMark: u32 = 0;

/** Bit `n` of `lenient` says that a cell of number column `n` that is no plain number is left to the host. */
export function useNumbers(count: u32, lenient: u32, decimalMarkByte: u32): void {
  numberCount = count;
  lenientMask = lenient;
  decimalMark = decimalMarkByte;
}

/** The entries in DEFERRED. */
export let deferredCount: u32 = 0;

/** Counts the cells of lenient columns that are no plain numbers. A row with one has no shape to learn. */
export let oddCells: u32 = 0;

export function clearDeferred(): void {
  deferredCount = 0;
}

/** For each role, where its cell in the last row starts and ends, within any quotes; 0 where no column has the role. */
const CELLS = memory.data(8 * (Role.Bearing + MAX_NUMBERS), 8);

export function cellStart(role: Role): usize {
  return load<u32>(CELLS + 8 * role);
}

export function cellEnd(role: Role): usize {
  return load<u32>(CELLS + 8 * role, 4);
}

/** @inline */
export function keepCell(role: Role, start: usize, end: usize): void {
  store<u32>(CELLS + 8 * role, <u32>start);
  store<u32>(CELLS + 8 * role, <u32>end, 4);
}

/** Reads a cell of an optional column. Returns GIVE_UP unless the cell is a plain number and nothing more. */
export function readPlain(at: usize, stop: u32, out: usize): usize {
  const first = at + usize(load<u8>(at) == MINUS);
  const whole = countDigits(first);
  const end = readNumber(at, stop, out);
  if (end == GIVE_UP) return GIVE_UP;
  // In a file with decimal points, 1,234 could as well have a thousands separator.
  if (whole <= 3 && end == first + whole + 4 && load<u8>(first + whole) != decimalMark) return GIVE_UP;
  const next: u32 = load<u8>(end);
  return next == stop || next < SPACE ? end : GIVE_UP;
}

function readOptional(column: u32, at: usize, stop: u32, row: u32): usize {
  const plainEnd = readPlain(at, stop, numberAddress(column, row));
  if (plainEnd != GIVE_UP || !((lenientMask >> column) & 1)) return plainEnd;
  const end = textEnd(at, stop);
  oddCells++;
  if (readScientific(at, numberAddress(column, row)) == end) return end;
  const entry = DEFERRED + 16 * deferredCount++;
  store<u32>(entry, row);
  store<u32>(entry, column, 4);
  store<u32>(entry, <u32>at, 8);
  store<u32>(entry, <u32>end, 12);
  return end;
}

/** @inline */
export function readCell(role: Role, at: usize, stop: u32, row: u32): usize {
  if (role <= Role.Sensor) return textEnd(at, stop);
  if (role == Role.Time) return readTime(at, stop, EPOCH_S + 8 * row, NS + 4 * row);
  if (role == Role.TimeNs) return readTimeNs(at, EPOCH_S + 8 * row, NS + 4 * row);
  if (isTimePart(role)) return readPart(role, at, stop);
  if (role > Role.Bearing) return readOptional(role - Role.Bearing, at, stop, row);
  const end = readNumber(at, stop, numberAddress(0, row));
  return abs(load<f64>(numberAddress(0, row))) > 360 ? GIVE_UP : end;
}

/** Returns the start of the next line. */
export function readRow(start: usize, row: u32): usize {
  let at = start;
  for (let column: u32 = 0; column < columnCount; column++) {
    if (column > 0 && load<u8>(at++) != delimiter) return GIVE_UP;
    while (load<u8>(at) == SPACE) at++;
    const role = <Role>load<u8>(roles + column);
    let stop = delimiter;
    if (load<u8>(at) == QUOTE) {
      stop = QUOTE;
      at++;
    }
    const cell = at;
    at = readCell(role, cell, stop, row);
    if (at == GIVE_UP) return GIVE_UP;
    // Among spaces no cell is empty, and a row that starts with # is a comment.
    if (delimiter == SPACE && (at == cell || load<u8>(cell) == HASH)) return GIVE_UP;
    keepCell(role, cell, at);
    if (role == Role.Sensor) {
      const sensor = findSensor(cell, <u32>(at - cell));
      if (sensor < 0) return GIVE_UP;
      store<u16>(SENSOR + 2 * row, sensor);
    }
    if (stop == QUOTE && load<u8>(at++) != QUOTE) return GIVE_UP;
  }
  return endRow(start, at, row);
}

/** Passes over the line end at `at`, if the row is one to keep. @inline */
export function endRow(start: usize, at: usize, row: u32): usize {
  if (hasTimeParts && !joinParts(EPOCH_S + 8 * row, NS + 4 * row, hasTimeNs)) return GIVE_UP;
  if (at - start > MAX_ROW_BYTES || (isRaw && load<i32>(NS + 4 * row) < 0)) return GIVE_UP;
  if (load<u8>(at) == LF) return at + 1;
  return load<u16>(at) == CRLF ? at + 2 : GIVE_UP;
}
