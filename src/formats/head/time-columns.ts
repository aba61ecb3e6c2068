// Finds the columns that hold parts of a time, such as year, month, day, hour, minute, second and nanosecond.
import { S_PER_DAY } from '../../model/time.js';
import { isMissing, textOf, type Cell, type Spelling } from '../cells/cell.js';
import { isWholeTime, PACKED_CLOCK, readTime } from '../cells/times.js';
import { entriesOf, hasTimes, plainName, type Cells, type Columns, type Sampler } from '../read/columns.js';
import { attempt, RowProblem, shown, shownList } from '../read/problems.js';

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

const defined = (columns: Columns): Columns =>
  Object.fromEntries(entriesOf(columns).filter(([, index]) => index !== undefined));
const present = (rows: readonly Cells[], key: keyof Cells): Cell[] =>
  rows.map((row) => row[key]).filter((cell) => !isMissing(cell));
/** How many decimals of a second the cell has, less the zeros at the end. */
const decimalsOf = (cell: Cell): number =>
  /[.,](\d*[1-9])/.exec(textOf(cell).replace(/^\d+\.\d+\.\d+/, ''))?.[1].length ?? 0;

/** Microseconds or nanoseconds since 1970, as opposed to a part of a day. */
const isWholeCount = (cell: Cell): boolean => typeof cell === 'object' || Number(cell) > 1e14;

/** The columns with every part that adds something to what the time's own column holds. */
function assemble(plain: readonly string[], given: Columns, rows: readonly Cells[]): Columns {
  const parts = partsIn(plain);
  const { year, month, day, dayOfYear, hour, minute, hourMinute, fraction, timeMs } = parts;
  let { second } = parts;
  const columns = { ...given };
  const counts = [...present(rows, 'timeNs'), ...present(rows, 'timeUs')];
  if (counts.some(isWholeCount)) return columns;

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
    } else if (parts.date !== columns.time) columns.date ??= parts.date;
  }
  if (columns.time === undefined)
    Object.assign(columns, clockParts ? { ...clockParts, second } : { time: parts.clock ?? second });
  else if (second !== columns.time && decimals === 0) columns.second = second;
  if (decimals <= 3 && hasTimes(columns)) {
    Object.assign(columns, {
      fraction,
      timeMs: decimals === 0 ? timeMs : undefined,
      timeUs: given.timeUs ?? parts.timeUs,
      timeNs: given.timeNs ?? parts.timeNs,
    });
  }
  return defined(columns);
}

/** So many different seconds, counted from midnight, would hardly all pass for a clock. */
const CLOCK_EVIDENCE = 30;

/** Whether numbers such as 235000.135 beside a date are a clock without colons, or else seconds since midnight. */
export function clockSpelling(name: string, rows: readonly Cells[], warnings: string[]): Spelling['clock'] {
  const dated = rows.filter(({ date, year }) => !isMissing(date ?? year));
  const wholes = [...new Set(present(dated, 'time').map((cell) => textOf(cell).split(/[.,]/)[0]))];
  if (wholes.length === 0 || !wholes.every((whole) => /^\d{1,6}$/.test(whole))) return undefined;
  const fits = wholes.filter((whole) => PACKED_CLOCK.test(whole.padStart(6, '0')));
  if (/sec|sod/i.test(name) || fits.length < 0.9 * wholes.length) return 'seconds';
  if (/hms|hhmmss/i.test(name) || fits.some((whole) => whole.length === 6 || Number(whole) > S_PER_DAY))
    return 'packed';
  if (fits.length >= CLOCK_EVIDENCE && new Set(fits.map((whole) => whole.slice(0, -2))).size > 1) {
    warnings.push(
      `times such as ${fits[0]} are read as seconds since midnight; if they are a clock, name the column hhmmss`,
    );
  }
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
    if (!time || time instanceof RowProblem || isWholeCount(row.timeNs ?? row.timeUs)) continue;
    if (Math.floor(time.epochS / unitS) % count !== Number(row.extra)) return parts[key];
  }
  return undefined;
}

/** Parts that cannot be used are left out with a warning, so that they stop no run. */
export async function withTimeParts(
  names: readonly string[],
  given: Columns,
  sample: Sampler,
  spellingOf: (columns: Columns, rows: readonly Cells[]) => Spelling,
  warnings: string[],
): Promise<Columns> {
  // A column that another field has taken is no part of the time.
  const taken = Object.values({ ...given, time: undefined, date: undefined });
  const plain = names.map((name, i) => (taken.includes(i) ? '' : plainName(name)));
  if (Object.keys(partsIn(plain)).length === 0) return given;
  const columns = assemble(plain, given, await sample(given));
  const added = entriesOf(columns).filter(([key, index]) => given[key] !== index);
  if (!hasTimes(columns)) return given;
  const rows = await sample(columns);
  const spelling = spellingOf(columns, rows);
  const unused = await unusedPart(partsIn(plain), columns, sample, spelling);
  if (unused !== undefined) {
    warnings.push(
      `the column ${shown(names[unused])} is ignored; give hour, minute and second, or the whole time in one column`,
    );
  }
  if (added.length === 0) return given;
  const times = rows.map((row) => attempt((cells) => readTime(cells, spelling), row));
  const problems = times.filter((time) => time instanceof RowProblem);
  const isFine = times.some((time) => time && !(time instanceof RowProblem) && time.ns % 10_000 !== 0);
  // Bearings that were noted to the second would be refused for their rounded times.
  const isRough = !hasTimes(given) && !isFine && given.bearing !== undefined;
  if (2 * problems.length <= times.length && !isRough) return columns;
  const cause = problems[0]?.message ?? 'they are too coarse for arrival times';
  warnings.push(`the parts of a time in ${shownList(added.map(([, index]) => names[index]))} are ignored: ${cause}`);
  return given;
}
