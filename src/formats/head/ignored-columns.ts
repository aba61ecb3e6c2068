// Refuses a header that lacks a column or has one twice, and objects to ignored columns that look as if they matter.
import { textOf } from '../cells/cell.js';
import { isWholeTime } from '../cells/times.js';
import {
  entriesOf,
  fieldNamed,
  freeNames,
  hasTimes,
  isLenient,
  missingFields,
  plainName,
  type Columns,
} from '../read/fields.js';
import { FileProblem, shown, shownList } from '../read/problems.js';
import { columnsFlag } from './columns-flag.js';
import { doubtTimes, flagFor, flagToIgnore, MAX_SAMPLED_COLUMNS, valuesIn, type Inspection } from './inspection.js';

export function missingColumn(wanted: string, names: readonly string[], remedy: string): FileProblem {
  return new FileProblem(`the column ${wanted} is missing (found ${shownList(names)}); ${remedy}`);
}

const PROJECTED = /easting|northing|utm|rechtswert|hochwert|^(?:x|y|e|n|east|north)(?:m|km|coord)?$/;
const CONVERT =
  'the coordinates seem to be projected, as in UTM; convert them to lat and lon on WGS84, for example with ' +
  '"cs2cs -f %.7f EPSG:32632 EPSG:4326" for UTM zone 32 north, or, if they are degrees,';

/** Wider tables are not searched for a time under another name. */
const MAX_SEARCHED_COLUMNS = 100;

/** Objects where another column says that it is in UTC, and its clock differs from the time's. */
async function checkLocalTimes(inspection: Inspection, columns: Columns): Promise<void> {
  const { names, headers, chosen, sample } = inspection;
  const extra = freeNames(names, columns).findIndex((plain) =>
    /^(?:date)?(?:time(?:stamp)?)?(?:utc|gmt)(?:date)?(?:time)?$/.test(plain),
  );
  if (extra < 0 || columns.time === undefined || chosen.has(columns.time)) return;
  const [{ time, extra: other } = {}] = await sample({ ...columns, extra });
  const [own, utc] = [time, other].map((cell) => /\d+:\d\d/.exec(textOf(cell))?.[0].padStart(5, '0'));
  if (!own || !utc || own === utc || HAS_ZONE.test(textOf(time))) return;
  const cause = `${shown(headers[columns.time])} seems to be local time, since ${shown(headers[extra])} differs from it`;
  doubtTimes(
    inspection,
    `${cause}; give ${flagFor(inspection, ['time', extra])}, or else ${flagToIgnore(inspection, extra)}`,
  );
}

/** Objects where a table without times has a column that holds some. */
export async function checkUnnamedTimes(inspection: Inspection, columns: Columns): Promise<void> {
  const { schema, names, headers } = inspection;
  const { resembles } = schema.fields.time ?? {};
  if (!resembles) return;
  if (hasTimes(columns)) return checkLocalTimes(inspection, columns);
  const isNeeded = missingFields(columns, schema)?.includes('time');
  const found: { index: number; first: string }[] = [];
  for (const [index, plain] of freeNames(names, columns).slice(0, MAX_SEARCHED_COLUMNS).entries()) {
    if (plain === '' || !(isNeeded || resembles.test(plain))) continue;
    const cells = await valuesIn(inspection, index);
    if (cells.length > 0 && cells.every(isWholeTime)) found.push({ index, first: textOf(cells[0]) });
  }
  if (found.length === 0) return;
  // A record is made after its event, so the earliest time is the likeliest. A bare number may be anything.
  const isCount = ({ first }: { first: string }): number => Number(!first.includes(':'));
  const [{ index, first }] = found.sort((a, b) => isCount(a) - isCount(b) || (a.first < b.first ? -1 : 1));
  const cause = `no column is named time, and there are times in ${shownList(found.map((own) => headers[own.index]))}`;
  const otherwise = isNeeded ? '' : `, or else ${flagToIgnore(inspection, index)}`;
  const zone = /^\d+$|Z$/.test(first) ? '' : '; a time with no offset is read as UTC';
  const remedy = `give ${flagFor(inspection, ['time', index])} if that is the one${otherwise}${zone}`;
  doubtTimes(inspection, `${cause}; ${remedy}`);
}

/** Of a lenient column that is there twice, it only warns, and uses neither copy. */
export function checkColumns({ schema, names, headers, choices, warnings }: Inspection, columns: Columns): Columns {
  const missing = missingFields(columns, schema)?.map((key) => schema.fields[key]!.name);
  const plain = names.map(plainName);
  if (missing) {
    const isProjected = missing[0] === 'lat' && plain.filter((name) => PROJECTED.test(name)).length > 1;
    const remedy = isProjected ? CONVERT : `name the columns as in ${schema.example}, or`;
    const flag = columnsFlag(choices, { name: missing[0], header: 'HEADER' });
    throw missingColumn(missing.join(' or '), headers, `${remedy} say which it is with ${flag}`);
  }
  const usable: Columns = {};
  for (const [key, index] of entriesOf(columns)) {
    const twice = `two columns are named ${shown(names[index])}`;
    // A part of a time or a place is not found by its name alone, so it may share that, as month and minute do in MM.
    if (plain.lastIndexOf(plain[index]) <= index || !schema.fields[key]) usable[key] = index;
    else if (!isLenient(key)) throw new FileProblem(`${twice}; remove or rename one`);
    else warnings.push({ code: 'column-twice', message: `${twice}, and both are ignored; remove or rename one` });
  }
  return usable;
}

/** Values that say what is assumed anyway. The datums named here lie within two metres of WGS84. */
const AS_ASSUMED =
  /^(?:[+-]?0[0.,:]*|z|(?:etc\/)?utc|gmt|deg(?:rees?)?|°|m|met(?:er|re)s?|s|seconds?|true|wgs ?84|etrs ?89|nad ?83|(?:epsg:)?(?:4326|4258|4269))$/i;

/** `Datum` is also German for a date. */
const DATE = /^\d{1,4}[-./]\d\d?[-./]\d/;

/** A time with its own offset, or a count since 1970, needs no zone. */
const HAS_ZONE = /(?:Z|UTC|:\d\d(?:[.,]\d+)? ?[+-]\d\d(?::?\d\d)?)$|^\d{10}(?:[.,]\d+)?$/i;

export async function checkIgnoredColumns(inspection: Inspection, columns: Columns): Promise<void> {
  const { schema, names, headers, warnings } = inspection;
  const free = freeNames(names, columns);
  const warn = (index: number, remedy: string): void => {
    warnings.push({ code: 'column-ignored', message: `the column ${shown(headers[index])} is ignored; ${remedy}` });
    free[index] = '';
  };
  for (const [key, { name, resembles }] of entriesOf(schema.fields)) {
    if (key === 'time' ? hasTimes(columns) : columns[key] !== undefined) continue;
    const index = free.findIndex((plain) => resembles?.test(plain) && fieldNamed(plain, schema) !== key);
    if (index >= 0) warn(index, `if it is the ${name}, give ${flagFor(inspection, [name, index])}, with its own unit`);
  }
  const found = free.flatMap((plain, index) => {
    const unread = plain === '' ? undefined : schema.unread?.find(({ name }) => name.test(plain));
    return unread ? { ...unread, index, isZone: /zone|^tz|^utc|^gmt/.test(plain) } : [];
  });
  for (const { index, remedy, spoils, isZone } of found.slice(0, MAX_SAMPLED_COLUMNS)) {
    if ((await valuesIn(inspection, index)).every((cell) => AS_ASSUMED.test(textOf(cell)) || DATE.test(textOf(cell))))
      continue;
    if (spoils === 'times' && !hasTimes(columns)) continue;
    const times = isZone && columns.time !== undefined ? await valuesIn(inspection, columns.time) : undefined;
    if (times?.every((cell) => typeof cell !== 'object' && HAS_ZONE.test(textOf(cell)))) continue;
    const cause = `the column ${shown(headers[index])} may change what the others mean, and is not read: ${remedy}`;
    const message = `${cause}; convert the file, or give ${flagToIgnore(inspection, index)} if it changes nothing`;
    if (spoils === 'values') throw new FileProblem(message);
    if (spoils === 'times') doubtTimes(inspection, message);
    else warn(index, remedy);
  }
}
