// Finds the columns that hold parts of a time, such as year, month, day, hour, minute, second and nanosecond.
import { S_PER_DAY } from '../../model/time.js';
import { isMissing, textOf, type Cell, type Spelling } from '../cells/cell.js';
import { isWholeTime, PACKED_CLOCK, readTime } from '../cells/times.js';
import { entriesOf, freeNames, hasTimes, plainName, type Cells, type Columns, type Sampler } from '../read/fields.js';
import { attempt, RowProblem, shown, shownList } from '../read/problems.js';
import { doubtTimes, flagFor, flagToIgnore, type Inspection } from './inspection.js';

const PARTS = {
  year: 'year|yr|yyyy|yy|jahr',
  month: 'month|mon|mo|monat',
  day: 'day|dd|dy|dayofmonth|tag',
  dayOfYear: 'doy|dayofyear|yday|yearday|jday|julianday',
  date: 'yyyymmdd|ymd|dt|(?:event|stroke|obs)?date|datum',
  hour: 'hours?|hrs?|hh|stunde',
  minute: 'minutes?|mins?|mi|mn',
  hourMinute: 'hrmn|hhmm|hrmin|hourmin(?:ute)?',
  second: 'seconds?|secs?|ss|sekunden?',
  clock: 'hhmmss|hms|clock|timeofday|uhrzeit|sod|sec(?:ond)?s?(?:ofday|(?:since|from|after)midnight)',
  fraction: 'frac(?:tion)?(?:al)?(?:secs?|seconds?)?|sub(?:secs?|seconds?)',
  timeMs: 'ms|msecs?|millis?|millisec(?:ond)?s?',
  timeUs: 'usecs?|micro|microsecs?',
  timeNs: 'nsecs?|nano|nanosecs?',
};
type Parts = Partial<Record<keyof typeof PARTS, number>>;

const PATTERNS = Object.entries(PARTS).map(
  ([part, names]) => [part as keyof Parts, new RegExp(`^(?:utc|time|tv|arrival)?(?:${names})(?:utc)?$`)] as const,
);

function partsIn(plain: readonly string[]): Parts {
  const parts: Parts = {};
  for (const [part, pattern] of PATTERNS) {
    const index = plain.findIndex((name) => name !== '' && name !== 'time' && pattern.test(name));
    if (index >= 0) parts[part] = index;
  }
  // `MM` is the month after the year, and the minute after the hour.
  plain.forEach((name, i) => {
    if (name === 'mm') parts[parts.hour === i - 1 ? 'minute' : 'month'] ??= i;
  });
  return parts;
}

export const isTimePart = (name: string): boolean => Object.keys(partsIn([plainName(name)])).length > 0;

const defined = (columns: Columns): Columns =>
  Object.fromEntries(entriesOf(columns).filter(([, index]) => index !== undefined));
const present = (rows: readonly Cells[], key: keyof Cells): Cell[] =>
  rows.map((row) => row[key]).filter((cell) => !isMissing(cell));
/** How many decimals of a second the cell has, less the zeros at the end. */
const decimalsOf = (cell: Cell): number =>
  /[.,](\d*[1-9])/.exec(textOf(cell).replace(/^\d+\.\d+\.\d+/, ''))?.[1].length ?? 0;

/** Whether the row has a count since 1970, as opposed to a part of a day. */
const hasWholeCount = ({ timeNs, timeUs, timeMs }: Cells): boolean =>
  [timeNs, timeUs].some((cell) => typeof cell === 'object' || Number(cell) > 1e14) || Number(timeMs) > 1e11;

const hasWholeTime = (row: Cells): boolean => isWholeTime(row.time) || hasWholeCount(row);

/** The columns with every part that adds something to what the time's own column holds. */
function assemble(plain: readonly string[], given: Columns, rows: readonly Cells[]): Columns {
  const parts = partsIn(plain);
  const { year, month, dayOfYear, hour, minute, hourMinute, fraction, timeMs } = parts;
  let { second } = parts;
  const columns = { ...given };
  if (rows.some(hasWholeCount)) return columns;
  // Beside a month, a column named `date` may hold the day alone.
  const dates = present(rows, given.date === parts.date ? 'date' : 'time');
  const isDayAlone = month !== undefined && dates.every((cell) => /^\d\d?(?:\.0+)?$/.test(textOf(cell)));
  const day = parts.day ?? (isDayAlone ? parts.date : undefined);

  const clockParts =
    (hour !== undefined && minute !== undefined && { hour, minute }) || (hourMinute !== undefined && { hourMinute });
  const times = present(rows, 'time');
  const isDay = (cell: Cell): boolean =>
    typeof cell === 'object' ? cell.epochS % S_PER_DAY === 0 && !cell.ns : !/:|^\d{9}/.test(textOf(cell));
  const hasClock = clockParts || (parts.clock ?? second ?? given.timeNs ?? given.timeUs) !== undefined;
  if (given.time !== undefined && given.time === parts.date && hasClock && times.every(isDay)) {
    [columns.date, columns.time] = [given.time, undefined];
  }
  const isSecond = (cell: Cell): boolean => /^[0-6]?\d(?:[.,]|$)/.test(textOf(cell));
  if (clockParts && (columns.time === second || (second === undefined && times.every(isSecond)))) {
    [second, columns.time] = [second ?? columns.time, undefined];
  }
  const ownTimes = columns.time === undefined ? [] : times;

  const decimals = Math.max(0, ...ownTimes.map(decimalsOf));

  if (!ownTimes.some(isWholeTime)) {
    if (year !== undefined && month !== undefined && day !== undefined && (columns.date ?? day) === day) {
      Object.assign(columns, { year, month, day, date: undefined });
    } else if (year !== undefined && (dayOfYear ?? day) !== undefined && (columns.date ?? day) === day) {
      Object.assign(columns, { year, dayOfYear: dayOfYear ?? day, date: undefined });
    } else if (day !== undefined && day === (columns.date ?? parts.date) && month !== undefined)
      columns.date = undefined;
    else if (parts.date !== columns.time) columns.date ??= parts.date;
  }
  if (columns.time === undefined)
    Object.assign(columns, clockParts ? { ...clockParts, second } : { time: parts.clock ?? second });
  else if (second !== columns.time && decimals === 0) columns.second = second;
  if (decimals <= 3 && hasTimes(columns)) {
    Object.assign(columns, {
      fraction,
      timeMs: given.timeMs ?? (decimals === 0 ? timeMs : undefined),
      timeUs: given.timeUs ?? parts.timeUs,
      timeNs: given.timeNs ?? parts.timeNs,
    });
  }
  return defined(columns);
}

/** So many different seconds, counted from midnight, would hardly all pass for a clock. */
const CLOCK_EVIDENCE = 30;

function wholeClocks(rows: readonly Cells[]): string[] {
  const dated = rows.filter(({ date, year }) => !isMissing(date ?? year));
  return [...new Set(present(dated, 'time').map((cell) => textOf(cell).split(/[.,]/)[0]))];
}

/** Whether numbers such as 235000.135 beside a date are a clock without colons, or else seconds since midnight. */
export function clockSpelling(name: string, rows: readonly Cells[]): Spelling['clock'] {
  const wholes = wholeClocks(rows);
  if (wholes.length === 0 || !wholes.every((whole) => /^\d{1,6}$/.test(whole))) return undefined;
  const fits = wholes.filter((whole) => PACKED_CLOCK.test(whole.padStart(6, '0')));
  if (/sec|sod/i.test(name) || fits.length < 0.9 * wholes.length) return 'seconds';
  if (/hms|hhmmss/i.test(name) || fits.some((whole) => whole.length === 6 || Number(whole) > S_PER_DAY))
    return 'packed';
  return fits.length === wholes.length ? 'either' : 'seconds';
}

/** An hour or a minute that is no part of the time, though the time has no date of its own and does not agree with it. */
async function unusedPart(
  parts: Parts,
  columns: Columns,
  sample: Sampler,
  spelling: Spelling,
): Promise<number | undefined> {
  for (const [key, unitS, count] of [
    ['hour', 3600, 24],
    ['minute', 60, 60],
  ] as const) {
    if (parts[key] === undefined || columns[key] !== undefined) continue;
    const [row] = await sample({ ...columns, extra: parts[key] });
    const time = row && !isWholeTime(row.time) && attempt((cells) => readTime(cells, spelling), row);
    if (!time || time instanceof RowProblem || hasWholeCount(row)) continue;
    if (Math.floor(time.epochS / unitS) % count !== Number(row.extra)) return parts[key];
  }
  return undefined;
}

/** Adds the parts of the time to the columns, and drops a date that the time's own column makes needless. */
export async function withTimeParts(
  inspection: Inspection,
  given: Columns,
  spellingOf: (columns: Columns, rows: readonly Cells[]) => Spelling,
): Promise<Columns> {
  const { names, headers, sample } = inspection;
  // A column that another field has taken is no part of the time.
  const plain = freeNames(names, { ...given, time: undefined, date: undefined });
  if (Object.keys(partsIn(plain)).length === 0) return given;
  const columns = assemble(plain, given, await sample(given));
  const added = entriesOf(columns).filter(([key, index]) => given[key] !== index);
  if (!hasTimes(columns)) return given;
  const rows = await sample(columns);
  const spelling = spellingOf(columns, rows);
  const unused = await unusedPart(partsIn(plain), columns, sample, spelling);
  if (unused !== undefined) {
    const cause = `the column ${shown(headers[unused])} does not fit with the rest of the time`;
    doubtTimes(inspection, `${cause}; give hour, minute and second, or ${flagToIgnore(inspection, unused)}`);
  }
  if (rows.some(hasWholeTime) && rows.every((row) => hasWholeTime(row) || isMissing(row.time))) delete columns.date;
  if (added.length === 0) return columns;
  const times = rows.map((row) => attempt((cells) => readTime(cells, spelling), row));
  const problems = times.filter((time) => time instanceof RowProblem);
  const isFine = times.some((time) => time && !(time instanceof RowProblem) && time.ns % 10_000 !== 0);
  const indices = added.map(([, index]) => index);
  const parts = `the parts of a time in ${shownList(indices.map((index) => headers[index]))}`;
  if (2 * problems.length > times.length) {
    doubtTimes(
      inspection,
      `${parts} cannot be read: ${problems[0].message}; or give ${flagToIgnore(inspection, ...indices)}`,
    );
    return given;
  }
  // Bearings that were noted to the second would be refused for their rounded times.
  if (hasTimes(given) || isFine || given.bearing === undefined) return columns;
  inspection.warnings.push({
    code: 'column-ignored',
    message: `${parts} are ignored: they are too coarse for arrival times`,
  });
  return given;
}

const DATE_LIKE =
  /^(?:utc)?(?:date|day|year|yr|yyyy|month|doy|hour|hr|hh|minute|min|week|gpsweek)(?:utc)?$|date$|^(?:timestamp|datetime|t0|epoch|origin(?:time)?|(?:event|start)time)$/;

/** By the digits of a count since 1970 in our era. */
const COUNT_NAMES: Partial<Record<number, string>> = {
  12: 'time_ms',
  13: 'time_ms',
  15: 'time_us',
  16: 'time_us',
  18: 'time_ns',
};

/** Objects to times whose unit, clock or date the first rows leave open. */
export function checkTimes(inspection: Inspection, columns: Columns, rows: readonly Cells[], spelling: Spelling): void {
  const { names, headers } = inspection;
  const counts = present(rows, 'time').map((cell) =>
    typeof cell === 'object' ? undefined : /^\d+(?=[.,]|$)/.exec(textOf(cell))?.[0],
  );
  const unit = COUNT_NAMES[counts[0]?.length ?? 0];
  // Fourteen digits are a date and a clock with nothing between.
  if (unit && counts.every((count) => count?.length === counts[0]!.length)) {
    const cause = `times such as ${counts[0]} are too large for Unix seconds`;
    const day = new Date(Number(counts[0]!.slice(0, counts[0]!.length % 3 === 0 ? 12 : 13))).toISOString().slice(0, 10);
    doubtTimes(
      inspection,
      `${cause}; if they are ${unit}, and so of ${day}, give ${flagFor(inspection, [unit, columns.time!])}`,
    );
  }
  const clocks = spelling.clock === 'either' ? wholeClocks(rows) : [];
  if (clocks.length >= CLOCK_EVIDENCE && new Set(clocks.map((whole) => whole.slice(0, -2))).size > 1) {
    const flags = ['hhmmss', 'seconds_of_day'].map((name) => flagFor(inspection, [name, columns.time!]));
    doubtTimes(
      inspection,
      `times such as ${clocks[0]} may be a clock or seconds since midnight; give ${flags.join(' or ')}`,
    );
  }
  // Times of 1970 are relative ones, unless a column that is ignored says what they count from.
  const unread = freeNames(names, columns).flatMap((plain, index) => (DATE_LIKE.test(plain) ? index : []));
  const time = unread.length > 0 ? attempt((row) => readTime(row, spelling), rows[0] ?? {}) : undefined;
  if (!time || time instanceof RowProblem || time.epochS > 366 * S_PER_DAY) return;
  const cause = `the times would fall in 1970, since no whole date can be made of ${shownList(unread.map((index) => headers[index]))}`;
  const remedy =
    'add what is lacking as a column, or as a folder such as year=2024, or name it as in --columns year=HEADER';
  doubtTimes(inspection, `${cause}; ${remedy}; if the times are relative, give ${flagToIgnore(inspection, ...unread)}`);
}
