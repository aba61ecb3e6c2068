// The paper's calibration. Locate the strokes; fit each sensor's curve to its deviations from them; correct the
// bearings and start again, until the summed reduced chi-square stands still. Then find the stretch at which the
// canonical chi-square is least. It fits no clock offsets, and weighs by the given sigmas throughout.
import type { Method } from '../../model/options.js';
import { anew, iterationOf, type Fit } from './fit-state.js';
import { harmonicsOf, startJoint } from './joint.js';
import { amend, type Model } from './model.js';
import type { Setup } from '../options.js';
import { estimateSigmas } from './sigmas.js';
import { solve } from './solve.js';
import { median } from '../../math/statistics.js';
import type { Evidence } from './normal-equations.js';
import { Count } from './tally.js';

/**
 * The permissible change of the summed reduced chi-square, as a share of it. With angles alone each round gains
 * little of what is left, so it must be small. With times alone the curves move no stroke, and one round is all.
 */
const TOLERANCE: Readonly<Record<Method, number>> = { both: 1e-3, angle: 1e-4, time: Infinity };
const MAX_ROUNDS = 200;
/** Chi-square is all but a parabola in the stretch, so the second step is within this many standard errors. */
const SETTLED_STRETCH = 0.3;
const MAX_STRETCH_ROUNDS = 10;

export function startAlternating(setup: Setup, screened: Model, aiming: readonly boolean[]): Fit {
  const fit = startJoint(setup, screened, aiming);
  const widths = screened.sensors.map((sensor, s) => sensor.sigmaAngleDeg / setup.given[s].sigmaAngleDeg);
  const timeWidths = screened.sensors.map((sensor, s) => sensor.sigmaTimeUs / setup.given[s].sigmaTimeUs);
  const model = widened(setup, fit.round.model, Math.max(median(widths), median(timeWidths)));
  return { ...fit, stage: 'curves', round: { ...fit.round, model, holdStrokes: true } };
}

/** The given sigmas times one factor place the strokes as the given ones do, and only move the gate for wild ones. */
function widened({ given }: Setup, model: Model, factor: number): Model {
  return amend(model, (_, s) => ({
    sigmaAngleDeg: factor * given[s].sigmaAngleDeg,
    sigmaTimeUs: factor * given[s].sigmaTimeUs,
  }));
}

export function stepAlternating(setup: Setup, fit: Fit, evidence: Evidence): Fit {
  if (fit.stage === 'errors') return { ...fit, done: true };
  return (fit.stage === 'curves' ? stepCurves : stepStretch)(setup, fit, evidence);
}

function stepCurves(setup: Setup, fit: Fit, evidence: Evidence): Fit {
  const { round } = fit;
  const { strokes } = evidence.totals;
  const factor = round.model.sensors[0].sigmaAngleDeg / setup.given[0].sigmaAngleDeg;
  // The mean, since the gate lets a few strokes in and out.
  const reducedChi2 = (factor ** 2 * strokes[Count.reducedChi2]) / strokes[Count.weight];
  const converged =
    Math.abs(reducedChi2 - fit.before) <= TOLERANCE[setup.settings.method] * Math.max(reducedChi2, 1e-3);
  const model = widened(setup, solve(evidence, { curves: true }).take(), Math.max(1, Math.sqrt(reducedChi2)));
  const history = [...fit.history, iterationOf(setup, evidence, 'curves')];
  const rounds = fit.rounds + 1;
  if (!converged && rounds < MAX_ROUNDS)
    return { ...fit, round: { ...round, model }, history, rounds, before: reducedChi2 };
  const next = { model, harmonics: harmonicsOf(model), crowding: round.crowding };
  return { ...anew(fit, next), stage: 'stretch', history, converged };
}

function stepStretch(setup: Setup, fit: Fit, evidence: Evidence): Fit {
  const solution = solve(evidence, { stretch: true });
  const timed = solution.system.stretch !== undefined;
  const history = timed ? [...fit.history, iterationOf(setup, evidence, 'stretch')] : fit.history;
  const rounds = fit.rounds + 1;
  const settled = solution.length < SETTLED_STRETCH;
  if (!settled && rounds < MAX_STRETCH_ROUNDS)
    return { ...fit, round: { ...fit.round, model: solution.take() }, history, rounds };
  // One more round, under the sigmas that the residuals show, gives the standard errors.
  const sigmas = estimateSigmas(evidence);
  const model = amend(solution.take(), (_, s) => sigmas[s]);
  return { ...fit, round: { ...fit.round, model }, history, stage: 'errors', converged: fit.converged && settled };
}
