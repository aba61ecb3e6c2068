// Descends from a start to the nearest minimum of chi-square. A lane that has arrived waits, unchanged, for the other.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { get, set } from '../access';
import { chordBetween, setStep, EcefPoint } from '../geodesy/ecef-point';
import { above, any, atMost, below, bitsOf, both, finite, max, min, pick, sqrt, unless } from '../lanes';
import { SolverKind } from '../options';
import { copy, copyWhere, newRecord } from '../records';
import { scale as networkScale, solverKind, delayTables } from '../settings';
import { lookUpDelays } from './geometry/delays';
import { addBearings, sumTimes } from './equations';
import { GROUP_PAIRS, pairAt } from './group';
import { PositionFit } from './position-fit';
import { StrokePair } from './stroke-pair';
import { tracePaths } from './geometry/trace';

const moved = newRecord<EcefPoint>();
/** The pairs that have not converged yet. */
const pendingPairs = heap.alloc(4 * GROUP_PAIRS);

function pendingAt(i: i32): StrokePair {
  return get<StrokePair>(pendingPairs, i);
}

/** Linearises every measurement at a fit's position, with the map's delays for it. */
export function evaluateAt(strokes: StrokePair, fit: PositionFit): PositionFit {
  const trial = strokes.trial;
  copy<EcefPoint>(trial, fit);
  trial.impact = fit.impact;
  if (delayTables) lookUpDelays(strokes, trial);
  set<StrokePair>(pendingPairs, 0, strokes);
  linearise(1, true);
  return trial;
}

/** Sets the pending pairs' residuals and derivatives at their trial points, and sums them into normal equations. */
function linearise(pending: i32, allBearings: bool): void {
  for (let i = 0; i < pending; i++) tracePaths(pendingAt(i), allBearings || pendingAt(i).hasBearings);
  for (let i = 0; i < pending; i++) sumTimes(pendingAt(i));
  for (let i = 0; i < pending; i++) if (allBearings || pendingAt(i).hasBearings) addBearings(pendingAt(i));
}

/** Solves the wanted lanes of the first `count` pairs, from each pair's trial point into its fit. */
export function solveGroup(count: i32): void {
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    strokes.starting = ~both(0);
    strokes.steps = strokes.converged = both(0);
    if (delayTables) copy<EcefPoint>(strokes.lookedUpAt, strokes.trial);
    set<StrokePair>(pendingPairs, i, strokes);
  }
  let pending = count;
  for (let round = 1; pending > 0; round++) {
    descend(pending);
    pending = delayTables && round < tolerance.DELAY_ROUNDS ? restartMovedLanes(count) : 0;
  }
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    strokes.fit.steps = strokes.steps;
    strokes.fit.converged = strokes.fixedPosition ? finite(strokes.fit.chi2) : strokes.converged;
  }
}

/** Restarts the lanes that ended far from where their delays were looked up. Returns the number of pending pairs. */
function restartMovedLanes(count: i32): i32 {
  let pending = 0;
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    const outdated =
      strokes.wanted & above(chordBetween(strokes.fit, strokes.lookedUpAt), both(tolerance.DELAY_REFRESH_M));
    if (!any(outdated)) continue;
    copyWhere<EcefPoint>(outdated, strokes.lookedUpAt, strokes.fit);
    copy<EcefPoint>(strokes.trial, strokes.fit);
    strokes.starting = outdated;
    strokes.converged = unless(outdated, strokes.converged);
    set<StrokePair>(pendingPairs, pending++, strokes);
  }
  return pending;
}

function descend(pending: i32): void {
  for (let i = 0; i < pending; i++) {
    pendingAt(i).trial.impact = both(0);
    if (delayTables) lookUpDelays(pendingAt(i), pendingAt(i).lookedUpAt);
  }
  linearise(pending, false);
  for (let i = 0; i < pending; i++) acceptStart(pendingAt(i));
  while ((pending = keepActive(pending)) > 0) {
    for (let i = 0; i < pending; i++) planStep(pendingAt(i));
    for (let i = 0; i < pending; i++) takeStep(pendingAt(i));
    pending = keepActive(pending);
    linearise(pending, false);
    for (let i = 0; i < pending; i++) weighStep(pendingAt(i));
  }
}

/** Drops the pairs that have finished, and returns how many are left. @inline */
function keepActive(pending: i32): i32 {
  let kept = 0;
  for (let i = 0; i < pending; i++) {
    set<StrokePair>(pendingPairs, kept, pendingAt(i));
    kept += i32(any(pendingAt(i).active));
  }
  return kept;
}

function acceptStart(strokes: StrokePair): void {
  takeTrial(strokes, strokes.starting);
  strokes.active = strokes.starting & strokes.wanted & finite(strokes.fit.chi2);
  strokes.round = 0;
  strokes.stepLength = both(1);
  strokes.damping = both(solverKind == SolverKind.LevenbergMarquardt ? tolerance.FIRST_DAMPING : 0);
}

/** Makes the trial the fit in some lanes. If in both, the records are swapped and the trial is left stale. @inline */
function takeTrial(strokes: StrokePair, lanes: v128): void {
  const trial = strokes.trial;
  if (bitsOf(lanes) == 3) {
    strokes.trial = strokes.fit;
    strokes.fit = trial;
  } else {
    copyWhere<PositionFit>(lanes, strokes.fit, trial);
  }
}

/** Solves the damped normal equations. A lane whose step is small enough has arrived, and takes it unchecked. */
function planStep(strokes: StrokePair): void {
  const fit = strokes.fit;
  const diagonal = (strokes.damping + both(tolerance.RIDGE)) * (fit.nEE + fit.nNN) + both(TINY);
  const ee = fit.nEE + diagonal;
  const nn = fit.nNN + diagonal;
  const perDeterminant = both(1) / (ee * nn - fit.nEN * fit.nEN);
  let east = (nn * fit.gE - fit.nEN * fit.gN) * perDeterminant;
  let north = (ee * fit.gN - fit.nEN * fit.gE) * perDeterminant;
  const limit = fit.farthest + both(tolerance.STEP_ALLOWANCE_M * networkScale);
  const step2 = east * east + north * north;
  const tooLong = above(step2, limit * limit);
  const length = strokes.stepLength;
  const scale = any(tooLong) ? pick(tooLong, (length * limit) / sqrt(step2), length) : length;
  strokes.stepEast = east = east * scale;
  strokes.stepNorth = north = north * scale;

  const gain = east * fit.gE + north * fit.gN;
  const allowed2 = both(tolerance.CONVERGED_ERROR_M) * (fit.nearest + both(tolerance.CONVERGED_ERROR_M));
  let arrived = strokes.active & below(gain, both(tolerance.CONVERGED_GAIN));
  if (++strokes.round <= tolerance.STRICT_STEPS) arrived = arrived & below(east * east + north * north, allowed2);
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
function takeStep(strokes: StrokePair): void {
  const fit = strokes.fit;
  const target: EcefPoint = bitsOf(strokes.arrived) == 3 ? fit : bitsOf(strokes.active) == 3 ? strokes.trial : moved;
  setStep(target, fit, strokes.stepEast, strokes.stepNorth, fit.height);
  if (target != moved) return;
  copyWhere<EcefPoint>(strokes.arrived, fit, moved);
  copy<EcefPoint>(strokes.trial, fit);
  copyWhere<EcefPoint>(strokes.active, strokes.trial, moved);
}

/** After a step that raises chi-square, Gauss-Newton shortens the step and Levenberg-Marquardt also turns it. */
function weighStep(strokes: StrokePair): void {
  const better = strokes.active & atMost(strokes.trial.chi2, strokes.fit.chi2);
  const length = strokes.stepLength;
  takeTrial(strokes, better);
  if (solverKind == SolverKind.LevenbergMarquardt)
    strokes.damping = strokes.damping * pick(better, both(0.1), both(10));
  else strokes.stepLength = pick(better, min(length + length, both(1)), length * both(0.25));
  if (strokes.round >= tolerance.MAX_STEPS) strokes.active = both(0);
}
