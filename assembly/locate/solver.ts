// Walks from a start to the nearest minimum of chi-square. A lane that has arrived waits, unchanged, for the other.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { get, set } from '../access';
import { chordBetween, setStep, Site } from '../geodesy/site';
import { above, any, atMost, below, bitsOf, both, finite, max, min, pick, sqrt, unless } from '../lanes';
import { SolverKind, solverKind } from '../network';
import { copy, copyWhere, record } from '../records';
import { delayTables, lookUpDelays } from './delays';
import { addBearings, sumTimes } from './equations';
import { Fit } from './fit';
import { GROUP_PAIRS, pairAt } from './group';
import { Strokes } from './strokes';
import { tracePaths } from './trace';

const moved = record<Site>();
/** The pairs that are still on their way. */
const walking = heap.alloc(4 * GROUP_PAIRS);

function walkerAt(i: i32): Strokes {
  return get<Strokes>(walking, i);
}

/** Linearises every measurement at a fit's position, with the map's delays for it. */
export function evaluateAt(strokes: Strokes, fit: Fit): Fit {
  const trial = strokes.trial;
  copy<Site>(trial, fit);
  trial.impact = fit.impact;
  if (delayTables) lookUpDelays(strokes, trial);
  set<Strokes>(walking, 0, strokes);
  linearise(1, true);
  return trial;
}

/** Sets the walkers' residuals and derivatives at their trial sites, and sums them into normal equations. */
function linearise(walkers: i32, unusedBearings: bool): void {
  for (let i = 0; i < walkers; i++) tracePaths(walkerAt(i), unusedBearings || walkerAt(i).hasBearings);
  for (let i = 0; i < walkers; i++) sumTimes(walkerAt(i));
  for (let i = 0; i < walkers; i++) if (unusedBearings || walkerAt(i).hasBearings) addBearings(walkerAt(i));
}

/** Solves the wanted lanes of the first `count` pairs, from each pair's trial site into its fit. */
export function solveGroup(count: i32): void {
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    strokes.starting = ~both(0);
    strokes.steps = strokes.converged = both(0);
    if (delayTables) copy<Site>(strokes.lookedUpAt, strokes.trial);
    set<Strokes>(walking, i, strokes);
  }
  let walkers = count;
  for (let round = 1; walkers > 0; round++) {
    descend(walkers);
    walkers = delayTables && round < tolerance.DELAY_ROUNDS ? restartStrays(count) : 0;
  }
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    strokes.fit.steps = strokes.steps;
    strokes.fit.converged = strokes.pinned ? finite(strokes.fit.chi2) : strokes.converged;
  }
}

/** Starts again the lanes that have left the place that the map's delays hold for. Returns the number of walkers. */
function restartStrays(count: i32): i32 {
  let walkers = 0;
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    const strayed =
      strokes.wanted & above(chordBetween(strokes.fit, strokes.lookedUpAt), both(tolerance.DELAY_REFRESH_M));
    if (!any(strayed)) continue;
    copyWhere<Site>(strayed, strokes.lookedUpAt, strokes.fit);
    copy<Site>(strokes.trial, strokes.fit);
    strokes.starting = strayed;
    strokes.converged = unless(strayed, strokes.converged);
    set<Strokes>(walking, walkers++, strokes);
  }
  return walkers;
}

function descend(walkers: i32): void {
  for (let i = 0; i < walkers; i++) {
    walkerAt(i).trial.impact = both(0);
    if (delayTables) lookUpDelays(walkerAt(i), walkerAt(i).lookedUpAt);
  }
  linearise(walkers, false);
  for (let i = 0; i < walkers; i++) acceptStart(walkerAt(i));
  while ((walkers = keepActive(walkers)) > 0) {
    for (let i = 0; i < walkers; i++) planStep(walkerAt(i));
    for (let i = 0; i < walkers; i++) takeStep(walkerAt(i));
    walkers = keepActive(walkers);
    linearise(walkers, false);
    for (let i = 0; i < walkers; i++) weighStep(walkerAt(i));
  }
}

/** Drops the pairs that have finished, and returns how many are left. @inline */
function keepActive(walkers: i32): i32 {
  let kept = 0;
  for (let i = 0; i < walkers; i++) {
    set<Strokes>(walking, kept, walkerAt(i));
    kept += i32(any(walkerAt(i).active));
  }
  return kept;
}

function acceptStart(strokes: Strokes): void {
  takeTrial(strokes, strokes.starting);
  strokes.active = strokes.starting & strokes.wanted & finite(strokes.fit.chi2);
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

/** Solves the damped normal equations. A lane whose step is small enough has arrived, and takes it untried. */
function planStep(strokes: Strokes): void {
  const fit = strokes.fit;
  const diagonal = (strokes.damping + both(tolerance.RIDGE)) * (fit.nEE + fit.nNN) + both(TINY);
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
function takeStep(strokes: Strokes): void {
  const fit = strokes.fit;
  const target: Site = bitsOf(strokes.arrived) == 3 ? fit : bitsOf(strokes.active) == 3 ? strokes.trial : moved;
  setStep(target, fit, strokes.stepEast, strokes.stepNorth, fit.height);
  if (target != moved) return;
  copyWhere<Site>(strokes.arrived, fit, moved);
  copy<Site>(strokes.trial, fit);
  copyWhere<Site>(strokes.active, strokes.trial, moved);
}

/** After a step that raises chi-square, Gauss-Newton shortens the step and Levenberg-Marquardt also turns it. */
function weighStep(strokes: Strokes): void {
  const better = strokes.active & atMost(strokes.trial.chi2, strokes.fit.chi2);
  const length = strokes.stepLength;
  takeTrial(strokes, better);
  if (solverKind == SolverKind.LevenbergMarquardt)
    strokes.damping = strokes.damping * pick(better, both(0.1), both(10));
  else strokes.stepLength = pick(better, min(length + length, both(1)), length * both(0.25));
  if (strokes.round >= tolerance.MAX_STEPS) strokes.active = both(0);
}
