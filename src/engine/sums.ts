// The sums of a calibration pass: the normal equations of the sensors' parameters, with every stroke's own unknowns
// eliminated. Sums of separate strokes add.
//
// A segment is one sensor during a time in which it does not change. Its columns are the clock offset (microseconds) and
// the rotation, then `FAULT_COLUMNS` if it drifts or is misplaced, then the sine and cosine of each harmonic (degrees).
// The last two columns of all are the stretch and the residual.
// A group is a segment's times (2 * segment) or its bearings (2 * segment + 1).
import { range } from '../math/statistics.js';
import type { Residuals, StrokeBatch } from '../model/strokes.js';

/** Entries in a segment's table of directions: the sine and cosine for each whole degree from 0 to 360. */
export const DIRECTIONS_PER_SEGMENT = 2 * 361;

/** Columns whose derivatives the caller gives. They alternate between the time and the bearing. */
export const FAULT_COLUMNS = 6;

/** What it takes to eliminate a stroke's own unknowns. */
export interface ProjectionPlan {
  /** For each group, one over the sigma of the reports that have none of their own; 0 leaves the whole group out. */
  readonly perSigma: Float64Array;
  /** Microseconds for each metre of path, before and after the stretch. */
  readonly usPerM: number;
  readonly stretchedUsPerM: number;
  /** Whether the bearings helped to place the strokes. */
  readonly bearingsLocate: boolean;
  /** Off, the strokes are held where they are, as in the paper's second step. */
  readonly eliminate: boolean;
}

export interface SumsPlan extends ProjectionPlan {
  /** Segment `b` owns the columns from `firstColumn[b]` up to `firstColumn[b + 1]`. */
  readonly firstColumn: Uint32Array;
  /** How many of each segment's columns come before its harmonics: 2, or `FAULT_COLUMNS` more. */
  readonly firstHarmonic: Uint8Array;
  /** For each segment and azimuth, the angle that its harmonics take: the reading, free of noise, plus the rotation. */
  readonly directions: Float64Array;
  /** For each segment. Without it, the sums hold every pair of segments. */
  readonly envelope?: Envelope;
}

/**
 * Which pairs can share a stroke. In an order in which neighbours are close, each has its `rank`, and `firstRank` is the
 * lowest that it shares a stroke with.
 */
export interface Envelope {
  readonly rank: readonly number[];
  readonly firstRank: readonly number[];
}

/**
 * Located strokes, as they enter the sums. Rejected measurements stay out. The sigma columns of `strokes.reports` weigh
 * each measurement as they did in locating. To give each report a factor on its sensor's sigma, fill those columns with
 * the product before locating: `squares` and `coupling` then estimate the sensor's sigma at a factor of 1.
 */
export interface WeightedStrokes {
  readonly strokes: StrokeBatch;
  readonly residuals: Residuals;
  /** For each stroke; 0 leaves it out. */
  readonly weight: Float64Array;
  /** For each report. */
  readonly segment: Uint16Array;
  /** `FAULT_COLUMNS` derivatives of the residuals for each report. Only those of segments with such columns are read. */
  readonly faultRows?: Float64Array;
  /**
   * For each stroke, its weight in `coupling`, and in `normal` but for the residual's row. By default `weight`. It must be 0 for a
   * stroke that does not fit into the envelope.
   */
  readonly matrixWeight?: Float64Array;
  /** At `2 * stroke + kind`: a factor on one over the sigmas of its times (0) or bearings (1), in `normal` only. */
  readonly kindFactor?: Float64Array;
}

/** Each matrix is symmetric and holds every product once, on either side: add its transpose to get the whole. */
export interface Sums {
  /** J' R J: J has the residuals' derivatives in sigmas, and R takes out what moving a stroke can absorb. See `Tiles`. */
  readonly normal: Float64Array;
  /** For each pair of groups, the squares of R's entries: how one's variance shows in the other's residuals. */
  readonly coupling: Float64Array;
  /** For each group, the squared residuals in sigmas. */
  readonly squares: Float64Array;
}

export interface Accumulator {
  add(batch: WeightedStrokes): void;
  /** The accumulator must not be used afterwards. */
  finish(): Sums;
}

export function columnCount({ firstColumn }: Pick<SumsPlan, 'firstColumn'>): number {
  return firstColumn[firstColumn.length - 1] + 2;
}

/**
 * `Sums.normal` holds the stretch's whole row, the residual's, and then a tile for each pair of segments in the envelope.
 * That of segments a >= b has the rows of a and the columns of b, and starts at `tileAt[a * (a + 1) / 2 + b]`, or 0 if absent.
 */
export interface Tiles {
  readonly tileAt: Uint32Array;
  /** Each tile's a and b in turn. They are stored in the envelope's order, which is that of the matrix that is solved. */
  readonly pairs: Uint16Array;
  readonly length: number;
}

export function tilesOf({ firstColumn, envelope }: Pick<SumsPlan, 'firstColumn' | 'envelope'>): Tiles {
  const segments = firstColumn.length - 1;
  const tileAt = new Uint32Array((segments * (segments + 1)) / 2);
  let length = 2 * columnCount({ firstColumn });
  const pairs = new Uint16Array(2 * tileAt.length);
  let count = 0;
  const order = range(segments).sort((a, b) => (envelope ? envelope.rank[a] - envelope.rank[b] : 0));
  for (let i = 0; i < segments; i++) {
    for (let j = 0; j <= i; j++) {
      const a = Math.max(order[i], order[j]);
      const b = Math.min(order[i], order[j]);
      if (envelope && (envelope.rank[a] < envelope.firstRank[b] || envelope.rank[b] < envelope.firstRank[a])) continue;
      pairs[count++] = a;
      pairs[count++] = b;
      tileAt[(a * (a + 1)) / 2 + b] = length;
      length += (firstColumn[a + 1] - firstColumn[a]) * (firstColumn[b + 1] - firstColumn[b]);
    }
  }
  return { tileAt, pairs: pairs.subarray(0, count), length };
}
