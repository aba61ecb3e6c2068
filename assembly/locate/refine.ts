// The loss for heavy tails, and all that widens the ellipse: see src/engine/reference/refine.ts.
import { FAR_SYSTEMATIC_NS } from '../../src/engine/tolerances';
import { set } from '../access';
import { any, bitsOf, both, max, pick, square } from '../lanes';
import { metresPerNs } from '../network';
import * as settings from '../settings';
import { seated, seatRows, seatSolution } from '../sky/quartet';
import { RAD_PER_DEG } from '../trig';
import { listed, newPairList } from './group';
import { appliesLoss, applyLoss } from './loss';
import { PositionFit } from './position-fit';
import { recall } from './solver';
import { isFar, misfitFactor, passesGate } from './status';
import { StrokePair } from './stroke-pair';
import { addSpread, followValley, mayHaveValley, widenBearings } from './valley';

/** The pairs that wait for `finishRefining`. */
const enlisted = newPairList();
let enlistedCount = 0;

/**
 * For the lanes of a mask; what the others hold afterwards means nothing. `fit` must not be the pair's trial.
 * @inline
 */
export function startRefining(strokes: StrokePair, fit: PositionFit, lanes: v128): void {
  const inValley = lanes & mayHaveValley(strokes, fit);
  const misfits = lanes & passesGate(fit.chi2, max(strokes.dof, both(1)));
  const always = appliesLoss() || settings.hasSystematicError || settings.skySettings != 0;
  const far = lanes & isFar(strokes, fit);
  if (always || any(inValley | misfits | far)) enlist(strokes, fit, lanes, inValley, far);
}

function enlist(strokes: StrokePair, fit: PositionFit, lanes: v128, inValley: v128, far: v128): void {
  if (settings.plainFit) return;
  if (strokes.fixedPosition) {
    if (settings.skySettings) seatSolution(seatRows(strokes, recall(strokes, fit), 0), fit, 0);
    return;
  }
  strokes.inValley = inValley;
  strokes.far = far;
  strokes.moving = lanes;
  if (any(inValley)) followValley(strokes, fit, inValley, misfitFactor(fit.chi2, strokes.dof));
  strokes.refined = fit;
  const needsRows = appliesLoss() || settings.hasSystematicError || settings.skySettings != 0 || any(inValley | far);
  strokes.reweighed = needsRows ? recall(strokes, fit) : fit;
  set<StrokePair>(enlisted, enlistedCount++, strokes);
  // The classifier takes the rows before the loss moves them.
  strokes.seated = !settings.skySettings ? 0 : bitsOf(lanes) & (strokes.k0 == strokes.k1 ? 1 : 3);
  strokes.seat = seated;
  for (let bits = strokes.seated; bits; bits &= bits - 1) seatRows(strokes, strokes.reweighed, ctz(bits));
}

/** Refines the fits that `startRefining` was given since the last call. */
export function finishRefining(): void {
  if (appliesLoss()) applyLoss(enlisted, enlistedCount);
  for (let i = 0; i < enlistedCount; i++) widenEllipse(listed(enlisted, i));
  for (let i = 0; i < enlistedCount; i++) {
    const strokes = listed(enlisted, i);
    for (let lanes = strokes.seated; lanes; lanes &= lanes - 1)
      seatSolution(strokes.seat++, strokes.refined, ctz(lanes));
  }
  enlistedCount = 0;
}

function widenEllipse(strokes: StrokePair): void {
  const fit = strokes.refined;
  let last = strokes.reweighed;
  const misfit = misfitFactor(appliesLoss() ? last.chi2 : fit.chi2, strokes.dof);
  if (any(strokes.inValley) && strokes.hasBearings) {
    widenBearings(strokes, fit, (misfit * (fit.nEE + fit.nNN)) / fit.determinant);
    last = strokes.trial;
  }
  if (settings.hasSystematicError) addSystematicError(strokes, last, ~both(0));
  else if (any(strokes.far)) addSystematicError(strokes, last, strokes.far);
  const shrink = both(1) / misfit;
  fit.nEE = last.nEE * shrink;
  fit.nEN = last.nEN * shrink;
  fit.nNN = last.nNN * shrink;
  if (any(strokes.inValley)) addSpread(strokes, fit);
}

function addSystematicError(strokes: StrokePair, fit: PositionFit, lanes: v128): void {
  const end = strokes.end;
  const nEE = fit.nEE;
  const nEN = fit.nEN;
  const nNN = fit.nNN;
  let ee = nEE,
    en = nEN,
    nn = nNN;
  const far2 = square(both(FAR_SYSTEMATIC_NS * metresPerNs)) & strokes.far;
  const time2 = square(both(1000 * settings.systematicTimeUs * metresPerNs)) + far2;
  const stretch = both(settings.systematicStretch);
  for (let row = strokes.first; row != end; row = row.next) {
    const time = square(row.timeWeight) * (time2 + square(stretch * row.distance));
    const east = row.distanceByEast - fit.meanByEast;
    const north = row.distanceByNorth - fit.meanByNorth;
    ee = ee + time * east * east;
    en = en + time * east * north;
    nn = nn + time * north * north;
  }
  const bearingRad = settings.systematicBearingDeg * RAD_PER_DEG;
  for (let row = strokes.hasBearings && bearingRad ? strokes.first : end; row != end; row = row.next) {
    const bearing = square(row.bearingWeight * row.fade * both(bearingRad));
    ee = ee + bearing * row.azimuthByEast * row.azimuthByEast;
    en = en + bearing * row.azimuthByEast * row.azimuthByNorth;
    nn = nn + bearing * row.azimuthByNorth * row.azimuthByNorth;
  }
  const determinant = ee * nn - en * en;
  fit.nEE = pick(lanes, (nn * nEE * nEE - en * (nEE + nEE) * nEN + ee * nEN * nEN) / determinant, nEE);
  fit.nEN = pick(lanes, (nn * nEE * nEN - en * (nEE * nNN + nEN * nEN) + ee * nEN * nNN) / determinant, nEN);
  fit.nNN = pick(lanes, (nn * nEN * nEN - en * (nEN + nEN) * nNN + ee * nNN * nNN) / determinant, nNN);
}
