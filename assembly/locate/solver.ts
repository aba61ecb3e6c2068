// Descends from a start to the nearest minimum of chi-square. A lane that has arrived waits, unchanged, for the other.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { set } from '../access';
import { setStep, EcefPoint } from '../geodesy/ecef-point';
import {
  above,
  any,
  atMost,
  below,
  both,
  equal,
  finite,
  maskOfBits,
  max,
  min,
  pick,
  sqrt,
  square,
  unless,
} from '../lanes';
import { SolverKind } from '../options';
import { copy, copyWhere } from '../records';
import { appliesLoss } from './loss';
import { bearingAmbiguity, scale as networkScale, solverKind, delayRefresh, delayTables } from '../settings';
import { findCells, readCells } from './geometry/delays';
import { addBearings, sumBearings, sumTimes } from './equations';
import { listed, listIf, newPairList, pairAt } from './group';
import { addLastStep, isShortStep } from './last-step';
import { needsFarSigmas } from './outliers/far';
import { PositionFit } from './position-fit';
import { missesWidely } from './status';
import { StrokePair } from './stroke-pair';
import { measureReach, tracePaths } from './geometry/trace';

/** The pairs that have not converged yet. */
const pendingPairs = newPairList();

function pendingAt(i: i32): StrokePair {
  return listed(pendingPairs, i);
}

/**
 * Linearises every measurement at a fit's position, with the map's delays for it if it `looksUp`. `allAzimuths` adds those of no use to
 * the fit.
 */
export function evaluateAt(
  strokes: StrokePair,
  fit: PositionFit,
  allAzimuths: bool = false,
  looksUp: bool = true,
): PositionFit {
  const trial = strokes.trial;
  copy<EcefPoint>(trial, fit);
  trial.base = fit.base;
  strokes.recalled = null;
  strokes.holdsPaths = false;
  strokes.starting = looksUp ? ~both(0) : both(0);
  set<StrokePair>(pendingPairs, 0, strokes);
  linearise(1, allAzimuths);
  return trial;
}

/**
 * As `evaluateAt`, but it spares the work if `fit` is the pair's own and the rows are still as its descent left them.
 */
export function recall(strokes: StrokePair, fit: PositionFit): PositionFit {
  if (fit != strokes.fit) return evaluateAt(strokes, fit);
  if (!strokes.recalled) strokes.recalled = strokes.holdsPaths ? refreshDelays(strokes) : evaluateAt(strokes, fit);
  return changetype<PositionFit>(strokes.recalled);
}

/** `evaluateAt` the pair's own fit, whose paths the rows still hold. */
function refreshDelays(strokes: StrokePair): PositionFit {
  const trial = strokes.trial;
  trial.base = strokes.fit.base;
  strokes.starting = ~both(0);
  findCells(strokes.first, strokes.end);
  readCells(strokes);
  sumTimes(strokes);
  if (strokes.hasBearings) sumBearings(strokes);
  return trial;
}

/** Sets the pending pairs' residuals and derivatives at their trial points, and sums them into normal equations. */
function linearise(pending: i32, allAzimuths: bool): void {
  for (let i = 0; i < pending; i++) tracePaths(pendingAt(i), allAzimuths || pendingAt(i).hasBearings);
  if (delayTables) lookUpAtStarts(pending);
  for (let i = 0; i < pending; i++) sumTimes(pendingAt(i));
  for (let i = 0; i < pending; i++) if (allAzimuths || pendingAt(i).hasBearings) addBearings(pendingAt(i));
}

/** Solves the wanted lanes of the first `count` pairs, from each pair's trial point into its fit. */
export function solveGroup(count: i32): void {
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    strokes.starting = ~both(0);
    strokes.steps = strokes.starts = strokes.active = strokes.trial.base = both(0);
    if (delayTables) noteLookUp(strokes);
    set<StrokePair>(pendingPairs, i, strokes);
  }
  linearise(count, false);
  descend(count);
}

/**
 * For the `revised` lanes of some listed pairs, whose rows hold their fits' paths and new weights: descends from
 * there. The other lanes keep their solutions.
 */
export function resumeGroup(pairs: usize, pending: i32): void {
  for (let i = 0; i < pending; i++) {
    const strokes = listed(pairs, i);
    const lanes = maskOfBits(strokes.revised);
    strokes.starting = lanes;
    strokes.active = both(0);
    strokes.steps = unless(lanes, strokes.steps);
    strokes.starts = unless(lanes, strokes.starts);
    strokes.mayGiveUp = unless(lanes, strokes.mayGiveUp);
    copy<EcefPoint>(strokes.trial, strokes.fit);
    if (delayTables) noteLookUp(strokes);
    strokes.trial.base = strokes.fit.base;
    measureReach(strokes);
    set<StrokePair>(pendingPairs, i, strokes);
  }
  for (let i = 0; i < pending; i++) sumTimes(pendingAt(i));
  for (let i = 0; i < pending; i++) if (pendingAt(i).hasBearings) sumBearings(pendingAt(i));
  descend(pending);
}

/** The mask of the lanes whose descent has not left the place of its first equations. */
export function hasStayed(strokes: StrokePair): v128 {
  return unless(strokes.movedOn, equal(strokes.starts, both(1)));
}

/** Goes on from the pending pairs' linearised trials until all have finished. */
function descend(pending: i32): void {
  while (pending > 0) {
    for (let i = 0; i < pending; i++) weighTrial(pendingAt(i));
    for (let i = 0; i < pending; i++) planStep(pendingAt(i));
    for (let i = 0; i < pending; i++) if (any(pendingAt(i).short)) finishShortStep(pendingAt(i));
    let kept = 0;
    for (let i = 0; i < pending; i++) kept = listIf(goesOn(pendingAt(i)), pendingPairs, kept, pendingAt(i));
    pending = kept;
    for (let i = 0; i < pending; i++) placeTrial(pendingAt(i));
    if (pending) linearise(pending, false);
  }
}

/** @inline */
function finishShortStep(strokes: StrokePair): void {
  addLastStep(strokes);
  if (delayTables) strokes.outdated = hasOutdatedDelays(strokes);
}

function lookUpAtStarts(pending: i32): void {
  for (let i = 0; i < pending; i++) {
    if (!any(pendingAt(i).starting)) continue;
    // At first all pairs start, and their rows follow each other.
    const from = pendingAt(i).first;
    while (i + 1 < pending && pendingAt(i + 1).first == pendingAt(i).end && any(pendingAt(i + 1).starting)) i++;
    findCells(from, pendingAt(i).end);
  }
  for (let i = 0; i < pending; i++) if (any(pendingAt(i).starting)) readCells(pendingAt(i));
}

/**
 * Makes the trial the fit where it is a start or better. After a step that raises chi-square, Gauss-Newton shortens the
 * step and Levenberg-Marquardt also turns it.
 */
function weighTrial(strokes: StrokePair): void {
  const trial = strokes.trial;
  const starting = strokes.starting;
  const marquardt = solverKind == SolverKind.LevenbergMarquardt;
  const better = strokes.active & atMost(trial.chi2, strokes.fit.chi2);
  const worse = unless(better, strokes.active);
  const fit = strokes.fit;
  if (any(worse)) {
    copyWhere<PositionFit>(starting | better, fit, trial);
  } else {
    strokes.trial = fit;
    strokes.fit = trial;
    // A lane that has finished has the same equations in both, and keeps what its last step made of them.
    trial.chi2 = pick(starting | better, trial.chi2, fit.chi2);
    trial.stepEast = fit.stepEast;
    trial.stepNorth = fit.stepNorth;
    trial.impact = fit.impact;
  }
  if (any(strokes.active)) {
    const length = strokes.stepLength;
    if (marquardt) strokes.damping = strokes.damping * pick(better, both(0.1), both(10));
    else strokes.stepLength = pick(better, min(length + length, both(1)), length * both(0.25));
  }
  if (any(starting)) {
    strokes.stepLength = pick(starting, both(1), strokes.stepLength);
    strokes.damping = pick(starting, both(marquardt ? tolerance.FIRST_DAMPING : 0), strokes.damping);
    strokes.stepsBefore = pick(starting, strokes.steps, strokes.stepsBefore);
    strokes.starts = strokes.starts + (both(1) & starting);
    strokes.converged = unless(starting, strokes.converged);
  }
  strokes.short = starting | better;
  strokes.movedOn = unless(starting, strokes.movedOn | better);
  strokes.holdsPaths = !any(worse);
  strokes.recalled = any(worse) || (delayTables && any(strokes.movedOn)) ? null : strokes.fit;
}

/** Solves the damped normal equations. A lane whose step is small enough has arrived, and will take it unchecked. */
function planStep(strokes: StrokePair): void {
  const fit = strokes.fit;
  const running = strokes.starting | strokes.active;
  const done = strokes.steps - strokes.stepsBefore;
  let active = running & strokes.wanted & finite(fit.chi2) & below(done, both(tolerance.MAX_STEPS));
  if (!bearingAmbiguity) active = active & below(fit.nearest, both(tolerance.MAX_REACH_M));
  const diagonal = (strokes.damping + both(tolerance.RIDGE)) * (fit.nEE + fit.nNN) + both(TINY);
  const ee = fit.nEE + diagonal;
  const nn = fit.nNN + diagonal;
  const scale = strokes.stepLength / (ee * nn - fit.nEN * fit.nEN);
  let east = ((nn * fit.gE - fit.nEN * fit.gN) * scale) & active;
  let north = ((ee * fit.gN - fit.nEN * fit.gE) * scale) & active;
  const limit = strokes.stepLength * (fit.farthest + both(tolerance.STEP_ALLOWANCE_M * networkScale));
  let step2 = east * east + north * north;
  const tooLong = above(step2, limit * limit);
  if (any(tooLong)) {
    const cut = pick(tooLong, limit / sqrt(step2), both(1));
    east = east * cut;
    north = north * cut;
    step2 = east * east + north * north;
  }
  fit.stepEast = pick(running, east, fit.stepEast);
  fit.stepNorth = pick(running, north, fit.stepNorth);
  fit.impact = pick(running, fit.base + fit.impactShift - east * fit.meanByEast - north * fit.meanByNorth, fit.impact);

  const gain = east * fit.gE + north * fit.gN;
  const leftChi2 = fit.chi2 - gain;
  const misses =
    missesWidely(fit, leftChi2, strokes.dof, strokes.sensors) |
    (strokes.mayUseConsensus & needsFarSigmas(strokes, fit, leftChi2));
  active = unless(strokes.mayGiveUp & equal(strokes.stepLength, both(1)) & misses, active);
  const allowed2 = both(tolerance.CONVERGED_ERROR_M) * (fit.nearest + both(tolerance.CONVERGED_ERROR_M));
  const short = strokes.short & isShortStep(strokes, step2);
  const isLate = atMost(both(tolerance.STRICT_STEPS), done);
  const isWithinNoise = below(gain * max(strokes.dof, both(1)), both(tolerance.CONVERGED_GAIN) * fit.chi2);
  const isExact = below(gain, both(tolerance.CONVERGED_GAIN)) & (below(step2, allowed2) | isLate);
  let arrived = isExact | (unless(short, isWithinNoise) & (fit.isInReach(east, north) | isLate));
  // The loss takes the last step again, on the linear equations.
  if (appliesLoss()) {
    const isSmall = strokes.short & below(gain, both(tolerance.LOSS_GAIN)) & fit.isInReach(east, north);
    arrived = arrived | short | isSmall;
  }
  if (delayTables) {
    strokes.outdated = hasOutdatedDelays(strokes);
    const trusted =
      equal(strokes.starts, both(1)) & below(step2, square(both(tolerance.TRUSTED_STEP_SHARE) * fit.nearest));
    arrived = arrived | (trusted & strokes.outdated);
  }
  arrived = arrived & active;
  fit.chi2 = pick(arrived, max(leftChi2, both(0)), fit.chi2);
  strokes.steps = strokes.steps + (both(1) & active);
  strokes.converged = strokes.converged | arrived;
  strokes.short = short & unless(arrived, active);
  strokes.running = running;
  strokes.active = active;
}

/** The mask of the lanes whose step ends far from where their delays were looked up. */
function hasOutdatedDelays(strokes: StrokePair): v128 {
  const fit = strokes.fit;
  const x = fit.x - strokes.lookedUpX + fit.stepEast * fit.eastX + fit.stepNorth * fit.northX;
  const y = fit.y - strokes.lookedUpY + fit.stepEast * fit.eastY + fit.stepNorth * fit.northY;
  const z = fit.z - strokes.lookedUpZ + fit.stepNorth * fit.northZ;
  const refresh = min(both(delayRefresh), both(tolerance.LINEAR_REACH) * fit.nearest);
  const moved2 = x * x + y * y + z * z;
  return above(moved2, square(refresh)) & above(moved2 * fit.determinant, fit.nEE + fit.nNN);
}

/** Finds the lanes that go on, or start again with new delays. Returns false once both have finished. */
function goesOn(strokes: StrokePair): bool {
  const fit = strokes.fit;
  strokes.active = unless(strokes.converged, strokes.active);
  strokes.starting = both(0);
  if (delayTables) {
    const hasGivenUp = unless(strokes.converged, strokes.mayGiveUp);
    const ended = unless(strokes.active | hasGivenUp, strokes.running);
    strokes.starting = ended & below(strokes.starts, both(tolerance.DELAY_ROUNDS)) & strokes.outdated;
  }
  fit.steps = strokes.steps;
  fit.converged = strokes.fixedPosition ? finite(fit.chi2) : strokes.converged;
  return any(strokes.active | strokes.starting);
}

/**
 * Puts the trial at the end of the step. A lane that has finished is linearised at its fit again, so its rows stay the
 * same to the last bit.
 */
function placeTrial(strokes: StrokePair): void {
  const fit = strokes.fit;
  const trial = strokes.trial;
  const moving = strokes.active | strokes.starting;
  setStep(trial, fit, fit.stepEast, fit.stepNorth, fit.height);
  trial.base = pick(moving, fit.impact, fit.base);
  copyWhere<EcefPoint>(~moving, trial, fit);
  if (delayTables) noteLookUp(strokes);
}

/** For the `starting` lanes, whose delays will be those at the trial. @inline */
function noteLookUp(strokes: StrokePair): void {
  strokes.lookedUpX = pick(strokes.starting, strokes.trial.x, strokes.lookedUpX);
  strokes.lookedUpY = pick(strokes.starting, strokes.trial.y, strokes.lookedUpY);
  strokes.lookedUpZ = pick(strokes.starting, strokes.trial.z, strokes.lookedUpZ);
}
