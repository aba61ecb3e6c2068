// Calendar dates as people and spreadsheets write them, brought to ISO 8601.
import type { DateOrder } from '../options.js';
import { FileProblem, shown } from '../read/problems.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+/i;
const NUMERIC = /^(\d{1,4})([-/.])\s?(\d{1,2})\2\s?(\d{1,4})\.?$/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)$/;
const DAY_THEN_NAME = /^(\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d{1,2})(?:st|nd|rd|th)?,?[-/ ](\d{4}|\d\d)$/i;
const YEAR_THEN_NAME = /^(\d{4})[-/ ]([a-z]{3,9})[-/ ](\d{1,2})$/i;

/** Two-digit years from this one on are in the last century, as in POSIX. */
const FIRST_YEAR_OF_1900S = 69;

function iso(year: string, month: string, day: string): string {
  const century = year.length !== 2 ? '' : Number(year) >= FIRST_YEAR_OF_1900S ? '19' : '20';
  const number = /^\d/.test(month)
    ? month
    : String(1 + MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())));
  return `${century}${year}-${number.padStart(2, '0')}-${day.padStart(2, '0')}`;
}

/** The order that a date in numbers must have, if it shows. Dates with full stops have the day first everywhere. */
export function evidentOrder(date: string): DateOrder | undefined {
  const [, first, mark, second, third] = NUMERIC.exec(date) ?? [];
  if (!first) return undefined;
  if (first.length === 4) return 'ymd';
  // Only this order has a day in the middle.
  if (Number(second) > 12) return 'mdy';
  // A year of two digits may stand at either end.
  if (third.length !== 4)
    return Number(first) > 31 ? 'ymd' : Number(third) > 31 && Number(first) > 12 ? 'dmy' : undefined;
  return mark === '.' || Number(first) > 12 ? 'dmy' : undefined;
}

function numericDate(date: string, [, first, , second, third]: string[], fileOrder?: DateOrder): string {
  const eitherWay = third.length === 4 && Number(first) === Number(second) ? 'dmy' : undefined;
  const order = first.length === 4 ? 'ymd' : (fileOrder ?? evidentOrder(date) ?? eitherWay);
  if (!order) {
    const remedy = 'give --date-order dmy, mdy or ymd, or write dates as 2024-04-03';
    throw new FileProblem(`the date ${shown(date)} is ambiguous, as either day or month could come first; ${remedy}`);
  }
  if (order === 'ymd') return iso(first, second, third);
  return order === 'dmy' ? iso(third, second, first) : iso(third, first, second);
}

/** The date as YYYY-MM-DD, not yet checked against the calendar; undefined if it does not look like a date. */
export function isoDate(written: string, fileOrder?: DateOrder): string | undefined {
  const date = written.replace(WEEKDAY, '');
  let parts = NUMERIC.exec(date);
  if (parts) return numericDate(date, parts, fileOrder);
  if ((parts = COMPACT.exec(date) ?? YEAR_THEN_NAME.exec(date))) return iso(parts[1], parts[2], parts[3]);
  if ((parts = DAY_THEN_NAME.exec(date))) return iso(parts[3], parts[2], parts[1]);
  parts = NAME_THEN_DAY.exec(date);
  return parts ? iso(parts[3], parts[1], parts[2]) : undefined;
}
