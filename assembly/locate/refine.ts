// The loss for heavy tails, and all that widens the ellipse: see src/engine/reference/refine.ts.
import * as tolerance from '../../src/engine/tolerances';
import { TINY } from '../../src/geodesy/tolerances';
import { setStep } from '../geodesy/ecef-point';
import { above, abs, any, below, both, first, pair, second, sqrt, square } from '../lanes';
import { metresPerNs } from '../network';
import * as settings from '../settings';
import { RAD_PER_DEG } from '../trig';
import { sumMeasuredBearings, sumTimes } from './equations';
import { PositionFit } from './position-fit';
import { evaluateAt } from './solver';
import { StrokePair } from './stroke-pair';
import { lengthen, mayHaveValley, valleyFactor } from './valley';

/**
 * Refines the lanes of a mask; what the others hold afterwards means nothing. `fit` must not be the pair's trial.
 * @inline
 */
export function refine(strokes: StrokePair, fit: PositionFit, lanes: v128): void {
  const inValley = lanes & mayHaveValley(strokes, fit);
  // Just under the gate of `misfitFactor`, without its root.
  const excess = fit.chi2 - strokes.dof - both(4);
  const misfits = lanes & above(excess * abs(excess), both(17) * strokes.dof);
  const always = settings.timeTailDof + settings.bearingTailDof > 0 || settings.hasSystematicError;
  if (always || any(inValley | misfits)) refineFully(strokes, fit, inValley);
}

function refineFully(strokes: StrokePair, fit: PositionFit, inValley: v128): void {
  if (strokes.fixedPosition || settings.plainFit) return;
  const hasTails = settings.timeTailDof + settings.bearingTailDof > 0;
  const longer = any(inValley) ? valleyFactor(strokes, fit, inValley, misfitOf(strokes, fit)) : both(1);
  const last = hasTails || settings.hasSystematicError ? evaluateAt(strokes, fit) : fit;
  if (hasTails) applyLoss(strokes, fit);
  if (settings.hasSystematicError) addSystematicError(strokes);
  const shrink = both(1) / misfitOf(strokes, last);
  fit.nEE = last.nEE * shrink;
  fit.nEN = last.nEN * shrink;
  fit.nNN = last.nNN * shrink;
  if (any(inValley)) lengthen(fit, longer);
}

function misfitOf(strokes: StrokePair, fit: PositionFit): v128 {
  const ofFirst = tolerance.misfitFactor(first(fit.chi2), first(strokes.dof));
  return pair(ofFirst, tolerance.misfitFactor(second(fit.chi2), second(strokes.dof)));
}

function applyLoss(strokes: StrokePair, fit: PositionFit): void {
  const trial = strokes.trial;
  const end = strokes.end;
  const timePeak = both(tolerance.lossPeak(settings.timeTailDof, settings.timeTailScale));
  const timeFall = both(tolerance.lossFall(settings.timeTailDof, settings.timeTailScale));
  const bearingPeak = both(tolerance.lossPeak(settings.bearingTailDof, settings.bearingTailScale));
  const bearingFall = both(tolerance.lossFall(settings.bearingTailDof, settings.bearingTailScale));
  let eastM = both(0);
  let northM = both(0);
  for (let round = 0; round < tolerance.LOSS_ROUNDS; round++) {
    for (let row = strokes.first; row != end; row = row.next) {
      if (round == 0) {
        row.plainTimeWeight = row.timeWeight;
        row.plainBearingWeight = row.bearingWeight;
      }
      const residual = row.range - trial.impact - row.distance * row.delayFactor;
      row.timeWeight = reweigh(row.plainTimeWeight, residual, timePeak, timeFall);
      row.bearingWeight = reweigh(row.plainBearingWeight, row.bearingResidual, bearingPeak, bearingFall);
    }
    sumTimes(strokes);
    sumMeasuredBearings(strokes);
    const perDeterminant = both(1) / (trial.determinant + both(TINY));
    let east = (trial.nNN * trial.gE - trial.nEN * trial.gN) * perDeterminant;
    let north = (trial.nEE * trial.gN - trial.nEN * trial.gE) * perDeterminant;
    const near = below(sqrt(square(eastM + east) + square(northM + north)), both(tolerance.LOSS_REACH) * trial.nearest);
    east = east & near;
    north = north & near;
    eastM = eastM + east;
    northM = northM + north;
    trial.impact = trial.impact - east * trial.meanByEast - north * trial.meanByNorth;
    for (let row = strokes.first; row != end; row = row.next) {
      row.distance = row.distance + (east * row.distanceByEast + north * row.distanceByNorth) / row.delayFactor;
      row.bearingResidual = row.bearingResidual - east * row.azimuthByEast - north * row.azimuthByNorth;
    }
  }
  setStep(fit, fit, eastM, northM, fit.height);
  fit.impact = trial.impact;
}

function reweigh(weight: v128, residual: v128, peak: v128, fall: v128): v128 {
  return (weight * peak) / (both(1) + fall * weight * square(residual));
}

function addSystematicError(strokes: StrokePair): void {
  const fit = strokes.trial;
  const nEE = fit.nEE;
  const nEN = fit.nEN;
  const nNN = fit.nNN;
  let ee = nEE,
    en = nEN,
    nn = nNN;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const variance =
      square(both(1000 * settings.systematicTimeUs * metresPerNs)) +
      square(both(settings.systematicStretch) * row.distance);
    const time = square(row.timeWeight) * variance;
    const bearing = square(row.bearingWeight * row.fade * both(settings.systematicBearingDeg * RAD_PER_DEG));
    const east = row.distanceByEast - fit.meanByEast;
    const north = row.distanceByNorth - fit.meanByNorth;
    ee = ee + time * east * east + bearing * row.azimuthByEast * row.azimuthByEast;
    en = en + time * east * north + bearing * row.azimuthByEast * row.azimuthByNorth;
    nn = nn + time * north * north + bearing * row.azimuthByNorth * row.azimuthByNorth;
  }
  const determinant = ee * nn - en * en;
  fit.nEE = (nn * nEE * nEE - en * (nEE + nEE) * nEN + ee * nEN * nEN) / determinant;
  fit.nEN = (nn * nEE * nEN - en * (nEE * nNN + nEN * nEN) + ee * nEN * nNN) / determinant;
  fit.nNN = (nn * nEN * nEN - en * (nEN + nEN) * nNN + ee * nNN * nNN) / determinant;
}
