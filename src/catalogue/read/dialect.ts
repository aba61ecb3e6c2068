import type { Cell } from '../../formats/cells/cell.js';
import type { RowReader } from '../../formats/text/lines.js';
import type { CatalogueColumns, RowLayout } from '../batch.js';
import type { Spans } from './scan.js';

/** How the rows of one text file are read. */
export interface Dialect {
  readonly layout: RowLayout;
  readonly spans: Spans;
  /**
   * The fast path, for a row that a line feed ends. Fills in stroke `k` of the columns that the dialect was made for, and
   * returns where the next row starts; -1 if it declines.
   */
  readonly scan: (bytes: Uint8Array, at: number, k: number) => number;
  /** The general path: any row's cells, and then its numbers. `fill` throws a `RowProblem`. */
  readonly readRow: RowReader<Cell[]>;
  readonly fill: (cells: readonly Cell[], k: number) => void;
  /** From the cells of `readRow` to those of the layout. */
  readonly convert: (cells: readonly Cell[], strokes: CatalogueColumns, k: number) => Cell[];
}

/** A dialect, and the lines that it reads. */
export interface TextRows {
  readonly dialect: Dialect;
  readonly chunks: AsyncIterable<Uint8Array>;
  /** The first chunk's line, counted from 1. */
  readonly line: number;
}
