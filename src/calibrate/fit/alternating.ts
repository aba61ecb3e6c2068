// The paper's calibration: locate the strokes, fit each sensor's site error curve to its bearing residuals, correct the
// bearings, and repeat until the summed reduced chi-square stops changing. Then find the stretch that minimises the
// canonical (summed) chi-square. It fits no clock offsets, and weights by the given sigmas throughout.
import type { Method } from '../../model/options.js';
import { restartFit, iterationOf, type FitState } from './fit-state.js';
import { harmonicsOf, startJoint } from './joint.js';
import { updateSensors, type Model } from '../model.js';
import type { Setup } from '../options.js';
import { estimateSigmas } from './sigmas.js';
import { solve } from './solve.js';
import { median } from '../../math/statistics.js';
import type { PassSums } from './pass-sums.js';
import { Count } from './tally.js';

/**
 * The fit has converged when the summed reduced chi-square changes by less than this fraction. With angles alone
 * convergence is slow, so the tolerance must be small. With times alone the curves move no stroke, so one round is
 * enough.
 */
const TOLERANCE: Readonly<Record<Method, number>> = { both: 1e-3, angle: 1e-4, time: Infinity };
const MAX_ROUNDS = 200;
/**
 * The stretch has converged when its step is under this many standard errors. Chi-square is nearly quadratic in the
 * stretch, so that usually takes two rounds.
 */
const CONVERGED_STRETCH_STEP = 0.3;
const MAX_STRETCH_ROUNDS = 10;

export function startAlternating(setup: Setup, screened: Model, hasBearings: readonly boolean[]): FitState {
  const fit = startJoint(setup, screened, hasBearings);
  const widths = screened.sensors.map((sensor, s) => sensor.sigmaAngleDeg / setup.given[s].sigmaAngleDeg);
  const timeWidths = screened.sensors.map((sensor, s) => sensor.sigmaTimeUs / setup.given[s].sigmaTimeUs);
  const model = scaleGivenSigmas(setup, fit.round.model, Math.max(median(widths), median(timeWidths)));
  return { ...fit, stage: 'curves', round: { ...fit.round, model, holdStrokes: true } };
}

/** Scales all given sigmas by one factor. That changes no position, only the threshold for rejecting outliers. */
function scaleGivenSigmas({ given }: Setup, model: Model, factor: number): Model {
  return updateSensors(model, (_, s) => ({
    sigmaAngleDeg: factor * given[s].sigmaAngleDeg,
    sigmaTimeUs: factor * given[s].sigmaTimeUs,
  }));
}

export function stepAlternating(setup: Setup, fit: FitState, sums: PassSums): FitState {
  if (fit.stage === 'errors') return { ...fit, done: true };
  return (fit.stage === 'curves' ? stepCurves : stepStretch)(setup, fit, sums);
}

function stepCurves(setup: Setup, fit: FitState, sums: PassSums): FitState {
  const { round } = fit;
  const { strokes } = sums.totals;
  const factor = round.model.sensors[0].sigmaAngleDeg / setup.given[0].sigmaAngleDeg;
  // Use the mean, not the sum: outlier rejection changes the number of strokes slightly from round to round.
  const reducedChi2 = (factor ** 2 * strokes[Count.reducedChi2]) / strokes[Count.weight];
  const converged =
    Math.abs(reducedChi2 - fit.previous) <= TOLERANCE[setup.settings.method] * Math.max(reducedChi2, 1e-3);
  const model = scaleGivenSigmas(setup, solve(sums, { curves: true }).take(), Math.max(1, Math.sqrt(reducedChi2)));
  const history = [...fit.history, iterationOf(setup, sums, 'curves')];
  const rounds = fit.rounds + 1;
  if (!converged && rounds < MAX_ROUNDS)
    return { ...fit, round: { ...round, model }, history, rounds, previous: reducedChi2 };
  const next = { model, harmonics: harmonicsOf(model), densityWeights: round.densityWeights };
  return { ...restartFit(fit, next), stage: 'stretch', history, converged };
}

function stepStretch(setup: Setup, fit: FitState, sums: PassSums): FitState {
  const solution = solve(sums, { stretch: true });
  const timed = solution.equations.stretch !== undefined;
  const history = timed ? [...fit.history, iterationOf(setup, sums, 'stretch')] : fit.history;
  const rounds = fit.rounds + 1;
  const settled = solution.length < CONVERGED_STRETCH_STEP;
  if (!settled && rounds < MAX_STRETCH_ROUNDS)
    return { ...fit, round: { ...fit.round, model: solution.take() }, history, rounds };
  // One more round, with sigmas estimated from the residuals, gives the standard errors.
  const sigmas = estimateSigmas(sums);
  const model = updateSensors(solution.take(), (_, s) => sigmas[s]);
  return { ...fit, round: { ...fit.round, model }, history, stage: 'errors', converged: fit.converged && settled };
}
