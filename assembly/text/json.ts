// Reads one line of NDJSON: a flat object whose keys are known and whose strings have no escapes. The keys may come in
// any order, and some may be absent. src/formats/text/ndjson.ts defines the values; this must never disagree with it.
import { COMMA, GIVE_UP, MINUS, PLUS, POINT, QUOTE, sameBytes, SPACE } from './cells';
import { clearCell, Role, SENSOR } from './columns';
import { countDigits } from './digits';
import { endRow, keepCell, readCell } from './row';
import { findSensor } from './sensors';
import { UNIX_NS_DIGITS } from './times';

const COLON: u32 = 0x3a;
const BACKSLASH: u32 = 0x5c;
const OPEN: u32 = 0x7b;
const CLOSE: u32 = 0x7d;
// Four letters each, as one little-endian word.
const NULL: u32 = 0x6c6c756e;
const TRUE: u32 = 0x65757274;
const ALSE: u32 = 0x65736c61;
/** Python writes it for a missing number. */
const NAN: u32 = 0x4e614e;

/** One bit of a word stands for each key. */
export const MAX_KEYS: i32 = 32;
/** For each key: the address and the length of its name with the quotes, and its role, as three u32. */
const KEYS = memory.data(12 * MAX_KEYS, 4);
let keyCount: u32 = 0;
/** The keys that fill a column. */
let usedKeys: u32 = 0;

export function addKey(name: usize, length: u32, role: Role): void {
  store<u32>(KEYS + 12 * keyCount, <u32>name);
  store<u32>(KEYS + 12 * keyCount, length, 4);
  store<u32>(KEYS + 12 * keyCount, role, 8);
  usedKeys |= u32(role != Role.Ignored) << keyCount++;
}

/** Tries the expected key first. Returns -1 for an unknown one. @inline */
function findKey(at: usize, key: u32): i32 {
  for (let tries = keyCount; tries > 0; tries--, key++) {
    if (key == keyCount) key = 0;
    if (sameBytes(at, load<u32>(KEYS + 12 * key), load<u32>(KEYS + 12 * key, 4))) return key;
  }
  return -1;
}

/** Returns the address after the mark and the spaces around it, or GIVE_UP. @inline */
function skipMark(at: usize, mark: u32): usize {
  while (load<u8>(at) == SPACE) at++;
  if (load<u8>(at++) != mark) return GIVE_UP;
  while (load<u8>(at) == SPACE) at++;
  return at;
}

/** The first quote, backslash or control character. @inline */
function stringEnd(at: usize): usize {
  let ends: i32;
  do {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    ends = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))));
    at += 16;
  } while (!ends);
  return at - 16 + ctz(ends);
}

/** The end of a number as JSON spells it, or GIVE_UP. @inline */
function numberEnd(at: usize): usize {
  at += usize(load<u8>(at) == MINUS);
  let digits = countDigits(at);
  if (digits == 0 || (digits > 1 && load<u8>(at) == 0x30)) return GIVE_UP;
  at += digits;
  if (load<u8>(at) == POINT) {
    digits = countDigits(++at);
    at += digits;
  }
  if (digits && (load<u8>(at) | 0x20) == 0x65) {
    at += 1 + usize(load<u8>(at, 1) == MINUS || load<u8>(at, 1) == PLUS);
    digits = countDigits(at);
    at += digits;
  }
  return digits ? at : GIVE_UP;
}

/** Passes over null or NaN, and over true or false where the key is ignored. */
function wordEnd(at: usize, role: Role): usize {
  const word = load<u32>(at);
  if (word == NULL) return at + 4;
  if ((word & 0xffffff) == NAN) return at + 3;
  if (role != Role.Ignored) return GIVE_UP;
  if (word == TRUE) return at + 4;
  return load<u8>(at) == 0x66 && load<u32>(at, 1) == ALSE ? at + 5 : GIVE_UP;
}

/** @inline */
function readValue(role: Role, at: usize, end: usize, row: u32): bool {
  if (role == Role.Stroke) keepCell(role, at, end);
  if (role < Role.Sensor) return true;
  if (role == Role.Sensor) {
    const sensor = findSensor(at, <u32>(end - at));
    store<u16>(SENSOR + 2 * row, sensor);
    return sensor >= 0;
  }
  if (role == Role.Time && end - at == UNIX_NS_DIGITS && countDigits(at) == UNIX_NS_DIGITS) role = Role.TimeNs;
  return readCell(role, at, load<u8>(end), row) == end;
}

/** Returns the start of the next line. */
export function readJsonRow(start: usize, row: u32): usize {
  let seen: u32 = 0;
  let filled: u32 = 0;
  let key = -1;
  let at = skipMark(start, OPEN);
  let end = start;
  if (at == GIVE_UP) return GIVE_UP;
  while (at != GIVE_UP) {
    key = findKey(at, key + 1);
    if (key < 0 || (seen >> key) & 1) return GIVE_UP;
    seen |= 1 << key;
    const role = load<Role>(KEYS + 12 * key, 8);
    at = skipMark(at + load<u32>(KEYS + 12 * key, 4), COLON);
    if (at == GIVE_UP) return GIVE_UP;
    const quoted = usize(load<u8>(at) == QUOTE);
    end = quoted ? stringEnd(at + 1) : numberEnd(at);
    if (quoted && load<u8>(end) != QUOTE) return GIVE_UP;
    if (end == GIVE_UP) end = wordEnd(at, role);
    else if (readValue(role, at + quoted, end, row)) filled |= 1 << key;
    else return GIVE_UP;
    if (end == GIVE_UP) return GIVE_UP;
    end += quoted;
    at = skipMark(end, COMMA);
  }
  at = skipMark(end, CLOSE);
  if (at == GIVE_UP) return GIVE_UP;
  for (let empty = usedKeys & ~filled; empty; empty &= empty - 1) {
    if (!clearCell(load<Role>(KEYS + 12 * ctz(empty), 8), row)) return GIVE_UP;
  }
  return endRow(start, at, row);
}
