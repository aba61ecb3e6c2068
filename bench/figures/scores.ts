// Located strokes against their truth. Distances are GeographicLib's, so they share no code with Sferic.
import geodesic from 'geographiclib-geodesic';
import { median, quantile } from '../../src/math/statistics.js';
import type { CsvRow } from './data-set.js';
import { metres, percent, shareOf } from './markdown.js';

/** The 99 % ellipse is this many times the 50 % one. */
export const TO_99 = Math.sqrt(Math.log(100) / Math.log(2));

/** A true stroke, and the row that was located for it. */
export interface Pair {
  readonly truth: CsvRow;
  readonly stroke?: CsvRow;
}

export function pathBetween(from: CsvRow, to: CsvRow): { distanceM: number; azimuthDeg: number } {
  const { s12, azi1 } = geodesic.Geodesic.WGS84.Inverse(+from.lat, +from.lon, +to.lat, +to.lon);
  return { distanceM: s12!, azimuthDeg: azi1! };
}

export function pairById(truths: readonly CsvRow[], strokes: readonly CsvRow[]): Pair[] {
  const byId = new Map(strokes.map((row) => [row.stroke, row]));
  return truths.map((truth) => ({ truth, stroke: byId.get(truth.stroke) }));
}

/** A stroke with no position counts as infinitely wrong. */
export const errorM = ({ truth, stroke }: Pair): number =>
  stroke?.lat && truth.lat ? pathBetween(stroke, truth).distanceM : Infinity;

export const medianErrorM = (pairs: readonly Pair[]): number => median(pairs.map(errorM));

/** How far out the truth lies, in multiples of the stroke's 50 % ellipse. */
export function inEllipses({ truth, stroke }: Pair): number {
  if (!stroke?.lat) return Infinity;
  const { distanceM, azimuthDeg } = pathBetween(stroke, truth);
  const turn = ((azimuthDeg - +stroke.ellipse_deg) * Math.PI) / 180;
  return distanceM * Math.hypot(Math.cos(turn) / +stroke.semi_major_m, Math.sin(turn) / +stroke.semi_minor_m);
}

export const SCORE_HEADER = ['Median error', '90th percentile', 'In the 50 % ellipse', 'In the 99 % ellipse'];

export function score(pairs: readonly Pair[]): string[] {
  const [errors, sizes] = [pairs.map(errorM), pairs.map(inEllipses)];
  const held = [1, TO_99].map((limit) => percent(shareOf(sizes, (size) => size <= limit)));
  return [metres(median(errors)), metres(quantile(errors, 0.9)), ...held];
}
