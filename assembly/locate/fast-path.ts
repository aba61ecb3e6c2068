// The fast path: one start and one descent, for a group of pairs of strokes.
import * as tolerance from '../../src/engine/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, atMost, bitsOf, both, lane, max, unless } from '../lanes';
import { FirstGuess } from '../options';
import { firstGuess, reject } from '../settings';
import { pairAt } from './group';
import { guessGroup } from './guess/algebraic';
import { placePlainStart } from './guess/starts';
import { predictGains } from './rejection';
import { solveGroup } from './solver';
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

/** One bit for each lane whose solution stands: it fits, has no rival, and no measurement might be an outlier. */
export function acceptedLanes(strokes: StrokePair): i32 {
  const fit = strokes.fit;
  const plausible = atMost(fit.chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(strokes.dof, both(1)));
  let accepted = bitsOf(unless(isDegenerate(strokes, fit) | mayLieBehind(strokes, fit), isCandidate(fit) & plausible));
  if (!reject || !(accepted & bitsOf(above(fit.chi2, both(tolerance.OUTLIER_GAIN))))) return accepted;
  const gains = predictGains(strokes) * both(GAIN_MARGIN);
  for (let i = 0; i < 2; i++) {
    if (tolerance.mayHoldOutlier(lane(fit.chi2, i), lane(gains, i), lane(strokes.dof, i))) accepted &= ~(1 << i);
  }
  return accepted;
}
