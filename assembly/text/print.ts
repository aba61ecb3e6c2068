// Prints numbers and times, to the same bytes as src/formats/write/printer.ts. Each function takes the address to
// print at and returns the one after; it stores whole words, and so may write a few bytes further.
import { MINUS, POINT } from './cells';

const ZEROS: u64 = 0x3030303030303030;
const COLON: u32 = 0x3a;
const NS_PER_S: f64 = 1e9;
const S_PER_DAY: i64 = 86400;

/** What `printFixed` can print is smaller than this, also after rounding. */
export const MAX_FIXED: f64 = 99999999;
/** The Unix second at which the year 10000 begins. */
const END_OF_YEARS_S: f64 = 253402300800;

const SCALES = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8]);

/** The four digits of each number under 10,000, the first in the lowest byte. The host fills it once. */
export const DIGITS = memory.data(4 * 10000, 16);

function fourDigits(value: u32): u32 {
  return load<u32>(DIGITS + 4 * value);
}

/** The digits of a number under 1e8, the first in the lowest byte. @inline */
function eightDigits(value: u32): u64 {
  const high = value / 10000;
  return (<u64>fourDigits(high)) | ((<u64>fourDigits(value - 10000 * high)) << 32);
}

/** @inline */
export function printByte(at: usize, byte: u32): usize {
  store<u8>(at, byte);
  return at + 1;
}

/** Prints a number under 1e8 without leading zeros. @inline */
function printInteger(at: usize, value: u32): usize {
  if (value < 10000) {
    const four = fourDigits(value);
    const zeroBits = ctz((four ^ (<u32>ZEROS)) | (1 << 24)) & 24;
    store<u32>(at, four >> zeroBits);
    return at + 4 - (zeroBits >> 3);
  }
  const digits = eightDigits(value);
  const zeroBits = ctz(digits ^ ZEROS) & 56;
  store<u64>(at, digits >> zeroBits);
  return at + 8 - <usize>(zeroBits >> 3);
}

/** @inline */
function printPadded(at: usize, value: u32, count: u32): usize {
  if (count <= 4) store<u32>(at, fourDigits(value) >> (32 - 8 * count));
  else store<u64>(at, eightDigits(value) >> (64 - 8 * count));
  return at + count;
}

/** Adding 2^52 leaves a whole number in the low bits, which is faster than WASM's checked conversion. @inline */
function wholeToU32(whole: f64): u32 {
  return <u32>reinterpret<u64>(whole + 4503599627370496.0);
}

/** Prints a number that is smaller than `MAX_FIXED`, with up to eight decimals. @inline */
export function printFixed(at: usize, value: f64, decimals: u32): usize {
  const scale = load<f64>(SCALES + 8 * decimals);
  const size = abs(value);
  const scaled = floor((size - floor(size)) * scale + 0.5);
  let whole = wholeToU32(floor(size));
  let fraction = wholeToU32(scaled);
  if (scaled == scale) {
    whole++;
    fraction = 0;
  }
  if (value < 0 && (whole | fraction) != 0) at = printByte(at, MINUS);
  at = printInteger(at, whole);
  return decimals ? printPadded(printByte(at, POINT), fraction, decimals) : at;
}

/** Whether `printTime` can print it: from 1970 to 9999, and within a day of its second. NaN prints as nothing. */
export function isPrintableTime(epochS: f64, timeNs: f64): bool {
  return isNaN(timeNs) || (abs(timeNs) < 8e13 && epochS >= <f64>S_PER_DAY && epochS < END_OF_YEARS_S - <f64>S_PER_DAY);
}

/** `2024-07-12T`, for the day in `dayStartS`. */
const DAY_TEXT = memory.data(32, 16);
let dayStartS: i64 = -S_PER_DAY;

/** Years are counted from March, which puts the leap day last; 400 of them have 146,097 days. */
function useDay(day: u32): void {
  dayStartS = S_PER_DAY * day;
  const era = (day + 719468) / 146097;
  const dayOfEra = day + 719468 - 146097 * era;
  const years = (dayOfEra - dayOfEra / 1460 + dayOfEra / 36524 - dayOfEra / 146096) / 365;
  const dayOfYear = dayOfEra - (365 * years + years / 4 - years / 100);
  const months = (5 * dayOfYear + 2) / 153;
  let at = printByte(printPadded(DAY_TEXT, 400 * era + years + u32(months >= 10), 4), MINUS);
  at = printByte(printPadded(at, ((months + 2) % 12) + 1, 2), MINUS);
  printByte(printPadded(at, dayOfYear - (153 * months + 2) / 5 + 1, 2), 0x54);
}

/** ISO 8601 with nine decimals and `Z`. @inline */
export function printTime(at: usize, epochS: f64, timeNs: f64): usize {
  if (isNaN(timeNs)) return at;
  const wholeNs = floor(timeNs + 0.5);
  let carryS: f64 = 0;
  if (wholeNs < 0 || wholeNs >= NS_PER_S) carryS = floor(wholeNs / NS_PER_S);
  const ns = wholeToU32(wholeNs - carryS * NS_PER_S);
  const unixS = <i64>(epochS + carryS);
  if (<u64>(unixS - dayStartS) >= <u64>S_PER_DAY) useDay(<u32>(unixS / S_PER_DAY));
  const second = <u32>(unixS - dayStartS);
  v128.store(at, v128.load(DAY_TEXT));
  // The clock is one number, hh0mm0ss, whose two zeros are then turned into colons.
  const clock = 1000000 * (second / 3600) + 1000 * ((second / 60) % 60) + (second % 60);
  store<u64>(at, eightDigits(clock) | ((<u64>COLON) << 16) | ((<u64>COLON) << 40), 11);
  at = printPadded(printByte(at + 19, POINT), ns / 10, 8);
  return printByte(printByte(at, 0x30 + (ns % 10)), 0x5a);
}
