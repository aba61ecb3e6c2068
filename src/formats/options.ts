import type { LocateOptions, TimeSpan } from '../model/options.js';
import type { Sensor } from '../model/sensor.js';
import type { Warning } from '../model/warnings.js';
import type { LeftOut } from './order/left-out.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export interface ReadOptions {
  /** The name to use in messages. By default a `File`'s own. */
  readonly file?: string;
  /** For text with no byte-order mark. By default UTF-8, or Windows-1252 with a warning if the file does not start as that. */
  readonly encoding?: string;
  /** For dates such as 03/04/2024. */
  readonly dateOrder?: DateOrder;
  /**
   * What columns mean: Sferic's name for each, and the file's. After a colon stand the values that mean yes, as in
   * `{ time: 'observed', cloud: 'type:2' }` or `'time=observed,cloud=type:2'`. The name `ignore` leaves a column unread.
   */
  readonly columns?: string | Readonly<Record<string, string>>;
  /** The names of the columns, for a file that has none. */
  readonly header?: string | readonly string[];
  onWarning?(message: string, code?: string): void;
  /** Is told the names of each table's columns, as the file and its folders write them. */
  onHeaders?(headers: readonly string[]): void;
}

export interface BadRow {
  readonly file?: string;
  /** Counted from 1; in Parquet, the row. */
  readonly line: number;
  readonly reason: string;
  readonly text: string;
}

/** For tables whose rows are events: reports and catalogues. */
export interface EventOptions extends ReadOptions {
  /** Accept times that are rounded too far: to 10 microseconds or more in reports, or to seconds in a catalogue. */
  readonly coarseTimes?: boolean;
  /** Only this period is read. */
  readonly period?: TimeSpan;
  /** Where given, a bad row is passed to it and skipped; else the row is an error. */
  readonly onBadRow?: (row: BadRow) => void;
}

export interface ReportOptions extends EventOptions {
  /** Only Blitzortung files, which carry their stations, can do without. */
  readonly sensors?: readonly Sensor[];
  /** How the reports will be located. Rounded times are judged by the speed and the sigma; `angle` needs no times. */
  readonly solve?: Pick<LocateOptions, 'method' | 'speed' | 'sigmaTimeUs'>;
}

export interface PartsOptions extends ReportOptions {
  readonly onLeftOut?: (leftOut: LeftOut) => void;
}

/** Returns a function that warns the first time that it is called. */
export function warnOnce(options: ReadOptions, warning: Warning): () => void {
  let calls = 0;
  return () => void (calls++ === 0 && warn(options, warning));
}

export function warn(options: ReadOptions, { code, message }: Warning): void {
  options.onWarning?.(options.file ? `${options.file}: ${message}` : message, code);
}
