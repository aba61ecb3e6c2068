// Groups strokes into places. Strokes from one place travel the same paths, and so share some of their errors. The
// size of a place follows the length of those paths, so that it suits a room as well as a continent.
import { ELLIPSOIDS } from '../../geodesy/earth.js';
import { median } from '../../math/statistics.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { RAD_PER_DEG } from '../../model/units.js';
import type { LocatedStrokes } from '../fit/model-locator.js';

/** Centres lie at least this fraction of the path length apart: about 15 degrees as seen from a sensor. */
const SPACING = 0.25;
/** Positions are rounded to a grid with this many cells to a spacing, so that few of them need a search. */
const CELLS_PER_SPACING = 3;
/** With smaller cells, about 30 cm, a cell's number would not be exact. */
const MIN_CELL_DEG = 3e-6;
const MAX_CACHED_CELLS = 100_000;

/** A stroke belongs to the place with the nearest centre. */
export interface Places {
  /** The median distance from a stroke to its sensors. */
  readonly pathM: number;
  /** Each centre's x, y and z on the unit sphere. */
  readonly centres: readonly number[];
}

export interface Grouping {
  readonly places: Places;
  /** For each stroke, or -1 if no measurement checks its position. */
  readonly placeOf: Int32Array;
}

/** The centre of a place, on the unit sphere. */
function centreAt(lat: number, lon: number): number[] {
  const across = Math.cos(lat * RAD_PER_DEG);
  return [across * Math.cos(lon * RAD_PER_DEG), across * Math.sin(lon * RAD_PER_DEG), Math.sin(lat * RAD_PER_DEG)];
}

/** The nearest centre among those whose squared distance is below `within`, or -1. With `any`, the first of them. */
function nearest(centres: readonly number[], point: readonly number[], within = Infinity, any = false): number {
  let place = -1;
  for (let at = 0; at < centres.length; at += 3) {
    const squared =
      (centres[at] - point[0]) ** 2 + (centres[at + 1] - point[1]) ** 2 + (centres[at + 2] - point[2]) ** 2;
    if (!(squared < within)) continue;
    place = at / 3;
    within = squared;
    if (any) break;
  }
  return place;
}

/** Gives the place of a position. The answer never depends on earlier calls. */
export class PlaceFinder {
  private readonly centres: readonly number[];
  private readonly cellDeg: number;
  private readonly cache = new Map<number, number>();

  constructor({ pathM, centres }: Places) {
    this.centres = centres;
    this.cellDeg = Math.max((SPACING * pathM) / CELLS_PER_SPACING / ELLIPSOIDS.sphere.a / RAD_PER_DEG, MIN_CELL_DEG);
  }

  placeAt(lat: number, lon: number): number {
    const { cellDeg, cache } = this;
    const row = Math.round(lat / cellDeg);
    const column = Math.round(lon / cellDeg);
    const cell = row * Math.ceil(720 / cellDeg) + column;
    let place = cache.get(cell);
    if (place === undefined) {
      if (cache.size > MAX_CACHED_CELLS) cache.clear();
      place = Math.max(nearest(this.centres, centreAt(row * cellDeg, column * cellDeg)), 0);
      cache.set(cell, place);
    }
    return place;
  }
}

/** Leader clustering: a stroke that is far from every centre so far becomes one. Distant places are larger. */
export function groupIntoPlaces({ strokes, residuals }: LocatedStrokes): Grouping {
  const { lat, lon, dof, reports } = strokes;
  const { count, start } = reports;
  const pathsM = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++)
      pathsM[k] += (residuals.distanceM[i] || 0) / (start[k + 1] - start[k]);
  }
  const pathM = median(pathsM.filter((_, k) => dof[k] > 0)) || 1;
  const centres: number[] = [];
  for (let k = 0; k < count; k++) {
    if (dof[k] === 0) continue;
    const point = centreAt(lat[k], lon[k]);
    const spacing = ((SPACING * Math.max(pathsM[k], pathM)) / ELLIPSOIDS.sphere.a) ** 2;
    if (nearest(centres, point, spacing, true) < 0) centres.push(...point);
  }
  return addToPlaces({ places: { pathM, centres }, placeOf: new Int32Array(strokes.count).fill(-1) }, strokes);
}

/** Finds the place of each stroke that has none yet. */
export function addToPlaces({ places, placeOf }: Grouping, { lat, lon, dof }: StrokeBatch): Grouping {
  const finder = new PlaceFinder(places);
  const found = placeOf.slice();
  for (let k = 0; k < found.length; k++) if (found[k] < 0 && dof[k] > 0) found[k] = finder.placeAt(lat[k], lon[k]);
  return { places, placeOf: found };
}

/** The number of places that have a stroke in the fit. */
export function countPlaces({ paths, batch }: { paths: Grouping; batch: { weight: Float64Array } }): number {
  return new Set(paths.placeOf.filter((_, k) => batch.weight[k] > 0)).size;
}
