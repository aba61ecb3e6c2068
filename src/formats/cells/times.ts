// Times in any spelling. Decimals after the ninth are dropped. Second 60 is kept apart from the second after it, as
// second 59 with a billion nanoseconds or more.
import { normaliseTime, parseTime, S_PER_DAY, type Instant } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import type { DateOrder } from '../options.js';
import { attempt, FileProblem, RowProblem, shown } from '../read/problems.js';
import { isMissing, textOf, type Cell, type Spelling } from './cell.js';
import { evidentOrder, isoDate } from './dates.js';

/** The cells that may hold a part of a row's time. */
export type TimeCells = Partial<Record<'date' | 'time' | 'timeUs' | 'timeNs' | Part, Cell>>;
type Part =
  'year' | 'month' | 'day' | 'dayOfYear' | 'hour' | 'minute' | 'hourMinute' | 'second' | 'fraction' | 'timeMs';

const NS_DIGITS = { s: 9, ms: 6, us: 3, ns: 0 } as const;
/** The year 5138. A larger count is in some smaller unit. */
const MAX_EPOCH_S = 1e11;
const NS_PER_MS = 1e6;
const MAX_TIME_CHARACTERS = 100;

const COUNT = /^([+-]?)(?=[.,]?\d)(\d*)(?:[.,](\d*))?(?:e([+-]?\d{1,2}))?$/i;

/** Two separators or more cannot be a decimal mark. */
const GROUPED = /^\d{1,3}([.,'’\s])\d{3}(?:\1\d{3})+(?:(?!\1)[.,]\d+)?$/;

function ungrouped(text: string): string {
  const separator = GROUPED.exec(text)?.[1];
  return separator ? text.replaceAll(separator, '') : text;
}

/** A decimal count of some unit since 1970, by moving the point in the text, so that no digit is lost. */
function parseCount(text: string, unit: keyof typeof NS_DIGITS): Instant | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = COUNT.exec(text) ?? COUNT.exec(ungrouped(text)) ?? [];
  if (whole === undefined) return undefined;
  const point = Math.max(0, whole.length + Number(exponent) + NS_DIGITS[unit]);
  const digits = (whole + fraction).padEnd(point, '0').slice(0, point);
  const [epochS, ns] = [Number(digits.slice(0, -9)), Number(digits.slice(-9))];
  if (epochS >= MAX_EPOCH_S) return undefined;
  return sign === '-' ? normaliseTime(0 - epochS, 0 - ns) : { epochS, ns };
}

const ZONE = String.raw`\s*(?:Z|UTC?|GMT)?\s*(?:([+\-\u2212])(\d{1,2})(?::?(\d\d))?(?: UTC)?)?$`;
const CLOCK = new RegExp(
  String.raw`^(.*?)(?:^|T|_|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s*([AP])\.?M\.?)?${ZONE}`,
  'i',
);
const COMPACT_CLOCK = new RegExp(String.raw`^(\d{8})[T_ ]?(\d\d)(\d\d)(\d\d)(?:[.,](\d+))?()${ZONE}`, 'i');

function parseCalendar(text: string, dateOrder?: DateOrder): Instant | undefined {
  const parts = CLOCK.exec(text) ?? COMPACT_CLOCK.exec(text);
  const date = parts && isoDate(parts[1], dateOrder);
  if (!date) return undefined;
  const [written, minute, second = '00', fraction = '0', half, sign, zoneHours, zoneMinutes = '00'] = parts.slice(2);
  if (half && Number(written) > 12) return undefined;
  const hour = half ? String((Number(written) % 12) + (half.toUpperCase() === 'P' ? 12 : 0)) : written;
  const zone = sign ? `${sign === '+' ? '+' : '-'}${zoneHours.padStart(2, '0')}:${zoneMinutes}` : '';
  const time = parseTime(`${date}T${hour.padStart(2, '0')}:${minute}:${second}.${fraction.slice(0, 9)}${zone}`);
  return time && second === '60' ? { epochS: time.epochS - 1, ns: time.ns + NS_PER_S } : time;
}

/** The order of day and month that a row shows, if it does. */
export function orderShownBy({ date, time }: TimeCells): DateOrder | undefined {
  const written = CLOCK.exec(textOf(time).slice(0, MAX_TIME_CHARACTERS))?.[1];
  return evidentOrder(written || textOf(date));
}

function timeProblem(text: string): RowProblem {
  const problem = (cause: string): string => `the time ${shown(text)} ${cause}`;
  if (/^\d\d:\d\d[.,]\d$/.test(text)) {
    return new FileProblem(problem('was cut to minutes and seconds by a spreadsheet; go back to the original file'));
  }
  if (CLOCK.exec(text)?.[1] === '')
    return new RowProblem(
      problem('has no date; add it, or a column named date; bearings alone, with --method angle, need none'),
    );
  if (COUNT.test(text)) {
    return new RowProblem(
      problem('is too large for Unix seconds; name the column time_ms, time_us or time_ns if it holds those'),
    );
  }
  if (/\d [A-Z]{3,4}$/.test(text) && !text.endsWith('UTC')) {
    return new RowProblem(problem('names its zone, and such names are ambiguous; give an offset such as +02:00'));
  }
  return new RowProblem(problem('cannot be read; write it as 2024-07-12T23:50:00.123456789Z, or as Unix seconds'));
}

/** Only nanoseconds since 1970 have 19 digits in our era. */
const UNIX_NS = /^\d{19}$/;

/** From 1973 on. A smaller count is relative to something else. */
const FIRST_UNIX_S = 1e8;

/** Whether the cell holds a date and a clock both, or Unix time. */
export function isWholeTime(cell: Cell): boolean {
  if (typeof cell === 'object') return true;
  const text = textOf(cell).slice(0, MAX_TIME_CHARACTERS);
  const count = Number(text.replace(',', '.'));
  return !!(CLOCK.exec(text) ?? COMPACT_CLOCK.exec(text))?.[1] || (count > FIRST_UNIX_S && count < Infinity);
}

export const PACKED_CLOCK = /^([01]\d|2[0-3])([0-5]\d)([0-5]\d|60)$/;

const dayOf = (date: Cell): string =>
  typeof date === 'object'
    ? new Date(1000 * date.epochS).toISOString().slice(0, 10)
    : ungrouped(textOf(date).slice(0, MAX_TIME_CHARACTERS)).replace(/^(\d{8})[.,]0+$/, '$1');

const midnightOf = (date: Cell, { dateOrder }: Spelling): Instant | undefined =>
  parseCalendar(`${dayOf(date).replace(/[T ]00:00(?::00)?(?:\.0+)?Z?$/, '')} 00:00`, dateOrder);

/** Seconds since midnight may run on through the next days, as in a flight's log. */
const MAX_CLOCK_S = 1e6;

function parseTimeText(text: string, date: Cell, spelling: Spelling): Instant | undefined {
  const { dateOrder, clock } = spelling;
  if (text.length > MAX_TIME_CHARACTERS) return undefined;
  const iso = text[4] === '-' && !text.includes(':60') && parseTime(text);
  if (iso) return iso;
  const count = parseCount(text, UNIX_NS.test(text) ? 'ns' : 's');
  if (isMissing(date)) return count ?? parseCalendar(text, dateOrder);
  if (!count) return parseCalendar(text, dateOrder) ?? parseCalendar(`${dayOf(date)} ${text}`, dateOrder);
  if (count.epochS >= MAX_CLOCK_S) return count;
  const [, hour, minute, second] = PACKED_CLOCK.exec(String(count.epochS).padStart(6, '0')) ?? [];
  if (clock === 'either' && hour && count.epochS > S_PER_DAY) {
    const cause = `the time ${shown(text)} looks like a clock, and those above it were read as seconds since midnight`;
    throw new FileProblem(`${cause}; name the column hhmmss, or seconds_of_day`);
  }
  if (clock === 'packed' || (!clock && hour && count.epochS > S_PER_DAY)) {
    const whole = hour ? parseCalendar(`${dayOf(date)} ${hour}:${minute}:${second}`, dateOrder) : undefined;
    return whole && { epochS: whole.epochS, ns: whole.ns + count.ns };
  }
  const midnight = midnightOf(date, spelling);
  if (!midnight) return count.epochS > S_PER_DAY ? count : undefined;
  return { epochS: midnight.epochS + count.epochS, ns: count.ns };
}

function readTimeCell(time: Cell, date: Cell, spelling: Spelling): Instant | undefined {
  if (typeof time === 'object') return time;
  if (isMissing(time)) return undefined;
  const instant = parseTimeText(String(time), date, spelling);
  if (instant) return instant;
  throw timeProblem(typeof date === 'string' && date ? `${date} ${time}` : String(time).slice(0, MAX_TIME_CHARACTERS));
}

const UNIT_NAMES = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' };

function readCountCell(cell: Cell, unit: keyof typeof NS_DIGITS): Instant | undefined {
  if (typeof cell === 'object') return cell;
  if (isMissing(cell)) return undefined;
  const instant = parseCount(String(cell), unit);
  if (instant) return instant;
  const name = UNIT_NAMES[unit];
  throw new RowProblem(`the time_${unit} ${shown(String(cell))} is not a count of ${name}; give ${name} since 1970`);
}

/** A whole number, which a data frame with gaps saves as `7.0`. */
const partOf = (cell: Cell, digits = 2): string =>
  textOf(cell)
    .replace(/[.,]0*$/, '')
    .padStart(digits, '0');

function dateOfParts({ year, month, day, dayOfYear }: TimeCells): string {
  const fullYear = isoDate(`${partOf(year)}-01-01`, 'ymd')?.slice(0, 4) ?? textOf(year);
  const date = (own: string): string => isoDate(`${fullYear}-${own}`, 'ymd') ?? `${fullYear}-${own}`;
  if (dayOfYear === undefined)
    return date(`${/^\d/.test(textOf(month)) ? partOf(month) : textOf(month)}-${partOf(day)}`);
  const first = date('01-01');
  const own = new Date(Date.parse(first) + 1000 * S_PER_DAY * (Number(dayOfYear) - 1));
  return own.getUTCFullYear() === parseInt(first)
    ? own.toISOString().slice(0, 10)
    : `${textOf(year)} day ${textOf(dayOfYear)}`;
}

/** Without a date, the clock counts from the start of 1970, as relative times do. */
function readClockParts({ hour, minute, hourMinute }: TimeCells, date: Cell, spelling: Spelling): Instant | undefined {
  if ([hour, minute, hourMinute].every(isMissing)) return undefined;
  const clock =
    hourMinute === undefined
      ? `${partOf(hour)}:${partOf(minute)}`
      : partOf(hourMinute, 4).replace(/^(\d\d)(?=\d)/, '$1:');
  if (hourMinute === undefined && [hour, minute].some(isMissing))
    throw new RowProblem('the time lacks its hour or its minute; give all its parts');
  return readTimeCell(`${date === undefined ? '1970-01-01' : dayOf(date)} ${clock}`, undefined, spelling);
}

/** Seconds in a column of their own fill in a whole minute, or repeat the time's second with its fraction. */
function withSecond(time: Instant, cell: Cell): Instant | undefined {
  const second = readCountCell(cell, 's');
  const own = ((time.epochS % 60) + 60) % 60;
  if (!second) return own === 0 ? undefined : time;
  if (second.epochS > 60 || second.epochS < 0 || (own !== 0 && own !== second.epochS)) throw twoTimes();
  const leap = second.epochS === 60 ? 1 : 0;
  return { epochS: time.epochS - own + second.epochS - leap, ns: (second.ns || time.ns) + leap * NS_PER_S };
}

const twoTimes = (): RowProblem => new RowProblem('the row has two times that differ; keep one of the time columns');

/** A finer count that is less than one of the coarser unit goes on from it, as 531 us do from 123 ms. Else it repeats it. */
function readCounts({ fraction, timeMs, timeUs, timeNs }: TimeCells): Instant | undefined {
  let count = readCountCell(timeNs, 'ns');
  for (const [cell, unit] of [
    [timeUs, 'us'],
    [timeMs, 'ms'],
  ] as const) {
    const unitNs = 10 ** NS_DIGITS[unit];
    if (cell === undefined || (count && (count.epochS !== 0 || count.ns >= unitNs))) continue;
    const coarser = count ? attempt((own) => readCountCell(own, unit), cell) : readCountCell(cell, unit);
    if (coarser && !(coarser instanceof RowProblem))
      count = { epochS: coarser.epochS, ns: coarser.ns + (coarser.ns % unitNs === 0 ? (count?.ns ?? 0) : 0) };
  }
  if (count || isMissing(fraction)) return count;
  const part = readCountCell(fraction, 's');
  if (part?.epochS === 0) return part;
  throw new RowProblem(
    `the fraction of a second ${shown(textOf(fraction))} is not below 1; name its column nanosecond or microsecond if it counts those`,
  );
}

/** A row's time, or undefined where it has none. Beside a `time`, a count is its fraction or the same time, finer. */
export function readTime(cells: TimeCells, spelling: Spelling): Instant | undefined {
  const date = cells.year === undefined ? cells.date : dateOfParts(cells);
  const inParts = (cells.hour ?? cells.hourMinute) !== undefined;
  let time = inParts ? readClockParts(cells, date, spelling) : readTimeCell(cells.time, date, spelling);
  if (time && cells.second !== undefined) time = withSecond(time, cells.second);
  const count = readCounts(cells);
  if (!count) return time;
  if (!time) {
    // A fraction whose time is missing is no time.
    if (count.epochS === 0 && (inParts || cells.time !== undefined)) return undefined;
    if (count.epochS > S_PER_DAY || isMissing(date) || cells.time !== undefined) return count;
    const midnight = midnightOf(date, spelling);
    if (!midnight) throw timeProblem(dayOf(date));
    return { epochS: midnight.epochS + count.epochS, ns: count.ns };
  }
  if (count.epochS === 0 && time.ns % NS_PER_S === 0) return { epochS: time.epochS, ns: time.ns + count.ns };
  if (Math.abs(count.epochS - time.epochS) <= 1) return count;
  if (count.epochS === 0) {
    // Beside a time in milliseconds, the count is its whole fraction again, or what comes after them.
    const ahead = count.ns - time.ns;
    const goesOn = time.ns % NS_PER_MS === 0 && count.ns < NS_PER_MS;
    if (goesOn) return { epochS: time.epochS, ns: time.ns + count.ns };
    if (Math.abs(ahead) < NS_PER_MS) return { epochS: time.epochS, ns: count.ns };
  }
  throw twoTimes();
}
