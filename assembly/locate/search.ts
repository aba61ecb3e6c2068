// The multi-start search, for the few strokes that need it. One stroke fills both lanes, which then try two starts at
// once.
import * as tolerance from '../../src/engine/tolerances';
import { setStep, setToward, EcefPoint } from '../geodesy/ecef-point';
import { any, both, first, firsts, maskOf, square } from '../lanes';
import { FirstGuess } from '../options';
import { copy, copyWhere, newRecord, spread } from '../records';
import { firstGuess, scale } from '../settings';
import { guessGroup } from './guess/algebraic';
import { placePlainStart, startAtCentroid, startAtFirstSensor, startBehindFirstSensor } from './guess/starts';
import { PositionFit } from './position-fit';
import { evaluateAt, solveGroup } from './solver';
import { isNearSensor, isCandidate, isDegenerate, isDoubtful, mayLieBehind, Status } from './status';
import { StrokePair } from './stroke-pair';

/** The best minimum found for one set of measurements. The best of those that lie elsewhere follows it in memory. */
@unmanaged
export class Solution extends PositionFit {
  status: Status;
  private padding0: u32;
  private padding1: u64;

  get other(): PositionFit {
    return changetype<PositionFit>(changetype<usize>(this) + offsetof<Solution>());
  }
}

export function newSolution(): Solution {
  return changetype<Solution>(heap.alloc(offsetof<Solution>() + offsetof<PositionFit>()));
}

/** The place of a stroke with `fixedPosition`. */
export const known = newRecord<EcefPoint>();
const found = newRecord<PositionFit>();
const beside = newRecord<EcefPoint>();

/** Whether the latest search has made one descent, in both lanes. */
let isSingle = false;

/**
 * Finds the stroke's minima from as many starts as it needs, and judges them. Returns the best: as the pair's own fit if
 * it is that, which `recall` finds quicker.
 */
export function search(strokes: StrokePair, out: Solution): PositionFit {
  let determined = true;
  out.other.converged = both(0);
  if (!strokes.fixedPosition && firstGuess == FirstGuess.Algebraic) {
    searchFromGuess(strokes, out);
    if (any(mayLieBehind(strokes, out))) determined = tryBehind(strokes, out);
  } else {
    if (strokes.fixedPosition) copy<EcefPoint>(strokes.trial, known);
    else placePlainStart(strokes);
    solve(strokes);
    copy<PositionFit>(out, strokes.fit);
  }
  out.status = determined ? judge(strokes, out) : Status.Degenerate;
  return isSingle ? strokes.fit : out;
}

/** For a stroke from which nothing is dropped: takes the antipode of `out` if that fits better than `mostChi2`. */
export function tryFarSide(strokes: StrokePair, out: Solution, mostChi2: f64): bool {
  setToward(beside, -out.x, -out.y, -out.z, strokes.height);
  copy<EcefPoint>(strokes.trial, beside);
  solve(strokes);
  const fit = strokes.fit;
  const moved2 = first(square(fit.x - beside.x) + square(fit.y - beside.y) + square(fit.z - beside.z));
  const isOnFarSide = moved2 < tolerance.EARTH_RADIUS_M * tolerance.EARTH_RADIUS_M;
  if (!(any(fit.converged) && first(fit.chi2) < mostChi2 && isOnFarSide)) return false;
  copy<PositionFit>(out, fit);
  out.other.converged = both(0);
  out.status = judge(strokes, out);
  return true;
}

/** Descends from the trial point. `strokes` must be the group's first pair. */
function solve(strokes: StrokePair): void {
  strokes.wanted = maskOf(!strokes.fixedPosition, !strokes.fixedPosition);
  solveGroup(1);
  isSingle = false;
}

function searchFromGuess(strokes: StrokePair, out: Solution): void {
  const guess = strokes.guess;
  guessGroup(1);
  const mayFit = any(guess.secondMayFit);
  const east = firsts(guess.firstEast, mayFit ? guess.secondEast : guess.firstEast);
  const north = firsts(guess.firstNorth, mayFit ? guess.secondNorth : guess.firstNorth);
  setStep(strokes.trial, guess, east, north, strokes.height);
  solve(strokes);
  spread<PositionFit>(out, strokes.fit, 0);
  isSingle = !mayFit;
  if (mayFit) {
    consider(strokes, 1, out);
  } else if (any(guess.hasSecond) && any(isDoubtful(strokes, out))) {
    setStep(strokes.trial, guess, guess.secondEast, guess.secondNorth, strokes.height);
    solve(strokes);
    consider(strokes, 0, out);
  }
  if (any(isDoubtful(strokes, out))) {
    startAtCentroid(strokes, strokes.trial);
    startAtFirstSensor(strokes, beside);
    copyWhere<EcefPoint>(maskOf(false, true), strokes.trial, beside);
    solve(strokes);
    consider(strokes, 0, out);
    consider(strokes, 1, out);
  }
}

/**
 * Tries a start far behind the sensor that the best position lies next to. Returns false if the measurements fit about
 * as well there without having a minimum: they then give a direction but no distance.
 */
function tryBehind(strokes: StrokePair, out: Solution): bool {
  isSingle = false;
  startBehindFirstSensor(strokes, found);
  found.base = both(0);
  const there = evaluateAt(strokes, found);
  // A sensor in the middle of the others has no far side.
  if (any(isNearSensor(there))) return true;
  // The chi-square that would be left there after a step sideways, the one direction that is well determined.
  const sideways = first(there.chi2 - (square(there.gE) + square(there.gN)) / (there.nEE + there.nNN));
  solve(strokes);
  if (any(isNearSensor(strokes.fit) | ~isCandidate(strokes.fit)))
    return !tolerance.fitsAsWell(sideways, first(out.chi2), first(strokes.dof));
  consider(strokes, 0, out);
  return true;
}

function consider(strokes: StrokePair, lane: i32, best: Solution): void {
  spread<PositionFit>(found, strokes.fit, lane);
  if (!any(isCandidate(found))) return;
  if (any(isCandidate(best)) && !isElsewhere(found, best, 1)) {
    if (first(found.chi2) < first(best.chi2) - tolerance.TIE_CHI2) copy<PositionFit>(best, found);
  } else if (beats(found, best)) {
    copy<PositionFit>(best.other, best);
    copy<PositionFit>(best, found);
  } else if (beats(found, best.other)) {
    copy<PositionFit>(best.other, found);
  }
}

/** In a tie the position nearer the sensors wins; between mirror images, the one to the east or north. */
function beats(candidate: PositionFit, rival: PositionFit): bool {
  if (!any(isCandidate(rival))) return true;
  const excess = first(candidate.chi2 - rival.chi2);
  if (Math.abs(excess) > tolerance.TIE_CHI2) return excess < 0;
  const farther = first(candidate.farthest - rival.farthest);
  if (Math.abs(farther) > tolerance.SAME_PLACE_M * scale) return farther < 0;
  return first(eastOf(candidate, rival) + northOf(candidate, rival) * both(0.5)) > 0;
}

/** Whether `fit` lies so far from `from` that its equations give it more than `chi2`. */
export function isElsewhere(fit: PositionFit, from: PositionFit, chi2: f64): bool {
  const east = eastOf(fit, from);
  const north = northOf(fit, from);
  return first(from.nEE * east * east + both(2) * from.nEN * east * north + from.nNN * north * north) > chi2;
}

function eastOf(fit: PositionFit, from: PositionFit): v128 {
  return fit.eastOf(from) - from.stepEast;
}
function northOf(fit: PositionFit, from: PositionFit): v128 {
  return fit.northOf(from) - from.stepNorth;
}

function judge(strokes: StrokePair, best: Solution): Status {
  const chi2 = first(best.chi2);
  if (!(chi2 < Infinity)) return Status.NotConverged;
  if (strokes.fixedPosition) return Status.Ok;
  if (any(isDegenerate(strokes, best))) return Status.Degenerate;
  if (!any(best.converged)) return Status.NotConverged;
  const rivalled = any(isCandidate(best.other)) && tolerance.isRival(first(best.other.chi2), chi2, first(strokes.dof));
  return rivalled ? Status.Ambiguous : Status.Ok;
}
