// The paper calibrated on strokes spread evenly. Here no stroke is thrown away: those of a crowded cell share the
// weight of a well-covered one.
import { measurePath } from '../../geodesy/measure-path.js';
import { ELLIPSOIDS } from '../../geodesy/earth.js';
import type { Position } from '../../model/sensor.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { isKnown } from './known-strokes.js';
import { median } from '../../math/statistics.js';

/** A cell is crowded above this many times the median of the occupied cells... */
const CROWDED_RATIO = 3;
/** ...and above this many strokes, where their noise has averaged down to what one place has in common. */
const CROWDED_STROKES = 50;

/** The weight of a stroke in each crowded cell. */
export interface Crowding {
  readonly cellDeg: number;
  readonly cells: Float64Array;
  readonly weights: Float64Array;
}

/** The usual distance between two of the sensors. */
export function networkSizeM(sensors: readonly Position[]): number {
  const partner = (s: number, share: number): Position =>
    sensors[(s + Math.ceil(share * sensors.length)) % sensors.length];
  const baselines = sensors.flatMap((from, s) =>
    [0.1, 0.3, 0.5].map((share) => measurePath(from, partner(s, share)).distanceM),
  );
  return Math.max(median(baselines), 1);
}

/** About a quarter of the spacing of the sensors. */
export function cellDegOf(sensors: readonly Position[]): number {
  return networkSizeM(sensors) / (2.5 * Math.sqrt(sensors.length)) / ELLIPSOIDS.sphere.a / RAD_PER_DEG;
}

/** Cells are about square at every latitude. */
export function cellOf(cellDeg: number, lat: number, lon: number): number {
  const row = Math.floor(lat / cellDeg);
  const column = Math.floor((lon * Math.cos((row + 0.5) * cellDeg * RAD_PER_DEG)) / cellDeg);
  return row * (Math.ceil(360 / cellDeg) + 2) + column;
}

/** With each stroke's chance of being among these, the result holds for the archive that they were drawn from. */
export function findCrowding(cellDeg: number, strokes: StrokeBatch, chance?: Float64Array): Crowding {
  const counts = new Map<number, number>();
  for (let k = 0; k < strokes.count; k++) {
    if (strokes.dof[k] === 0 || isKnown(strokes.reports, k)) continue;
    const cell = cellOf(cellDeg, strokes.lat[k], strokes.lon[k]);
    counts.set(cell, (counts.get(cell) ?? 0) + 1 / (chance?.[k] ?? 1));
  }
  const cap = Math.max(CROWDED_RATIO * median([...counts.values()]), CROWDED_STROKES);
  const crowded = [...counts].filter(([, count]) => count > cap);
  return {
    cellDeg,
    cells: Float64Array.from(crowded, ([cell]) => cell),
    weights: Float64Array.from(crowded, ([, count]) => cap / count),
  };
}

export function crowdingWeigher(crowding?: Crowding): (strokes: StrokeBatch, k: number) => number {
  if (!crowding?.cells.length) return () => 1;
  const weights = new Map(Array.from(crowding.cells, (cell, i) => [cell, crowding.weights[i]]));
  return ({ reports, lat, lon }, k) =>
    isKnown(reports, k) ? 1 : (weights.get(cellOf(crowding.cellDeg, lat[k], lon[k])) ?? 1);
}
