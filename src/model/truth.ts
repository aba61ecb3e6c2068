import type { Batches } from './reports/reports.js';
import type { Position } from './sensor.js';
import type { TextColumn } from './text-column.js';
import type { Instant } from './time.js';

/** Where some strokes really were. Every column has one entry for each stroke. */
export interface TruthBatch {
  readonly count: number;
  readonly ids: TextColumn;
  readonly lat: Float64Array;
  readonly lon: Float64Array;
}

/** A stroke that is known by the time of its impact, as in a tower's log or another network's catalogue. */
export interface LoggedStroke extends Position {
  readonly id?: undefined;
  readonly time: Instant;
}

type TruthPart =
  TruthBatch | readonly ({ readonly id: string; readonly lat: number; readonly lon: number } | LoggedStroke)[];

/** True positions by stroke id, or all by time: in columns or as a list, all at once or in parts. */
export type Truth = TruthPart | Batches<TruthPart>;
