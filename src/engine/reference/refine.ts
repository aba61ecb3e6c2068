// The last stage, after the least-squares position has been judged. It works on the equations as linearised there.
import { RAD_PER_DEG } from '../../model/units.js';
import { appliesLoss } from '../network.js';
import * as tolerance from '../tolerances.js';
import { stepLinearly, sumEquations } from './equations.js';
import type { PositionFit } from './position-fit.js';
import { isFar, type Solver } from './solver.js';
import type { Stroke } from './stroke.js';
import { addSpread, mayHaveValley, valleySpread, widenBearings } from './valley.js';

/** Applies the loss for heavy tails, and widens the ellipse by all that the sigmas leave out. Chi-square stays. */
export function refine(stroke: Stroke, solver: Solver, fit: PositionFit): void {
  if (stroke.fixedPosition || stroke.network.plainFit) return;
  const spread = mayHaveValley(stroke, fit) ? valleySpread(stroke, solver, fit) : undefined;
  const farSigmaNs = isFar(stroke, fit) ? tolerance.FAR_SYSTEMATIC_NS : 0;
  const hasSystematicError = stroke.network.systematicError !== undefined || farSigmaNs > 0;
  const withLoss = appliesLoss(stroke.network);
  const last = withLoss || hasSystematicError || spread ? solver.recall(fit) : fit;
  if (withLoss) applyLoss(stroke, last, fit);
  const misfit = tolerance.misfitFactor(withLoss ? last.chi2 : fit.chi2, stroke.dof);
  if (spread) widenBearings(stroke, last, (misfit * (fit.nEE + fit.nNN)) / fit.determinant);
  if (hasSystematicError) addSystematicError(stroke, last, farSigmaNs);
  fit.nEE = last.nEE / misfit;
  fit.nEN = last.nEN / misfit;
  fit.nNN = last.nNN / misfit;
  if (spread) addSpread(fit, spread);
}

/** Iteratively reweighted least squares for Student's t. The rows keep their last weights. */
function applyLoss(stroke: Stroke, trial: PositionFit, fit: PositionFit): void {
  const { timeTails, bearingTails } = stroke.network;
  const rows = stroke.rows.slice(0, stroke.count);
  const plain = rows.map(({ timeWeight, bearingWeight }) => ({ timeWeight, bearingWeight }));
  const reweigh = (weight: number, residual: number, { dof, scale } = { dof: 0, scale: 0 }): number =>
    (weight * tolerance.lossPeak(dof, scale)) / (1 + tolerance.lossFall(dof, scale) * weight * residual * residual);
  for (let round = 0; round < tolerance.LOSS_ROUNDS; round++) {
    rows.forEach((row, i) => {
      row.timeWeight = reweigh(plain[i].timeWeight, row.rangeResidual, timeTails);
      row.bearingWeight = reweigh(plain[i].bearingWeight, row.bearingResidual, bearingTails);
    });
    sumEquations(stroke, trial);
    if (stepLinearly(stroke, trial) < tolerance.LOSS_GAIN) break;
  }
  fit.point.setStep(fit.linearisedAt, trial.stepEastM, trial.stepNorthM);
  fit.impactM = trial.impactM;
}

/**
 * Errors that the weights do not allow for add M, the sum of (weight x error)^2 x derivatives^2, to the variance of g.
 * The position's covariance is then N^-1 (N + M) N^-1, and its inverse replaces N.
 */
function addSystematicError({ rows, count, network, metresPerNs }: Stroke, fit: PositionFit, farSigmaNs: number): void {
  const { timeUs = 0, stretch = 0, bearingDeg = 0 } = network.systematicError ?? {};
  const { nEE, nEN, nNN } = fit;
  let [ee, en, nn] = [nEE, nEN, nNN];
  const add = (factor: number, east: number, north: number): void => {
    ee += factor * east * east;
    en += factor * east * north;
    nn += factor * north * north;
  };
  for (const row of rows.slice(0, count)) {
    const varianceM2 = ((1000 * timeUs) ** 2 + farSigmaNs ** 2) * metresPerNs ** 2 + (stretch * row.distanceM) ** 2;
    add(row.timeWeight ** 2 * varianceM2, row.distanceByEast - fit.meanByEast, row.distanceByNorth - fit.meanByNorth);
    add((row.bearingWeight * row.fade * bearingDeg * RAD_PER_DEG) ** 2, row.azimuthByEast, row.azimuthByNorth);
  }
  const form = (a: number, b: number, c: number, d: number): number =>
    (nn * a * c - en * (a * d + b * c) + ee * b * d) / (ee * nn - en * en);
  fit.nEE = form(nEE, nEN, nEE, nEN);
  fit.nEN = form(nEE, nEN, nEN, nNN);
  fit.nNN = form(nEN, nNN, nEN, nNN);
}
