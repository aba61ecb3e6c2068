// Which column of a catalogue is which, and the general way from a row's cells to its numbers.
import { isMissing, textOf, type Cell, type Spelling } from '../../formats/cells/cell.js';
import { readNumber } from '../../formats/cells/numbers.js';
import { readTime } from '../../formats/cells/times.js';
import {
  entriesOf,
  hasTimes,
  indexOfName,
  POSITIONS,
  type Cells,
  type Columns,
  type Field,
  type Schema,
} from '../../formats/read/columns.js';
import { warn, type ReadOptions } from '../../formats/options.js';
import { RowProblem, shownList } from '../../formats/read/problems.js';
import { positionOf } from '../../formats/read/sensors.js';
import { headerPlace, type Table } from '../../formats/read/table.js';
import { SfericError } from '../../model/errors.js';
import { positionProblem } from '../../model/sensor.js';
import { STROKE_COLUMNS } from '../../model/stroke-columns.js';
import type { CatalogueColumn, CatalogueColumns, ColumnKind } from '../batch.js';

const { lat, lon, timeNs, timeUs, time, date } = POSITIONS.fields;

export const CATALOGUE: Schema = {
  fields: { lat, lon, timeNs, timeUs, time, date },
  meaningful: POSITIONS.meaningful,
  required: [['lat'], ['lon']],
  example: 'time,lat,lon',
};

export const NO_TIMES = 'the catalogue has no times';

/** The names of the optional numbers, in lower case and without punctuation. An earlier name wins. */
const OPTIONAL_NAMES = {
  peakCurrentKa: 'peakcurrentka peakcurrent currentka current ipka ip ika ka amplitudeka amplitude',
  semiMajorM: 'semimajorm',
  semiMinorM: 'semiminorm',
  ellipseDeg: 'ellipsedeg',
  cloud: 'cloud cloudindicator',
} as const;

export const OPTIONAL_NUMBERS = Object.keys(OPTIONAL_NAMES) as (keyof typeof OPTIONAL_NAMES)[];

/** Where a file has what is read, as indices into its columns; -1 for an optional number that it lacks. */
export interface Fields {
  readonly names: readonly string[];
  readonly columns: Columns;
  /** The same as a list, and the cells that come from the names of folders. */
  readonly entries: readonly [Field, number][];
  readonly constants?: Cells;
  readonly optional: readonly number[];
  readonly spelling: Spelling;
  /** Passes on the first warning about a row. */
  readonly warnOnce: (message: string) => void;
}

export function fieldsOf(table: Table, options: ReadOptions): Fields {
  const { names, columns, constants, spelling } = table;
  if (!hasTimes(columns)) {
    const remedy = `give each stroke's time, as in ${CATALOGUE.example}`;
    throw new SfericError(`${NO_TIMES} (its columns are ${shownList(names)}); ${remedy}`, headerPlace(table));
  }
  const optional = OPTIONAL_NUMBERS.map((key) => {
    const indices = OPTIONAL_NAMES[key].split(' ').map((name) => indexOfName(names, name));
    return indices.find((index) => index >= 0) ?? -1;
  });
  let hasWarned = false;
  const warnOnce = (message: string): void => {
    if (!hasWarned) warn(options, message);
    hasWarned = true;
  };
  return { warnOnce, names, columns, entries: entriesOf(columns), constants, optional, spelling };
}

export function checkPlace(lat: number, lon: number): void {
  const problem = Number.isNaN(lat) && Number.isNaN(lon) ? undefined : positionProblem({ lat, lon });
  if (problem) throw new RowProblem(problem);
}

const FLAGS: Readonly<Record<string, number>> = { true: 1, false: 0 };

/** Fills in stroke `k` from the cells of a row. */
export function readCells(fields: Fields, cells: readonly Cell[], out: CatalogueColumns, k: number): void {
  const { names, entries, constants, optional, spelling } = fields;
  const named: Cells = { ...constants };
  for (const [key, index] of entries) named[key] = cells[index];
  const instant = readTime(named, spelling);
  out.epochS[k] = instant?.epochS ?? NaN;
  out.timeNs[k] = instant?.ns ?? NaN;
  ({ lat: out.lat[k], lon: out.lon[k] } = positionOf(named, spelling, fields.warnOnce));
  checkPlace(out.lat[k], out.lon[k]);
  OPTIONAL_NUMBERS.forEach((key, i) => {
    const value = optional[i] < 0 ? undefined : cells[optional[i]];
    // A column named cloud may be anything, such as the cover of the sky, so it never stops a run.
    if (key === 'cloud') out.cloud[k] = isMissing(value) ? NaN : +(FLAGS[textOf(value).toLowerCase()] ?? value);
    else out[key][k] = readNumber(value, names[optional[i]]);
  });
}

/** The kind of a column that Sferic itself writes. */
export function kindOf(name: string, otherwise: ColumnKind = 'unknown'): ColumnKind {
  const declared = STROKE_COLUMNS.find(({ header }) => header === name);
  if (declared?.cell === 'number') return declared.decimals === 0 ? 'integer' : 'number';
  return declared ? (declared.cell === 'time' ? 'time' : 'text') : otherwise;
}

export interface StandardRow {
  readonly columns: CatalogueColumn[];
  /** From a row's cells in the order of the file to those in the order of `columns`. */
  readonly convert: (cells: readonly Cell[], strokes: CatalogueColumns, k: number) => Cell[];
}

/** The file's columns, with the time, the latitude and the longitude each joined into one, in Sferic's own spelling. */
export function standardRow({ names, columns, spelling }: Fields, kinds: readonly ColumnKind[] = []): StandardRow {
  const timeAt = columns.time ?? columns.timeNs ?? columns.timeUs ?? columns.hour ?? columns.hourMinute;
  const parts = Object.values(columns).filter((i) => i !== timeAt && i !== columns.lat && i !== columns.lon);
  const kept = [...names.keys()].filter((i) => !parts.includes(i));
  const roles = new Map([
    [timeAt, 'time'],
    [columns.lat, 'lat'],
    [columns.lon, 'lon'],
  ]);
  const used = new Set(roles.values());
  const named = kept.map((i) => {
    let name = roles.get(i) ?? names[i];
    for (let copy = 2; !roles.has(i) && used.has(name); copy++) name = `${names[i]}_${copy}`;
    used.add(name);
    return { name, kind: kindOf(name, kinds[i]) };
  });
  const withPoint = (cell: Cell): Cell =>
    spelling.decimalMark === ',' && typeof cell === 'string' ? cell.replace(/^(-?\d+),(\d+)$/, '$1.$2') : cell;
  const convert: StandardRow['convert'] = (cells, { epochS, timeNs, lat, lon }, k) =>
    kept.map((i) => {
      if (i === timeAt) return Number.isNaN(timeNs[k]) ? undefined : { epochS: epochS[k], ns: timeNs[k] };
      return i === columns.lat ? lat[k] : i === columns.lon ? lon[k] : withPoint(cells[i]);
    });
  return { columns: named, convert };
}
