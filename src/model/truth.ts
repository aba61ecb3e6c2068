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

/** A stroke that is known by its id. If it has a time too, and that contradicts the id, the time decides. */
export interface NamedStroke extends Position {
  readonly id: string;
  readonly time?: Instant;
}

export type TrueStroke = NamedStroke | LoggedStroke;

type TruthPart = TruthBatch | readonly TrueStroke[];

/** True positions by stroke id, or all by time: in columns or as a list, all at once or in parts. */
export type Truth = TruthPart | Batches<TruthPart>;
