// How wrong the calibration's delays are where the residuals cannot show it. An error that looks like a shift of the
// stroke leaves no residual, so the sigmas miss it. Its size follows from the delay model's posterior.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import type { WeightedStrokes } from '../../engine/sums.js';
import { median, range, sum } from '../../math/statistics.js';
import type { SystematicError } from '../../model/calibration/noise.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { Round } from '../fit/plan.js';
import { TIME } from '../model.js';
import type { Setup } from '../options.js';
import { isKnown } from '../sampling/known-strokes.js';
import { gridOver, NODES } from './map-grid.js';
import type { Place } from './places.js';
import { DelayProblem, FIRST_PRIOR, FLAT, MIN_GAIN, type DelaySolution } from './problem.js';
import { weighTimes } from './times.js';
import { dotRow } from './unknowns.js';

/** Without a map, a coarse one is fitted for this purpose alone, to this many reports. */
const COARSE_REPORTS = 20_000;
/** Models that are drawn from the posterior, and the most strokes that each is tried on. */
const DRAWS = 24;
const TRIED_STROKES = 400;
/** However much of a sigma is unexplained delay, at least this share of its variance is taken as noise. */
const LEAST_VARIANCE = 0.2;
/** The priors are the same everywhere and mountains are not, so the posterior understates the error. */
const OVERCONFIDENCE = 1.2;
/** An error under this share of the usual sigma widens an ellipse by under 1 %. */
const NEGLIGIBLE = 0.14;

/** The systematic error of a calibration without a map. */
export function findSystematicError(setup: Setup, round: Round, batch: WeightedStrokes): SystematicError | undefined {
  // The sample is in random order, so its first strokes are a fair part of it.
  const times = weighTimes(setup, round, batch, COARSE_REPORTS);
  // If the times have no errors of place, only those of the clocks and the stretch are left.
  const byPlace = round.placeErrors?.share[TIME] !== 0;
  const grid = times.used.length > 0 && gridOver(setup.sensors, times, byPlace ? NODES.coarse : NODES.none);
  if (!grid) return undefined;
  const problem = new DelayProblem(setup, round.model, grid, times);
  const prior = byPlace ? problem.choosePrior(FIRST_PRIOR) : { ...FIRST_PRIOR, placeM: FLAT.horizonM };
  const solution = problem.solve(byPlace && problem.heldOutGain(prior) > MIN_GAIN ? prior : { ...prior, ...FLAT });
  return systematicErrorOf(problem, solution, false);
}

/** Unless the calibration `applies` the solution, it misses all of it, besides the solution's own errors. */
export function systematicErrorOf(
  { unknowns, places, times }: DelayProblem,
  { values, factor }: DelaySolution,
  applies: boolean,
): SystematicError | undefined {
  const { plan, used } = times;
  const { reports } = times.strokes;
  const { start, sensor } = reports;
  const missed = values.map((value) => (applies ? 0 : value));
  let seed = 1;
  const sign = (): number => ((seed = (seed * 48271) % 0x7fffffff) < 0x40000000 ? -1 : 1);
  const drawn = range(DRAWS).map(() => factor.unwhiten(values.map(sign)).map((value, i) => value + missed[i]));

  const projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
  const column = new Float64Array(2 * MAX_REPORTS_PER_STROKE);
  const lastTried = used[TRIED_STROKES] ?? Infinity;
  /**
   * The variance of independent errors that would shift a stroke as much, less what its residuals already show, and
   * the share by which a square microsecond of them adds to the variance of its position.
   */
  const excessOf = (k: number, { sensors, rows }: Place): { excess: number; effect: number } => {
    projection.load(times, k);
    const paths = Array.from(sensor.subarray(start[k], start[k + 1]), (s) => rows[sensors.indexOf(s)]);
    const weights = paths.map((_, n) => projection.perSigma[2 * n] ** 2);
    // The chi-square that an error of the delays hides in a shift of the stroke, and what it shows in the residuals.
    const split = (error: Float64Array): { hidden: number; shown: number } => {
      column.fill(0, 0, projection.size);
      paths.forEach((row, n) => (column[2 * n] = projection.perSigma[2 * n] * plan.usPerM * dotRow(row, error)));
      projection.project(column, 1);
      const both = projection.dot(column, column);
      projection.project(column);
      const shown = projection.dot(column, column);
      return { hidden: both - shown, shown };
    };
    // The same two for independent errors of one microsecond.
    const shownByOne = sum(weights.map((weight, n) => weight * projection.at(2 * n, 2 * n)));
    const hiddenByOne = sum(weights) - sum(weights.map((weight) => weight ** 2)) / sum(weights) - shownByOne;
    const hidden = sum(drawn.map((error) => split(error).hidden)) / DRAWS;
    return { excess: hidden / hiddenByOne - split(missed).shown / shownByOne, effect: hiddenByOne / 2 };
  };
  const excesses = places.flatMap((place) =>
    place.strokes.filter((k) => k < lastTried && !isKnown(reports, k)).map((k) => excessOf(k, place)),
  );
  // Errors differ between places, so their mean would serve few. Bisect for the one with which half of the 50 %
  // ellipses are expected to hold the truth. Both variances are relative to that of the sigmas alone.
  const held = (variance: number): number =>
    sum(
      excesses.map(
        ({ excess, effect }) => 1 - 0.5 ** ((1 + effect * variance) / Math.max(1 + effect * excess, LEAST_VARIANCE)),
      ),
    );
  let [low, high] = [0, Math.max(0, ...excesses.map(({ excess }) => excess))];
  for (let n = 0; n < 30; n++) {
    const middle = (low + high) / 2;
    if (held(middle) < excesses.length / 2) low = middle;
    else high = middle;
  }
  const timeUs = OVERCONFIDENCE * Math.sqrt(low);
  const usualUs = median(unknowns.model.sensors.map(({ sigmaTimeUs }) => sigmaTimeUs));
  return timeUs > NEGLIGIBLE * usualUs ? { timeUs } : undefined;
}
