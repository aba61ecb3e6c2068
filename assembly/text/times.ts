// Times, stored as whole Unix seconds (a double at `seconds`) and nanoseconds (an i32 at `ns`; -1 for no time).
import { GIVE_UP, isDecimalMark, MINUS, PLUS, skipMissing } from './cells';
import { Role } from './columns';
import { countDigits, longValue, nonDigits, pairValue, powerOfTen } from './digits';

const COLON: u32 = 0x3a;
export const NS_DIGITS: u32 = 9;
/** Where the seconds start in ISO 8601. */
export const ISO_SECOND: u32 = 17;
const MAX_SECONDS_DIGITS: u32 = 11;
/** Only nanoseconds since 1970 have this many digits in our era. */
export const UNIX_NS_DIGITS: u32 = 19;

/** Where `2024-07-12T23:50` has no digits. */
const MINUTE_MARKS: u32 = (1 << 4) | (1 << 7) | (1 << 10) | (1 << 13);
const DAYS_IN_MONTH = memory.data<u8>([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

// Rows come in time order, so nearly every one has the minute of the one before.
let minuteText: v128 = i8x16(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
let minuteS: f64 = NaN;

/** Days since 1970. Years are counted from March, which puts the leap day last. */
function daysOf(year: i32, month: i32, day: i32): i32 {
  const years = year - i32(month <= 2);
  const dayOfYear = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  return 365 * years + years / 4 - years / 100 + years / 400 + dayOfYear - 719468;
}

/** The Unix second of `2024-07-12T23:50`, or NaN. */
function readMinute(at: usize): f64 {
  if (nonDigits(v128.load(at)) != MINUTE_MARKS) return NaN;
  if (load<u8>(at, 4) != MINUS || load<u8>(at, 7) != MINUS || load<u8>(at, 13) != COLON) return NaN;
  if (load<u8>(at, 10) != 0x54 && load<u8>(at, 10) != 0x20) return NaN;
  const year = 100 * pairValue(at) + pairValue(at + 2);
  return minuteOf(year, pairValue(at + 5), pairValue(at + 8), pairValue(at + 11), pairValue(at + 14));
}

function minuteOf(year: u32, month: u32, day: u32, hour: u32, minute: u32): f64 {
  if (year == 0 || month == 0 || month > 12 || hour > 23 || minute > 59) return NaN;
  const leapDay = month == 2 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  if (day == 0 || day > <u32>load<u8>(DAYS_IN_MONTH + month) + u32(leapDay)) return NaN;
  return 86400 * <f64>daysOf(year, month, day) + <f64>(3600 * hour + 60 * minute);
}

/** @inline */
function readFraction(at: usize, stop: u32, ns: usize): usize {
  store<i32>(ns, 0);
  if (!isDecimalMark(at, stop)) return at;
  const written = countDigits(++at);
  const kept = min(written, NS_DIGITS);
  store<i32>(ns, <i32>(longValue(at, kept) * powerOfTen(NS_DIGITS - kept)));
  return written ? at + written : GIVE_UP;
}

/** `+02`, `+0200` or `+02:00`. */
function readZone(at: usize, seconds: usize): usize {
  const sign: f64 = load<u8>(at) == MINUS ? -60 : 60;
  const hours = pairValue(at + 1);
  at += 3;
  const colon = load<u8>(at) == COLON;
  let minutes = pairValue(at + <usize>colon);
  if (minutes < 60) at += 2 + <usize>colon;
  else minutes = 0;
  store<f64>(seconds, load<f64>(seconds) - sign * <f64>(60 * hours + minutes));
  return hours < 24 ? at : GIVE_UP;
}

/** As `readMinute`. @inline */
export function minuteAt(at: usize): f64 {
  const text = v128.load(at);
  if (v128.any_true(v128.xor(text, minuteText))) {
    minuteText = text;
    minuteS = readMinute(at);
  }
  return minuteS;
}

/** @inline */
function readIso(at: usize, stop: u32, seconds: usize, ns: usize): usize {
  const minute = minuteAt(at);
  const second = pairValue(at + ISO_SECOND);
  if (isNaN(minute) || load<u8>(at, 16) != COLON || second > 59) return GIVE_UP;
  store<f64>(seconds, minute + <f64>second);
  at = readFraction(at + ISO_SECOND + 2, stop, ns);
  if (at == GIVE_UP) return GIVE_UP;
  const zone: u32 = load<u8>(at);
  if (zone == 0x5a) return at + 1;
  return zone == PLUS || zone == MINUS ? readZone(at, seconds) : at;
}

function readNoTime(at: usize, seconds: usize, ns: usize): usize {
  store<f64>(seconds, 0);
  store<i32>(ns, -1);
  return skipMissing(at);
}

/** ISO 8601, or decimal Unix seconds. @inline */
export function readTime(at: usize, stop: u32, seconds: usize, ns: usize): usize {
  const whole = countDigits(at);
  if (whole == 4 && load<u8>(at, 4) == MINUS) return readIso(at, stop, seconds, ns);
  if (whole == 0) return readNoTime(at, seconds, ns);
  if (whole > MAX_SECONDS_DIGITS) return GIVE_UP;
  store<f64>(seconds, <f64>(<i64>longValue(at, whole)));
  return readFraction(at + whole, stop, ns);
}

/** Whole Unix nanoseconds. @inline */
export function readTimeNs(at: usize, seconds: usize, ns: usize): usize {
  const digits = countDigits(at);
  if (digits == 0) return readNoTime(at, seconds, ns);
  if (digits > MAX_SECONDS_DIGITS + NS_DIGITS) return GIVE_UP;
  const whole = digits - min(digits, NS_DIGITS);
  store<f64>(seconds, <f64>(<i64>longValue(at, whole)));
  store<i32>(ns, <i32>longValue(at + whole, digits - whole));
  return at + digits;
}

/** The last row's year, month, day, hour, minute and second, and the nanoseconds in the second's own cell. */
const PARTS = memory.data(4 * 7, 4);
const SECOND_NS = PARTS + 4 * 6;

function partOf(role: Role): u32 {
  return load<u32>(PARTS + 4 * (role - Role.Year));
}

export function readPart(role: Role, at: usize, stop: u32): usize {
  const digits = countDigits(at);
  if (role == Role.Year ? digits != 4 : digits == 0 || digits > 2) return GIVE_UP;
  store<u32>(PARTS + 4 * (role - Role.Year), <u32>longValue(at, digits));
  return role == Role.Second ? readFraction(at + digits, stop, SECOND_NS) : at + digits;
}

/** Joins the parts into a time. With `hasNs`, a column of nanoseconds has been read into `seconds` and `ns`. */
export function joinParts(seconds: usize, ns: usize, hasNs: bool): bool {
  const minute = minuteOf(
    partOf(Role.Year),
    partOf(Role.Month),
    partOf(Role.Day),
    partOf(Role.Hour),
    partOf(Role.Minute),
  );
  if (isNaN(minute) || partOf(Role.Second) > 59) return false;
  if (!hasNs) store<i32>(ns, load<i32>(SECOND_NS));
  else if (load<f64>(seconds) != 0 || load<i32>(ns) < 0 || load<i32>(SECOND_NS) != 0) return false;
  store<f64>(seconds, minute + <f64>partOf(Role.Second));
  return true;
}
