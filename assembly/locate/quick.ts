// The quick way: one start and one descent, for a group of pairs of strokes.
import * as tolerance from '../../src/engine/tolerances';
import { setStep } from '../geodesy/site';
import { above, atMost, bitsOf, both, lane, max, unless } from '../lanes';
import { FirstGuess, firstGuess, reject } from '../network';
import { guessGroup } from './first-guess';
import { pairAt } from './group';
import { predictGains } from './rejection';
import { solveGroup } from './solver';
import { placePlainStart } from './starts';
import { isCandidate, isDegenerate, mayLieBehind } from './status';
import { Strokes } from './strokes';

/** Gains are predicted one small step short of the minimum, so they are overstated to miss no suspect. */
const GAIN_MARGIN: f64 = 1.1;

/** Solves the first `count` pairs, whose rows are loaded, but for lanes that are sure to need the thorough way. */
export function solveQuickly(count: i32): void {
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

/** The bits of the lanes whose solution leaves no doubt: sound, alone, and with no measurement that might be wild. */
export function settledLanes(strokes: Strokes): i32 {
  const fit = strokes.fit;
  const plausible = atMost(fit.chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(strokes.dof, both(1)));
  let settled = bitsOf(unless(isDegenerate(strokes, fit) | mayLieBehind(strokes, fit), isCandidate(fit) & plausible));
  if (!reject || !(settled & bitsOf(above(fit.chi2, both(tolerance.OUTLIER_GAIN))))) return settled;
  const gains = predictGains(strokes) * both(GAIN_MARGIN);
  for (let i = 0; i < 2; i++) {
    if (tolerance.mayHoldOutlier(lane(fit.chi2, i), lane(gains, i), lane(strokes.dof, i))) settled &= ~(1 << i);
  }
  return settled;
}
