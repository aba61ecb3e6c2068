// The thorough way, for the few strokes that need it. One stroke fills both lanes, which then try two starts at once.
import * as tolerance from '../../src/engine/tolerances';
import { setStep, Site } from '../geodesy/site';
import { any, both, first, firsts, maskOf, square } from '../lanes';
import { FirstGuess, firstGuess } from '../network';
import { copy, copyWhere, record, spread } from '../records';
import { guessGroup } from './first-guess';
import { Fit } from './fit';
import { evaluateAt, solveGroup } from './solver';
import { placePlainStart, startAtCentroid, startAtFirstSensor, startBehindFirstSensor } from './starts';
import { hugsSensor, isCandidate, isDegenerate, mayLieBehind, Status } from './status';
import { Strokes } from './strokes';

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
const found = record<Fit>();
const beside = record<Site>();

/** Finds the stroke's minima from as many starts as it needs, and judges them. */
export function search(strokes: Strokes, out: Solution): void {
  let fixed = true;
  out.other.converged = both(0);
  if (!strokes.pinned && firstGuess == FirstGuess.Algebraic) {
    searchFromGuess(strokes, out);
    if (any(mayLieBehind(strokes, out))) fixed = tryBehind(strokes, out);
  } else {
    if (strokes.pinned) copy<Site>(strokes.trial, known);
    else placePlainStart(strokes);
    solve(strokes);
    copy<Fit>(out, strokes.fit);
  }
  out.status = fixed ? judge(strokes, out) : Status.Degenerate;
}

/** The stroke is the group's first pair. */
function solve(strokes: Strokes): void {
  strokes.wanted = maskOf(!strokes.pinned, !strokes.pinned);
  solveGroup(1);
}

function searchFromGuess(strokes: Strokes, out: Solution): void {
  const guess = strokes.guess;
  guessGroup(1);
  const mayFit = any(guess.secondMayFit);
  const east = firsts(guess.firstEast, mayFit ? guess.secondEast : guess.firstEast);
  const north = firsts(guess.firstNorth, mayFit ? guess.secondNorth : guess.firstNorth);
  setStep(strokes.trial, guess, east, north, strokes.height);
  solve(strokes);
  spread<Fit>(out, strokes.fit, 0);
  if (mayFit) {
    consider(strokes, 1, out);
  } else if (any(guess.hasSecond) && isDoubtful(strokes, out)) {
    setStep(strokes.trial, guess, guess.secondEast, guess.secondNorth, strokes.height);
    solve(strokes);
    consider(strokes, 0, out);
  }
  if (isDoubtful(strokes, out)) {
    startAtCentroid(strokes, strokes.trial);
    startAtFirstSensor(strokes, beside);
    copyWhere<Site>(maskOf(false, true), strokes.trial, beside);
    solve(strokes);
    consider(strokes, 0, out);
    consider(strokes, 1, out);
  }
}

/** False if the measurements fit about as well behind the sensor, with no minimum there: they then fix no range. */
function tryBehind(strokes: Strokes, out: Solution): bool {
  startBehindFirstSensor(strokes, found);
  found.impact = both(0);
  const there = evaluateAt(strokes, found);
  // A sensor in the middle of the others has no far side.
  if (any(hugsSensor(there))) return true;
  // What would be left there after a step sideways, the one direction that is well determined.
  const sideways = first(there.chi2 - (square(there.gE) + square(there.gN)) / (there.nEE + there.nNN));
  solve(strokes);
  if (any(hugsSensor(strokes.fit) | ~isCandidate(strokes.fit)))
    return !tolerance.fitsAsWell(sideways, first(out.chi2), first(strokes.dof));
  consider(strokes, 0, out);
  return true;
}

function isDoubtful(strokes: Strokes, fit: Fit): bool {
  return !any(isCandidate(fit)) || tolerance.isGross(first(fit.chi2), first(strokes.dof));
}

function consider(strokes: Strokes, lane: i32, best: Solution): void {
  spread<Fit>(found, strokes.fit, lane);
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

function judge(strokes: Strokes, best: Solution): Status {
  const chi2 = first(best.chi2);
  if (!(chi2 < Infinity)) return Status.NotConverged;
  if (strokes.pinned) return Status.Ok;
  if (any(isDegenerate(strokes, best))) return Status.Degenerate;
  if (!any(best.converged)) return Status.NotConverged;
  const rivalled =
    any(isCandidate(best.other)) && tolerance.fitsAsWell(first(best.other.chi2), chi2, first(strokes.dof));
  return rivalled ? Status.Ambiguous : Status.Ok;
}
