// Prints strokes as CSV rows, until it meets one that needs the general printer: a text to escape, or a huge number or
// time. Its host is src/formats/write/fast-csv.ts.
//
// The host describes the file's columns in a table, with four u32 for each: its `Cell`, its decimals, and the
// addresses `values` and `extra`.
//
//   Cell       values, for each stroke                extra
//   Number     f64, NaN for an empty cell
//   Text       u32 start of its bytes, and one more   the bytes
//   Status     u8 code
//   Time       f64 nanoseconds                        f64 Unix second, for each stroke
import { COMMA, LF } from './cells';
import { isPrintableTime, MAX_FIXED, printByte, printFixed, printTime } from './print';

const enum Cell {
  Number,
  Text,
  Status,
  Time,
}

const DESCRIPTOR_BYTES: u32 = 16;

/** The most that a cell other than a text takes, with its comma. */
export const MAX_CELL_BYTES: i32 = 32;

// The host fills these two once.
/** For each byte: bit 0 if it needs no escaping within a text, bit 1 if it needs none at the start. */
export const ID_BYTE_KINDS = memory.data(256);
/** For each status, in 16 bytes: its name, and in the last byte the name's length. */
export const STATUS_CELLS = memory.data(16 * 8, 16);

/** Where the last call stopped printing. */
export let printedEnd: usize = 0;

/** For a `Text`: the address of stroke `k`'s first byte. @inline */
function rangeStart(descriptor: usize, k: u32): usize {
  return load<usize>(descriptor, 12) + load<u32>(load<usize>(descriptor, 8) + 4 * k);
}

/** Returns 0 if the text needs quotes or an escape. @inline */
function printText(at: usize, from: usize, end: usize): usize {
  if (from == end) return at;
  let plain = load<u8>(ID_BYTE_KINDS + load<u8>(from)) >> 1;
  for (; from < end; from++) {
    plain &= load<u8>(ID_BYTE_KINDS + load<u8>(from));
    at = printByte(at, load<u8>(from));
  }
  return plain ? at : 0;
}

/** Prints stroke `k`'s cell of the column that `descriptor` describes. Returns 0 if it cannot. @inline */
function printCell(at: usize, descriptor: usize, k: u32): usize {
  const cell = load<i32>(descriptor);
  const values = load<usize>(descriptor, 8);
  if (cell == Cell.Number) {
    const value = load<f64>(values + 8 * k);
    if (abs(value) < MAX_FIXED) return printFixed(at, value, load<u32>(descriptor, 4));
    return isNaN(value) ? at : 0;
  }
  if (cell == Cell.Status) {
    const name = STATUS_CELLS + 16 * <usize>load<u8>(values + k);
    v128.store(at, v128.load(name));
    return at + load<u8>(name, 15);
  }
  if (cell == Cell.Time) {
    const timeNs = load<f64>(values + 8 * k);
    const epochS = load<f64>(load<usize>(descriptor, 12) + 8 * k);
    return isPrintableTime(epochS, timeNs) ? printTime(at, epochS, timeNs) : 0;
  }
  return printText(at, rangeStart(descriptor, k), rangeStart(descriptor, k + 1));
}

/** Returns 0 if a cell cannot be printed. @inline */
function printRow(at: usize, k: u32, table: usize, tableEnd: usize): usize {
  for (let descriptor = table; descriptor < tableEnd; descriptor += DESCRIPTOR_BYTES) {
    at = printCell(at, descriptor, k);
    if (!at) return 0;
    at = printByte(at, COMMA);
  }
  return printByte(at - 1, LF);
}

/** Prints from stroke `k` on, and returns the first that it has not printed. */
export function printStrokes(at: usize, k: u32, count: u32, table: usize, columnCount: u32): u32 {
  const tableEnd = table + DESCRIPTOR_BYTES * columnCount;
  for (; k < count; k++) {
    const rowEnd = printRow(at, k, table, tableEnd);
    if (!rowEnd) break;
    at = rowEnd;
  }
  printedEnd = at;
  return k;
}
