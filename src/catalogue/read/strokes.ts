// From the rows of a table to strokes.
import { UNUSABLE, type Cell } from '../../formats/cells/cell.js';
import { readAxis } from '../../formats/cells/coordinates.js';
import { readLenient } from '../../formats/cells/numbers.js';
import { readTime } from '../../formats/cells/times.js';
import { CATALOGUE } from '../../formats/read/columns.js';
import { rowConverter } from '../../formats/read/convert-cells.js';
import type { Field } from '../../formats/read/fields.js';
import { RowProblem } from '../../formats/read/problems.js';
import type { Table } from '../../formats/read/table.js';
import { applyPolarity } from '../../formats/rows/optional-values.js';
import type { RowBlock } from '../../formats/rows/row-block.js';
import { readNumbers, type RowPlan } from '../../formats/rows/row-plan.js';
import { NO_TIME } from '../../formats/rows/rows.js';
import { positionProblem } from '../../model/sensor.js';
import { allocateBatch, MEASURED, type CatalogueBatch } from '../batch.js';

const fieldOf = (name: (typeof MEASURED)[number]): Field => (name === 'heightM' ? 'height' : name);

export function strokePlan(table: Table): RowPlan {
  const { spelling } = table;
  const convert = rowConverter(table);
  const numbers = [...MEASURED.map(fieldOf), 'polarity' as const].map((field) => ({
    field,
    read: (cell: Cell) => readLenient(cell, spelling),
    isLenient: field !== 'lat' && field !== 'lon',
  }));
  const lenient = numbers.filter(({ isLenient }) => isLenient);
  return {
    schema: CATALOGUE,
    numbers,
    hasIds: false,
    read(written) {
      const cells = convert(written);
      const { epochS = 0, ns = NO_TIME } = readTime(cells, spelling) ?? {};
      const values = readNumbers(lenient, cells);
      [values.lat, values.lon] = [readAxis(cells, 'lat'), readAxis(cells, 'lon')];
      return { sensor: 0, epochS, ns, bearingDeg: NaN, numbers: values };
    },
  };
}

/** A result depends on these, so a cell that cannot be read makes a bad row. Any other counts as empty. */
const NEEDED = ['peakCurrentKa', 'semiMajorM', 'semiMinorM', 'ellipseDeg', 'cloud'] as const;

function problemOf(strokes: CatalogueBatch, k: number): string | undefined {
  const { lat, lon, cloud, peakCurrentKa, semiMajorM, semiMinorM, ellipseDeg } = strokes;
  const isPlace = Math.abs(lat[k]) <= 90 && lon[k] >= -180 && lon[k] <= 360;
  if (!isPlace && !(Number.isNaN(lat[k]) && Number.isNaN(lon[k]))) return positionProblem({ lat: lat[k], lon: lon[k] });
  if (cloud[k] === UNUSABLE) {
    return 'the class is none of 1, 0, IC or CG; name the values that mean a cloud pulse with --columns cloud=HEADER:VALUE';
  }
  if (Math.max(peakCurrentKa[k] || 0, semiMajorM[k] || 0, semiMinorM[k] || 0, ellipseDeg[k] || 0) < UNUSABLE)
    return undefined;
  const { name } = CATALOGUE.fields[NEEDED.find((key) => strokes[key][k] === UNUSABLE)!]!;
  return `the ${name} is not a plain number; give one with no thousands separator or unit, or leave the cell empty`;
}

/** UALF has no empty field: what is unknown is 0, and release 0.2 wrote the start of 1970 for a stroke without a time. */
function clearUalfZeros({
  count,
  epochS,
  timeNs,
  peakCurrentKa,
  semiMajorM,
  semiMinorM,
  heightM,
}: CatalogueBatch): void {
  for (const values of [peakCurrentKa, semiMajorM, semiMinorM, heightM])
    for (let k = 0; k < count; k++) values[k] ||= NaN;
  for (let k = 0; k < count; k++) if (epochS[k] === 0 && timeNs[k] === 0) epochS[k] = timeNs[k] = NaN;
}

/** A stroke for each row, in memory of its own. The block is told of the bad ones, which `isBad` marks. */
export function strokesOf(block: RowBlock, { isUalf }: Table): { strokes: CatalogueBatch; isBad: Uint8Array } {
  const { count, epochS, ns, line, optional } = block.rows;
  const [strokes, isBad] = [allocateBatch(count), new Uint8Array(count)];
  const unsigned = applyPolarity(block.rows, optional.peakCurrentKa);
  if (unsigned) block.refuse(unsigned.line, unsigned.problem);
  for (const name of MEASURED) strokes[name].set(optional[fieldOf(name)]?.subarray(0, count) ?? []);
  for (let k = 0; k < count; k++) {
    if (ns[k] !== NO_TIME) {
      strokes.epochS[k] = epochS[k];
      strokes.timeNs[k] = ns[k];
    }
    const problem = problemOf(strokes, k);
    if (!problem) continue;
    block.refuse(line[k], new RowProblem(problem));
    isBad[k] = 1;
  }
  for (const values of [strokes.heightM, strokes.cloudProbability, strokes.multiplicity]) {
    for (let k = values.indexOf(UNUSABLE); k >= 0; k = values.indexOf(UNUSABLE, k)) values[k] = NaN;
  }
  if (isUalf) clearUalfZeros(strokes);
  return { strokes, isBad };
}
