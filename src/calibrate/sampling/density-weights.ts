// Keeps one dense storm from dominating the fit. The paper picked evenly spread strokes; here all are kept, and those
// in a crowded grid cell are down-weighted so that the cell's total weight is capped.
import { measurePath } from '../../geodesy/measure-path.js';
import { ELLIPSOIDS } from '../../geodesy/earth.js';
import type { Position } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { isKnown } from './known-strokes.js';
import { median } from '../../math/statistics.js';

/** A cell's weight is capped at this many times the median count of the occupied cells. */
const CROWDED_RATIO = 3;
/**
 * The cap is never below this count. Beyond it the noise has averaged out, and more strokes only repeat the errors of
 * that place.
 */
const CROWDED_STROKES = 50;

/** The crowded cells (see `cellOf`), and the weight of a stroke in each. Strokes elsewhere have weight 1. */
export interface DensityWeights {
  readonly cellDeg: number;
  readonly cells: Float64Array;
  readonly weights: Float64Array;
}

/** The typical distance between two sensors: the median over three pairs for each sensor. */
export function networkSizeM(sensors: readonly Position[]): number {
  const partner = (s: number, fraction: number): Position =>
    sensors[(s + Math.ceil(fraction * sensors.length)) % sensors.length];
  const baselines = sensors.flatMap((from, s) =>
    [0.1, 0.3, 0.5].map((fraction) => measurePath(from, partner(s, fraction)).distanceM),
  );
  return Math.max(median(baselines), 1);
}

/** The side of a grid cell in degrees of latitude: about a quarter of the spacing of the sensors. */
export function cellDegOf(sensors: readonly Position[]): number {
  return networkSizeM(sensors) / (2.5 * Math.sqrt(sensors.length)) / ELLIPSOIDS.sphere.a / RAD_PER_DEG;
}

/** The number of the grid cell that holds a place. Cells are about square at every latitude. */
export function cellOf(cellDeg: number, lat: number, lon: number): number {
  const row = Math.floor(lat / cellDeg);
  const column = Math.floor((lon * Math.cos((row + 0.5) * cellDeg * RAD_PER_DEG)) / cellDeg);
  return row * (Math.ceil(360 / cellDeg) + 2) + column;
}

/**
 * `probability` is each stroke's probability of having been sampled. With it, the weights are those of the whole
 * archive instead of the sample.
 */
export function findDensityWeights(cellDeg: number, strokes: StrokeBatch, probability?: Float64Array): DensityWeights {
  const counts = new Map<number, number>();
  for (let k = 0; k < strokes.count; k++) {
    if (strokes.dof[k] === 0 || isKnown(strokes.reports, k)) continue;
    const cell = cellOf(cellDeg, strokes.lat[k], strokes.lon[k]);
    counts.set(cell, (counts.get(cell) ?? 0) + 1 / (probability?.[k] ?? 1));
  }
  const cap = Math.max(CROWDED_RATIO * median([...counts.values()]), CROWDED_STROKES);
  const crowded = [...counts].filter(([, count]) => count > cap);
  return {
    cellDeg,
    cells: Float64Array.from(crowded, ([cell]) => cell),
    weights: Float64Array.from(crowded, ([, count]) => cap / count),
  };
}

/** Returns a function that gives stroke `k` its weight. Known strokes are never down-weighted. */
export function densityWeightLookup(densityWeights?: DensityWeights): (strokes: StrokeBatch, k: number) => number {
  if (!densityWeights?.cells.length) return () => 1;
  const weights = new Map(Array.from(densityWeights.cells, (cell, i) => [cell, densityWeights.weights[i]]));
  return ({ reports, lat, lon }, k) =>
    isKnown(reports, k) ? 1 : (weights.get(cellOf(densityWeights.cellDeg, lat[k], lon[k])) ?? 1);
}
