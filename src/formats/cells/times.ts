// Times in any spelling. Decimals after the ninth are dropped. Second 60 is kept apart from the second after it, as
// second 59 with a billion nanoseconds or more.
import { normaliseTime, parseTime, type Instant } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import type { DateOrder } from '../options.js';
import { FileProblem, RowProblem, shown } from '../read/problems.js';
import { isMissing, textOf, type Cell, type Spelling } from './cell.js';
import { evidentOrder, isoDate } from './dates.js';

/** The cells that may hold a part of a row's time. */
export type TimeCells = Partial<Record<'date' | 'time' | 'timeUs' | 'timeNs', Cell>>;

const NS_DIGITS = { s: 9, us: 3, ns: 0 } as const;
/** The year 5138. A larger count is in some smaller unit. */
const MAX_EPOCH_S = 1e11;
const S_PER_DAY = 86_400;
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
  if (CLOCK.exec(text)?.[1] === '') return new RowProblem(problem('has no date; add it, or a column named date'));
  if (COUNT.test(text)) {
    return new RowProblem(
      problem('is too large for Unix seconds; name the column time_us or time_ns if it holds those'),
    );
  }
  if (/\d [A-Z]{3,4}$/.test(text) && !text.endsWith('UTC')) {
    return new RowProblem(problem('names its zone, and such names are ambiguous; give an offset such as +02:00'));
  }
  return new RowProblem(problem('cannot be read; write it as 2024-07-12T23:50:00.123456789Z, or as Unix seconds'));
}

/** Only nanoseconds since 1970 have 19 digits in our era. */
const UNIX_NS = /^\d{19}$/;

function parseTimeText(text: string, date: Cell, { dateOrder }: Spelling): Instant | undefined {
  if (text.length > MAX_TIME_CHARACTERS) return undefined;
  const iso = text[4] === '-' && !text.includes(':60') && parseTime(text);
  if (iso) return iso;
  const count = parseCount(text, UNIX_NS.test(text) ? 'ns' : 's');
  if (isMissing(date)) return count ?? parseCalendar(text, dateOrder);
  const day = typeof date === 'object' ? new Date(1000 * date.epochS).toISOString().slice(0, 10) : textOf(date);
  if (day.length > MAX_TIME_CHARACTERS) return undefined;
  if (!count) return parseCalendar(text, dateOrder) ?? parseCalendar(`${day} ${text}`, dateOrder);
  if (count.epochS > S_PER_DAY) return count;
  const midnight = parseCalendar(`${day} 00:00`, dateOrder);
  return midnight && { epochS: midnight.epochS + count.epochS, ns: count.ns };
}

function readTimeCell({ time, date }: TimeCells, spelling: Spelling): Instant | undefined {
  if (typeof time === 'object') return time;
  if (isMissing(time)) return undefined;
  const instant = parseTimeText(String(time), date, spelling);
  if (instant) return instant;
  throw timeProblem(typeof date === 'string' && date ? `${date} ${time}` : String(time).slice(0, MAX_TIME_CHARACTERS));
}

function readCountCell(cell: Cell, unit: 'us' | 'ns'): Instant | undefined {
  if (typeof cell === 'object') return cell;
  if (isMissing(cell)) return undefined;
  const instant = parseCount(String(cell), unit);
  if (instant) return instant;
  const name = unit === 'ns' ? 'nanoseconds' : 'microseconds';
  throw new RowProblem(`the time_${unit} ${shown(String(cell))} is not a count of ${name}; give ${name} since 1970`);
}

/** A row's time, or undefined where it has none. Beside a `time`, a count is its fraction or the same time, finer. */
export function readTime(cells: TimeCells, spelling: Spelling): Instant | undefined {
  const time = readTimeCell(cells, spelling);
  const count = readCountCell(cells.timeNs, 'ns') ?? readCountCell(cells.timeUs, 'us');
  if (!time || !count) return time ?? count;
  if (count.epochS === 0 && time.ns % NS_PER_S === 0) return { epochS: time.epochS, ns: time.ns + count.ns };
  if (Math.abs(count.epochS - time.epochS) <= 1) return count;
  throw new RowProblem('the row has two times that differ; keep one of the time columns');
}
