// Prints strokes as CSV rows, until it meets one that needs the general printer: an id to escape, a rejected report, or
// a huge number or time. Its host is src/formats/write/fast-csv.ts.
//
// The host describes the file's columns in a table, with four u32 for each: its `Cell`, its decimals, and the
// addresses `values` and `extra`.
//
//   Cell       values, for each stroke                extra
//   Number     f64, NaN for an empty cell
//   Id         u32 start of its bytes, and one more   the bytes
//   Status     u8 code
//   Time       f64 nanoseconds                        f64 Unix second, for each stroke
//   Rejected   u32 first report, and one more         u8 flags, for each report
import { COMMA, LF } from './cells';
import { isPrintableTime, MAX_FIXED, printByte, printFixed, printTime } from './print';

const enum Cell {
  Number,
  Id,
  Status,
  Time,
  Rejected,
}

const DESCRIPTOR_BYTES: u32 = 16;

/** The most that a cell other than an id takes, with its comma. */
export const MAX_CELL_BYTES: i32 = 32;

// The host fills these two once.
/** For each byte: bit 0 if it needs no escaping within an id, bit 1 if it needs none at the start. */
export const ID_BYTE_KINDS = memory.data(256);
/** For each status, in 16 bytes: its name, and in the last byte the name's length. */
export const STATUS_CELLS = memory.data(16 * 8, 16);

/** Where the last call stopped printing. */
export let printedEnd: usize = 0;

/** For `Id` and `Rejected`: the address of stroke `k`'s first byte. @inline */
function rangeStart(descriptor: usize, k: u32): usize {
  return load<usize>(descriptor, 12) + load<u32>(load<usize>(descriptor, 8) + 4 * k);
}

/** Returns 0 if the id needs quotes or an escape. @inline */
function printId(at: usize, from: usize, end: usize): usize {
  let plain = load<u8>(ID_BYTE_KINDS + load<u8>(from)) >> 1;
  for (; from < end; from++) {
    plain &= load<u8>(ID_BYTE_KINDS + load<u8>(from));
    at = printByte(at, load<u8>(from));
  }
  return plain ? at : 0;
}

/** `descriptor` is that of the `Rejected` column. @inline */
function hasRejection(descriptor: usize, k: u32): bool {
  const end = rangeStart(descriptor, k + 1);
  for (let from = rangeStart(descriptor, k); from < end; from += 16) {
    const nonZero = i8x16.bitmask(i8x16.ne(v128.load(from), i8x16.splat(0)));
    if (nonZero && from + ctz(nonZero) < end) return true;
  }
  return false;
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
  if (cell == Cell.Id) return printId(at, rangeStart(descriptor, k), rangeStart(descriptor, k + 1));
  // `Rejected` is empty in every row that gets here.
  return at;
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
  // Rejections are common, so they are looked for before any of a row is printed.
  let rejected = table;
  while (rejected < tableEnd && load<i32>(rejected) != Cell.Rejected) rejected += DESCRIPTOR_BYTES;
  for (; k < count; k++) {
    if (rejected < tableEnd && hasRejection(rejected, k)) break;
    const rowEnd = printRow(at, k, table, tableEnd);
    if (!rowEnd) break;
    at = rowEnd;
  }
  printedEnd = at;
  return k;
}
