// A sensor that was moved or rebuilt has one row in the network for each period. Each row is a sensor of its own to the
// engines and in a calibration, named as in `S1@2020-01-01`. Only the step from a report's id to an index knows periods.
import { SfericError } from './errors.js';
import { formatTime, parseTime, S_PER_DAY } from './time.js';
import { NS_PER_S } from './units.js';

/** When a row holds: ISO 8601 dates or times. `to` includes its day or second, unless the next period has begun. */
export interface Period {
  readonly from?: string;
  readonly to?: string;
}

type Row = Period & { readonly id: string };

/** A row's index in the network, and its period in Unix seconds, without the end. */
interface Span {
  readonly index: number;
  readonly fromS: number;
  readonly toS: number;
}

/** The sensors that have periods: each one's id in reports, and its rows in the order of time. Plain data. */
export type Schedule = readonly { readonly id: string; readonly spans: readonly Span[] }[];

const DATE = /^\d{4}-\d\d-\d\d$/;

/** The id that a row's reports carry: `S1` for `S1@2020-01-01`. */
export const idInReports = (id: string): string => id.replace(/@(?:\.\.)?\d{4}-\d\d-\d\d(?:T[\d:.]+Z)?$/, '');

/** The Unix seconds of an ISO 8601 date or time. NaN for anything else. */
export function secondsOf(text: unknown): number {
  const time = typeof text === 'string' && parseTime(DATE.test(text) ? `${text}T00:00:00` : text);
  return time ? time.epochS + time.ns / NS_PER_S : NaN;
}

const orElse = (seconds: number, open: number): number => (Number.isNaN(seconds) ? open : seconds);

function spansOf(id: string, indices: readonly number[], rows: readonly Row[]): Span[] {
  const written = indices
    .map((index) => ({
      index,
      fromS: orElse(secondsOf(rows[index].from), -Infinity),
      toS: orElse(secondsOf(rows[index].to), Infinity),
    }))
    .sort((a, b) => a.fromS - b.fromS || a.toS - b.toS);
  const spans: { index: number; fromS: number; toS: number }[] = [];
  written.forEach(({ index, fromS, toS }, i) => {
    const [before, last] = [written[i - 1], spans[i - 1]];
    const start = last && fromS === -Infinity ? last.toS : fromS;
    if (last && (start === Infinity || start <= last.fromS || (before.toS > start && before.toS < Infinity))) {
      const remedy = 'give each sensor its own id, or give its rows periods (from, to) that do not overlap';
      throw new SfericError(`sensor "${id}": it is listed twice for the same time; ${remedy}`);
    }
    if (last) last.toS = Math.min(last.toS, start);
    spans.push({ index, fromS: start, toS: toS + (DATE.test(String(rows[index].to)) ? S_PER_DAY : 1) });
  });
  return spans;
}

/** Throws if two rows of one sensor hold at the same time. */
export function scheduleOf(rows: readonly Row[]): Schedule {
  const indicesOf = new Map<string, number[]>();
  rows.forEach((row, index) => {
    const id = (row.from ?? row.to) === undefined ? row.id : idInReports(String(row.id));
    if (!indicesOf.get(id)?.push(index)) indicesOf.set(id, [index]);
  });
  return [...indicesOf]
    .map(([id, indices]) => ({ id, spans: spansOf(id, indices, rows) }))
    .filter(({ spans: [{ fromS, toS }] }) => fromS > -Infinity || toS < Infinity);
}

/** As short as it can be written: a date for midnight. */
export const shortTime = (unixS: number): string =>
  formatTime(Math.floor(unixS), 1000 * Math.round((unixS - Math.floor(unixS)) * 1e6))
    .replace(/\.?0*Z$/, 'Z')
    .replace('T00:00:00Z', '');

/** The rows with an id each. A sensor with one row keeps its id, and so does a row that has been named before. */
export function namePeriods<Sensor extends Row>(rows: readonly Sensor[]): readonly Sensor[] {
  const named = [...rows];
  for (const { id, spans } of scheduleOf(rows)) {
    for (const { index } of spans.length > 1 ? spans : []) {
      const [fromS, toS] = [rows[index].from, rows[index].to].map(secondsOf);
      const period = !Number.isNaN(fromS) ? `@${shortTime(fromS)}` : Number.isNaN(toS) ? '' : `@..${shortTime(toS)}`;
      named[index] = { ...rows[index], id: id + period };
    }
  }
  return named;
}

/** The row that holds at a time, or else the nearest one. Without a time (NaN) it is the latest. */
export function spanAt(spans: readonly Span[], unixS: number): Span {
  let i = spans.length - 1;
  while (i > 0 && unixS < (spans[i - 1].toS + spans[i].fromS) / 2) i--;
  return spans[i];
}

/** Why a report cannot be sure of the row that `spanAt` gives it, if it cannot. */
export function periodProblem(spans: readonly Span[], unixS: number): string | undefined {
  if (Number.isNaN(unixS)) return spans.length > 1 ? 'with no time to tell its period' : undefined;
  const { fromS, toS } = spanAt(spans, unixS);
  return unixS >= fromS && unixS < toS ? undefined : 'outside its periods (from, to)';
}
