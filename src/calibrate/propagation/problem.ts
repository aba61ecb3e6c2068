// Solves the delay model under a prior, and chooses the prior's sizes by how probable they make the residuals.
import type { MapGrid } from '../../engine/stretch-map.js';
import { factorise } from '../../engine/wasm/matrices.js';
import type { Cholesky } from '../../math/cholesky.js';
import type { SparseRow } from '../../math/sparse-row.js';
import { sum } from '../../math/statistics.js';
import { addScaled, dot } from '../../math/vectors.js';
import type { Model } from '../blocks/model.js';
import type { Setup } from '../options.js';
import { findPlaces, sumPlaces, type DelaySums, type Place } from './places.js';
import type { Times } from './times.js';
import { Unknowns, type DelayPrior } from './unknowns.js';

/** Mountains add a few thousandths to a path, a near ridge some tens of metres, and poor ground 300 m at 100 km. */
export const FIRST_PRIOR: DelayPrior = {
  ...{ stretch: 5e-4, rootMapM: 60, horizonM: 30, placeM: 10 },
  ...{ rootM: 300, factor: 1 },
};
/** Leaves only the clocks, one stretch and the places' own delays. */
export const FLAT = { stretch: 1e-8, rootMapM: 1e-4, horizonM: 1e-4, rootM: 1e-4, factor: 1e-8 };
/** The search doubles and halves within these bounds. No ground comes up to the upper ones of `stretch` and `horizonM`. */
const BOUNDS = { stretch: [3e-5, 8e-3], rootMapM: [7, 1000], horizonM: [3, 240], placeM: [2, 1000] } as const;

/** Whether the relief could cause delays of these sizes. Errors of another kind would only bend a map. */
export const mayBeGround = ({ stretch, horizonM }: DelayPrior): boolean =>
  stretch < BOUNDS.stretch[1] || horizonM < BOUNDS.horizonM[1];

/** However well a model fits, this share of the residuals' variance is taken as noise. */
const LEAST_LEFT = 0.1;

export interface DelaySolution {
  readonly values: Float64Array;
  readonly factor: Cholesky;
  /** The right side in the factor's terms. The square of an entry is the gain from its unknown, after those before. */
  readonly whitened: Float64Array;
  /** Minus twice the logarithm of the marginal likelihood, less a constant. */
  readonly cost: number;
}

/** Holds a sum of unknowns at a value, to within `sigma`. */
export interface Constraint extends SparseRow {
  readonly value: number;
  readonly sigma: number;
}

export class DelayProblem {
  readonly unknowns: Unknowns;
  readonly places: readonly Place[];
  /** The share of the sigmas' variance that is noise, and not delay. */
  noiseShare = 1;
  private last?: { placeM: number; sums: DelaySums };

  constructor(
    setup: Setup,
    model: Model,
    grid: MapGrid,
    readonly times: Times,
  ) {
    this.unknowns = new Unknowns(setup, model, grid, times.stations);
    this.places = findPlaces(this.unknowns, times);
  }

  solve(prior: DelayPrior, constraints: readonly Constraint[] = [], sums = this.sums(prior.placeM)): DelaySolution {
    const [matrix, right] = [sums.matrix.copy(), sums.right.slice()];
    let cost = sums.constant - this.unknowns.addPrior(prior, matrix);
    for (const { unknowns, weights, value, sigma } of constraints)
      matrix.observeZero(right, [...unknowns], [...weights], -value, sigma ** -2);
    const factor = factorise(matrix);
    const whitened = factor.whiten(right);
    whitened.forEach((value, i) => (cost += 2 * Math.log(factor.pivot(i)) - value * value));
    return { values: factor.solve(right), factor, whitened, cost };
  }

  /** Takes the delays that a solution finds out of the sigmas. */
  discount({ whitened }: DelaySolution): void {
    const total = sum(this.places.map(({ products }) => products[products.length - 1]));
    const left = (total - dot(whitened, whitened)) / this.times.expected;
    const gain = 1 / Math.max(left, LEAST_LEFT);
    for (const { products } of this.places) products.forEach((value, i) => (products[i] = gain * value));
    this.last = undefined;
    this.noiseShare /= gain;
  }

  private sums(placeM: number): DelaySums {
    if (this.last?.placeM !== placeM) this.last = { placeM, sums: sumPlaces(this.places, this.unknowns.size, placeM) };
    return this.last.sums;
  }

  /** One sweep of coordinate descent: doubles or halves each size in turn while the cost falls. */
  choosePrior(start: DelayPrior): DelayPrior {
    let best = { prior: start, cost: this.solve(start).cost, sums: this.last };
    for (const name of Object.keys(BOUNDS) as (keyof typeof BOUNDS)[]) {
      const [low, high] = BOUNDS[name];
      const before = best;
      for (const factor of [0.5, 2]) {
        if (best !== before) break;
        for (let value = factor * best.prior[name]; value >= low && value <= high; value *= factor) {
          const prior = { ...best.prior, [name]: value };
          const { cost } = this.solve(prior);
          if (!(cost < best.cost)) break;
          best = { prior, cost, sums: this.last };
        }
      }
      this.last = best.sums;
    }
    return best.prior;
  }

  /** By how much chi-square falls on each fold when the other is fitted under this prior instead of a flat one. */
  heldOutGain(prior: DelayPrior): number {
    const whole = this.sums(prior.placeM);
    const ofFirst = this.places.filter(({ fold }) => fold === 0);
    const first = sumPlaces(ofFirst, this.unknowns.size, prior.placeM);
    const second = {
      matrix: whole.matrix.copy(),
      right: whole.right.slice(),
      constant: whole.constant - first.constant,
    };
    addScaled(second.matrix.entries, -1, first.matrix.entries, 0, first.matrix.size * first.matrix.stride);
    addScaled(second.right, -1, first.right);
    const sums = [first, second];
    const costOf = (trial: DelayPrior): number =>
      sum(
        sums.map(({ matrix, right }, n) => {
          const { values } = this.solve(trial, [], sums[1 - n]);
          return matrix.form(values) - 2 * dot(values, right);
        }),
      );
    return costOf({ ...prior, ...FLAT }) - costOf(prior);
  }
}
