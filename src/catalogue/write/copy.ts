// Copies a row's own bytes to an output of the same syntax, which is several times faster than printing its cells.
import { COMMA, CR, LF, utf8 } from '../../formats/bytes.js';
import { asciiSet, PLAIN } from '../../formats/write/ids.js';
import type { RowPrinter } from '../../formats/write/output-columns.js';
import type { Printer } from '../../formats/write/printer.js';
import type { TextColumn } from '../../model/text-column.js';

const [MINUS, OPEN, CLOSE, LETTER_N] = utf8('-{}N');

/** Bytes that cannot start a formula, a comment or padding. */
const PLAIN_START = asciiSet(/[\w.]/);
const DECIMAL = asciiSet(/[\d.]/);

/** Copies the first `count` cells, unless one of them would be written another way. Cell `time.cell` is printed anew. */
export function copyCsvCells(
  out: Printer,
  { bytes, start }: TextColumn,
  k: number,
  count: number,
  time?: { readonly cell: number; readonly print: RowPrinter },
): boolean {
  const end = start[k + 1];
  let at = start[k];
  let timeStart = at;
  let timeEnd = at;
  for (let cell = 0; ;) {
    const first = at;
    if (PLAIN_START[bytes[at]] === 1) while (PLAIN[bytes[++at]] === 1);
    else if (bytes[at] === MINUS) while (DECIMAL[bytes[++at]] === 1);
    if (cell === time?.cell) {
      timeStart = first;
      timeEnd = at;
    }
    if (++cell === count) break;
    if (bytes[at++] !== COMMA) return false;
  }
  if (at > end || (at < end && bytes[at] !== COMMA && bytes[at] !== LF && bytes[at] !== CR)) return false;
  if (time && time.cell < count) {
    out.append(bytes.subarray(start[k], timeStart));
    time.print(out, k);
  }
  out.append(bytes.subarray(timeEnd, at));
  return true;
}

/** Copies an object without its closing brace, unless it holds another, as a feature does, or Python's bare NaN. */
export function copyJsonMembers(out: Printer, { bytes, start }: TextColumn, k: number): boolean {
  const end = start[k + 1];
  let at = start[k];
  if (bytes[at++] !== OPEN) return false;
  for (; at < end && bytes[at] !== CLOSE; at++) {
    if (bytes[at] === OPEN || bytes[at] > 0x7f || (bytes[at] === LETTER_N && bytes[at + 2] === LETTER_N)) return false;
  }
  const isWhole = at + 1 === end || bytes[at + 1] === LF || bytes[at + 1] === CR;
  if (!isWhole || at === start[k] + 1) return false;
  out.append(bytes.subarray(start[k], at));
  return true;
}
