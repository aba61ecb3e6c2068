// The fast path: one start and one descent, for a group of pairs of strokes.
import * as tolerance from '../../src/engine/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, atMost, below, bitsOf, both, lane, max, square, unless } from '../lanes';
import { FirstGuess } from '../options';
import { newRecord } from '../records';
import { firstGuess, reject, suspectGain } from '../settings';
import { dropStands, markSuspect } from './outliers/fast-rejection';
import { pairAt } from './group';
import { guessGroup } from './guess/algebraic';
import { placePlainStart } from './guess/starts';
import { predictGains } from './outliers/rejection';
import { PositionFit } from './position-fit';
import { evaluateAt, solveGroup } from './solver';
import { isCandidate, isDegenerate, mayLieBehind } from './status';
import { StrokePair } from './stroke-pair';

/** `leastAfterDrop` is worked out a step short of the minimum, so it is understated to miss no suspect. */
const FLOOR_MARGIN: f64 = 0.9;

const secondRoot = newRecord<PositionFit>();

/** Solves the first `count` pairs, whose rows are loaded, except lanes that are sure to need the search. */
export function solveFastPath(count: i32): void {
  const algebraic = firstGuess == FirstGuess.Algebraic;
  const fewDof = both(tolerance.FEW_DOF);
  if (algebraic) guessGroup(count);
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    const guess = strokes.guess;
    const determined = atMost(both(0), strokes.dof);
    if (!algebraic) guess.secondMayFit = both(0);
    strokes.wanted = unless(guess.secondMayFit & below(strokes.dof, fewDof), determined);
    if (algebraic) setStep(strokes.trial, guess, guess.firstEast, guess.firstNorth, strokes.height);
    else placePlainStart(strokes);
  }
  solveGroup(count);
}

/**
 * Sets the first `count` pairs' `accepted` and `suspected` lanes, after so many `drops` from each stroke. An accepted
 * solution fits, has no rival, and has no measurement that might be an outlier.
 */
export function judgeGroup(count: i32, drops: i32): void {
  // Two stages, so that the branch on a misfit, which cannot be predicted, does not wait for the ellipse's roots.
  for (let i = 0; i < count; i++) judgeFit(pairAt(i), drops);
  for (let i = 0; i < count; i++) if (pairAt(i).suspected) findSuspects(pairAt(i), drops);
  for (let i = 0; i < count; i++)
    if (pairAt(i).accepted & bitsOf(pairAt(i).guess.secondMayFit)) checkSecondRoot(pairAt(i));
}

/** Suspects every misfit that one drop might mend, for now. */
function judgeFit(strokes: StrokePair, drops: i32): void {
  const fit = strokes.fit;
  let sound = bitsOf(unless(isDegenerate(strokes, fit) | mayLieBehind(strokes, fit), isCandidate(fit)));
  for (let i = 0; drops && i < 2; i++) {
    if (!dropStands(i ? strokes.k1 : strokes.k0, lane(fit.chi2, i), lane(strokes.dof, i))) sound &= ~(1 << i);
  }
  strokes.accepted = sound & bitsOf(atMost(fit.chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(strokes.dof, both(1))));
  const mostGain = fit.chi2 - fit.leastAfterDrop * both(FLOOR_MARGIN);
  const mayGain = bitsOf(above(mostGain, both(tolerance.OUTLIER_GAIN))) | ~strokes.accepted;
  strokes.suspected = reject ? sound & mayGain : 0;
}

function findSuspects(strokes: StrokePair, drops: i32): void {
  const gains = predictGains(strokes, strokes.fit, null, suspectGain);
  // A lane that is not accepted is a gross misfit.
  const lanes = strokes.suspected & (bitsOf(above(gains, both(tolerance.OUTLIER_GAIN))) | ~strokes.accepted);
  strokes.suspected = 0;
  for (let i = 0; lanes && i < 2; i++) {
    const chi2 = lane(strokes.fit.chi2, i);
    const dof = lane(strokes.dof, i);
    if (!(lanes & (1 << i) && tolerance.mayHoldOutlier(chi2, lane(gains, i), dof))) continue;
    strokes.accepted &= ~(1 << i);
    if (drops >= tolerance.maxDrops(dof + drops) || chi2 > tolerance.MOST_PLAIN_CHI2) continue;
    markSuspect(strokes, i, i ? strokes.k1 : strokes.k0);
    strokes.suspected |= 1 << i;
  }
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
