// Revises which measurements are dropped, on the equations as linearised at a fit, so that no path is traced again.
// Suspects go first, the worst one at a time, since outliers can hide each other until all are gone. Then the dropped
// measurements come back, the best one at a time. Of the choices on that way back, the one of least cost stands.
import { TINY } from '../../geodesy/tolerances.js';
import { Rejected } from '../../model/strokes.js';
import { suspectGainOf } from '../network.js';
import * as tolerance from '../tolerances.js';
import { sumRows } from './equations.js';
import type { PositionFit } from './position-fit.js';
import { roughLog } from './rough-log.js';
import { missesWidely, type Solver } from './solver.js';
import type { Stroke } from './stroke.js';

/** A measurement's gain is the chi-square with it less that without it. Measurements are numbered as in `Stroke`. */
export class OutlierTest {
  /** The cost of the choice that `revise` was last given. */
  cost = 0;
  private readonly suspectGain: number;
  // What `assess` finds.
  private chi2 = 0;
  private assessedCost = 0;
  private hasSuspect = false;
  /** The kept measurement with the largest gain, and the dropped one with the least; -1 if there is none. */
  private worstKept = -1;
  private worstKeptGain = 0;
  private bestDropped = -1;
  private bestDroppedGain = 0;

  constructor(
    private readonly stroke: Stroke,
    private readonly solver: Solver,
  ) {
    this.suspectGain = suspectGainOf(stroke.network);
  }

  /** Marks the sky waves among the dropped times, and returns whether it has changed what is dropped. */
  revise(fit: PositionFit, round: number): boolean {
    const { stroke } = this;
    this.cost = fit.chi2;
    const mayChange = stroke.drops > 0 || fit.chi2 > tolerance.OUTLIER_GAIN;
    if (!(stroke.network.reject && mayChange && fit.chi2 < Infinity)) return false;
    const equations = this.solver.evaluate(fit.linearisedAt, fit.impactM);
    const hadTimes = stroke.times > 0;
    this.markSkyWaves(hadTimes);
    this.assess(equations, -1);
    this.cost = this.assessedCost;
    if (round >= tolerance.OUTLIER_ROUNDS) return false;

    const { sensors } = stroke;
    const before = stroke.getDropped();
    while (this.hasSuspect && tolerance.mayDropAnother(stroke.dof, stroke.drops)) {
      stroke.toggle(this.worstKept);
      this.assess(equations, -1);
    }
    const chosen = this.chooseWhileRestoring(equations, sensors);
    const isChanged = chosen.some((bits, i) => (bits ^ before[i]) & ~Rejected.skyWave);
    stroke.setDropped(isChanged ? chosen : before);
    if (isChanged) this.markSkyWaves(hadTimes);
    return isChanged;
  }

  private chooseWhileRestoring(equations: PositionFit, sensors: number): number[] {
    const { stroke } = this;
    const allDof = stroke.dof + stroke.drops;
    let chosen = stroke.getDropped();
    let leastCost = Infinity;
    // Chi-square only rises from here, so no later choice costs less than one that drops nothing and has this one's.
    while (tolerance.mayCostLess(this.chi2, allDof, leastCost)) {
      const { bestDropped, bestDroppedGain, chi2, assessedCost: cost } = this;
      const dropped = stroke.getDropped();
      let isRivalled = false;
      if (bestDropped >= 0) {
        // If dropping another measurement in its place does about as well, nothing shows which of the two is wrong.
        // After a wide miss that is for the consensus to say, since these equations do not reach the other position.
        const withIt = { dof: stroke.dof + 1, sensors, slackM: stroke.slackM };
        const isWide = missesWidely(withIt, equations, chi2 + bestDroppedGain);
        const rivalGain = bestDroppedGain - tolerance.runnerUpMargin(chi2, stroke.dof);
        stroke.toggle(bestDropped);
        this.assess(equations, bestDropped);
        isRivalled = !isWide && this.worstKeptGain > rivalGain;
      }
      if (!isRivalled && cost < leastCost) [leastCost, chosen] = [cost, dropped];
      if (bestDropped < 0) break;
    }
    return chosen;
  }

  /** Solves the equations of the kept measurements, and finds every gain but that of `except`. */
  private assess(fit: PositionFit, except: number): void {
    const { rows, count, fixedPosition, times } = this.stroke;
    const shiftM = sumRows(this.stroke, fit);
    const perDeterminant = fixedPosition ? 0 : 1 / (fit.determinant + TINY);
    const stepEast = (fit.nNN * fit.gE - fit.nEN * fit.gN) * perDeterminant;
    const stepNorth = (fit.nEE * fit.gN - fit.nEN * fit.gE) * perDeterminant;
    this.chi2 = fit.chi2 - stepEast * fit.gE - stepNorth * fit.gN;
    const onSensorM = tolerance.ON_SENSOR_M * this.stroke.network.scale;
    let sizes = 0;
    this.hasSuspect = false;
    this.worstKept = this.bestDropped = -1;
    this.worstKeptGain = -Infinity;
    this.bestDroppedGain = Infinity;

    const weigh = (
      at: number,
      isKept: boolean,
      weight: number,
      residual: number,
      east: number,
      north: number,
    ): void => {
      const ofPosition =
        (fit.nNN * east * east - 2 * fit.nEN * east * north + fit.nEE * north * north) * perDeterminant;
      const leverage = weight * (ofPosition + (at & 1 ? 0 : 1 / fit.timeWeight));
      // The variance of the residual, in sigmas: the fit follows a kept measurement, and adds its error to a dropped
      // one.
      const variance = isKept ? 1 - leverage : 1 + leverage;
      if (at === except || !(variance > tolerance.MIN_REDUNDANCY)) return;
      const gain = (weight * (residual - east * stepEast - north * stepNorth) ** 2) / variance;
      if (isKept) {
        this.hasSuspect ||= gain > Math.max(tolerance.OUTLIER_GAIN, this.suspectGain * variance);
        if (gain > this.worstKeptGain) [this.worstKept, this.worstKeptGain] = [at, gain];
      } else {
        sizes += roughLog(1 + gain * variance);
        if (gain < this.bestDroppedGain) [this.bestDropped, this.bestDroppedGain] = [at, gain];
      }
    };
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      const east = row.distanceByEast - fit.meanByEast;
      const north = row.distanceByNorth - fit.meanByNorth;
      if (row.givenTimeWeight === 0) continue;
      if (times === 0) sizes += tolerance.UNKNOWN_SIZE;
      else weigh(2 * i, row.timeWeight > 0, row.givenTimeWeight, row.rangeResidual - shiftM, east, north);
    }
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      const weight = row.givenBearingWeight * row.fade;
      // On its own sensor a bearing says nothing, so there is no reason to take it back.
      if (row.bearingWeight > 0 || (row.givenBearingWeight > 0 && row.distanceM > onSensorM))
        weigh(2 * i + 1, row.bearingWeight > 0, weight, row.bearingResidual, row.azimuthByEast, row.azimuthByNorth);
    }
    const { dof, drops, skyWaves } = this.stroke;
    this.assessedCost = tolerance.choiceCost(this.chi2, dof, drops, skyWaves, sizes);
  }

  private markSkyWaves(hasImpactTime: boolean): void {
    const { stroke } = this;
    const mayBeSkyWave = stroke.network.hasSkyWaves && hasImpactTime;
    stroke.setDropped(
      stroke.getDropped().map((bits, i) => {
        const { rangeResidual, distanceM } = stroke.rows[i];
        const isSkyWave = mayBeSkyWave && bits & Rejected.time && tolerance.fitsFirstHop(rangeResidual, distanceM);
        return isSkyWave ? bits | Rejected.skyWave : bits & ~Rejected.skyWave;
      }),
    );
  }
}
