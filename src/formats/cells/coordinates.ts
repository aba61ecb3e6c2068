// A latitude and a longitude from a row, whose minutes, seconds and hemispheres may have cells of their own.
import { RowProblem, shown } from '../read/problems.js';
import { isMissing, textOf, type Cell } from './cell.js';
import { parseDecimal, readCoordinate } from './numbers.js';

export type PlaceCells = Partial<
  Record<'lat' | 'lon' | `${'lat' | 'lon'}${'Minutes' | 'Seconds'}` | 'side' | 'otherSide', Cell>
>;

/** One hemisphere, or both as in `NW`. `O` is none: it is east in German and west in Spanish. */
const SIDE = /^(?=.)(?:(n|s)(?:orth(?:ern)?|outh(?:ern)?)?)?[\s/,-]*(?:(e|w)(?:[ae]st(?:ern)?)?)?$/i;

export const isSide = (text: string): boolean => SIDE.test(text);

/** NaN where the cell is missing. */
export function readAxis(cells: PlaceCells, key: 'lat' | 'lon'): number {
  const name = key === 'lat' ? 'latitude' : 'longitude';
  const misfit = (part: string, cell: Cell): RowProblem =>
    new RowProblem(
      `the ${part} ${shown(textOf(cell))} cannot go with the ${name} ${shown(textOf(cells[key]))}; give signed decimal degrees`,
    );
  const degrees = readCoordinate(cells[key], name);
  if (Number.isNaN(degrees)) return degrees;
  let [size, isWhole] = [Math.abs(degrees), Number.isInteger(degrees)];
  for (const [part, perDegree] of [
    ['Minutes', 60],
    ['Seconds', 3600],
  ] as const) {
    const cell = cells[`${key}${part}`];
    if (isMissing(cell)) continue;
    const value = parseDecimal(textOf(cell).replace(/['′’"″”]+$/, ''));
    isWhole &&= value >= 0 && value < 60;
    if (!isWhole) throw misfit(`count of ${part.toLowerCase()}`, cell);
    size += value / perDegree;
    isWhole &&= Number.isInteger(value);
  }
  // Zero degrees and some minutes keep their sign only as -0.
  let isNegative = degrees < 0 || Object.is(degrees, -0);
  for (const cell of [cells.side, cells.otherSide]) {
    if (cell === '' && key === 'lon' && degrees > 0) throw new RowProblem('a hemisphere is empty; fill it in');
    if (isMissing(cell)) continue;
    const match = SIDE.exec(textOf(cell));
    const letter = match?.[key === 'lat' ? 1 : 2]?.toUpperCase();
    if (letter === 'S' || letter === 'W') isNegative = true;
    else if (!match || (letter && degrees < 0)) throw misfit('hemisphere', cell);
  }
  return isNegative ? -size : size;
}
