import { NS_PER_S } from './units.js';

/** Unix nanoseconds round to 256 ns in a double, which is 77 m, so whole seconds are kept apart. */
export interface Instant {
  /** Whole Unix seconds. */
  readonly epochS: number;
  /** Nanoseconds after `epochS`; may be negative, or more than a second. */
  readonly ns: number;
}

const UNIX_SECONDS = /^([+-]?)(\d{1,11})(?:\.(\d{0,9}))?$/;
const ISO_8601 = /^(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?$/i;

export const S_PER_DAY = 86_400;
/** The year 2020. */
const OUR_ERA_S = 1.6e9;

const fractionNs = (digits = ''): number => Number(digits.padEnd(9, '0'));

/** Reads ISO 8601 (UTC unless it says otherwise) or decimal Unix seconds. Undefined for anything else. */
export function parseTime(text: string): Instant | undefined {
  const unix = UNIX_SECONDS.exec(text);
  if (unix) {
    const sign = unix[1] === '-' ? -1 : 1;
    return { epochS: sign * Number(unix[2]), ns: sign * fractionNs(unix[3]) };
  }
  const iso = ISO_8601.exec(text);
  if (!iso) return undefined;
  const [year, month, day, hour, minute, second] = iso.slice(1, 7).map(Number);
  const [zoneHours, zoneMinutes] = [Number(iso[9] ?? 0), Number(iso[10] ?? 0)];
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 60) return undefined;
  if (zoneHours > 23 || zoneMinutes > 59) return undefined;
  const zoneS = (iso[8] === '-' ? -60 : 60) * (60 * zoneHours + zoneMinutes);
  return { epochS: date.getTime() / 1000 + 3600 * hour + 60 * minute + second - zoneS, ns: fractionNs(iso[7]) };
}

export function instantOfUnixNs(unixNs: bigint): Instant {
  return { epochS: Number(unixNs / 1_000_000_000n), ns: Number(unixNs % 1_000_000_000n) };
}

/** The same instant with whole nanoseconds in [0, 1e9). */
export function normaliseTime(epochS: number, ns: number): Instant {
  const whole = Math.round(ns);
  const carry = Math.floor(whole / NS_PER_S);
  return { epochS: epochS + carry, ns: whole - carry * NS_PER_S };
}

/**
 * The second that a stroke's times count from; undefined for none. Offsets keep every nanosecond for only a hundred
 * days, so it must not be a wrong clock's, such as the year 1, 1970 or 9999. It is the middle one of the largest group
 * of seconds that lie within a day, and of equal groups that of the one nearest to our era.
 */
export function middleSecond(seconds: readonly number[]): number | undefined {
  const sorted = seconds.toSorted((a, b) => a - b);
  let [best, bestSize] = [sorted.at(0), 0];
  for (let from = 0, to = 0; from < sorted.length; from++) {
    while (sorted[to] - sorted[from] <= S_PER_DAY) to++;
    const middle = sorted[(from + to - 1) >> 1];
    const gain = to - from - bestSize || Math.abs(best! - OUR_ERA_S) - Math.abs(middle - OUR_ERA_S);
    if (gain > 0) [best, bestSize] = [middle, to - from];
  }
  return best;
}

/** ISO 8601 with nine decimals and `Z`. */
export function formatTime(epochS: number, ns = 0): string {
  const time = normaliseTime(epochS, ns);
  return `${new Date(time.epochS * 1000).toISOString().slice(0, -4)}${String(time.ns).padStart(9, '0')}Z`;
}
