// The fast path: reads the usual spellings straight from bytes, with no string for a cell. Whatever it declines goes to
// the general readers of src/formats, which also word the errors.
import { utf8 } from '../../formats/bytes.js';
import type { CatalogueColumns } from '../batch.js';
import { OPTIONAL_NUMBERS, type Fields } from './fields.js';

const [MINUS, POINT, ZERO, COLON, SPACE, LETTER_T, LETTER_Z] = utf8('-.0: TZ');
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, i) => Number(`1e${i}`));

/** Where the cells of one row are: cell `i` is `bytes[from[i] .. to[i]]`. */
export class Spans {
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** The part of the row that can be copied to an output of the same syntax. */
  rowFrom = 0;
  rowTo = 0;

  constructor(cells: number) {
    this.from = new Int32Array(cells);
    this.to = new Int32Array(cells);
  }
}

/** Reads a plain decimal of up to 15 digits into `out[k]`, and an empty cell as NaN. False for anything else. */
export function scanNumber(bytes: Uint8Array, from: number, to: number, out: Float64Array, k: number): boolean {
  out[k] = NaN;
  if (from === to) return true;
  const first = bytes[from] === MINUS ? from + 1 : from;
  let [mantissa, point] = [0, -1];
  for (let at = first; at < to; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) mantissa = 10 * mantissa + digit;
    else if (bytes[at] === POINT && point < 0) point = at;
    else return false;
  }
  const digits = to - first - (point < 0 ? 0 : 1);
  if (digits === 0 || digits > 15) return false;
  out[k] = (first > from ? -mantissa : mantissa) / POWERS_OF_TEN[point < 0 ? 0 : to - point - 1];
  return true;
}

/** Up to nine digits; -1 if there is anything else among them. */
function scanDigits(bytes: Uint8Array, from: number, to: number): number {
  let value = 0;
  for (let at = from; at < to; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = 10 * value + digit;
  }
  return value;
}

const lastDay = { key: -1, days: NaN };

/** Days since 1970, or NaN if there is no such date. */
export function daysOf(year: number, month: number, day: number): number {
  if (!(year >= 100 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= 31)) return NaN;
  const key = 10_000 * year + 100 * month + day;
  if (key !== lastDay.key) {
    const date = new Date(Date.UTC(year, month - 1, day));
    lastDay.key = key;
    lastDay.days = date.getUTCDate() === day ? date.getTime() / 86_400_000 : NaN;
  }
  return lastDay.days;
}

/** Reads ISO 8601 in UTC, or decimal Unix seconds of ten digits. */
function scanTime(bytes: Uint8Array, from: number, to: number, out: CatalogueColumns, k: number): boolean {
  out.epochS[k] = out.timeNs[k] = NaN;
  if (to - from < 10) return from === to;
  let at = from + 10;
  if (bytes[from + 4] === MINUS) {
    at = from + 19;
    if (bytes[to - 1] === LETTER_Z) to--;
    if (to < at || bytes[from + 7] !== MINUS || bytes[from + 13] !== COLON || bytes[from + 16] !== COLON) return false;
    if (bytes[from + 10] !== LETTER_T && bytes[from + 10] !== SPACE) return false;
    const year = scanDigits(bytes, from, from + 4);
    const days = daysOf(year, scanDigits(bytes, from + 5, from + 7), scanDigits(bytes, from + 8, from + 10));
    const hour = scanDigits(bytes, from + 11, from + 13);
    const minute = scanDigits(bytes, from + 14, from + 16);
    const second = scanDigits(bytes, from + 17, at);
    if ((hour | minute | second) < 0 || hour > 23 || minute > 59 || second > 59 || Number.isNaN(days)) return false;
    out.epochS[k] = 86_400 * days + 3600 * hour + 60 * minute + second;
  } else {
    const [high, low] = [scanDigits(bytes, from, from + 5), scanDigits(bytes, from + 5, at)];
    if ((high | low) < 0) return false;
    out.epochS[k] = 100_000 * high + low;
  }
  if (at < to && (bytes[at] !== POINT || to - at < 2 || to - at > 10)) return false;
  out.timeNs[k] = at === to ? 0 : scanDigits(bytes, at + 1, to) * POWERS_OF_TEN[10 - (to - at)];
  return out.timeNs[k] >= 0;
}

/** Fills in stroke `k` from the cells of a row, and tells whether it could. */
export type SpanReader = (bytes: Uint8Array, spans: Spans, k: number) => boolean;

/** Undefined for a file whose time or place is in parts. */
export function spanReader(
  { columns, entries, constants, optional }: Fields,
  out: CatalogueColumns,
): SpanReader | undefined {
  const { time, lat = -1, lon = -1 } = columns;
  if (time === undefined || entries.length > 3 || constants) return undefined;
  const indices = [lat, lon, ...optional];
  const targets = [out.lat, out.lon, ...OPTIONAL_NUMBERS.map((key) => out[key])];
  return (bytes, { from, to }, k) => {
    for (let i = 0; i < indices.length; i++) {
      const index = indices[i];
      if (index < 0) targets[i][k] = NaN;
      else if (!scanNumber(bytes, from[index], to[index], targets[i], k)) return false;
    }
    const isPlace = Math.abs(out.lat[k]) <= 90 && out.lon[k] >= -180 && out.lon[k] <= 360;
    if (!isPlace && (from[lat] < to[lat] || from[lon] < to[lon])) return false;
    if (!scanTime(bytes, from[time], to[time], out, k)) return false;
    // A row with neither may be an empty one, to be passed over.
    return isPlace || from[time] < to[time];
  };
}
