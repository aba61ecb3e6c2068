// The fast path: one start and one descent, for a group of pairs of strokes.
import * as tolerance from '../../src/engine/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, atMost, below, bitsOf, both, positive, square, unless } from '../lanes';
import { FirstGuess } from '../options';
import { newRecord } from '../records';
import { firstGuess, reject } from '../settings';
import { pairAt } from './group';
import { guessGroup } from './guess/algebraic';
import { placePlainStart } from './guess/starts';
import { mayLieOnFarSide, needsFarSigmas, needsNextAttempt } from './outliers/far';
import { findSuspectLanes } from './outliers/gains';
import { revise } from './outliers/revise';
import { PositionFit } from './position-fit';
import { evaluateAt, recall, solveGroup } from './solver';
import { isCandidate, isDegenerate, isDoubtful, mayLieBehind } from './status';
import { StrokePair } from './stroke-pair';

/** `leastAfterDrop` is worked out a step short of the minimum, so it is understated to miss no suspect. */
const FLOOR_MARGIN: f64 = 0.9;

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
    if (!algebraic) guess.secondMayFit = both(0);
    strokes.wanted = unless(guess.secondMayFit & below(strokes.dof, fewDof), determined);
    strokes.mayUseConsensus = isFirst && reject ? atMost(fewDof, strokes.dof) : both(0);
    if (algebraic) setStep(strokes.trial, guess, guess.firstEast, guess.firstNorth, strokes.height);
    else placePlainStart(strokes);
  }
  solveGroup(count);
}

/**
 * Sorts the lanes of the first `count` pairs into `accepted`, `revised`, `contested`, `restarted` or none of these. An
 * accepted solution has no rival, and no better choice of measurements.
 */
export function judgeGroup(count: i32, round: i32): void {
  // Two stages, so that the branch on a misfit, which cannot be predicted, does not wait for the ellipse's roots.
  for (let i = 0; i < count; i++) judgeFit(pairAt(i));
  for (let i = 0; i < count; i++) if (pairAt(i).revised) reviseChoice(pairAt(i), round);
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    if (strokes.accepted & bitsOf(strokes.guess.secondMayFit)) checkSecondRoot(strokes);
    strokes.restarted |= strokes.accepted & needsNextAttempt(strokes, strokes.fit);
    strokes.accepted &= mayLieOnFarSide() ? 0 : ~strokes.restarted;
  }
}

/** Takes every lane for `revised` that has dropped a measurement or might gain by it, for now. */
function judgeFit(strokes: StrokePair): void {
  const fit = strokes.fit;
  const doubtful = isDoubtful(strokes, fit);
  const contested = doubtful & strokes.mayUseConsensus;
  const sound = unless(isDegenerate(strokes, fit) | mayLieBehind(strokes, fit) | contested, isCandidate(fit));
  const mostGain = fit.chi2 - fit.leastAfterDrop * both(FLOOR_MARGIN);
  const mayChange = above(mostGain, both(tolerance.OUTLIER_GAIN)) | positive(strokes.drops);
  strokes.accepted = bitsOf(unless(doubtful, sound));
  strokes.contested = bitsOf(contested);
  // These need not choose their measurements first.
  strokes.restarted = bitsOf(strokes.mayUseConsensus & needsFarSigmas(strokes, fit, fit.chi2));
  strokes.revised = reject ? bitsOf(sound & mayChange) & ~strokes.restarted : 0;
}

function reviseChoice(strokes: StrokePair, round: i32): void {
  const equations = recall(strokes, strokes.fit);
  let lanes = strokes.revised;
  const withDrops = bitsOf(positive(strokes.drops));
  if (lanes & ~withDrops) lanes &= withDrops | bitsOf(findSuspectLanes(strokes, equations));
  strokes.revised = lanes ? revise(strokes, equations, lanes, round) : 0;
  strokes.accepted &= ~strokes.revised;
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
