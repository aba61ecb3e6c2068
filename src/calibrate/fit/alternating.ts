// The paper's calibration: locate the strokes, fit each sensor's site error curve to its bearing residuals, correct the
// bearings, and repeat until the summed reduced chi-square stops changing. Then find the stretch that minimises the
// canonical (summed) chi-square. It fits no clock offsets, and weights by the given sigmas throughout.
import { median } from '../../math/statistics.js';
import type { Method } from '../../model/options.js';
import { SIGMA } from '../blocks/block.js';
import { updateSensors, type Model } from '../blocks/model.js';
import type { Setup } from '../options.js';
import { firstFit, iterationOf, restartFit, type FitState, type RoundResult } from './fit-state.js';
import type { PassSums } from './pass-sums.js';
import { Problem } from './problem.js';
import { estimateSigmas } from './sigmas.js';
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

/** `screened` has its harmonics, at zero. */
export function startAlternating(setup: Setup, screened: Model): FitState {
  const widths = SIGMA.map((name) => median(screened.sensors.map((sensor, s) => sensor[name] / setup.given[s][name])));
  const model = scaleGivenSigmas(setup, screened, Math.max(...widths));
  const scope = { types: ['rotation', 'curve'] } as const;
  return { ...firstFit({ model, scope, atMeasured: true, holdStrokes: true }), stage: 'curves' };
}

/** Scales all given sigmas by one factor. That changes no position, only the threshold for rejecting outliers. */
function scaleGivenSigmas({ given }: Setup, model: Model, factor: number): Model {
  return updateSensors(model, (_, s) => ({
    sigmaAngleDeg: factor * given[s].sigmaAngleDeg,
    sigmaTimeUs: factor * given[s].sigmaTimeUs,
  }));
}

export function stepAlternating(setup: Setup, fit: FitState, sums: PassSums): RoundResult {
  const problem = new Problem(sums);
  if (fit.stage === 'errors') return { fit: { ...fit, done: true }, sums, problem };
  return { fit: (fit.stage === 'curves' ? stepCurves : stepStretch)(setup, fit, problem), sums, problem };
}

function stepCurves(setup: Setup, fit: FitState, problem: Problem): FitState {
  const { sums } = problem;
  const { round } = fit;
  const { strokes } = sums.totals;
  const factor = round.model.sensors[0].sigmaAngleDeg / setup.given[0].sigmaAngleDeg;
  // Use the mean, not the sum: outlier rejection changes the number of strokes slightly from round to round.
  const reducedChi2 = (factor ** 2 * strokes[Count.reducedChi2]) / strokes[Count.weight];
  const converged =
    Math.abs(reducedChi2 - fit.previous) <= TOLERANCE[setup.settings.method] * Math.max(reducedChi2, 1e-3);
  const model = scaleGivenSigmas(setup, problem.apply(), Math.max(1, Math.sqrt(reducedChi2)));
  const history = [...fit.history, iterationOf(setup, sums, 'curves')];
  const rounds = fit.rounds + 1;
  if (!converged && rounds < MAX_ROUNDS)
    return { ...fit, round: { ...round, model }, history, rounds, previous: reducedChi2 };
  const next = restartFit(fit, model, { scope: { types: ['stretch'] }, atMeasured: false, holdStrokes: false });
  return { ...next, stage: 'stretch', history, converged };
}

function stepStretch(setup: Setup, fit: FitState, problem: Problem): FitState {
  const { sums, stretchIndex } = problem;
  const history = stretchIndex === undefined ? fit.history : [...fit.history, iterationOf(setup, sums, 'stretch')];
  const rounds = fit.rounds + 1;
  const settled = problem.length < CONVERGED_STRETCH_STEP;
  if (!settled && rounds < MAX_STRETCH_ROUNDS)
    return { ...fit, round: { ...fit.round, model: problem.apply() }, history, rounds };
  // One more round, with every block free and sigmas estimated from the residuals, gives the standard errors.
  const sigmas = estimateSigmas(sums);
  const round = { ...fit.round, model: updateSensors(problem.apply(), (_, s) => sigmas[s]), scope: undefined };
  return { ...fit, round, history, stage: 'errors', converged: fit.converged && settled };
}
