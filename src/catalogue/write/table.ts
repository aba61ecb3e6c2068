// A catalogue's rows as a table to write: the columns of the input, and some columns of numbers that a job adds.
import { plainName } from '../../formats/read/fields.js';
import { atPlace } from '../../formats/read/problems.js';
import { cellText, NumberText, type JsonValue } from '../../formats/text/json-value.js';
import { OutputColumn, type OutputTable, type RowPrinter } from '../../formats/write/output-columns.js';
import type { Printer } from '../../formats/write/printer.js';
import { UALF_MAX_AXIS_M, type UalfRow } from '../../formats/write/ualf-row.js';
import { STROKE_COLUMNS } from '../../model/stroke-columns.js';
import { allocateBatch, type CatalogueBatch } from '../batch.js';
import type { CatalogueColumn, RowLayout } from '../row-layout.js';
import { copyCsvCells, copyJsonMembers } from './copy.js';

export interface AddedColumn {
  readonly name: string;
  readonly decimals: number;
}

export interface ExtendedRows {
  readonly strokes: CatalogueBatch;
  /** One array for each added column. NaN leaves the cell empty. */
  readonly added: readonly Float64Array[];
}

/** Strokes that were left out for having no position or no sure one, and those whose ellipse was cut. */
export interface UalfLosses {
  withoutPosition: number;
  ambiguous: number;
  longEllipses: number;
}

/** For one file: its column for each of the table's, and how many of the first can be copied from its text. */
interface Plan {
  readonly layout: RowLayout;
  readonly columns: readonly (RowLayout['columns'][number] | undefined)[];
  readonly copied: number;
}

const decimalsOf = (name: string): number | undefined => STROKE_COLUMNS.find(({ header }) => header === name)?.decimals;

/** Parquet does not keep the zeros with which `locate` ends its numbers in text. */
function padded(value: JsonValue, decimals: number | undefined): JsonValue {
  const text = decimals && value instanceof NumberText && Number(value.text).toFixed(decimals);
  return text && Number(text) === Number(value.text) ? new NumberText(text) : value;
}

export class CatalogueTable implements OutputTable {
  readonly columns: readonly OutputColumn[];
  readonly lat = new OutputColumn('lat', 'number', decimalsOf('lat'));
  readonly lon = new OutputColumn('lon', 'number', decimalsOf('lon'));
  private readonly time = new OutputColumn('time', 'time');
  private readonly timeCell: { readonly cell: number; readonly print: RowPrinter };
  private readonly added: readonly OutputColumn[];
  private readonly byName: ReadonlyMap<string, OutputColumn>;
  private readonly plans: readonly (Plan | undefined)[];
  private strokes = allocateBatch(0);
  /** Parquet is written a column at a time, so every row is decoded once and kept. */
  private values: (readonly JsonValue[] | undefined)[] = [];
  private stored: (readonly unknown[] | undefined)[] = [];

  /** A kept column may be written under another `header`. An added column takes the place of one with its name. */
  constructor(
    readonly kept: readonly (CatalogueColumn & { readonly header?: string })[],
    added: readonly AddedColumn[],
    layouts: readonly (RowLayout | undefined)[],
    private readonly losses: UalfLosses = { withoutPosition: 0, ambiguous: 0, longEllipses: 0 },
  ) {
    this.time.hasLeapSeconds = true;
    this.added = added.map(({ name, decimals }) => new OutputColumn(name, 'number', decimals));
    const filled = [this.time, this.lat, this.lon, ...this.added];
    const columns = kept.map(
      ({ name, header = name }, i) => filled.find((column) => column.header === header) ?? this.carried(header, i),
    );
    this.columns = [...new Set([...columns, ...this.added])];
    this.timeCell = {
      cell: this.columns.indexOf(this.time),
      print: (out, k) => out.time(this.time.epochS[k], this.time.values, k, true),
    };
    this.byName = new Map(this.columns.map((column) => [plainName(column.header), column]));
    this.plans = layouts.map((layout) => layout && this.planOf(layout));
  }

  load({ strokes, added }: ExtendedRows): void {
    this.strokes = strokes;
    this.values = new Array<undefined>(strokes.count);
    this.stored = new Array<undefined>(strokes.count);
    [this.time.epochS, this.time.values, this.lat.values, this.lon.values] = [
      strokes.epochS,
      strokes.timeNs,
      strokes.lat,
      strokes.lon,
    ];
    this.added.forEach((column, i) => (column.values = added[i]));
  }

  readonly copyCells = (out: Printer, k: number, syntax: 'csv' | 'json'): number => {
    const { layout, copied } = this.planAt(k);
    if (layout.syntax !== syntax || copied === 0) return 0;
    const text = this.strokes.text!;
    const isCopied =
      syntax === 'csv'
        ? copyCsvCells(out, text, k, copied, layout.hasStandardTimes ? undefined : this.timeCell)
        : copied === layout.decoder.names.length && copyJsonMembers(out, text, k);
    return isCopied ? copied : 0;
  };

  /** Kept column `i` of row `k`, as its Parquet file stores it. */
  storedAt(i: number, k: number): unknown {
    const { layout, columns } = this.planAt(k);
    const from = columns[i]?.from;
    return typeof from === 'number' ? (this.stored[k] ??= layout.decoder.stored!.valuesOf(this.textAt(k)))[from] : null;
  }

  ualfRow(k: number): UalfRow | undefined {
    const { strokes, losses } = this;
    const textOf = (name: string): string | undefined => {
      const column = this.byName.get(name.replaceAll('_', ''));
      return column && (column.cell === 'number' ? String(column.values[k]) : cellText(column.valueAt(k)));
    };
    const numberOf = (name: string, otherwise = 0): number => Number(textOf(name) || otherwise);
    if (Number.isNaN(strokes.lat[k])) return void losses.withoutPosition++;
    if (/^(?:ambiguous|inconsistent)$/.test(textOf('status') ?? '')) return void losses.ambiguous++;
    if (strokes.semiMajorM[k] > UALF_MAX_AXIS_M) losses.longEllipses++;
    const hasTime = !Number.isNaN(strokes.timeNs[k]);
    const [sensors, dof] = [numberOf('sensors'), numberOf('dof')];
    return {
      time: hasTime ? { epochS: strokes.epochS[k], ns: strokes.timeNs[k] } : undefined,
      lat: strokes.lat[k],
      lon: strokes.lon[k],
      peak_current_ka: strokes.peakCurrentKa[k],
      multiplicity: numberOf('multiplicity', strokes.multiplicity[k]),
      sensors,
      dof,
      // An ellipse is the same when turned by half a circle.
      ellipse_deg: strokes.ellipseDeg[k] - 180 * Math.floor(strokes.ellipseDeg[k] / 180),
      semi_major_km: strokes.semiMajorM[k] / 1000,
      semi_minor_km: strokes.semiMinorM[k] / 1000,
      reduced_chi2: numberOf('reduced_chi2'),
      rise_time_us: numberOf('rise_time_us'),
      peak_to_zero_us: numberOf('peak_to_zero_us'),
      rate_of_rise: numberOf('rate_of_rise'),
      cloud: strokes.cloud[k],
      // Bearings were used if there are more degrees of freedom than the times alone would give.
      angle_used: numberOf('angle_used', Number(!hasTime || (dof > 0 && dof + 3 > sensors))),
      signal_used: numberOf('signal_used', Number(!Number.isNaN(strokes.peakCurrentKa[k]))),
      timing_used: numberOf('timing_used', Number(hasTime)),
    };
  }

  private planOf(layout: RowLayout): Plan {
    const columns = this.kept.map(({ name }) => layout.columns.find((column) => column.name === name));
    const isInPlace = (column: Plan['columns'][number], i: number): boolean =>
      !!column &&
      column === layout.columns[i] &&
      typeof column.from !== 'object' &&
      this.columns[i].header === column.name &&
      !this.added.includes(this.columns[i]);
    const first = columns.findIndex((column, i) => !isInPlace(column, i));
    const copied = Math.min(first < 0 ? columns.length : first, layout.decoder.names.length);
    return { layout, columns, copied };
  }

  private planAt(k: number): Plan {
    return this.plans[this.strokes.file[k]]!;
  }

  private textAt(k: number): Uint8Array {
    const { bytes, start } = this.strokes.text!;
    return bytes.subarray(start[k], start[k + 1]);
  }

  private decoded({ decoder, file }: RowLayout, k: number): JsonValue[] {
    return atPlace({ file, line: this.strokes.row[k] }, () => decoder.valuesOf(this.textAt(k)));
  }

  private carried(name: string, i: number): OutputColumn {
    const column = new OutputColumn(name, 'value');
    const decimals = decimalsOf(name);
    column.valueAt = (k) => {
      const { layout, columns } = this.planAt(k);
      const own = columns[i];
      if (!own) return null;
      const value = layout.valueOf(own, this.strokes, k, () => (this.values[k] ??= this.decoded(layout, k)));
      return own.stored ? padded(value, decimals) : value;
    };
    return column;
  }
}
