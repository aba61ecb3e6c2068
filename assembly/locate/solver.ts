// Walks from a start to the nearest minimum of chi-square. A lane that has arrived waits, unchanged, for the other.
// The walk comes in stages, so that the quick way can take several pairs through each stage together.
import * as tolerance from '../../src/engine/tolerances';
import { chordBetween, setStep, Site } from '../geodesy/site';
import { above, any, atMost, below, bitsOf, both, finite, maskOf, max, min, pick, sqrt, unless } from '../lanes';
import { SolverKind, solverKind } from '../network';
import { copy, copyWhere, record } from '../records';
import { delayTables, lookUpDelays } from './delays';
import { linearise } from './equations';
import { Fit } from './fit';
import { Strokes } from './strokes';

const moved = record<Site>();

/** Linearises every measurement at a fit's position, with the map's delays for it. */
export function evaluateAt(strokes: Strokes, fit: Fit): Fit {
  const trial = strokes.trial;
  copy<Site>(trial, fit);
  trial.impact = fit.impact;
  if (delayTables) lookUpDelays(strokes, trial);
  linearise(strokes, true);
  return trial;
}

/** Solves both lanes from the trial site into `strokes.fit`. */
export function solve(strokes: Strokes): void {
  prepareStart(strokes, maskOf(!strokes.pinned, !strokes.pinned));
  linearise(strokes, strokes.hasBearings);
  acceptStart(strokes, maskOf(true, true));
  if (strokes.pinned) strokes.converged = finite(strokes.fit.chi2);
  descend(strokes);
  finish(strokes);
}

/** Before the start is linearised. Lanes outside `wanted` take no step. @inline */
export function prepareStart(strokes: Strokes, wanted: v128): void {
  strokes.wanted = strokes.active = wanted;
  strokes.steps = strokes.converged = strokes.trial.impact = both(0);
  if (!delayTables) return;
  copy<Site>(strokes.lookedUpAt, strokes.trial);
  lookUpDelays(strokes, strokes.trial);
}

/** @inline */
export function acceptStart(strokes: Strokes, lanes: v128): void {
  takeTrial(strokes, lanes);
  strokes.active = strokes.active & finite(strokes.fit.chi2);
  strokes.round = 0;
  strokes.stepLength = both(1);
  strokes.damping = both(solverKind == SolverKind.LevenbergMarquardt ? tolerance.FIRST_DAMPING : 0);
}

/** Where both lanes take it, the two records swap roles, and the trial is left holding nothing of use. @inline */
function takeTrial(strokes: Strokes, lanes: v128): void {
  const trial = strokes.trial;
  if (bitsOf(lanes) == 3) {
    strokes.trial = strokes.fit;
    strokes.fit = trial;
  } else {
    copyWhere<Fit>(lanes, strokes.fit, trial);
  }
}

/** Takes whatever steps are left. */
export function descend(strokes: Strokes): void {
  while (any(strokes.active)) {
    planStep(strokes);
    takeStep(strokes);
    if (!any(strokes.active)) break;
    linearise(strokes, strokes.hasBearings);
    weighStep(strokes);
  }
}

/** Solves the damped normal equations. A lane whose step is small enough has arrived, and takes it untried. */
export function planStep(strokes: Strokes): void {
  const fit = strokes.fit;
  const diagonal = (strokes.damping + both(tolerance.RIDGE)) * (fit.nEE + fit.nNN) + both(tolerance.TINY);
  const ee = fit.nEE + diagonal;
  const nn = fit.nNN + diagonal;
  const perDeterminant = both(1) / (ee * nn - fit.nEN * fit.nEN);
  let east = (nn * fit.gE - fit.nEN * fit.gN) * perDeterminant;
  let north = (ee * fit.gN - fit.nEN * fit.gE) * perDeterminant;
  const limit = fit.farthest + both(tolerance.STEP_ALLOWANCE_M);
  const step2 = east * east + north * north;
  const tooLong = above(step2, limit * limit);
  const length = strokes.stepLength;
  const scale = any(tooLong) ? pick(tooLong, (length * limit) / sqrt(step2), length) : length;
  strokes.stepEast = east = east * scale;
  strokes.stepNorth = north = north * scale;

  const gain = east * fit.gE + north * fit.gN;
  const allowed2 = both(tolerance.SETTLED_ERROR_M) * (fit.nearest + both(tolerance.SETTLED_ERROR_M));
  let arrived = strokes.active & below(gain, both(tolerance.SETTLED_GAIN));
  if (++strokes.round <= tolerance.PATIENT_STEPS) arrived = arrived & below(east * east + north * north, allowed2);
  const impact = fit.impact - east * fit.meanByEast - north * fit.meanByNorth;
  strokes.steps = strokes.steps + (both(1) & strokes.active);
  strokes.arrived = arrived;
  strokes.active = unless(arrived, strokes.active);
  strokes.converged = strokes.converged | arrived;
  strokes.trial.impact = impact;
  fit.impact = pick(arrived, impact, fit.impact);
  fit.chi2 = pick(arrived, max(fit.chi2 - gain, both(0)), fit.chi2);
}

/** Moves the fit where it has arrived, and the trial where it has not. Nearly always both lanes go the same way. */
export function takeStep(strokes: Strokes): void {
  const fit = strokes.fit;
  const target: Site = bitsOf(strokes.arrived) == 3 ? fit : bitsOf(strokes.active) == 3 ? strokes.trial : moved;
  setStep(target, fit, strokes.stepEast, strokes.stepNorth, fit.height);
  if (target != moved) return;
  copyWhere<Site>(strokes.arrived, fit, moved);
  copy<Site>(strokes.trial, fit);
  copyWhere<Site>(strokes.active, strokes.trial, moved);
}

/** After a step that raises chi-square, Gauss-Newton shortens the step and Levenberg-Marquardt also turns it. */
export function weighStep(strokes: Strokes): void {
  const better = strokes.active & atMost(strokes.trial.chi2, strokes.fit.chi2);
  const length = strokes.stepLength;
  takeTrial(strokes, better);
  if (solverKind == SolverKind.LevenbergMarquardt)
    strokes.damping = strokes.damping * pick(better, both(0.1), both(10));
  else strokes.stepLength = pick(better, min(length + length, both(1)), length * both(0.25));
  if (strokes.round >= tolerance.MAX_STEPS) strokes.active = both(0);
}

/** Solves again where the walk has left the place that the map's delays hold for, and completes the fit. @inline */
export function finish(strokes: Strokes): void {
  if (delayTables) refreshDelays(strokes);
  strokes.fit.steps = strokes.steps;
  strokes.fit.converged = strokes.converged;
}

function refreshDelays(strokes: Strokes): void {
  for (let round = 1; round < tolerance.DELAY_ROUNDS; round++) {
    const fit = strokes.fit;
    const again = strokes.wanted & above(chordBetween(fit, strokes.lookedUpAt), both(tolerance.DELAY_REFRESH_M));
    if (!any(again)) break;
    copyWhere<Site>(again, strokes.lookedUpAt, fit);
    copy<Site>(strokes.trial, fit);
    strokes.trial.impact = both(0);
    strokes.active = again;
    strokes.converged = unless(again, strokes.converged);
    lookUpDelays(strokes, strokes.lookedUpAt);
    linearise(strokes, strokes.hasBearings);
    acceptStart(strokes, again);
    descend(strokes);
  }
}
