// Delimited text after RFC 4180, a row at a time. It is written by hand because rows arrive singly from the fast path
// and from the middle of files, and csv-parse's browser build takes 12 microseconds a row (34 for a row alone) where
// a split takes 0.4. The tests hold the two equal.
import { LF, QUOTE } from '../bytes.js';
import { unescapeCell } from '../cells/ids.js';
import { entriesOf, strictEntriesOf, type Cells, type Columns } from '../read/fields.js';
import { MAX_LINE_BYTES, MAX_LINES_IN_ROW } from '../limits.js';
import { FileProblem, RowProblem } from '../read/problems.js';
import { CUT_SHORT, isCutShort } from './cut-short.js';
import { decodeText, isMisdecoded, NOT_UTF8 } from './encoding.js';
import { countLines, lineEnd, overlongRow, type RowReader, type TextRow } from './lines.js';

/** A quote opens a cell only at its start; elsewhere, as in 47°22'48", it is a character. */
function splitQuoted(text: string, delimiter: string): string[] | 'open' | 'stray' {
  const cells: string[] = [];
  for (let at = 0; at <= text.length; at++) {
    while (text[at] === ' ' || text[at] === '\uFEFF') at++;
    let quoted: string | undefined;
    if (text[at] === '"') {
      let close = text.indexOf('"', at + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return 'open';
      quoted = text.slice(at + 1, close).replaceAll('""', '"');
      at = close + 1;
    }
    const next = text.indexOf(delimiter, at);
    const rest = text.slice(at, (at = next < 0 ? text.length : next));
    if (quoted !== undefined && rest.trim() !== '') return 'stray';
    cells.push(quoted ?? rest);
  }
  return cells;
}

function quoteProblem(end: number): TextRow<never> {
  const remedy = 'put the whole cell in quotes, and write a quote within it twice';
  return { end, lines: 1, problem: new RowProblem(`a quote is not closed where its cell ends; ${remedy}`) };
}

export const DELIMITERS = [',', ';', '\t', '|'];

/** Stands for any run of spaces and tabs, as in a table whose columns are aligned. */
export const SPACES = ' ';

function splitAligned(text: string): string[] {
  const cells = text.match(/"[^"]*"(?!\S)|\S+/g) ?? [''];
  return cells.map((cell) => cell.replace(/^"(.*)"$/, '$1'));
}

/** Reads rows as lists of cells. After a misplaced quote, reading goes on with the next line. */
export function cellSplitter(delimiter: string): RowReader<string[]> {
  return (bytes, at, atEnd) => {
    const firstEnd = lineEnd(bytes, at, atEnd);
    if (firstEnd === Infinity) return overlongRow(at);
    for (let end = firstEnd, lines = 1; end >= 0; lines = countLines(bytes, at, end)) {
      if (lines > MAX_LINES_IN_ROW || end - at > MAX_LINE_BYTES + 1) return quoteProblem(firstEnd);
      const text = decodeText(bytes.subarray(at, bytes[end - 1] === LF ? end - 1 : end));
      const cells =
        delimiter === SPACES
          ? splitAligned(text)
          : text.includes('"')
            ? splitQuoted(text, delimiter)
            : text.split(delimiter);
      if (cells === 'stray') return quoteProblem(firstEnd);
      if (cells !== 'open') return { end, lines, value: cells };
      const quote = bytes.subarray(0, at + MAX_LINE_BYTES).indexOf(QUOTE, end);
      if (quote < 0) return atEnd || bytes.length >= at + MAX_LINE_BYTES ? quoteProblem(firstEnd) : undefined;
      end = lineEnd(bytes, quote, atEnd);
    }
    return undefined;
  };
}

/** DOS ends a file with control-Z. */
export const isBlank = (cell: string): boolean => cell.trim() === '' || cell.trim() === '\x1a';

/** A row that starts with an id such as `#12` is no comment. */
const isComment = (cells: string[]): boolean => (cells.length === 1 ? /^#/ : /^#(?![\w-]+$)/).test(cells[0]);

export interface CsvDialect {
  readonly delimiter: string;
  readonly names: readonly string[];
  readonly columns: Columns;
  /** The names are those of UALF's fields, and the file has no header. */
  readonly isUalf?: boolean;
}

export interface CsvHeader extends CsvDialect {
  /** Where the rows start: the byte, and the line counted from 1. */
  readonly dataOffset: number;
  readonly dataLine: number;
  /** The names come from outside the file. */
  readonly isHeaderless?: boolean;
}

/** Reads rows as fields. It passes over empty rows, comments, and the header where files were joined.
 * The table's own columns decide which rows are good, whichever are `wanted`. */
export function csvRowReader({ delimiter, names, columns, isUalf }: CsvDialect, wanted = columns): RowReader {
  const split = cellSplitter(delimiter);
  const fields = entriesOf(wanted);
  const strictFields = strictEntriesOf(columns);
  // Among spaces, a missing cell would move the others into its place.
  const needed =
    delimiter === SPACES || isUalf ? names.length : 1 + Math.max(-1, ...strictFields.map(([, index]) => index));

  function widthProblem(cells: string[]): RowProblem | undefined {
    const tooMany = cells.length > names.length && !cells.slice(names.length).every(isBlank);
    if (cells.length >= needed && !tooMany) return undefined;
    if (isUalf)
      return new RowProblem(
        `the row has ${cells.length} fields, and the first has ${names.length}; is the file cut short?`,
      );
    const remedy =
      delimiter === SPACES
        ? 'put a cell that holds spaces in quotes, and write NA for an empty one'
        : tooMany
          ? 'quote any cell that holds the delimiter, such as a number with a decimal comma'
          : 'give every column a cell, empty where nothing was measured';
    return new RowProblem(`the row has ${cells.length} cells and the header has ${names.length}; ${remedy}`);
  }

  return (bytes, at, atEnd) => {
    const row = split(bytes, at, atEnd);
    if (!row?.value) return row as TextRow<never> | undefined;
    const { end, lines, value: cells } = row;
    if (cells.every(isBlank) || strictFields.every(([, index]) => cells[index]?.trim() === names[index])) {
      return { end, lines };
    }
    if (delimiter === SPACES && cells[0] === '#') return { end, lines };
    const problem = widthProblem(cells);
    if (problem) return isComment(cells) ? { end, lines } : { end, lines, problem };
    if (bytes[end - 1] !== LF && isCutShort(cells, bytes, at, split))
      return { end, lines, problem: new RowProblem(CUT_SHORT) };
    if (strictFields.some(([, index]) => isMisdecoded(cells[index])))
      return { end, lines, problem: new FileProblem(NOT_UTF8) };
    const value: Cells = {};
    for (const [key, index] of fields) value[key] = unescapeCell(cells[index] ?? '');
    return { end, lines, value };
  };
}
