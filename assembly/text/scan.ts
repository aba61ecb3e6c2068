// Reads rows of delimited reports into columns until it meets one that it does not fully understand. It never
// reports an error: src/formats/text/scanner.ts, its other half, hands that row to the general reader.
import { GIVE_UP, MINUS, QUOTE, readNumber, sameBytes, textEnd } from './cells';
import { countDigits } from './digits';
import { findSensor } from './sensors';
import { readTime, readTimeNs } from './times';

/** What a column holds, in the order of ROLES in scanner.ts. */
const enum Role {
  Ignored,
  Stroke,
  Sensor,
  Time,
  TimeNs,
  Bearing,
  Height,
}

/** Rows for one call: few enough that the columns stay in the processor's cache. */
export const MAX_ROWS: i32 = 2048;
/** Longer ids and rows are left to the general reader, which knows the limits. */
const MAX_ID_BYTES: i32 = 128;
const MAX_ROW_BYTES: usize = 65536;

// One entry for each row.
export const SENSOR = memory.data(2 * MAX_ROWS, 16);
export const EPOCH_S = memory.data(8 * MAX_ROWS, 16);
export const NS = memory.data(4 * MAX_ROWS, 16);
export const BEARING_DEG = memory.data(8 * MAX_ROWS, 16);
export const HEIGHT_M = memory.data(8 * MAX_ROWS, 16);
export const LINE = memory.data(4 * MAX_ROWS, 16);
// One entry for each run of rows with one stroke id.
export const FIRST_ROW = memory.data(4 * MAX_ROWS, 16);
export const ID_END = memory.data(4 * MAX_ROWS, 16);
export const ID_BYTES = memory.data(MAX_ID_BYTES * MAX_ROWS + 16, 16);

/** The host may use the memory from here on. */
export function freeMemory(): usize {
  return __heap_base;
}

// What the last call has read.
export let rowCount: u32 = 0;
export let runCount: u32 = 0;

const LF: u32 = 0x0a;
const CRLF: u32 = 0x0a0d;
const SPACE: u32 = 0x20;

let roles: usize = 0;
let columnCount: u32 = 0;
let delimiter: u32 = 0;
let needsTime = false;

/** `address` holds one Role for each column. The host fills the columns that no role writes. */
export function useColumns(address: usize, count: u32, delimiterByte: u32, raw: bool): void {
  roles = address;
  columnCount = count;
  delimiter = delimiterByte;
  needsTime = raw;
}

/** Whether an id stands for itself: ASCII with no padding, no escape, and no way to write "missing". */
function isPlainId(id: usize, length: u32): bool {
  if (length == 0 || length > <u32>MAX_ID_BYTES || load<u8>(id + length - 1) == SPACE) return false;
  const first: u32 = load<u8>(id);
  if (first <= MINUS || first == 0x3c || first == 0x5c || ((first | 0x20) == 0x6e && length <= 4)) return false;
  if (length == 1 && (first == 0x2e || first == 0x3f)) return false;
  for (let done: u32 = 0; done < length; done += 16) {
    const high = i8x16.bitmask(v128.load(id + done));
    if (high && done + ctz(high) < length) return false;
  }
  return true;
}

/** Three decimals after up to three digits could as well be thousands, which takes the whole file to decide. */
function readHeight(at: usize, stop: u32, out: usize): usize {
  const first = at + usize(load<u8>(at) == MINUS);
  const whole = countDigits(first);
  const end = readNumber(at, stop, out);
  return whole <= 3 && end == first + whole + 4 ? GIVE_UP : end;
}

function readCell(role: Role, at: usize, stop: u32, row: u32): usize {
  if (role <= Role.Sensor) return inline.always(textEnd(at, stop));
  if (role == Role.Time) return inline.always(readTime(at, stop, EPOCH_S + 8 * row, NS + 4 * row));
  if (role == Role.TimeNs) return inline.always(readTimeNs(at, EPOCH_S + 8 * row, NS + 4 * row));
  if (role == Role.Height) return readHeight(at, stop, HEIGHT_M + 8 * row);
  const end = inline.always(readNumber(at, stop, BEARING_DEG + 8 * row));
  return abs(load<f64>(BEARING_DEG + 8 * row)) > 360 ? GIVE_UP : end;
}

// The stroke id of the row that was read last.
let id: usize = 0;
let idLength: u32 = 0;

/** Returns the start of the next line. */
function readRow(start: usize, row: u32): usize {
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
    at = inline.always(readCell(role, cell, stop, row));
    if (at == GIVE_UP) return GIVE_UP;
    if (role == Role.Stroke) {
      id = cell;
      idLength = <u32>(at - cell);
    } else if (role == Role.Sensor) {
      const sensor = inline.always(findSensor(cell, <u32>(at - cell)));
      if (sensor < 0) return GIVE_UP;
      store<u16>(SENSOR + 2 * row, sensor);
    }
    if (stop == QUOTE && load<u8>(at++) != QUOTE) return GIVE_UP;
  }
  if (at - start > MAX_ROW_BYTES || (needsTime && load<i32>(NS + 4 * row) < 0)) return GIVE_UP;
  if (load<u8>(at) == LF) return at + 1;
  return load<u16>(at) == CRLF ? at + 2 : GIVE_UP;
}

/** Reads from `at` and returns where it stopped. The byte at `end` must be 0, with 32 more bytes to spare. */
export function scan(at: usize, end: usize, line: u32): usize {
  let rows: u32 = 0;
  let runs: u32 = 0;
  let idsEnd: u32 = 0;
  let runId: usize = 0;
  let runIdLength: u32 = u32.MAX_VALUE;
  for (; at < end && rows < <u32>MAX_ROWS; line++) {
    const next = inline.always(readRow(at, rows));
    if (next == GIVE_UP) break;
    if (!needsTime && !(idLength == runIdLength && inline.always(sameBytes(id, runId, idLength)))) {
      if (!inline.always(isPlainId(id, idLength))) break;
      for (let done: u32 = 0; done < idLength; done += 16) v128.store(ID_BYTES + idsEnd + done, v128.load(id + done));
      idsEnd += idLength;
      store<u32>(FIRST_ROW + 4 * runs, rows);
      store<u32>(ID_END + 4 * runs++, idsEnd);
      runId = id;
      runIdLength = idLength;
    }
    store<u32>(LINE + 4 * rows++, line);
    at = next;
  }
  rowCount = rows;
  runCount = runs;
  return at;
}
