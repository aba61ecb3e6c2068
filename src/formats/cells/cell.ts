import type { Instant } from '../../model/time.js';
import type { DateOrder } from '../options.js';

/** Trimmed text; Parquet also has numbers and instants. */
export type Cell = string | number | Instant | undefined;

/** Stands for a cell of a lenient column that cannot be read. It lies outside every column's range. */
export const UNUSABLE = Infinity;

/** What a file has settled about spellings that could be read in two ways. */
export interface Spelling {
  readonly dateOrder?: DateOrder;
  readonly decimalMark?: '.' | ',';
  /**
   * What a number beside a date is: a clock without colons, as in 235000.135, or seconds since midnight.
   * `either` is read as seconds, though the first rows would pass for a clock too.
   */
  readonly clock?: 'packed' | 'seconds' | 'either';
}

/** As written by spreadsheets, R, pandas, databases and people. */
const MISSING = /^(?:|n\/?a|n\.a\.|-?nan|nat|null|none|nil|#n\/a|#nv|<na>|\\n|--?|[.?\u2013\u2014])$/i;

export function isMissing(cell: Cell): boolean {
  if (typeof cell === 'string') return cell.length <= 4 && MISSING.test(cell);
  return cell === undefined || Number.isNaN(cell);
}

export function textOf(cell: Cell): string {
  return typeof cell === 'object' ? `${cell.epochS}.${String(cell.ns).padStart(9, '0')}` : String(cell ?? '');
}
