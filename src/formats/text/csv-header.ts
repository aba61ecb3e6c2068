// Finds the header, and with it the delimiter: the line above the data that names the most of the schema's columns.
import { SfericError } from '../../model/errors.js';
import { choicesOf, meaningsOf } from '../head/choices.js';
import type { ReadOptions } from '../options.js';
import { matchColumns, missingFields, strictEntriesOf, type Columns, type Schema } from '../read/fields.js';
import { MAX_TITLE_LINES } from '../limits.js';
import { cellSplitter, DELIMITERS, isBlank, SPACES, type CsvDialect, type CsvHeader } from './csv.js';
import { headerFromOutside, noHeader } from './headerless.js';
import { lineEnd, OVERLONG_LINE, rowsIn } from './lines.js';

/** Wider than any spreadsheet; it keeps a file that is no table from being matched against every pattern. */
const MAX_COLUMNS = 20_000;

type Matcher = (names: readonly string[]) => Columns;

const score = ({ columns }: CsvDialect): number => strictEntriesOf(columns).length;

function bestReading(
  head: Uint8Array,
  at: number,
  line: number,
  match: Matcher,
  delimiters: readonly string[],
): CsvHeader | undefined {
  const rows = delimiters.flatMap((delimiter) => {
    const row = cellSplitter(delimiter)(head, at, true);
    return row?.value && row.value.length <= MAX_COLUMNS ? { ...row, delimiter, cells: row.value } : [];
  });
  let best: CsvHeader | undefined;
  for (const { delimiter, cells, end, lines } of rows.sort((a, b) => b.cells.length - a.cells.length)) {
    if (best && score(best) >= cells.length) break;
    const names = cells.map((name) => name.trim());
    if (delimiter === SPACES && names[0] === '#') names.shift();
    const header = { delimiter, names, columns: match(names), dataOffset: end, dataLine: line + lines };
    if (!best || score(header) > score(best)) best = header;
  }
  return best;
}

/** Whether the cells hold data under this header: an id or a number wherever it expects one. */
function looksLikeData(cells: string[] | undefined, { names, columns }: CsvDialect): boolean {
  if (cells?.length !== names.length || cells[0].trim().startsWith('# ')) return false;
  const values = strictEntriesOf(columns).map(([key, index]) => ({ key, cell: cells[index] }));
  const numbers = values.filter(({ key }) => key !== 'stroke' && key !== 'sensor');
  const isNumber = ({ cell }: { cell: string }): boolean => /^\s*[+-]?\d/.test(cell);
  const hasIds = values.every((value) => numbers.includes(value) || !isBlank(value.cell));
  return hasIds && numbers.some(isNumber) && numbers.every((value) => isNumber(value) || isBlank(value.cell));
}

/** Sorting a file with its header in it moves the header down, and the rows above must not pass for a title. */
function checkTitle(head: Uint8Array, headerStart: number, header: CsvHeader, file?: string): void {
  for (const { row, line } of rowsIn(head.subarray(0, headerStart), cellSplitter(header.delimiter))) {
    if (!looksLikeData(row.value, header)) continue;
    const reason = `this row stands above the header in line ${header.dataLine - 1}; move the header to the top`;
    throw new SfericError(reason, { file, line: line + 1 });
  }
}

/** `isFollowed` says that a row of data follows it. */
type Candidate = CsvHeader & { start: number; isFollowed?: boolean };

/** Null if there is none, and undefined if it takes more of the file to tell. */
function search(
  head: Uint8Array,
  atEnd: boolean,
  match: Matcher,
  delimiters: readonly string[],
  file?: string,
): Candidate | null | undefined {
  let best: Candidate | null = null;
  for (let at = 0, line = 1, end; at < head.length && line <= MAX_TITLE_LINES; line++, at = end) {
    end = lineEnd(head, at, atEnd);
    if (end === Infinity) throw new SfericError(OVERLONG_LINE, { file, line });
    if (end < 0) return best ?? undefined;
    // A title such as "Time,12:00" names a column too, so only a header of two or more ends the search.
    if (best && score(best) > 1 && looksLikeData(cellSplitter(best.delimiter)(head, at, true)?.value, best)) {
      return { ...best, isFollowed: true };
    }
    const header = bestReading(head, at, line, match, delimiters);
    // Among spaces a title may name as many columns as the header below it.
    const least = best ? score(best) + Number(best.delimiter !== SPACES) : 1;
    if (header && score(header) >= least) best = { ...header, start: at };
  }
  return best;
}

/** Undefined if it takes more of the file to tell. */
export function findHeader(
  head: Uint8Array,
  atEnd: boolean,
  schema: Schema,
  options: ReadOptions,
): CsvHeader | undefined {
  const { file } = options;
  const choices = choicesOf(options);
  const match: Matcher = (names) => matchColumns(meaningsOf(names, choices, schema), schema);
  let best = search(head, atEnd, match, DELIMITERS, file);
  // Any title has spaces, so they are the last resort.
  if (!best || score(best) < 2) {
    const aligned = search(head, atEnd, match, [SPACES], file);
    if (aligned?.isFollowed) best = aligned;
  }
  // A file's own header wins over the names that are given for files without one, and over UALF's.
  const isOwn = best && (best.isFollowed ? score(best) > 1 : !missingFields(best.columns, schema));
  const outside = isOwn ? undefined : headerFromOutside(head, atEnd, schema, options);
  if (outside) return { ...outside, columns: match(outside.names) };
  if (best === undefined) return undefined;
  if (!best) throw noHeader(head, schema, file);
  checkTitle(head, best.start, best, file);
  return best;
}
