// Settles the unit of each number, and which columns hold the class and the polarity. What is not certain stops the run.
import type { SchemaTree } from 'hyparquet';
import { median } from '../../math/statistics.js';
import { textOf, type Spelling } from '../cells/cell.js';
import { isClassWord, mayLeadToClass, readClass } from '../cells/classes.js';
import { readLenient } from '../cells/numbers.js';
import { entriesOf, freeNames, unitOf, UNITS, type ByField, type Columns, type FieldNames } from '../read/fields.js';
import { FileProblem, shown, shownList } from '../read/problems.js';
import { columnsFlag, IGNORE, indexOfHeader } from './columns-flag.js';
import { flagFor, flagToIgnore, MAX_SAMPLED_COLUMNS, valuesIn, type Inspection } from './inspection.js';

async function sizesIn(inspection: Inspection, index: number, spelling: Spelling): Promise<number[]> {
  const values = (await valuesIn(inspection, index)).map((cell) => readLenient(cell, spelling));
  return values.filter((value) => value !== 0 && Number.isFinite(value));
}

async function scaleOf(inspection: Inspection, field: FieldNames, index: number, spelling: Spelling): Promise<number> {
  const { names, headers, chosen, warnings } = inspection;
  const stated = unitOf(names[index], field);
  const { name, quantity, typical } = field;
  if (!quantity || !typical || (stated && chosen.has(index))) return stated?.scale ?? 1;
  const size = median((await sizesIn(inspection, index, spelling)).map(Math.abs));
  // Feet are read only where the name says so.
  const units = UNITS[quantity].slice(0, 2);
  const fitting = units.find(({ scale }) => size * scale >= typical[0] && size * scale <= typical[1]);
  // Any ellipse is possible, but no lightning has a thousand times the usual current.
  if (stated && !(quantity === 'current' && size * stated.scale > 10 * typical[1])) return stated.scale;
  if (!(size > 0)) return 1;
  const flags = units.map(({ suffix }) => flagFor(inspection, [name.replace(/[a-z]+$/, suffix), index]));
  const cause = `the column ${shown(headers[index])} has values of about ${Number(size.toPrecision(2))}`;
  if (stated || !fitting) throw new FileProblem(`${cause}, so its unit is in doubt; give ${flags.join(' or ')}`);
  if (fitting.scale !== 1) {
    const message = `${cause}, so it is read as ${name.replace(/[a-z]+$/, fitting.suffix)}`;
    warnings.push({ code: 'unit-inferred', message: `${message}; ${flags[units.indexOf(fitting)]} says so outright` });
  }
  return fitting.scale;
}

/** For each field that is not in Sferic's unit, how many of that unit its own is. */
export async function scalesOf(inspection: Inspection, columns: Columns, spelling: Spelling): Promise<ByField<number>> {
  const scales: ByField<number> = {};
  for (const [key, index] of entriesOf(columns)) {
    const field = inspection.schema.fields[key];
    if (!field?.quantity) continue;
    // A short minor axis in metres would pass for kilometres.
    const followsMajor = key === 'semiMinorM' && 'semiMajorM' in columns && !unitOf(inspection.names[index], field);
    const scale = followsMajor ? (scales.semiMajorM ?? 1) : await scaleOf(inspection, field, index, spelling);
    if (scale !== 1) scales[key] = scale;
  }
  return scales;
}

/** Only so many columns with other names are searched for words such as IC and CG. */
const MAX_SEARCHED_COLUMNS = 30;

const distinctValues = async (inspection: Inspection, index: number): Promise<string[]> =>
  [...new Set((await valuesIn(inspection, index)).map(textOf))].sort();

/** Under any name, a column with the words for both classes can mean nothing else. */
async function columnOfClassWords(inspection: Inspection, free: readonly string[]): Promise<number | undefined> {
  for (const index of free.flatMap((plain, i) => (plain === '' ? [] : i)).slice(0, MAX_SEARCHED_COLUMNS)) {
    const values = await distinctValues(inspection, index);
    if (values.every(isClassWord) && new Set(values.map((value) => readClass(value))).size === 2) return index;
  }
  return undefined;
}

/** With `mustKnow`, a column that may hold the class in some code of its own stops the run. */
export async function withClass(inspection: Inspection, columns: Columns, mustKnow: boolean): Promise<Columns> {
  const { schema, names, headers, chosen } = inspection;
  const { cloud } = columns;
  if (!schema.fields.cloud || (cloud !== undefined && (!mustKnow || chosen.get(cloud)?.yes))) return columns;
  const doubtOf = (index: number, values: readonly string[]): FileProblem => {
    const cause = `the column ${shown(headers[index])} may tell cloud pulses from ground strokes, by values that Sferic cannot be sure of (${shownList(values)})`;
    const remedy = `name those that mean a cloud pulse, as in ${flagFor(inspection, ['cloud', index, ['VALUE']])}`;
    return new FileProblem(`${cause}; ${remedy}, or give ${flagToIgnore(inspection, index)} if it is no such class`);
  };
  if (cloud !== undefined) {
    const cells = await valuesIn(inspection, cloud);
    // A single odd cell among many is a bad row.
    const odd = cells.filter((cell) => readClass(cell) > 1).length;
    if (odd > Number(cells.length > 10)) throw doubtOf(cloud, await distinctValues(inspection, cloud));
    return columns;
  }
  const free = freeNames(names, columns);
  const named = free.flatMap((plain, i) => (plain !== '' && mayLeadToClass(names[i]) ? i : []));
  let doubt: FileProblem | undefined;
  for (const index of named.slice(0, MAX_SAMPLED_COLUMNS)) {
    const values = await distinctValues(inspection, index);
    if (values.length > 0 && values.every(isClassWord)) return { ...columns, cloud: index };
    // One word in every row, such as "stroke", tells nothing apart. One number may be the code for cloud pulses.
    if (values.length > 1 || /^(?:[\d.]+|true|false|yes|no)$/i.test(values[0] ?? '')) doubt ??= doubtOf(index, values);
  }
  if (!mustKnow) return columns;
  const index = await columnOfClassWords(inspection, free);
  if (index === undefined && doubt) throw doubt;
  return index === undefined ? columns : { ...columns, cloud: index };
}

const leafPaths = ({ path, children }: SchemaTree): string[] =>
  children.length > 0 ? children.flatMap(leafPaths) : [path.join('.')];

/** Parquet's nested columns are only carried along. */
export function refuseNestedClass({ choices }: Inspection, columns: readonly SchemaTree[] = []): void {
  for (const column of columns) {
    const { name: header } = column.element;
    const path = column.children.flatMap(leafPaths).find(mayLeadToClass);
    if (!path || choices.some((choice) => indexOfHeader([header], choice.header) === 0)) continue;
    const cause = `the nested column ${shown(path)} may tell cloud pulses from ground strokes, and is not read`;
    const flag = columnsFlag(choices, { name: IGNORE, header });
    throw new FileProblem(`${cause}; make it a column of its own, or give ${flag} if it is no such class`);
  }
}

/** A polarity is read only beside sizes that have no sign of their own. */
export async function withPolarity(inspection: Inspection, columns: Columns, spelling: Spelling): Promise<Columns> {
  const { polarity, ...others } = columns;
  const sized = columns.peakCurrentKa ?? columns.amplitude;
  if (polarity === undefined || sized === undefined) return others;
  const isSigned = (await sizesIn(inspection, sized, spelling)).some((value) => value < 0);
  return isSigned && !inspection.chosen.has(polarity) ? others : columns;
}
