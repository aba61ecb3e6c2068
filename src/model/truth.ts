import type { TextColumn } from './text-column.js';

/** Where some strokes really were. Every column has one entry for each stroke. */
export interface TruthBatch {
  readonly count: number;
  readonly ids: TextColumn;
  readonly lat: Float64Array;
  readonly lon: Float64Array;
}
