// How wrong the calibration's delays are where the residuals cannot show it. An error that looks like a shift of the
// stroke leaves no residual, so the sigmas miss it. Its size follows from the delay model's posterior.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { GOLDEN_RATIO, repeatableUniform } from '../../math/sequences.js';
import { dotRow } from '../../math/sparse-row.js';
import { median, range, sum } from '../../math/statistics.js';
import type { SystematicError } from '../../model/calibration/noise.js';
import { MIN_GAIN } from '../fit/limits.js';
import type { Round } from '../fit/plan.js';
import { TIME } from '../blocks/block.js';
import type { Model } from '../blocks/model.js';
import type { Fitted } from '../fit/solver.js';
import type { Setup } from '../options.js';
import { isKnown } from '../sampling/known-strokes.js';
import { gridOver, NODES } from './map-grid.js';
import { DelayProblem, FIRST_PRIOR, FLAT, type DelaySolution } from './problem.js';
import { weighTimes } from './times.js';
import type { DelayPrior } from './unknowns.js';

/** Without a map, a coarse one is fitted for this purpose alone, to this many reports. */
const COARSE_REPORTS = 20_000;
/** Models that are drawn from the posterior, about how many strokes are tried, and how many of the models on each. */
const DRAWS = 48;
const TRIED_STROKES = 600;
const DRAWS_PER_STROKE = 12;
/**
 * Where strokes were sorted from cloud pulses, the large-scale delays depend on which were chosen, and the posterior does
 * not know that. The factor is empirical: with it, the 99 % ellipses of a simulated stream over mountains hold 96 %.
 */
const SORTING_FACTOR = 1.5;
/** An error under this share of the usual sigma widens an ellipse by under 1 %. */
const NEGLIGIBLE = 0.1;
/** Over this many paths, even a share of errors of place that is negligible can be significant. */
const MANY_PATHS = 3000;
/** With this many times for each sensor, the errors of the clocks and the stretch are negligible. */
const MANY_TIMES = 2500;

/** Whether the times have errors of place that matter. Without them, there are no delays to map. */
export function timesFollowPlace({ placeErrors }: Round): boolean {
  const { share = [], keys = [] } = placeErrors ?? {};
  return (share[TIME] ?? 0) > (keys.length > MANY_PATHS ? 2 * NEGLIGIBLE ** 2 : 0);
}

/** The systematic error of a calibration without a map. The whole input has about `timesEach` for each sensor. */
export function findSystematicError(setup: Setup, fitted: Fitted, timesEach: number): SystematicError | undefined {
  const { round } = fitted.sums;
  // If the times have next to no errors of place, only those of the clocks and the stretch are left.
  const byPlace = timesFollowPlace(round);
  if (!byPlace && timesEach > MANY_TIMES) return undefined;
  // The sample is in random order, so its first strokes are a fair part of it.
  const times = weighTimes(setup, fitted, COARSE_REPORTS);
  const grid = times.used.length > 0 && gridOver(times, byPlace ? NODES.coarse : NODES.none);
  if (!grid) return undefined;
  const problem = new DelayProblem(setup, round.model, grid, times);
  if (byPlace) problem.discount(problem.solve(FIRST_PRIOR));
  const prior = byPlace ? problem.choosePrior(FIRST_PRIOR) : { ...FIRST_PRIOR, placeM: FLAT.horizonM };
  const solution = problem.solve(byPlace && problem.heldOutGain(prior) > MIN_GAIN ? prior : { ...prior, ...FLAT });
  if (byPlace) problem.discount(solution);
  return systematicErrorOf(problem, solution, prior, false);
}

/**
 * Simulates the errors of strokes, and finds the systematic error with which half of their 50 % ellipses hold the truth.
 * Unless the calibration `applies` the solution, it misses all of it, besides the solution's own errors.
 */
export function systematicErrorOf(
  { unknowns, places, times, noiseShare }: DelayProblem,
  { values, factor }: DelaySolution,
  { placeM }: DelayPrior,
  applies: boolean,
): SystematicError | undefined {
  const { plan, residuals } = times;
  const { reports } = times.strokes;
  const { start, sensor } = reports;
  const uniform = repeatableUniform();
  const normalPair = (share = uniform(), angle = 2 * Math.PI * uniform()): number[] =>
    [Math.cos(angle), Math.sin(angle)].map((part) => part * Math.sqrt(-2 * Math.log(share)));
  const drawn = range(DRAWS).map(() => factor.unwhiten(values.map(() => normalPair()[0])));

  // A map is best where its strokes were many, and the next storms will be elsewhere, so places count alike. Without
  // one, the sample's first strokes are a fair trial.
  const lastTried = times.used[TRIED_STROKES] ?? Infinity;
  const projection = new Projection(plan, times.asLocated ?? times);
  const stride = applies ? Math.ceil(places.length / TRIED_STROKES) : 1;
  const tried = places
    .filter((_, n) => n % stride === 0)
    .flatMap(({ strokes, sensors, rows }) =>
      strokes
        .filter((k) => !isKnown(reports, k))
        .filter((k, n) => (applies ? n < TRIED_STROKES / places.length : k < lastTried))
        .map((k) => {
          projection.load(k);
          return range(start[k + 1] - start[k]).flatMap((n) => {
            const [i, weight] = [start[k] + n, (projection.perSigma[2 * n] * plan.usPerM) ** 2];
            return weight > 0 ? { i, weight, row: rows[sensors.indexOf(sensor[i])] } : [];
          });
        }),
    );
  // Errors add up along a path. So at the usual distance, half of their variance is given as a stretch.
  const usualM = median(tried.flat().map(({ i }) => residuals.distanceM[i]));
  let trial = 0;
  const neededM2 = tried.flatMap((paths, k) => {
    const weighted = (of: (path: (typeof paths)[0], n: number) => number): number =>
      sum(paths.map((path, n) => path.weight * of(path, n)));
    const [east, north] = [residuals.distanceByEast, residuals.distanceByNorth].map((slopes) => {
      const mean = weighted(({ i }) => slopes[i]) / weighted(() => 1);
      return paths.map(({ i }) => slopes[i] - mean);
    });
    const moments = (factorOf: (path: (typeof paths)[0]) => number): number[] =>
      [0, 1, 2].map((j) => weighted((path, n) => factorOf(path) * east[n] ** (2 - j) * north[n] ** j));
    // Errors put the right side g into the position's normal equations N. With a systematic variance v, the truth is
    // on the 50 % ellipse if g' (N + v M)^-1 g = 2 ln 2, which is a quadratic equation in v.
    const [ee, en, nn] = moments(() => 1);
    const [mEE, mEN, mNN] = moments(({ i, weight }) => weight * (1 + (residuals.distanceM[i] / usualM) ** 2));
    const missedM = paths.map(({ row }) => (applies ? 0 : dotRow(row, values)));
    // Every other stroke gets the opposite errors, so that by chance they neither add to what is missed nor cancel it.
    const sign = k % 2 ? -1 : 1;
    return range(DRAWS_PER_STROKE).map((draw) => {
      const error = drawn[((k >> 1) * DRAWS_PER_STROKE + draw) % DRAWS];
      // A place's own delays come from the ridges around it, and vary smoothly with the azimuth. Their first harmonic
      // shifts the stroke. It is taken to be as large as the higher ones together, which the residuals show.
      const [x, y] = normalPair();
      const errorsM = paths.map(
        ({ row }, n) => missedM[n] + sign * dotRow(row, error) + placeM * (x * east[n] + y * north[n]),
      );
      const [a, b] = normalPair((++trial * GOLDEN_RATIO) % 1).map((z) => z * Math.sqrt(noiseShare / ee));
      const byNoise = [a * ee, a * en + b * Math.sqrt(ee * nn - en * en)];
      const [gE, gN] = [east, north].map(
        (slopes, j) => (byNoise[j] + weighted((_, n) => slopes[n] * errorsM[n])) / Math.sqrt(2 * Math.LN2),
      );
      const [dEE, dEN, dNN] = [ee - gE * gE, en - gE * gN, nn - gN * gN];
      const square = mEE * mNN - mEN * mEN;
      const half = (dEE * mNN + dNN * mEE) / 2 - dEN * mEN;
      return (Math.sqrt(half * half - square * (dEE * dNN - dEN * dEN)) - half) / square || 0;
    });
  });
  const errorM = Math.sqrt(median(neededM2));
  const timeUs = errorM * plan.usPerM;
  const usualUs = median(unknowns.model.sensors.map(({ sigmaTimeUs }) => sigmaTimeUs));
  return timeUs > NEGLIGIBLE * usualUs ? { timeUs, stretch: errorM / usualM } : undefined;
}

/** Allows for a sample that was sorted from cloud pulses. Where the relief gives the delays their shape, that matters little. */
export function withSortingError({ stretchMap }: Model, error?: SystematicError): SystematicError | undefined {
  if (!error || stretchMap?.delays?.elevation) return error;
  return { timeUs: SORTING_FACTOR * error.timeUs!, stretch: SORTING_FACTOR * error.stretch! };
}
