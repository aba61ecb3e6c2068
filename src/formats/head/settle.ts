// Works out what every column of a table means, from its names, its folders, the user's choices and its first rows.
import { SfericError } from '../../model/errors.js';
import { textOf, type Spelling } from '../cells/cell.js';
import { orderShownBy } from '../cells/times.js';
import { DATE_ORDERS, type DateOrder, type ReadOptions } from '../options.js';
import {
  entriesOf,
  freeNames,
  matchColumns,
  type ByField,
  type Cells,
  type Columns,
  type Sampler,
  type Schema,
} from '../read/fields.js';
import { placed, shown } from '../read/problems.js';
import { headerPlace, type Head, type Table } from '../read/table.js';
import { checkSlips, choicesOf, chosenColumns, meaningsOf } from './choices.js';
import { folderColumns } from './folders.js';
import { checkColumns, checkIgnoredColumns, checkUnnamedTimes } from './ignored-columns.js';
import type { Inspection } from './inspection.js';
import { withPlaceParts } from './place-columns.js';
import { checkTimes, clockSpelling, withTimeParts } from './time-columns.js';
import { scalesOf, withClass, withPolarity } from './units-and-classes.js';

/** What a kind of table adds to the steps that all share. */
export interface SettleRules {
  /** Whether any result depends on the times. By default it does. */
  readonly needsTimes?: (columns: Columns) => boolean;
  /** A column that may hold the class, in a code that is not known, stops the run. */
  readonly needsClass?: boolean;
  /** Change the columns that the names gave, and those that were found in the end. */
  readonly first?: (inspection: Inspection, columns: Columns) => Promise<Columns>;
  readonly last?: (inspection: Inspection, columns: Columns) => Promise<Columns> | Columns;
}

export interface SettledTable {
  readonly table: Table;
  readonly inspection: Inspection;
  /** Counted on through the folders, as in the inspection. */
  readonly columns: Columns;
  readonly sample: Cells[];
}

/** Columns are counted on through the folders' values. This parts those of the file from those of its folders. */
function splitColumns(all: Columns, count: number, values: readonly string[]): { columns: Columns; constants: Cells } {
  const [columns, constants]: [Columns, Cells] = [{}, {}];
  for (const [key, index] of entriesOf(all)) {
    if (index < count) columns[key] = index;
    else constants[key] = values[index - count];
  }
  return { columns, constants };
}

function spellingOf(
  { schema, names }: Inspection,
  columns: Columns,
  rows: readonly Cells[],
  dateOrder?: DateOrder,
): Spelling {
  const dated = schema.fields.from
    ? rows.flatMap(({ from, to }) => [from, to].filter(Boolean).map((date) => ({ time: date, date })))
    : rows;
  const hasComma = ({ lat, lon, bearing, time }: Cells): boolean =>
    [lat, lon, bearing, time].some((cell) => /\d,\d/.test(textOf(cell)));
  return {
    dateOrder: dateOrder ?? dated.map(orderShownBy).find((order) => order === 'dmy' || order === 'mdy'),
    decimalMark: rows.some(hasComma) ? ',' : '.',
    clock: clockSpelling(names[columns.time ?? -1] ?? '', rows),
  };
}

/** A folder names an id or a class outright. A part of a time is taken from it only where the rows need that. */
async function withFolders({ schema, names, sample }: Inspection, inFile: Columns, count: number): Promise<Columns> {
  const inFolders = matchColumns(
    names.map((name, i) => (i < count ? '' : name)),
    schema,
  );
  const columns = { ...inFile };
  for (const key of ['sensor', 'cloud', 'polarity'] as const) if (key in inFolders) columns[key] ??= inFolders[key];
  if (inFolders.stroke === undefined || inFile.stroke !== undefined || inFile.sensor === undefined) return columns;
  // A folder such as event=storm-3 may hold a whole raw stream, in which sensors repeat.
  const ids = (await sample(columns)).map(({ sensor }) => textOf(sensor));
  return new Set(ids).size === ids.length ? { ...columns, stroke: inFolders.stroke } : columns;
}

async function settle(head: Head, schema: Schema, options: ReadOptions, rules: SettleRules): Promise<SettledTable> {
  const count = head.table.names.length;
  const folders = folderColumns(options.file, head.table.names, schema);
  const headers = [...head.table.names, ...folders.keys()];
  options.onHeaders?.(headers);
  const choices = choicesOf(options);
  const names = meaningsOf(headers, choices, schema);
  const sampler: Sampler = async (all) => {
    const { columns, constants } = splitColumns(all, count, [...folders.values()]);
    const rows = await head.sample(columns);
    return folders.size > 0 ? rows.map((row) => ({ ...constants, ...row })) : rows;
  };
  let columns = matchColumns(names.slice(0, count), schema);
  const inspection: Inspection = {
    schema,
    headers,
    names,
    choices,
    chosen: chosenColumns(headers, choices, schema),
    sample: sampler,
    needsTimes: rules.needsTimes?.(columns) ?? true,
    warnings: [],
  };
  const spell = (own: Columns, rows: readonly Cells[]): Spelling =>
    spellingOf(inspection, own, rows, options.dateOrder);

  if (rules.first) columns = await rules.first(inspection, columns);
  if (folders.size > 0) columns = await withFolders(inspection, columns, count);
  if (schema.fields.lat && count > 3) columns = await withPlaceParts(names.slice(0, count), columns, sampler);
  if (schema.fields.time) columns = await withTimeParts(inspection, columns, spell);
  checkSlips(inspection, freeNames(names, columns));
  await checkUnnamedTimes(inspection, columns);
  columns = await withClass(inspection, checkColumns(inspection, columns), rules.needsClass ?? false);
  if (rules.last) columns = await rules.last(inspection, columns);
  const sample = await sampler(columns);
  const spelling = spell(columns, sample);
  if (schema.fields.time) checkTimes(inspection, columns, sample, spelling);
  await checkIgnoredColumns(inspection, columns);
  columns = await withPolarity(inspection, columns, spelling);

  const yes: ByField<readonly string[]> = {};
  for (const [key, index] of entriesOf(columns)) {
    const values = inspection.chosen.get(index)?.yes;
    if (values) yes[key] = values;
  }
  const { constants, ...inFile } = splitColumns(columns, count, [...folders.values()]);
  const table: Table = {
    ...head.table,
    ...inFile,
    ...(entriesOf(constants).length > 0 && { constants }),
    spelling,
    scales: await scalesOf(inspection, columns, spelling),
    yes,
  };
  return { table, inspection, columns, sample };
}

export function settleTable(
  head: Head,
  schema: Schema,
  options: ReadOptions,
  rules: SettleRules = {},
): Promise<SettledTable> {
  const { dateOrder, file } = options;
  if (dateOrder !== undefined && !DATE_ORDERS.includes(dateOrder)) {
    throw new SfericError(`the date order ${shown(dateOrder)} is not one of ${DATE_ORDERS.join(', ')}`, { file });
  }
  return settle(head, schema, options, rules).catch((error: unknown) => {
    throw placed(error, headerPlace(head.table));
  });
}
