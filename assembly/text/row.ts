// Reads one row cell by cell.
import { GIVE_UP, LF, MINUS, QUOTE, readNumber, SPACE, textEnd } from './cells';
import { BEARING_DEG, EPOCH_S, HEIGHT_M, NS, Role, SENSOR } from './columns';
import { countDigits } from './digits';
import { findSensor } from './sensors';
import { readTime, readTimeNs } from './times';

const CRLF: u32 = 0x0a0d;
/** Longer rows are left to the general reader, which knows the limit. */
const MAX_ROW_BYTES: usize = 65536;

let roles: usize = 0;
let columnCount: u32 = 0;
export let delimiter: u32 = 0;
/** A raw stream has no stroke ids, and needs a time in every row. */
export let isRaw = false;

/** `address` holds one Role for each column. The host fills the columns that no role writes. */
export function useColumns(address: usize, count: u32, delimiterByte: u32, raw: bool): void {
  roles = address;
  columnCount = count;
  delimiter = delimiterByte;
  isRaw = raw;
}

/** For each role, where its cell in the last row starts and ends, within any quotes; 0 where no column has the role. */
const CELLS = memory.data(8 * (Role.Height + 1), 8);

export function cellStart(role: Role): usize {
  return load<u32>(CELLS + 8 * role);
}

export function cellEnd(role: Role): usize {
  return load<u32>(CELLS + 8 * role, 4);
}

/** Three decimals after up to three digits could as well be thousands, which takes the whole file to decide. */
function readHeight(at: usize, stop: u32, out: usize): usize {
  const first = at + usize(load<u8>(at) == MINUS);
  const whole = countDigits(first);
  const end = readNumber(at, stop, out);
  return whole <= 3 && end == first + whole + 4 ? GIVE_UP : end;
}

/** @inline */
function readCell(role: Role, at: usize, stop: u32, row: u32): usize {
  if (role <= Role.Sensor) return textEnd(at, stop);
  if (role == Role.Time) return readTime(at, stop, EPOCH_S + 8 * row, NS + 4 * row);
  if (role == Role.TimeNs) return readTimeNs(at, EPOCH_S + 8 * row, NS + 4 * row);
  if (role == Role.Height) return readHeight(at, stop, HEIGHT_M + 8 * row);
  const end = readNumber(at, stop, BEARING_DEG + 8 * row);
  return abs(load<f64>(BEARING_DEG + 8 * row)) > 360 ? GIVE_UP : end;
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
    store<u32>(CELLS + 8 * role, <u32>cell);
    store<u32>(CELLS + 8 * role, <u32>at, 4);
    if (role == Role.Sensor) {
      const sensor = findSensor(cell, <u32>(at - cell));
      if (sensor < 0) return GIVE_UP;
      store<u16>(SENSOR + 2 * row, sensor);
    }
    if (stop == QUOTE && load<u8>(at++) != QUOTE) return GIVE_UP;
  }
  if (at - start > MAX_ROW_BYTES || (isRaw && load<i32>(NS + 4 * row) < 0)) return GIVE_UP;
  if (load<u8>(at) == LF) return at + 1;
  return load<u16>(at) == CRLF ? at + 2 : GIVE_UP;
}
