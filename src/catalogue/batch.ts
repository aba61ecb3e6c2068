// Strokes of a catalogue in columns. A catalogue is a list of located strokes, made by Sferic or by anyone else.
import { concatRows, pickRows, sliceRows } from '../formats/order/columns.js';
import type { TextColumn } from '../model/text-column.js';

/** Every column has one entry for each stroke. NaN means not given. */
export interface CatalogueColumns {
  /** Whole Unix seconds. */
  readonly epochS: Float64Array;
  /** Nanoseconds after `epochS`: a billion or more in a leap second. */
  readonly timeNs: Float64Array;
  readonly lat: Float64Array;
  /** From -180 to 180. */
  readonly lon: Float64Array;
  readonly heightM: Float64Array;
  readonly peakCurrentKa: Float64Array;
  /** The ellipse that holds the true position with 50 % probability. */
  readonly semiMajorM: Float64Array;
  readonly semiMinorM: Float64Array;
  readonly ellipseDeg: Float64Array;
  /** 1 for a pulse within the cloud, and 0 for a ground stroke. */
  readonly cloud: Float64Array;
  readonly cloudProbability: Float64Array;
  /** The strokes of a flash, where the input says. */
  readonly multiplicity: Float64Array;
  /** Unix seconds, to about a quarter of a microsecond. A row without a time has that of the row before it. */
  readonly orderS: Float64Array;
  /** The nanoseconds within that second, which break ties. */
  readonly orderNs: Float64Array;
  /** The index of the stroke's file, and its line there. */
  readonly file: Float64Array;
  readonly row: Float64Array;
}

export interface CatalogueBatch extends CatalogueColumns {
  readonly count: number;
  /** Each stroke's whole row, where the rows were asked for. */
  readonly text?: TextColumn;
}

/** The columns that are read from a file's column of the same meaning. */
export const MEASURED = [
  ...(['lat', 'lon', 'heightM', 'peakCurrentKa', 'semiMajorM', 'semiMinorM', 'ellipseDeg'] as const),
  ...(['cloud', 'cloudProbability', 'multiplicity'] as const),
] as const;

const NAMES = ['epochS', 'timeNs', ...MEASURED, 'orderS', 'orderNs', 'file', 'row'] as const;

/** Filled with NaN. The columns share one buffer. */
export function allocateBatch(count: number): CatalogueBatch {
  const values = new Float64Array(NAMES.length * count).fill(NaN);
  const columns = NAMES.map((name, index) => [name, values.subarray(index * count, (index + 1) * count)]);
  return Object.fromEntries([['count', count], ...columns]) as CatalogueBatch;
}

/** A view, not a copy. */
export const sliceBatch = sliceRows<CatalogueBatch>;

export const concatBatches = (batches: readonly CatalogueBatch[]): CatalogueBatch =>
  batches.length > 0 ? concatRows(batches) : allocateBatch(0);

/** The strokes at these indices. */
export const pickStrokes = (batch: CatalogueBatch, indices: readonly number[]): CatalogueBatch =>
  pickRows(batch, Uint32Array.from(indices));

export const hasTimeAndPlace = ({ timeNs, lat }: CatalogueColumns, k: number): boolean =>
  !Number.isNaN(timeNs[k] + lat[k]);
