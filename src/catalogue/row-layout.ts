// The columns that a catalogue's rows come out with: the file's own, unchanged, and those of its folders. Only the time,
// the latitude and the longitude are each joined into one column, in Sferic's spelling.
import { isMissing, textOf, type Cell } from '../formats/cells/cell.js';
import { valuesIn } from '../formats/head/inspection.js';
import { foldersOf } from '../formats/head/folders.js';
import type { SettledTable } from '../formats/head/settle.js';
import type { StoredType } from '../formats/parquet/stored-values.js';
import { CATALOGUE } from '../formats/read/columns.js';
import { entriesOf, timeColumn, type Field } from '../formats/read/fields.js';
import type { RowDecoder } from '../formats/read/whole-rows.js';
import { JSON_NUMBER, NumberText, type JsonValue } from '../formats/text/json-value.js';
import { STROKE_COLUMNS } from '../model/stroke-columns.js';
import type { CatalogueColumns } from './batch.js';

/**
 * - `unknown`: of delimited text. Its cells are numbers where they look like numbers, but in Parquet they are text.
 * - `typed`: of JSON or Parquet, where each value has its own type.
 */
export type ColumnKind = 'text' | 'number' | 'integer' | 'time' | 'unknown' | 'typed';

export interface CatalogueColumn {
  readonly name: string;
  readonly kind: ColumnKind;
  /** Where every file with the column is Parquet, and all agree on its type. */
  readonly stored?: StoredType;
}

interface FileColumn extends CatalogueColumn {
  /** Where its values are: at an index of the row, in a column of the batch, or in the name of a folder. */
  readonly from: number | keyof CatalogueColumns | { readonly value: JsonValue };
}

/** The kind of a column that Sferic itself writes. */
export function declaredKind(name: string): ColumnKind | undefined {
  const declared = STROKE_COLUMNS.find(({ header }) => header === name);
  if (declared?.cell === 'number') return declared.decimals === 0 ? 'integer' : 'number';
  return declared && (declared.cell === 'time' ? 'time' : 'text');
}

const isNumeric = (kind: ColumnKind): boolean => kind === 'number' || kind === 'integer';

/** A cell of delimited text as a value. A long run of digits after a plus sign is a telephone number. */
function valueOfCell(cell: string, kind: ColumnKind, hasDecimalCommas = false): JsonValue {
  if (cell === '' || (isNumeric(kind) && isMissing(cell))) return null;
  if (kind === 'text') return cell;
  if (JSON_NUMBER.test(cell)) return new NumberText(cell);
  if (cell === 'true' || cell === 'false') return cell === 'true';
  const spelt = (hasDecimalCommas ? cell.replace(',', '.') : cell)
    .replace(/^\+(?=\d{1,6}(?!\d))/, '')
    .replace(/^\u2212/, '-');
  const number = isNumeric(kind)
    ? spelt
        .replace(/^(-?)0*(?=\d|\.\d)(\.?)/, (_, sign: string, point: string) => sign + (point && '0.'))
        .replace(/\.$/, '')
    : spelt;
  return JSON_NUMBER.test(number) ? new NumberText(number) : cell;
}

/** Another program may use one of Sferic's names for something else, which its first rows then show. */
function kindOfCells(expected: ColumnKind | undefined, cells: readonly Cell[], hasDecimalCommas: boolean): ColumnKind {
  if (!expected || !isNumeric(expected)) return expected === 'text' ? 'text' : 'unknown';
  const values = cells.map((cell) => valueOfCell(textOf(cell), expected, hasDecimalCommas));
  if (!values.every((value) => value instanceof NumberText)) return 'unknown';
  return values.every(({ text }) => /^-?\d+(?:\.0+)?$/.test(text)) ? expected : 'number';
}

/** UALF's fields that come out as Sferic's own columns do: in metres, and empty where the file has 0. */
const UALF_COLUMNS: Partial<Record<string, FileColumn>> = {
  peak_current_ka: { name: 'peak_current_ka', kind: 'number', from: 'peakCurrentKa' },
  semi_major_km: { name: 'semi_major_m', kind: 'number', from: 'semiMajorM' },
  semi_minor_km: { name: 'semi_minor_m', kind: 'number', from: 'semiMinorM' },
};

const STANDARD: Partial<Record<Field, FileColumn>> = {
  time: { name: 'time', kind: 'time', from: 'timeNs' },
  lat: { name: 'lat', kind: 'number', from: 'lat' },
  lon: { name: 'lon', kind: 'number', from: 'lon' },
};

const isPartOfTimeOrPlace = (field: Field): boolean => !CATALOGUE.fields[field] || /^(?:time|date)/.test(field);

/** The spellings that may be copied as they stand. */
const STANDARD_TIME = /^(?:\d{4}-\d\d-\d\dT[\d:.]+Z)?$/;
const STANDARD_DEGREES = /^(?:-?\d+(?:\.\d+)?)?$/;

export class RowLayout {
  readonly columns: FileColumn[] = [];
  /** Set where a row's text has the first of these columns in this syntax, as they would be written. */
  syntax?: 'csv' | 'json';
  hasStandardTimes = false;

  private constructor(
    readonly file: string | undefined,
    readonly decoder: RowDecoder,
    /** As the file and its folders write them. */
    readonly headers: readonly string[],
    private readonly isDelimited: boolean,
    private readonly hasDecimalCommas: boolean,
  ) {}

  static async of({ table, inspection, columns, sample }: SettledTable, decoder: RowDecoder): Promise<RowLayout> {
    const { format, delimiter, isUalf, names, spelling } = table;
    const { headers } = inspection;
    const layout = new RowLayout(table.file, decoder, headers, format === 'csv', spelling.decimalMark === ',');
    const fieldAt = new Map(entriesOf(columns).map(([field, index]) => [index, field]));
    const timeAt = timeColumn(columns)!;
    fieldAt.set(timeAt, 'time');
    for (const [from, name] of decoder.names.entries()) {
      // Parquet's nested columns are not among the table's.
      const index = decoder.stored ? names.indexOf(name) : from;
      const field = fieldAt.get(index);
      const standard = field && (field !== 'time' || index === timeAt) ? STANDARD[field] : undefined;
      const own = standard ?? (isUalf ? UALF_COLUMNS[name] : undefined);
      if (own) layout.columns.push(own);
      else if ((field && isPartOfTimeOrPlace(field)) || (isUalf && name === 'version')) continue;
      else if (format !== 'csv') layout.add({ name, kind: 'typed', stored: decoder.stored?.types[from], from });
      else {
        const expected = declaredKind(name) ?? (field || isUalf ? 'number' : undefined);
        const cells = expected && isNumeric(expected) ? await valuesIn(inspection, index) : [];
        layout.add({ name, kind: kindOfCells(expected, cells, layout.hasDecimalCommas), from });
      }
    }
    if (timeAt >= names.length) layout.columns.unshift(STANDARD.time!);
    const isAsWritten =
      names.every((name, i) => layout.columns.at(i)?.name === name) &&
      sample.every(({ lat, lon }) => STANDARD_DEGREES.test(textOf(lat)) && STANDARD_DEGREES.test(textOf(lon)));
    layout.hasStandardTimes = sample.every(({ time }) => STANDARD_TIME.test(textOf(time)));
    if (isAsWritten && delimiter === ',') layout.syntax = 'csv';
    if (isAsWritten && format === 'ndjson' && layout.hasStandardTimes) layout.syntax = 'json';
    const folders = foldersOf(table.file);
    for (const name of headers.slice(names.length)) {
      const cell = folders.get(name)!;
      const kind = kindOfCells(declaredKind(name), cell ? [cell] : [], false);
      layout.add({ name, kind, from: { value: valueOfCell(cell, kind) } });
    }
    return layout;
  }

  /** For a key of JSON that the file's first rows do not have. */
  addKey(name: string): void {
    const { names } = this.decoder;
    if (!names.includes(name)) this.add({ name, kind: 'typed', from: names.push(name) - 1 });
  }

  /** A name that is taken gets a number. */
  private add(column: FileColumn): void {
    const isTaken = (name: string): boolean =>
      Object.hasOwn(STANDARD, name) || this.columns.some((other) => other.name === name);
    let { name } = column;
    for (let copy = 2; isTaken(name); copy++) name = `${column.name}_${copy}`;
    if (name !== column.name) this.syntax = undefined;
    this.columns.push({ ...column, name });
  }

  /** `row` gives what the decoder makes of the stroke's text. */
  valueOf(
    { from, kind }: FileColumn,
    strokes: CatalogueColumns,
    k: number,
    row: () => readonly JsonValue[],
  ): JsonValue {
    if (typeof from === 'object') return from.value;
    if (typeof from === 'string') {
      return Number.isNaN(strokes[from][k]) ? null : new NumberText(String(Number(strokes[from][k].toPrecision(15))));
    }
    const value = row()[from] ?? null;
    return this.isDelimited && typeof value === 'string' ? valueOfCell(value, kind, this.hasDecimalCommas) : value;
  }
}

const typeText = ({ stored }: CatalogueColumn): string | undefined => stored && JSON.stringify(stored);

/** The columns of all the files, in the order in which they first appear. */
export function joinColumns(layouts: readonly RowLayout[]): CatalogueColumn[] {
  const joined = new Map<string, CatalogueColumn>();
  for (const { name, kind, stored } of layouts.length > 0
    ? layouts.flatMap(({ columns }) => columns)
    : Object.values(STANDARD)) {
    const [column, earlier] = [{ name, kind, ...(stored && { stored }) }, joined.get(name)];
    const agrees = !earlier || (earlier.kind === kind && typeText(earlier) === typeText(column));
    joined.set(name, agrees ? column : { name, kind: 'typed' });
  }
  return [...joined.values()];
}
