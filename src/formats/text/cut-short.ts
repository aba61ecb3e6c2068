// Many programs end a file without a line break, so that alone does not show that a download or a copy was cut. It does
// if the last row also lacks something that all the rows before it have.
import { LF } from '../bytes.js';
import { rowsIn, type RowReader } from './lines.js';

/** Fewer rows may have been typed by hand. */
const MIN_EARLIER_ROWS = 10;
const EARLIER_BYTES = 1 << 14;

export const CUT_SHORT =
  'the last row has no line break and is shorter than all before it, so the file seems cut short; copy or download ' +
  'it again, or end it with a line break if it is whole';

const lastCell = (cells: readonly string[]): string => cells[cells.length - 1].trim();
const decimalsOf = (cell: string): number => /[.,](\d+)$/.exec(cell)?.[1].length ?? 0;
const endsInZone = (cell: string): boolean => /:\d\d(?:[.,]\d+)?(?:Z|[+-]\d\d:\d\d)$/.test(cell);

/** `cells` are those of the row at `at`, which has no line break. */
export function isCutShort(
  cells: readonly string[],
  bytes: Uint8Array,
  at: number,
  split: RowReader<string[]>,
): boolean {
  const from = at > EARLIER_BYTES ? bytes.indexOf(LF, at - EARLIER_BYTES) + 1 : 0;
  const earlier = [...rowsIn(bytes.subarray(from, at), split)].flatMap(({ row }) => (row.value ? [row.value] : []));
  if (earlier.length < MIN_EARLIER_ROWS) return false;
  if (earlier.every(({ length }) => length > cells.length)) return true;
  const [last, others] = [lastCell(cells), earlier.map(lastCell)];
  // An empty cell may be one that was not measured.
  if (last === '') return false;
  if (others.every(endsInZone)) return !endsInZone(last);
  // A zero at the end shows that the decimals are fixed, and not as many as each number needs.
  const decimals = decimalsOf(others[0]);
  const areFixed = others.every((cell) => decimalsOf(cell) === decimals) && others.some((cell) => cell.endsWith('0'));
  return areFixed && /^[+-]?[\d.,]*$|:/.test(last) && decimalsOf(last) < decimals;
}
