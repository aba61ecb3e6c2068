import { LF } from '../bytes.js';
import type { Cells } from '../read/fields.js';
import { MAX_LINE_BYTES } from '../limits.js';
import { FileProblem, type RowProblem } from '../read/problems.js';
import { decodeText } from './encoding.js';

/** One row of a text file, which takes one line or more. With neither value nor problem it is a row to pass over. */
export interface TextRow<Value = Cells> {
  /** Where the next row starts. */
  readonly end: number;
  readonly lines: number;
  readonly value?: Value;
  readonly problem?: RowProblem;
}

/** Reads the row that starts at `at`. Undefined if that takes more bytes, which `atEnd` says there are not. */
export type RowReader<Value = Cells> = (bytes: Uint8Array, at: number, atEnd: boolean) => TextRow<Value> | undefined;

/** The place after the line feed that ends the line at `at`; -1 for too few bytes; Infinity past the limit. */
export function lineEnd(bytes: Uint8Array, at: number, atEnd: boolean): number {
  const end = bytes.indexOf(LF, at) + 1;
  if ((end > 0 ? end - 1 : bytes.length) - at > MAX_LINE_BYTES) return Infinity;
  return end > 0 ? end : atEnd ? bytes.length : -1;
}

export const OVERLONG_LINE = `the line is longer than the limit of ${MAX_LINE_BYTES >> 20} MiB; give one row on each line`;

export function overlongRow(at: number): TextRow<never> {
  return { end: at + MAX_LINE_BYTES + 1, lines: 1, problem: new FileProblem(OVERLONG_LINE) };
}

export function countLines(bytes: Uint8Array, from: number, to: number): number {
  let lines = 1;
  for (let at = bytes.indexOf(LF, from); at >= 0 && at < to - 1; at = bytes.indexOf(LF, at + 1)) lines++;
  return lines;
}

/** A row as the user wrote it, without its line end. */
export function rowText(bytes: Uint8Array, from: number, to: number): string {
  return decodeText(bytes.subarray(from, to)).replace(/\r?\n$/, '');
}

/** Each row from `at` on, with its start and its line counted from 0, until the bytes run out. */
export function* rowsIn<Value>(
  bytes: Uint8Array,
  readRow: RowReader<Value>,
  { at = 0, atEnd = true } = {},
): Generator<{ row: TextRow<Value>; start: number; line: number }, void> {
  for (let line = 0, row; at < bytes.length && (row = readRow(bytes, at, atEnd)); line += row.lines, at = row.end) {
    yield { row, start: at, line };
  }
}

/** Returns a function that gives the text of the row that starts in a line. The lines are found when first needed. */
export function rowTexts(bytes: Uint8Array, readRow: RowReader<unknown>): (line: number) => string {
  const starts = [0];
  return (line) => {
    while (starts.length <= line) starts.push(bytes.indexOf(LF, starts[starts.length - 1]) + 1);
    return rowText(bytes, starts[line], readRow(bytes, starts[line], true)!.end);
  };
}
