// The fast path: one start and one descent, for a group of pairs of strokes.
import * as tolerance from '../../src/engine/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, atMost, bitsOf, both, lane, max, unless } from '../lanes';
import { FirstGuess } from '../options';
import { firstGuess, reject } from '../settings';
import { dropStands, markSuspect } from './outliers/fast-rejection';
import { pairAt } from './group';
import { guessGroup } from './guess/algebraic';
import { placePlainStart } from './guess/starts';
import { predictGains } from './outliers/rejection';
import { evaluateAt, solveGroup } from './solver';
import { isCandidate, isDegenerate, mayLieBehind } from './status';
import { StrokePair } from './stroke-pair';

/** Gains are predicted one small step short of the minimum, so they are overstated to miss no suspect. */
const GAIN_MARGIN: f64 = 1.1;

/** Solves the first `count` pairs, whose rows are loaded, except lanes that are sure to need the search. */
export function solveFastPath(count: i32): void {
  const algebraic = firstGuess == FirstGuess.Algebraic;
  if (algebraic) guessGroup(count);
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    const guess = strokes.guess;
    const determined = atMost(both(0), strokes.dof);
    strokes.wanted = algebraic ? unless(guess.secondMayFit, determined) : determined;
    if (algebraic) setStep(strokes.trial, guess, guess.firstEast, guess.firstNorth, strokes.height);
    else placePlainStart(strokes);
  }
  solveGroup(count);
}

/**
 * Sets the first `count` pairs' `accepted` and `suspected` lanes, after so many `drops` from each stroke. An accepted solution fits,
 * has no rival, and has no measurement that might be an outlier.
 */
export function judgeGroup(count: i32, drops: i32): void {
  // Two stages, so that the branch on a misfit, which cannot be predicted, does not wait for the ellipse's roots.
  for (let i = 0; i < count; i++) judgeFit(pairAt(i), drops);
  for (let i = 0; i < count; i++) if (pairAt(i).suspected) findSuspects(pairAt(i));
}

/** Suspects every misfit, for now. */
function judgeFit(strokes: StrokePair, drops: i32): void {
  const fit = strokes.fit;
  let sound = bitsOf(unless(isDegenerate(strokes, fit) | mayLieBehind(strokes, fit), isCandidate(fit)));
  for (let i = 0; drops && i < 2; i++) {
    if (!dropStands(i ? strokes.k1 : strokes.k0, drops, lane(fit.chi2, i), lane(strokes.dof, i))) sound &= ~(1 << i);
  }
  strokes.accepted = sound & bitsOf(atMost(fit.chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(strokes.dof, both(1))));
  strokes.suspected = reject ? sound & bitsOf(above(fit.chi2, both(tolerance.OUTLIER_GAIN))) : 0;
}

function findSuspects(strokes: StrokePair): void {
  let lanes = strokes.suspected;
  strokes.suspected = 0;
  const gains = predictGains(strokes) * both(GAIN_MARGIN);
  // A lane that is not accepted is a gross misfit.
  lanes &= bitsOf(above(gains, both(tolerance.OUTLIER_GAIN))) | ~strokes.accepted;
  for (let i = 0; lanes && i < 2; i++) {
    if (!tolerance.mayHoldOutlier(lane(strokes.fit.chi2, i), lane(gains, i), lane(strokes.dof, i))) lanes &= ~(1 << i);
  }
  if (!lanes) return;
  // Where the rows were last linearised depends on the other lane, and the choice of a suspect must not.
  evaluateAt(strokes, strokes.fit);
  predictGains(strokes);
  for (let i = 0; i < 2; i++) {
    if (lanes & (1 << i) && markSuspect(strokes, i, i ? strokes.k1 : strokes.k0)) strokes.suspected |= 1 << i;
  }
  strokes.accepted &= ~strokes.suspected;
}
