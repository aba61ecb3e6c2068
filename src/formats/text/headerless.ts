// Delimited text with no header: its names are the user's, or UALF's.
import { SfericError } from '../../model/errors.js';
import { isClassWord } from '../cells/classes.js';
import type { ReadOptions } from '../options.js';
import type { Schema } from '../read/fields.js';
import { shown } from '../read/problems.js';
import { ualfNames } from '../ualf.js';
import { cellSplitter, isBlank, SPACES, type CsvHeader } from './csv.js';
import { lineEnd, rowText } from './lines.js';

/** A comma may be a decimal mark among any of the delimiters before it. */
const DELIMITERS = ['\t', ';', '|', ',', SPACES];

/** Some services put a line of names, or a few comments, above the rows. */
const MAX_LINES_ABOVE = 10;

interface FirstRow extends Pick<CsvHeader, 'dataOffset' | 'dataLine'> {
  readonly text: string;
  /** Its cells under each delimiter that it has. */
  readonly readings: readonly { delimiter: string; cells: string[] }[];
}

function firstRow(head: Uint8Array, atEnd: boolean, pattern: RegExp): FirstRow | undefined {
  for (let at = 0, line = 1, end; at < head.length && line <= MAX_LINES_ABOVE; line++, at = end) {
    end = lineEnd(head, at, atEnd);
    if (end < 0 || end === Infinity) break;
    const text = rowText(head, at, end);
    if (!pattern.test(text)) continue;
    const readings = DELIMITERS.flatMap((delimiter) => {
      const cells = cellSplitter(delimiter)(head, at, true)?.value?.map((cell) => cell.trim()) ?? [];
      return cells.length > 1 ? { delimiter, cells } : [];
    });
    return { text, readings, dataOffset: at, dataLine: line };
  }
  return undefined;
}

/** Not empty, and no comment. */
const ANY_ROW = /^[\s,;|]*[^\s,;|#]/;

const withoutEmptyEnd = (cells: string[]): string[] =>
  cells.slice(0, cells.findLastIndex((cell) => !isBlank(cell)) + 1);

type Names = Omit<CsvHeader, 'columns'>;

function ualfHeader(head: Uint8Array, atEnd: boolean): Names | undefined {
  const row = firstRow(head, atEnd, /^\s*\d/);
  for (const { delimiter, cells } of row?.readings ?? []) {
    const names = ualfNames(withoutEmptyEnd(cells));
    if (names)
      return {
        delimiter,
        names,
        dataOffset: row!.dataOffset,
        dataLine: row!.dataLine,
        isHeaderless: true,
        isUalf: true,
      };
  }
  return undefined;
}

/** Cells beyond the given names are called `column_5` and so on. */
function givenHeader(row: FirstRow, given: readonly string[], file?: string): Names {
  const { text, readings, dataOffset, dataLine } = row;
  // In a row with no decimal point, a spare cell between commas may be the decimals of a number.
  const hasSpare = ({ delimiter, cells }: FirstRow['readings'][number]): boolean =>
    cells.length > given.length && (delimiter !== ',' || text.includes('.'));
  const reading = readings.find(({ cells }) => cells.length === given.length) ?? readings.find(hasSpare);
  if (!reading) {
    const cause = `--header has ${given.length} names, and the first row has ${readings[0]?.cells.length ?? 1} cells`;
    throw new SfericError(`${cause}; give a name for each cell`, { file, line: dataLine });
  }
  const names = reading.cells.map((_, i) => given[i] || `column_${i + 1}`);
  return { delimiter: reading.delimiter, names, dataOffset, dataLine, isHeaderless: true };
}

/** Undefined where the file is no UALF, and the option `header` is absent. */
export function headerFromOutside(
  head: Uint8Array,
  atEnd: boolean,
  schema: Schema,
  options: ReadOptions,
): Names | undefined {
  const { header = [], file } = options;
  const given = (typeof header === 'string' ? header.split(',') : header).map((name) => name.trim());
  const ualf = schema.takesUalf ? ualfHeader(head, atEnd) : undefined;
  if (ualf && ualf.names.length !== given.length) return ualf;
  const row = given.length > 0 ? firstRow(head, atEnd, ANY_ROW) : undefined;
  return row && givenHeader(row, given, file);
}

/** The names of the cells that start with a time, as far as their spelling shows them. */
function timeNames(cells: readonly string[]): string[] {
  const parts = /^\d{4}(?: \d\d?){4} \d\d?([.,]\d+| \d{3,9}(?= ))?/.exec(cells.join(' '));
  if (parts) return `year month day hour minute second${parts[1]?.startsWith(' ') ? ' nanosecond' : ''}`.split(' ');
  return /^\d\d?:\d\d/.test(cells[1] ?? '') ? ['date', 'time'] : ['time'];
}

/** An example of names for a row of cells. Those that matter and show themselves must not be passed over in it. */
function likelyNames(cells: readonly string[], schema: Schema): string[] {
  const withoutVersion = schema.takesUalf && ualfNames(['0', ...cells]);
  if (withoutVersion) return withoutVersion.slice(1);
  const first = schema.example.split(',').flatMap((name, i) => (name === 'time' ? timeNames(cells.slice(i)) : name));
  return cells.slice(0, 40).map((cell, i) => {
    if (i < first.length) return first[i];
    if (schema.fields.cloud && isClassWord(cell)) return 'cloud';
    return schema.fields.peakCurrentKa && cells[i + 1] === 'kA' ? 'peak_current_ka' : `column_${i + 1}`;
  });
}

export function noHeader(head: Uint8Array, schema: Schema, file?: string): SfericError {
  if (head.includes(0))
    return new SfericError('the file is not text; give the table as CSV, JSON or Parquet', { file });
  const row = firstRow(head, true, ANY_ROW);
  if (!row)
    return new SfericError(`the file is empty; it needs a header such as ${schema.example}, and rows`, { file });
  const cells = row.readings[0]?.cells ?? [];
  const names = likelyNames(cells, schema);
  const order = schema.fields.lat ? ', if the latitude comes first' : '';
  const cause = `no header names the columns (the file starts with ${shown(row.text)})`;
  const remedy =
    row.readings.length === 0
      ? `separate the columns with commas, semicolons or tabs, under a line such as ${schema.example}`
      : /\d/.test(row.text)
        ? `name its ${cells.length} cells in the file's own order, for example --header ${names.join()}${order}`
        : `if that line is the header, say what its names mean, as in --columns ${schema.example.split(',').at(-1)}=HEADER`;
  return new SfericError(`${cause}; ${remedy}`, { file, line: row.dataLine });
}
