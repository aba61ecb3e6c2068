// The places at which coverage is predicted: a regular grid of latitude and longitude.
import { SfericError } from '../model/errors.js';
import type { Position } from '../model/sensor.js';
import { DEG_PER_RAD, RAD_PER_DEG, wrap180 } from '../model/units.js';
import { EARTH_RADIUS_M, regionAround } from '../simulate/places.js';
import { checkRange } from '../util/check-range.js';

/** In degrees. A box that crosses the antimeridian has `east` below `west`, or above 180. */
export interface Bounds {
  readonly south: number;
  readonly west: number;
  readonly north: number;
  readonly east: number;
}

/** Points run from west to east within a row, and rows from south to north. */
export interface Grid {
  readonly south: number;
  readonly west: number;
  readonly stepDeg: number;
  readonly columns: number;
  readonly rows: number;
}

/** So many points take minutes. Coverage is smooth, so a finer grid would show nothing more. */
const MAX_POINTS = 250_000;
/** The default step gives between a quarter of this number of points and all of it. */
const USUAL_POINTS = 6000;
/** The default bounds pass the outermost sensors by this fraction of the network's radius. */
const MARGIN = 0.7;
/** But by no more than this, beyond which a large network locates little. */
const MAX_MARGIN_M = 300e3;
/** Absorbs rounding when a bound is divided by the step. */
const SLACK = 1e-9;

function boundsAround(sensors: readonly Position[]): Bounds {
  const centre = regionAround(sensors);
  const marginDeg = (Math.min(MARGIN * centre.radiusM, MAX_MARGIN_M) / EARTH_RADIUS_M) * DEG_PER_RAD;
  const lats = sensors.map(({ lat }) => lat);
  const lons = sensors.map(({ lon }) => centre.lon + wrap180(lon - centre.lon));
  const [south, north] = [Math.max(Math.min(...lats) - marginDeg, -90), Math.min(Math.max(...lats) + marginDeg, 90)];
  const lonMarginDeg = marginDeg / Math.cos(centre.lat * RAD_PER_DEG);
  const [west, east] = [Math.min(...lons) - lonMarginDeg, Math.max(...lons) + lonMarginDeg];
  const allRound = south === -90 || north === 90 || east - west >= 360;
  return { south, north, west: allRound ? -180 : west, east: allRound ? 180 : east };
}

/** The least of 1, 1.5, 2, 2.5, 4 or 5 times a power of ten that reaches `least`. */
function roundUp(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return Number((power * ([1, 1.5, 2, 2.5, 4, 5].find((step) => step * power >= least) ?? 10)).toPrecision(2));
}

/** Given bounds begin the grid at their south-western corner. By default, points lie on multiples of the step. */
export function gridOf(sensors: readonly Position[], bounds?: Bounds, givenStepDeg?: number): Grid {
  checkRange('the step of the grid', givenStepDeg, 1e-7, 360);
  if (bounds) {
    checkRange('the southern bound', bounds.south ?? NaN, -90, 90);
    checkRange('the northern bound', bounds.north ?? NaN, bounds.south, 90);
    checkRange('the western bound', bounds.west ?? NaN, -180, 360);
    checkRange('the eastern bound', bounds.east ?? NaN, -180, 360);
  }
  const box = bounds ?? boundsAround(sensors);
  const heightDeg = box.north - box.south;
  const widthDeg = box.east - box.west + (box.east < box.west ? 360 : 0);
  const stepFor = (points: number): number =>
    roundUp(Math.max(Math.sqrt((heightDeg * widthDeg) / points), (heightDeg + widthDeg) / Math.sqrt(9 * points), 1e-7));
  const stepDeg = givenStepDeg ?? stepFor(USUAL_POINTS);
  const [south, west] = [box.south, box.west].map((deg) => (bounds ? deg : stepDeg * Math.ceil(deg / stepDeg - SLACK)));
  const count = (spanDeg: number): number => Math.max(Math.floor(spanDeg / stepDeg + SLACK), 0) + 1;
  const rows = count(box.north - south);
  const columns = Math.min(count(box.west + widthDeg - west), Math.ceil(360 / stepDeg - SLACK));
  if (rows * columns > MAX_POINTS) {
    throw new SfericError(
      `the grid is too fine: a step of ${stepDeg} degrees gives ${columns} by ${rows} points, and the limit is ${MAX_POINTS}; ` +
        `give a step of ${stepFor(0.95 * MAX_POINTS)} or more, or smaller bounds`,
    );
  }
  return { south, west, stepDeg, columns, rows };
}

export function gridPoint({ south, west, stepDeg, columns }: Grid, index: number): Position {
  const rounded = (deg: number): number => Number(deg.toFixed(7)) + 0;
  return {
    lat: rounded(south + stepDeg * Math.floor(index / columns)),
    lon: rounded(wrap180(west + stepDeg * (index % columns))),
  };
}
