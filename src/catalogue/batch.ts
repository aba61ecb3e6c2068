// Strokes of a catalogue in columns. A catalogue is a list of located strokes, made by Sferic or by anyone else.
import type { Cell } from '../formats/cells/cell.js';

/** Every column has one entry for each stroke. NaN means not given. */
export interface CatalogueColumns {
  /** Whole Unix seconds. */
  readonly epochS: Float64Array;
  /** Nanoseconds after `epochS`. */
  readonly timeNs: Float64Array;
  readonly lat: Float64Array;
  readonly lon: Float64Array;
  readonly peakCurrentKa: Float64Array;
  /** The ellipse that holds the true position with 50 % probability. */
  readonly semiMajorM: Float64Array;
  readonly semiMinorM: Float64Array;
  readonly ellipseDeg: Float64Array;
  /** 1 for a pulse within the cloud. */
  readonly cloud: Float64Array;
  /** Unix seconds, to about a quarter of a microsecond. A row without a time has that of the row before it. */
  readonly orderS: Float64Array;
  /** The stroke's index in its entry of `sources`. */
  readonly row: Float64Array;
}

export interface CatalogueBatch extends CatalogueColumns {
  readonly count: number;
  /** For each stroke, the block that holds its whole row. Empty unless the rows were asked for. */
  readonly sources: readonly RowSource[];
}

/** How a column's cells are to be written. The cells of an `unknown` one are numbers where they look like numbers. */
export type ColumnKind = 'text' | 'number' | 'integer' | 'time' | 'unknown';

export interface CatalogueColumn {
  readonly name: string;
  readonly kind: ColumnKind;
}

/** The columns of one file, with `time`, `lat` and `lon` under those names however the file spells them. */
export interface RowLayout {
  readonly columns: readonly CatalogueColumn[];
  /** Set where the text of a row already has exactly these columns in this syntax, and so can be copied. */
  readonly syntax?: 'csv' | 'json';
}

/** Consecutive rows of one file, whole, so that columns which Sferic does not know can be written again. */
export interface RowSource {
  readonly layout: RowLayout;
  /** Row `i` is `bytes[from[i] .. to[i]]`, without a line end or a closing brace. `to[i]` is 0 if it cannot be copied. */
  readonly bytes: Uint8Array;
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** Row `i` in the order of the layout's columns. */
  cells(i: number): Cell[];
}

const NAMES = [
  'epochS',
  'timeNs',
  'lat',
  'lon',
  'peakCurrentKa',
  'semiMajorM',
  'semiMinorM',
  'ellipseDeg',
  'cloud',
  'orderS',
  'row',
] as const satisfies readonly (keyof CatalogueColumns)[];

function batchOf(
  count: number,
  sources: readonly RowSource[],
  columnOf: (name: keyof CatalogueColumns, index: number) => Float64Array,
): CatalogueBatch {
  const columns = NAMES.map((name, index) => [name, columnOf(name, index)]);
  return Object.fromEntries([['count', count], ['sources', sources], ...columns]) as CatalogueBatch;
}

/** The columns share one buffer. */
export function allocateBatch(count: number, sources: readonly RowSource[] = []): CatalogueBatch {
  const values = new Float64Array(NAMES.length * count);
  return batchOf(count, sources, (_, index) => values.subarray(index * count, (index + 1) * count));
}

/** A view, not a copy. */
export function sliceBatch(batch: CatalogueBatch, from: number, to = batch.count): CatalogueBatch {
  return batchOf(to - from, batch.sources.slice(from, to), (name) => batch[name].subarray(from, to));
}

export function concatBatches(batches: readonly CatalogueBatch[], sources?: readonly RowSource[]): CatalogueBatch {
  const whole = allocateBatch(
    batches.reduce((count, batch) => count + batch.count, 0),
    sources ?? ([] as RowSource[]).concat(...batches.map((batch) => batch.sources)),
  );
  let at = 0;
  for (const batch of batches) {
    for (const name of NAMES) whole[name].set(batch[name], at);
    at += batch.count;
  }
  return whole;
}

/** The strokes at these indices. */
export function pickStrokes(batch: CatalogueBatch, indices: readonly number[]): CatalogueBatch {
  const picked = allocateBatch(indices.length, batch.sources.length > 0 ? indices.map((k) => batch.sources[k]) : []);
  for (const name of NAMES) {
    const [from, to] = [batch[name], picked[name]];
    for (let i = 0; i < indices.length; i++) to[i] = from[indices[i]];
  }
  return picked;
}

export const hasTimeAndPlace = ({ timeNs, lat }: CatalogueColumns, k: number): boolean =>
  !Number.isNaN(timeNs[k] + lat[k]);
