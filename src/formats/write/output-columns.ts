// What the writers print: columns that hold the values of some rows, whether of located strokes or of a catalogue.
import { textColumn, type TextColumn } from '../../model/text-column.js';
import type { JsonValue } from '../text/json-value.js';
import type { Printer } from './printer.js';
import type { UalfRow } from './ualf-row.js';

/** Only the members that its kind of cell needs are filled. */
export class OutputColumn {
  /** For a `number`, with NaN for an empty cell. For a `time`, the nanoseconds after `epochS`. */
  values: Float64Array = new Float64Array(0);
  epochS: Float64Array = this.values;
  /** A billion nanoseconds or more stand for a leap second, and do not carry. */
  hasLeapSeconds = false;
  /** For a `text`, of which an empty one is no value. Where there are `codes`, they give each row's index in it. */
  texts: TextColumn = textColumn([]);
  codes: Uint8Array | undefined = undefined;
  /** For a `value`: the slow way, for anything else. */
  valueAt: (k: number) => JsonValue = () => null;

  constructor(
    readonly header: string,
    readonly cell: 'number' | 'time' | 'text' | 'value',
    readonly decimals = 0,
  ) {}

  isEmptyText(k: number): boolean {
    return !this.codes && this.texts.start[k] === this.texts.start[k + 1];
  }

  textIndex(k: number): number {
    return this.codes ? this.codes[k] : k;
  }
}

/** A table of strokes, some rows of which are loaded at a time. It has the columns `time`, `lat` and `lon`. */
export interface OutputTable {
  readonly columns: readonly OutputColumn[];
  /** Where the points of a map are. */
  readonly lat: OutputColumn;
  readonly lon: OutputColumn;
  /** Copies the row's first cells from the input, if they are there in this syntax. Returns how many, which may be 0. */
  readonly copyCells?: (out: Printer, k: number, syntax: 'csv' | 'json') => number;
  /** Undefined for a row that UALF cannot hold. */
  ualfRow(k: number): UalfRow | undefined;
}

/** Prints row `k` of those that are loaded. */
export type RowPrinter = (out: Printer, k: number) => void;
