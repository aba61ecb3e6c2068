// Blocks of rows, whatever their schema: cutting, picking and joining them.
import type { TextColumn } from '../../model/text-column.js';
import type { NumberColumn } from '../bytes.js';

export type { NumberColumn };
export type Column = NumberColumn | TextColumn;

/**
 * Rows in columns. Every property that is a typed array or a `TextColumn` is a column, with one entry for each row.
 * Other properties are not carried along.
 */
export interface ColumnBlock {
  readonly count: number;
}

/** The names of a block's numeric columns. */
export type NumberName<Block> = {
  [Name in keyof Block]-?: Block[Name] extends NumberColumn ? Name : never;
}[keyof Block];

export const isText = (column: Column): column is TextColumn => !ArrayBuffer.isView(column);

const isColumn = (value: unknown): value is Column =>
  ArrayBuffer.isView(value) || ArrayBuffer.isView((value as Partial<TextColumn> | undefined)?.start);

export function columnsOf(block: ColumnBlock): [name: string, column: Column][] {
  return Object.entries(block).filter((entry): entry is [string, Column] => isColumn(entry[1]));
}

export function blockOf<Block extends ColumnBlock>(count: number, columns: Iterable<[string, Column]>): Block {
  return { count, ...Object.fromEntries(columns) } as Block;
}

function allocateLike(column: NumberColumn, length: number): NumberColumn {
  return new (column.constructor as new (length: number) => NumberColumn)(length);
}

function mapColumns<Block extends ColumnBlock>(block: Block, count: number, map: (column: Column) => Column): Block {
  return blockOf(
    count,
    columnsOf(block).map(([name, column]) => [name, map(column)]),
  );
}

const textBytes = ({ bytes, start }: TextColumn, count: number): Uint8Array => bytes.subarray(start[0], start[count]);

export function byteLengthOf(block: ColumnBlock): number {
  let length = 0;
  for (const [, column] of columnsOf(block)) {
    length += isText(column) ? column.start.byteLength + textBytes(column, block.count).length : column.byteLength;
  }
  return length;
}

/** Shares the block's memory. */
export function sliceRows<Block extends ColumnBlock>(block: Block, from: number, to = block.count): Block {
  return mapColumns(block, to - from, (column) =>
    isText(column) ? { bytes: column.bytes, start: column.start.subarray(from, to + 1) } : column.subarray(from, to),
  );
}

/** Cuts a block into slices of at most so many rows. */
export function* slicesOf<Block extends ColumnBlock>(block: Block, rows: number): Generator<Block, void> {
  for (let from = 0; from < block.count; from += rows) yield sliceRows(block, from, Math.min(from + rows, block.count));
}

function pickNumbers(column: NumberColumn, rows: Uint32Array): NumberColumn {
  const picked = allocateLike(column, rows.length);
  for (let i = 0; i < rows.length; i++) picked[i] = column[rows[i]];
  return picked;
}

export function pickTexts({ bytes, start }: TextColumn, rows: Uint32Array): TextColumn {
  const pickedStart = new Uint32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) pickedStart[i + 1] = pickedStart[i] + start[rows[i] + 1] - start[rows[i]];
  const picked = new Uint8Array(pickedStart[rows.length]);
  for (let i = 0, at = 0; i < rows.length; i++) {
    for (let from = start[rows[i]], end = pickedStart[i + 1]; at < end;) picked[at++] = bytes[from++];
  }
  return { bytes: picked, start: pickedStart };
}

/** A copy of the rows at these indices. */
export function pickRows<Block extends ColumnBlock>(block: Block, rows: Uint32Array): Block {
  return mapColumns(block, rows.length, (column) => (isText(column) ? pickTexts : pickNumbers)(column as never, rows));
}

/** The block itself if all its rows are kept, else a copy of those that are. */
export function filterRows<Block extends ColumnBlock>(block: Block, keeps: (row: number) => boolean): Block {
  const rows = new Uint32Array(block.count);
  let kept = 0;
  for (let row = 0; row < block.count; row++) if (keeps(row)) rows[kept++] = row;
  return kept === block.count ? block : pickRows(block, rows.subarray(0, kept));
}

function concatTexts(parts: readonly (TextColumn | undefined)[], counts: readonly number[], count: number): TextColumn {
  const length = parts.reduce((sum, part, p) => sum + (part ? part.start[counts[p]] - part.start[0] : 0), 0);
  const [bytes, start] = [new Uint8Array(length), new Uint32Array(count + 1)];
  for (let p = 0, at = 0; p < parts.length; at += counts[p++]) {
    const part = parts[p];
    if (!part) {
      start.fill(start[at], at + 1, at + counts[p] + 1);
      continue;
    }
    bytes.set(textBytes(part, counts[p]), start[at]);
    const shift = start[at] - part.start[0];
    for (let i = 1; i <= counts[p]; i++) start[at + i] = part.start[i] + shift;
  }
  return { bytes, start };
}

function concatNumbers(parts: readonly (NumberColumn | undefined)[], counts: readonly number[], count: number): Column {
  const whole = allocateLike(parts.find(Boolean)!, count);
  for (let p = 0, at = 0; p < parts.length; at += counts[p++]) {
    const part = parts[p];
    if (part) whole.set(part.length > counts[p] ? part.subarray(0, counts[p]) : part, at);
    else whole.fill(NaN, at, at + counts[p]);
  }
  return whole;
}

/** A copy of one or more blocks, end to end. Where a block lacks a column, its rows have NaN, 0 or an empty text. */
export function concatRows<Block extends ColumnBlock>(blocks: readonly Block[]): Block {
  const counts = blocks.map(({ count }) => count);
  const count = counts.reduce((sum, rows) => sum + rows, 0);
  const columns = new Map<string, Column>();
  for (const block of blocks) {
    for (const name in block) {
      const column = block[name];
      if (columns.has(name) || !isColumn(column)) continue;
      const parts = blocks.map((each) => each[name]) as never[];
      columns.set(name, (isText(column) ? concatTexts : concatNumbers)(parts, counts, count));
    }
  }
  return blockOf(count, columns);
}
