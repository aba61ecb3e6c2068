// Decides whether a fault is real. Each place has errors of its own, and relief delays each sensor's signals by
// direction, so a fault must be large, and must show in a way that those cannot mimic.
import { measurePath } from '../../geodesy/measure-path.js';
import { median, range, sum } from '../../math/statistics.js';
import { correctBearing, type FittedPosition } from '../../model/calibration/calibration.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Position } from '../../model/sensor.js';
import type { FitContext, LocatedStrokes } from '../fit/model-locator.js';
import {
  RESIDUAL,
  SIGMA,
  strokeSeconds,
  TIME,
  updateSensors,
  type ChangePoint,
  type Kind,
  type Model,
} from '../model.js';
import type { Setup } from '../options.js';
import { cellDegOf, cellOf, networkSizeM } from '../sampling/density-weights.js';
import { isPlainStep } from './fault-fit.js';
import type { Misfit } from './misfit.js';
import { byMove, clip, CLIP, explained, MIN_RUN, type Series } from './series.js';

/** The smallest change reported, in typical sigmas. Real sensors wander by this much, and it harms no position. */
const MIN_SIZE_SIGMAS = 0.7;
/** The smallest change reported, in microseconds for a clock and in degrees for a rotation. */
const MIN_SIZE = [0.15, 0.3] as const;
/** A drift must add up to this many smallest changes over the data. */
const MIN_DRIFT_SIZES = 2;
/** A position must be off by this many standard errors, and by this fraction of the network's size. */
const MIN_SHIFT_ERRORS = 4;
const MIN_SHIFT_OF_NETWORK = 7e-4;
/**
 * Mending a position must gain this many times the chi-square that the typical other sensor's would.
 * Over the relief of the Alps, a sensor that is in its place has reached 25.
 */
const MIN_GAIN_RATIO = 50;
/** The gain must be spread over this many places, which between them must give this many checks. */
const MIN_PLACES = 5;
const MIN_CHECKS = 20;
const MANY_PLACES = 15;
/** Strokes count as from the same place if they share a cell that holds no more than this. */
const SAME_PLACE_STROKES = 12;
const MIN_SHARED_CELLS = 4;
/** A storm goes on through a change if, of so many strokes on each side, this fraction shares cells with the other side. */
const STORM_STROKES = 20;
const MIXED_FRACTION = 0.5;
/** A place's surroundings reach this fraction of the network's size. */
const NEAR_OF_NETWORK = 0.1;
const MAX_HALVINGS = 6;
/** Over many places, a change of this many sigmas is more than their own errors. */
export const UNMISTAKABLE_SIGMAS = 6;
/** A smaller one must show between strokes at the same places, by this many standard errors and at half its size. */
const SAME_PLACES_ERRORS = 5;

/** No place delays a signal by this fraction of its way across the network, or bends all bearings by so many degrees. */
const BEYOND_PLACES = [0.25, 45] as const;

/** Whether an error, in microseconds or degrees, is too large to belong to a place. */
export function isBeyondPlaces({ sensors, settings }: Setup, kind: Kind, size: number): boolean {
  return Math.abs(size) > BEYOND_PLACES[kind] * (kind === TIME ? (1e6 * networkSizeM(sensors)) / settings.speed : 1);
}

export const smallestChange = (kind: Kind, sigma: number): number => Math.max(MIN_SIZE_SIGMAS * sigma, MIN_SIZE[kind]);

/** The fraction of a sensor's residual variance that moving the sensor would explain. */
export function shareOfMove(seen: LocatedStrokes, { reports, sigmas, kind }: Series): number {
  const east: number[] = [];
  const north: number[] = [];
  for (const i of reports) {
    east.push(byMove(seen, i, kind, 0));
    north.push(byMove(seen, i, kind, 1));
  }
  return explained(sigmas, east, north);
}

/**
 * Groups positions, by their indices, into grid cells. A cell with more than `most` is halved until it has no more,
 * which parts two storms that share a cell, and leaves a single storm's early and late strokes together.
 */
function byPlace({ sensors }: Setup, positions: readonly Position[], most = Infinity): number[][] {
  const group = (members: number[], cellDeg: number, depth: number): number[][] => {
    const cells = new Map<number, number[]>();
    for (const n of members) {
      const cell = cellOf(cellDeg, positions[n].lat, positions[n].lon);
      if (!cells.get(cell)?.push(n)) cells.set(cell, [n]);
    }
    return [...cells.values()].flatMap((own) =>
      own.length > most && depth > 0 ? group(own, cellDeg / 2, depth - 1) : [own],
    );
  };
  return group(range(positions.length), cellDegOf(sensors), MAX_HALVINGS);
}

/** The number of equal parts that would be as evenly spread as these. */
const effectiveCount = (parts: readonly number[]): number => sum(parts) ** 2 / sum(parts.map((part) => part ** 2));

/** Whether strokes come from so many places that the places' own errors average out. */
export const isWidespread = (setup: Setup, positions: readonly Position[]): boolean =>
  effectiveCount(byPlace(setup, positions).map(({ length }) => length)) >= MANY_PLACES;

export const positionsOf = ({ strokes }: Series, { strokes: { lat, lon } }: LocatedStrokes): Position[] =>
  strokes.map((k) => ({ lat: lat[k], lon: lon[k] }));

/**
 * The cells that have strokes both before and from index `at`, or none if they cannot show a change. Two places with
 * errors of their own can be located on top of each other, and then share many small cells. So the cells must either lie
 * at several places, or be those of a storm that goes on through that time.
 */
export function sharedCells(setup: Setup, positions: readonly Position[], at: number): number[][] {
  const cells = byPlace(setup, positions, SAME_PLACE_STROKES);
  const shared = cells.filter((members) => members[0] < at && members[members.length - 1] >= at);
  const places = byPlace(
    setup,
    shared.map(([n]) => positions[n]),
  );
  const areApart = effectiveCount(places.map(({ length }) => length)) >= MIN_PLACES;
  const goesOn = [at - STORM_STROKES, at].every(
    (from) =>
      shared.flat().filter((n) => n >= from && n < from + STORM_STROKES).length >= MIXED_FRACTION * STORM_STROKES,
  );
  return shared.length >= MIN_SHARED_CELLS && (areApart || goesOn) ? shared : [];
}

/** Only measurements of the same kind are precise enough to check each other, and a position takes up two or three. */
const spareSensors = (count: number, kind: Kind): number => Math.max(count - (kind === TIME ? 3 : 2), 1);

/** Whether a sensor's strokes cover enough places for `isMisplaced` ever to hold. `count` sensors measure that kind. */
export function canShowPosition(setup: Setup, own: Series, seen: LocatedStrokes, count: number): boolean {
  return byPlace(setup, positionsOf(own, seen)).length * spareSensors(count, own.kind) >= MIN_CHECKS;
}

/** Whether a fitted position helps at many places, and far more than another sensor's would. */
export function isMisplaced(
  context: FitContext,
  series: readonly Series[],
  s: number,
  before: Misfit,
  after: Misfit,
): boolean {
  const all = series.filter((other) => other.sigmas.length >= MIN_RUN);
  const own = all.find((other) => other.s === s);
  if (!own) return false;
  const gainAt = (n: number): number => before.costs[own.strokes[n]] - after.costs[own.strokes[n]];
  const gains = byPlace(context.setup, positionsOf(own, after)).map((members) => sum(members.map(gainAt)));
  const places = effectiveCount(gains);
  const usualShare = median(all.filter((other) => other !== own).map((other) => shareOfMove(after, other)));
  const spare = spareSensors(all.length, own.kind);
  const checks = places * Math.min(median(own.strokes.map((k) => after.strokes.dof[k])), spare);
  return places >= MIN_PLACES && checks >= MIN_CHECKS && sum(gains) / own.sigmas.length > MIN_GAIN_RATIO * usualShare;
}

/** Whether a change in time is too large for a moving storm to mimic, or shows between strokes at the same places.
 * `at` is the index in the series at which it begins, unless it is a steady drift. */
export function holdsAtSamePlaces(
  context: FitContext,
  model: Model,
  own: Series,
  before: LocatedStrokes,
  after: LocatedStrokes,
  at?: number,
): boolean {
  const sigma = model.sensors[own.s][SIGMA[own.kind]];
  // What the change does to each residual, and what is left of the residual.
  const effects = own.reports.map((i, n) => before.residuals[RESIDUAL[own.kind]][i] / sigma - own.sigmas[n] || 0);
  const large = effects.filter((effect) => Math.abs(effect) > UNMISTAKABLE_SIGMAS);
  const limit = large.length >= Math.max(MIN_RUN, effects.length / 10) ? Infinity : 2 * CLIP;
  const positions = positionsOf(own, after);
  if (limit === Infinity && isWidespread(context.setup, positions)) return true;
  // Where only one of the two fits rejects a measurement, their residuals differ by that and not by the change.
  const isComparable = (n: number): boolean => {
    const { start } = after.strokes.reports;
    for (let i = start[own.strokes[n]]; i < start[own.strokes[n] + 1]; i++) {
      const isExcused = limit === Infinity && i === own.reports[n];
      if (before.strokes.rejected[i] !== after.strokes.rejected[i] && !isExcused) return false;
    }
    return true;
  };
  const { setup } = context;
  const all = at === undefined ? byPlace(setup, positions, SAME_PLACE_STROKES) : sharedCells(setup, positions, at);
  let cells = all.map((cell) => {
    const members = cell.filter(isComparable);
    const mean = sum(members.map((n) => clip(effects[n], limit))) / members.length;
    const offs = members.map((n) => clip(effects[n], limit) - mean);
    const shown = sum(offs.map((off, m) => off * (off + clip(own.sigmas[members[m]]))));
    return { place: positions[cell[0]], count: cell.length, square: sum(offs.map((off) => off ** 2)), shown };
  });
  if (at === undefined) {
    // Two places that are located on top of each other look like a drift there. So it must also show away from where it
    // shows most, unless most strokes are there.
    const [most] = cells.sort((a, b) => b.shown - a.shown);
    const nearM = NEAR_OF_NETWORK * networkSizeM(setup.sensors);
    const others = cells.filter(({ place }) => measurePath(place, most.place).distanceM > nearM);
    if (2 * sum(others.map(({ count }) => count)) > positions.length) cells = others;
  }
  const squares = cells.map(({ square }) => square);
  const least = Math.max(sum(squares) / 2, SAME_PLACES_ERRORS * Math.sqrt(sum(squares)));
  return sum(cells.map(({ shown }) => shown)) > least && effectiveCount(squares) >= MIN_PLACES;
}

/** Drops the faults' terms that are too small to matter over these reports. */
export function prune({ setup }: FitContext, model: Model, reports: ReportBatch): Model {
  const secondsOf = strokeSeconds(model);
  const unixS = range(reports.count).map((k) => secondsOf(reports, k));
  const sorted = Float64Array.from(unixS.filter(Number.isFinite)).sort();
  const lastS = sorted[sorted.length - 1];
  const leastShiftM = MIN_SHIFT_OF_NETWORK * networkSizeM(setup.sensors);
  const differ = (a: FittedPosition, b: Position & Pick<FittedPosition, 'standardErrorM'>): boolean =>
    measurePath(a, b).distanceM >
    Math.max(leastShiftM, MIN_SHIFT_ERRORS * Math.hypot(a.standardErrorM ?? 0, b.standardErrorM ?? 0));
  // Where most clocks drift, a small drift is as real as the others, and would add up after the period.
  const mostDrift = (ppmOf: (own: Model['sensors'][number]) => boolean): boolean =>
    2 * model.sensors.filter(ppmOf).length >= model.sensors.length;
  const adds = (ppm = 0, fromS: number, sigmaUs: number): boolean =>
    Math.abs(ppm) * (lastS - fromS) > MIN_DRIFT_SIZES * smallestChange(TIME, sigmaUs);
  const keepsDrifts = mostDrift((own) => adds(own.clockDrift?.ppm, sorted[0], UNMISTAKABLE_SIGMAS * own.sigmaTimeUs));

  return updateSensors(model, (sensor, s) => {
    const { clockDrift, sigmaTimeUs } = sensor;
    const listed = setup.sensors[s];
    const fittedPosition =
      sensor.fittedPosition && differ(sensor.fittedPosition, listed) ? sensor.fittedPosition : undefined;
    let place = sensor.fittedPosition ?? listed;
    const changePoints = sensor.changePoints.flatMap((change): ChangePoint[] => {
      const { kind, unixS: fromS, size, fittedPosition: moved } = change;
      const least = smallestChange(kind, sensor[SIGMA[kind]]);
      if (moved && differ(moved, place)) {
        place = moved;
        const atListed = { ...moved.listed!, listed: moved.listed };
        return [differ(moved, listed) ? change : { ...change, fittedPosition: atListed }];
      }
      if (adds(change.clockDriftPpm, fromS, sigmaTimeUs)) return [change];
      if (change.sinDeg) {
        const after = range(reports.count).filter((k) => unixS[k] >= fromS);
        const readings = after.flatMap((k) =>
          range(reports.start[k + 1] - reports.start[k]).map((n) => reports.start[k] + n),
        );
        const shape = readings
          .filter((i) => reports.sensor[i] === s && !Number.isNaN(reports.bearingDeg[i]))
          .map((i) => (sensor.mirrored ? -1 : 1) * reports.bearingDeg[i] + sensor.rotationDeg + size)
          .map((xDeg) => correctBearing(change, xDeg) - xDeg);
        const mean = sum(shape) / shape.length;
        if (sum(shape.map((deg) => (deg - mean) ** 2)) > shape.length * least ** 2) return [change];
      }
      // A step that was just large enough to be found must not be dropped, only to be found again.
      return Math.abs(size) > (isPlainStep(change) ? least / 2 : least) ? [{ kind, unixS: fromS, size }] : [];
    });
    const drifts = keepsDrifts || adds(clockDrift?.ppm, sorted[0], sigmaTimeUs);
    return { fittedPosition, changePoints, clockDrift: drifts ? clockDrift : undefined };
  });
}
