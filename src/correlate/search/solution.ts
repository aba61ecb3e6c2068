// The linear least-squares step of the reports that are in a fit, and what it predicts for any nearby report.
/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { Nearby, State, Value } from './nearby.js';
import { square } from './network.js';
import { type Int } from './numbers.js';

export class Solution {
  nearestM: number = NaN;
  farthestM: number = NaN;
  stepEast: number = NaN;
  stepNorth: number = NaN;
  /** How much chi-square the step gains. */
  gain: number = NaN;
  // The step's covariance.
  eastEast: number = NaN;
  eastNorth: number = NaN;
  northNorth: number = NaN;
  // The impact time follows the position so as to keep the mean time, which has this variance and gradient.
  meanVariance: number = NaN;
  private meanByEast: number = NaN;
  private meanByNorth: number = NaN;
  /** The impact time, as a range after the seed's time. */
  impactM: number = NaN;

  constructor(private nearby: Nearby) {}

  /** Solves the normal equations. Returns false if they are singular. */
  solve(): boolean {
    const q = this.nearby.values;
    const state = this.nearby.state;
    const count = this.nearby.count;
    // Times count from the seed's, and then from their mean, which takes the impact time out.
    const seedTime = q[Value.Time];
    let weight = 0.0;
    let sumTime = 0.0;
    let sumEast = 0.0;
    let sumNorth = 0.0;
    let ee = 0.0;
    let en = 0.0;
    let nn = 0.0;
    let pullEast = 0.0;
    let pullNorth = 0.0;
    let nearestM = Infinity;
    let farthestM = 0.0;
    for (let n = 0, at = 0; n < count; n++, at += Value.Size) {
      if (state[n] > State.TimeOnly) continue;
      const time = q[at + Value.Time] - seedTime;
      const east = q[at + Value.TimeWeight] * q[at + Value.TimeByEast];
      const north = q[at + Value.TimeWeight] * q[at + Value.TimeByNorth];
      const bearingWeight = state[n] == State.Member ? q[at + Value.BearingWeight] : 0;
      const turnEast = bearingWeight * q[at + Value.BearingByEast];
      const turnNorth = bearingWeight * q[at + Value.BearingByNorth];
      weight += q[at + Value.TimeWeight];
      sumTime += q[at + Value.TimeWeight] * time;
      sumEast += east;
      sumNorth += north;
      ee += east * q[at + Value.TimeByEast] + turnEast * q[at + Value.BearingByEast];
      en += east * q[at + Value.TimeByNorth] + turnEast * q[at + Value.BearingByNorth];
      nn += north * q[at + Value.TimeByNorth] + turnNorth * q[at + Value.BearingByNorth];
      pullEast += east * time + turnEast * q[at + Value.Bearing];
      pullNorth += north * time + turnNorth * q[at + Value.Bearing];
      if (q[at + Value.ChordM] < nearestM) nearestM = q[at + Value.ChordM];
      if (q[at + Value.ChordM] > farthestM) farthestM = q[at + Value.ChordM];
    }
    const variance = (this.meanVariance = 1 / weight);
    const meanEast = (this.meanByEast = sumEast * variance);
    const meanNorth = (this.meanByNorth = sumNorth * variance);
    ee -= sumEast * meanEast;
    en -= sumEast * meanNorth;
    nn -= sumNorth * meanNorth;
    pullEast -= sumTime * meanEast;
    pullNorth -= sumTime * meanNorth;
    const perDeterminant = 1 / (ee * nn - en * en);
    this.eastEast = nn * perDeterminant;
    this.eastNorth = -en * perDeterminant;
    this.northNorth = ee * perDeterminant;
    const east = (this.stepEast = this.eastEast * pullEast + this.eastNorth * pullNorth);
    const north = (this.stepNorth = this.eastNorth * pullEast + this.northNorth * pullNorth);
    this.gain = east * pullEast + north * pullNorth;
    this.impactM = seedTime + sumTime * variance - meanEast * east - meanNorth * north;
    this.nearestM = nearestM;
    this.farthestM = farthestM;
    return perDeterminant > 0 && perDeterminant < Infinity;
  }

  // These take the index of a nearby report's values.

  /** How late it is after the step. @inline */
  timeResidual(at: Int): number {
    const q = this.nearby.values;
    const moved = q[at + Value.TimeByEast] * this.stepEast + q[at + Value.TimeByNorth] * this.stepNorth;
    return q[at + Value.Time] - moved - this.impactM;
  }

  /** @inline */
  bearingResidual(at: Int): number {
    const q = this.nearby.values;
    const turned = q[at + Value.BearingByEast] * this.stepEast + q[at + Value.BearingByNorth] * this.stepNorth;
    return q[at + Value.Bearing] - turned;
  }

  /** Of the residual of a report that is not in the fit. @inline */
  timeVariance(at: Int): number {
    const q = this.nearby.values;
    const byEast = q[at + Value.TimeByEast] - this.meanByEast;
    const byNorth = q[at + Value.TimeByNorth] - this.meanByNorth;
    return 1 / q[at + Value.TimeWeight] + this.meanVariance + this.varianceAlong(byEast, byNorth);
  }

  /** Infinite without a bearing. @inline */
  bearingVariance(at: Int): number {
    const q = this.nearby.values;
    const fromPosition = this.varianceAlong(q[at + Value.BearingByEast], q[at + Value.BearingByNorth]);
    return 1 / q[at + Value.BearingWeight] + fromPosition;
  }

  /** The variance that the position gives a prediction with this gradient. */
  private varianceAlong(east: number, north: number): number {
    return this.eastEast * square(east) + 2 * this.eastNorth * east * north + this.northNorth * square(north);
  }
}
