import type { Batches } from './reports/reports.js';
import type { TextColumn } from './text-column.js';

/** Where some strokes really were. Every column has one entry for each stroke. */
export interface TruthBatch {
  readonly count: number;
  readonly ids: TextColumn;
  readonly lat: Float64Array;
  readonly lon: Float64Array;
}

type TruthPart = TruthBatch | readonly { readonly id: string; readonly lat: number; readonly lon: number }[];

/** True positions by stroke id: in columns or as a list, all at once or in parts. */
export type Truth = TruthPart | Batches<TruthPart>;
