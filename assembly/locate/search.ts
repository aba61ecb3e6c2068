// The thorough way, for the few strokes that need it. One stroke fills both lanes, which then try two starts at once.
import * as tolerance from '../../src/engine/tolerances';
import { setStep, Site } from '../geodesy/site';
import { any, both, first, firsts, maskOf } from '../lanes';
import { FirstGuess, firstGuess } from '../network';
import { copy, copyWhere, record, spread } from '../records';
import { guess, guessAlgebraically, origin, startAtCentroid, startAtFirstSensor } from './first-guess';
import { Fit } from './fit';
import { solve, trial } from './solver';
import { isCandidate, isDegenerate, Status } from './status';
import { strokes } from './strokes';

/** The best minimum found for one set of measurements. The best of those that lie elsewhere follows it in memory. */
@unmanaged
export class Solution extends Fit {
  status: Status;
  private padding0: u32;
  private padding1: u64;

  get other(): Fit {
    return changetype<Fit>(changetype<usize>(this) + offsetof<Solution>());
  }
}

export function newSolution(): Solution {
  return changetype<Solution>(heap.alloc(offsetof<Solution>() + offsetof<Fit>()));
}

export function copySolution(to: Solution, from: Solution): void {
  copy<Solution>(to, from);
  copy<Fit>(to.other, from.other);
}

/** Where a pinned stroke is. */
export const known = record<Site>();
const starts = record<Fit>();
const found = record<Fit>();
const beside = record<Site>();

/** Puts the chosen strategy's start in `trial`. @inline */
export function placeStart(): void {
  if (firstGuess == FirstGuess.Algebraic) {
    guessAlgebraically();
    setStep(trial, origin, guess.east, guess.north, strokes.height);
  } else {
    guess.hasSecond = guess.secondMayFit = both(0);
    if (firstGuess == FirstGuess.Centroid) startAtCentroid(trial);
    else startAtFirstSensor(trial);
  }
}

/** Finds the stroke's minima from as many starts as it needs, and judges them. */
export function search(out: Solution): void {
  const bothLanes = maskOf(true, true);
  out.other.converged = both(0);
  if (strokes.pinned || firstGuess != FirstGuess.Algebraic) {
    if (strokes.pinned) copy<Site>(trial, known);
    else placeStart();
    solve(out, bothLanes);
  } else {
    guessAlgebraically();
    const mayFit = any(guess.secondMayFit);
    solveFromRoots(guess.east, guess.north, mayFit);
    spread<Fit>(out, starts, 0);
    if (!mayFit && any(guess.hasSecond) && isDoubtful(out)) {
      solveFromRoots(guess.secondEast, guess.secondNorth, true);
      consider(1, out);
    } else if (mayFit) {
      consider(1, out);
    }
    if (isDoubtful(out)) {
      startAtCentroid(trial);
      startAtFirstSensor(beside);
      copyWhere<Site>(maskOf(false, true), trial, beside);
      solve(starts, bothLanes);
      consider(0, out);
      consider(1, out);
    }
  }
  out.status = judge(out);
}

/** Solves from a step off the origin in the first lane, and from the second root or the same step in the other. */
function solveFromRoots(east: v128, north: v128, withSecond: bool): void {
  const easts = firsts(east, withSecond ? guess.secondEast : east);
  const norths = firsts(north, withSecond ? guess.secondNorth : north);
  setStep(trial, origin, easts, norths, strokes.height);
  solve(starts, maskOf(true, true));
}

function isDoubtful(fit: Fit): bool {
  return !any(isCandidate(fit)) || tolerance.isGross(first(fit.chi2), first(strokes.dof));
}

function consider(lane: i32, best: Solution): void {
  spread<Fit>(found, starts, lane);
  if (!any(isCandidate(found))) return;
  if (any(isCandidate(best)) && !isElsewhere(found, best)) {
    if (first(found.chi2) < first(best.chi2) - tolerance.REFINED_CHI2) copy<Fit>(best, found);
  } else if (beats(found, best)) {
    copy<Fit>(best.other, best);
    copy<Fit>(best, found);
  } else if (beats(found, best.other)) {
    copy<Fit>(best.other, found);
  }
}

/** In a tie the position nearer the sensors wins; between mirror images, the one to the east or north. */
function beats(candidate: Fit, rival: Fit): bool {
  if (!any(isCandidate(rival))) return true;
  const excess = first(candidate.chi2 - rival.chi2);
  if (Math.abs(excess) > tolerance.TIE_CHI2) return excess < 0;
  const farther = first(candidate.farthest - rival.farthest);
  if (Math.abs(farther) > tolerance.SAME_PLACE_M) return farther < 0;
  return first(eastOf(candidate, rival) + northOf(candidate, rival) * both(0.5)) > 0;
}

/** Whether `fit` lies more than a sigma from `from`. */
function isElsewhere(fit: Fit, from: Fit): bool {
  const east = eastOf(fit, from);
  const north = northOf(fit, from);
  return first(from.nEE * east * east + both(2) * from.nEN * east * north + from.nNN * north * north) > 1;
}

function eastOf(site: Site, from: Site): v128 {
  return from.east(site.x - from.x, site.y - from.y);
}
function northOf(site: Site, from: Site): v128 {
  return from.north(site.x - from.x, site.y - from.y, site.z - from.z);
}

function judge(best: Solution): Status {
  const chi2 = first(best.chi2);
  if (!(chi2 < Infinity)) return Status.NotConverged;
  if (strokes.pinned) return Status.Ok;
  if (any(isDegenerate(best))) return Status.Degenerate;
  if (!any(best.converged)) return Status.NotConverged;
  const rivalled =
    any(isCandidate(best.other)) && tolerance.fitsAsWell(first(best.other.chi2), chi2, first(strokes.dof));
  return rivalled ? Status.Ambiguous : Status.Ok;
}
