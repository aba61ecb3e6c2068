// The fast path: one start and one descent, for a group of pairs of strokes.
import * as tolerance from '../../src/engine/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, atMost, below, bitsOf, both, positive, square, unless } from '../lanes';
import { FirstGuess } from '../options';
import { newRecord } from '../records';
import { firstGuess, reject } from '../settings';
import { listed, listIf, newPairList, pairAt } from './group';
import { guessGroup } from './guess/algebraic';
import { placePlainStart } from './guess/starts';
import { mayLieOnFarSide, needsFarSigmas, needsNextAttempt } from './outliers/far';
import { findSuspectLanes } from './outliers/suspects';
import { revise } from './outliers/revise';
import { PositionFit } from './position-fit';
import { evaluateAt, hasStayed, recall, resumeGroup, solveGroup } from './solver';
import { isCandidate, isDegenerate, isDoubtful, mayLieBehind } from './status';
import { StrokePair } from './stroke-pair';

/** `leastAfterDrop` is worked out a step short of the minimum, so it is understated to miss no suspect. */
const FLOOR_MARGIN: f64 = 0.9;

/** The pairs with a lane in `revised`. */
const openPairs = newPairList();

function openAt(i: i32): StrokePair {
  return listed(openPairs, i);
}

const secondRoot = newRecord<PositionFit>();

/** Solves the first `count` pairs, whose rows are loaded, except lanes that are sure to need the search. */
export function solveFastPath(count: i32, isFirst: bool): void {
  const algebraic = firstGuess == FirstGuess.Algebraic;
  const fewDof = both(tolerance.FEW_DOF);
  if (algebraic) guessGroup(count);
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    const guess = strokes.guess;
    const determined = atMost(both(0), strokes.dof);
    if (!algebraic) guess.secondMayFit = guess.hasSecond = both(0);
    strokes.wanted = unless(guess.secondMayFit & below(strokes.dof, fewDof), determined);
    strokes.mayUseConsensus = isFirst && reject ? atMost(fewDof, strokes.dof) : both(0);
    // The consensus or the search starts a wide miss afresh. Only the algebraic start is near enough to foresee one.
    if (algebraic && isFirst) strokes.mayGiveUp = strokes.mayUseConsensus | below(strokes.dof, fewDof);
    if (algebraic) setStep(strokes.trial, guess, guess.firstEast, guess.firstNorth, strokes.height);
    else placePlainStart(strokes);
  }
  solveGroup(count);
}

/**
 * Revises the choices of measurements, and sorts the lanes of the first `count` pairs into `accepted`, `contested`,
 * `restarted` or none of these. An accepted solution has no rival, and no better choice of measurements.
 */
export function judgeGroup(count: i32): void {
  let open = 0;
  for (let i = 0; i < count; i++) open = listIf(judgeFirstFit(pairAt(i)), openPairs, open, pairAt(i));
  for (let round = 0; open > 0; round++) {
    for (let i = 0; i < open; i++) recall(openAt(i), openAt(i).fit);
    let kept = 0;
    for (let i = 0; i < open; i++) kept = listIf(hasSuspects(openAt(i)), openPairs, kept, openAt(i));
    open = 0;
    for (let i = 0; i < kept; i++) open = listIf(reviseChoice(openAt(i), round), openPairs, open, openAt(i));
    resumeGroup(openPairs, open);
    kept = 0;
    for (let i = 0; i < open; i++) kept = listIf(judgeResumedFit(openAt(i)), openPairs, kept, openAt(i));
    open = kept;
  }
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    if (strokes.accepted & bitsOf(strokes.guess.secondMayFit)) checkSecondRoot(strokes);
    strokes.restarted |= strokes.accepted & needsNextAttempt(strokes, strokes.fit);
    strokes.accepted &= mayLieOnFarSide() ? 0 : ~strokes.restarted;
  }
}

/** The mask of the lanes that have dropped a measurement or might gain by it. @inline */
function mayChange(strokes: StrokePair, fit: PositionFit): v128 {
  const mostGain = fit.chi2 - fit.leastAfterDrop * both(FLOOR_MARGIN);
  return above(mostGain, both(tolerance.OUTLIER_GAIN)) | positive(strokes.drops);
}

/** Takes every lane for `revised` whose choice may change, and returns whether there is one. So do the next three. */
function judgeFirstFit(strokes: StrokePair): bool {
  const fit = strokes.fit;
  const doubtful = isDoubtful(strokes, fit);
  const contested = doubtful & strokes.mayUseConsensus;
  const sound = unless(isDegenerate(strokes, fit) | mayLieBehind(strokes, fit) | contested, isCandidate(fit));
  strokes.accepted = bitsOf(unless(doubtful, sound));
  strokes.contested = bitsOf(contested);
  // These need not choose their measurements first.
  strokes.restarted = bitsOf(strokes.mayUseConsensus & needsFarSigmas(strokes, fit, fit.chi2));
  strokes.revised = reject ? bitsOf(sound & mayChange(strokes, fit)) & ~strokes.restarted : 0;
  return strokes.revised != 0;
}

/** Leaves the lanes that have dropped a measurement or have a suspect. */
function hasSuspects(strokes: StrokePair): bool {
  let lanes = bitsOf(positive(strokes.drops));
  if (strokes.revised & ~lanes) lanes |= bitsOf(findSuspectLanes(strokes, recall(strokes, strokes.fit)));
  return (strokes.revised &= lanes) != 0;
}

/** Leaves the lanes whose choice has changed, except those that now need the search: see `mayResume` in the reference. */
function reviseChoice(strokes: StrokePair, round: i32): bool {
  const changed = revise(strokes, recall(strokes, strokes.fit), strokes.revised, round);
  const hasFewDof = below(strokes.dof, both(tolerance.FEW_DOF));
  strokes.accepted &= ~(changed & bitsOf(strokes.guess.secondMayFit | (strokes.guess.hasSecond & hasFewDof)));
  return (strokes.revised = changed & strokes.accepted) != 0;
}

/** A choice stands once the equations on which it was made need no new paths. */
function judgeResumedFit(strokes: StrokePair): bool {
  const fit = strokes.fit;
  const unsound = isDoubtful(strokes, fit) | isDegenerate(strokes, fit) | mayLieBehind(strokes, fit);
  strokes.accepted &= ~(strokes.revised & bitsOf(unsound));
  strokes.revised &= strokes.accepted & bitsOf(unless(hasStayed(strokes), mayChange(strokes, fit)));
  return strokes.revised != 0;
}

/** A lane whose second root might fit stays accepted only if a step from there leads to its solution. */
function checkSecondRoot(strokes: StrokePair): void {
  const guess = strokes.guess;
  const mayFit = guess.secondMayFit;
  setStep(secondRoot, guess, guess.secondEast & mayFit, guess.secondNorth & mayFit, strokes.height);
  const there = evaluateAt(strokes, secondRoot);
  const east = strokes.fit.eastOf(there);
  const north = strokes.fit.northOf(there);
  const left2 =
    square(east - there.scaledEast / there.determinant) + square(north - there.scaledNorth / there.determinant);
  const most2 = both(tolerance.SAME_BASIN_SHARE * tolerance.SAME_BASIN_SHARE) * (east * east + north * north);
  strokes.accepted &= bitsOf(~mayFit | below(left2, most2));
}
