// The quick way: one start and one descent, for a group of pairs of strokes. A stroke's arithmetic is one long chain
// of divisions and roots, each waiting for the last. Taking the whole group through one short stage before the next
// lets the processor work on several chains at once.
import * as tolerance from '../../src/engine/tolerances';
import { get, set } from '../access';
import { setStep } from '../geodesy/site';
import { above, any, atMost, bitsOf, both, lane, max, unless } from '../lanes';
import { FirstGuess, firstGuess, reject } from '../network';
import { addBearings, sumTimes } from './equations';
import {
  addBearingEquations,
  chooseStarts,
  findLooseLine,
  findOrigin,
  findRoots,
  placeOrigin,
  sumTimeEquations,
  writeTimeEquations,
} from './first-guess';
import { predictGains } from './rejection';
import { placePlainStart } from './search';
import { acceptStart, finish, planStep, prepareStart, takeStep, weighStep } from './solver';
import { isCandidate, isDegenerate } from './status';
import { newStrokes, Strokes } from './strokes';
import { tracePaths } from './trace';

/** More pairs overlap no better, and their rows outgrow the first-level cache. */
export const GROUP_PAIRS = 4;
/** Gains are predicted one small step short of the minimum, so they are overstated to miss no suspect. */
const GAIN_MARGIN: f64 = 1.1;

const group = heap.alloc(4 * GROUP_PAIRS);
for (let i = 0; i < GROUP_PAIRS; i++) set<Strokes>(group, i, newStrokes());
const walking = heap.alloc(4 * GROUP_PAIRS);

export function pairAt(i: i32): Strokes {
  return get<Strokes>(group, i);
}
function walkerAt(i: i32): Strokes {
  return get<Strokes>(walking, i);
}

/** Solves the first `count` pairs, whose rows are loaded. */
export function solveGroup(count: i32): void {
  if (firstGuess == FirstGuess.Algebraic) guessGroup(count);
  else for (let i = 0; i < count; i++) placePlainStart(pairAt(i));
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    const determined = atMost(both(0), strokes.dof);
    prepareStart(
      strokes,
      firstGuess == FirstGuess.Algebraic ? unless(strokes.guess.secondMayFit, determined) : determined,
    );
    set<Strokes>(walking, i, strokes);
  }
  lineariseWalkers(count);
  for (let i = 0; i < count; i++) acceptStart(pairAt(i), ~both(0));

  for (let walkers = keepActive(count); walkers > 0;) {
    for (let i = 0; i < walkers; i++) planStep(walkerAt(i));
    for (let i = 0; i < walkers; i++) takeStep(walkerAt(i));
    walkers = keepActive(walkers);
    lineariseWalkers(walkers);
    for (let i = 0; i < walkers; i++) weighStep(walkerAt(i));
    walkers = keepActive(walkers);
  }
  for (let i = 0; i < count; i++) finish(pairAt(i));
}

function guessGroup(count: i32): void {
  for (let i = 0; i < count; i++) findOrigin(pairAt(i));
  for (let i = 0; i < count; i++) placeOrigin(pairAt(i));
  for (let i = 0; i < count; i++) writeTimeEquations(pairAt(i));
  for (let i = 0; i < count; i++) sumTimeEquations(pairAt(i));
  for (let i = 0; i < count; i++) addBearingEquations(pairAt(i));
  for (let i = 0; i < count; i++) findLooseLine(pairAt(i).guess);
  for (let i = 0; i < count; i++) findRoots(pairAt(i).guess);
  for (let i = 0; i < count; i++) chooseStarts(pairAt(i).guess);
  for (let i = 0; i < count; i++) {
    const strokes = pairAt(i);
    setStep(strokes.trial, strokes.guess, strokes.guess.firstEast, strokes.guess.firstNorth, strokes.height);
  }
}

function lineariseWalkers(count: i32): void {
  for (let i = 0; i < count; i++) tracePaths(walkerAt(i), walkerAt(i).hasBearings);
  for (let i = 0; i < count; i++) sumTimes(walkerAt(i));
  for (let i = 0; i < count; i++) if (walkerAt(i).hasBearings) addBearings(walkerAt(i));
}

/** Drops the pairs that have finished, and returns how many are left. */
function keepActive(count: i32): i32 {
  let kept = 0;
  for (let i = 0; i < count; i++) {
    set<Strokes>(walking, kept, walkerAt(i));
    kept += i32(any(walkerAt(i).active));
  }
  return kept;
}

/** The bits of the lanes whose solution leaves no doubt: sound, alone, and with no measurement that might be wild. */
export function settledLanes(strokes: Strokes): i32 {
  const fit = strokes.fit;
  const plausible = atMost(fit.chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(strokes.dof, both(1)));
  let settled = bitsOf(unless(isDegenerate(strokes, fit), isCandidate(fit) & plausible));
  if (!reject || !(settled & bitsOf(above(fit.chi2, both(tolerance.WILD_GAIN))))) return settled;
  const gains = predictGains(strokes) * both(GAIN_MARGIN);
  for (let i = 0; i < 2; i++) {
    if (tolerance.mayHoldWild(lane(fit.chi2, i), lane(gains, i), lane(strokes.dof, i))) settled &= ~(1 << i);
  }
  return settled;
}
