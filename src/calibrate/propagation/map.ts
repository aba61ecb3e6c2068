// Fits the stretch map. The prior is a Matern random field, whose amplitude and correlation length are chosen by
// cross-validation. If no map predicts held-out strokes better than a flat one, none is fitted.
import type { MapGrid } from '../../engine/stretch-map.js';
import type { WeightedStrokes } from '../../engine/sums.js';
import { Cholesky, type SymmetricMatrix } from '../../math/cholesky.js';
import type { MapState, Smoothness } from '../fit/fit-state.js';
import { gridOver } from './map-grid.js';
import { sumMap, type MapSums } from './map-sums.js';
import { updateSensors, type Model } from '../model.js';
import type { Setup } from '../options.js';
import { planOf, type Round } from '../fit/plan.js';
import { range, sum } from '../../math/statistics.js';

const FOLDS = 2;
/** A map must lower the held-out chi-square by this much, which is a likelihood ratio of 150 to 1. */
const MIN_GAIN = 10;
/** The search doubles and halves from here, within the bounds. Mountains add a few thousandths. */
const FIRST_SMOOTHNESS = { amplitude: 5e-4, cells: 2 };
const AMPLITUDES = [3e-5, 2e-2];
const CELLS = [1, 16];
/** Weak priors on the steps of the clocks (in sigmas) and of the overall stretch. */
const LOOSE_CLOCK_SIGMAS = 5;
const LOOSE_STRETCH = 2e-3;

export interface MapFit extends MapState {
  readonly model: Model;
}

/** One Gauss-Newton step of the map, the clocks and the stretch. Returns the reason as text if no map can be fitted. */
export function fitMap(setup: Setup, round: Round, batch: WeightedStrokes, start = FIRST_SMOOTHNESS): MapFit | string {
  const { model } = round;
  const { strokes, weight } = batch;
  const places = range(strokes.count).flatMap((k) =>
    weight[k] > 0 ? { lat: strokes.lat[k], lon: strokes.lon[k] } : [],
  );
  const grid = model.stretchMap ?? gridOver(setup.sensors, places);
  if (!grid) return 'the network spans too much of the globe for one map';
  const problem = new MapProblem(grid, model, sumMap(grid, setup.sensors, planOf(setup, round), batch, FOLDS));
  const { smoothness, cost } = searchSmoothness(start, (trial) => problem.heldOutCost(trial));
  if (!model.stretchMap && problem.heldOutCost({ amplitude: AMPLITUDES[0] / 1e3, cells: 1 }) - cost < MIN_GAIN) {
    return 'no map predicts held-out strokes better than one stretch for all paths';
  }

  const { step, factor } = problem.solve(smoothness, range(FOLDS));
  const nodes = problem.stretch.length;
  const stretch = problem.stretch.map((value, n) => value + step[n]);
  const clocks = model.sensors.map((_, s) => nodes + s);
  const covariance = factor.covariance([...clocks, step.length - 1]);
  // A clock's error is that of its difference from the mean of all.
  const withMean = clocks.map((_, s) => sum(clocks.map((_, other) => covariance.at(s, other))) / clocks.length);
  const ofMean = sum(withMean) / clocks.length;
  return {
    model: {
      ...updateSensors(model, ({ clockOffsetUs }, s) => ({ clockOffsetUs: clockOffsetUs + step[nodes + s] })),
      stretch: model.stretch + step[step.length - 1],
      stretchMap: { ...grid, stretch },
    },
    smoothness,
    clockErrorsUs: clocks.map((_, s) => Math.sqrt(Math.max(covariance.at(s, s) - 2 * withMean[s] + ofMean, 0))),
    stretchError: Math.sqrt(covariance.at(clocks.length, clocks.length)),
  };
}

/** Coordinate descent: doubles or halves the amplitude while the cost falls, and then the correlation length. */
function searchSmoothness(
  start: Smoothness,
  costOf: (trial: Smoothness) => number,
): { smoothness: Smoothness; cost: number } {
  let best = { smoothness: start, cost: costOf(start) };
  for (const [name, [low, high]] of [
    ['amplitude', AMPLITUDES],
    ['cells', CELLS],
  ] as const) {
    const before = best;
    for (const factor of [2, 0.5]) {
      if (best !== before) break;
      for (let value = factor * best.smoothness[name]; value >= low && value <= high; value *= factor) {
        const smoothness = { ...best.smoothness, [name]: value };
        const cost = costOf(smoothness);
        if (!(cost < best.cost)) break;
        best = { smoothness, cost };
      }
    }
  }
  return best;
}

class MapProblem {
  readonly stretch: readonly number[];

  constructor(
    private readonly grid: MapGrid,
    private readonly model: Model,
    private readonly folds: readonly MapSums[],
  ) {
    this.stretch = model.stretchMap?.stretch ?? range(grid.columns * grid.rows).map(() => 0);
  }

  /** The change in each fold's chi-square when the map is fitted to the other folds, summed over the folds. */
  heldOutCost(smoothness: Smoothness): number {
    return sum(
      this.folds.map(({ matrix, right }, fold) => {
        const { step } = this.solve(
          smoothness,
          range(FOLDS).filter((other) => other !== fold),
        );
        return matrix.form(step) - 2 * sum(Array.from(step, (value, i) => value * right[i]));
      }),
    );
  }

  solve(smoothness: Smoothness, folds: readonly number[]): { step: Float64Array; factor: Cholesky } {
    const [first, ...rest] = folds.map((fold) => this.folds[fold]);
    const [matrix, right] = [first.matrix.copy(), first.right.slice()];
    for (const other of rest) {
      other.matrix.entries.forEach((value, i) => (matrix.entries[i] += value));
      other.right.forEach((value, i) => (right[i] += value));
    }
    this.addPrior(smoothness, matrix, right);
    const factor = new Cholesky(matrix);
    return { step: factor.solve(right), factor };
  }

  /** The Matern prior in the form of Lindgren, Rue and Lindstrom: (kappa^2 - Laplacian) of the field is white noise. */
  private addPrior({ amplitude, cells }: Smoothness, matrix: SymmetricMatrix, right: Float64Array): void {
    const { columns, rows } = this.grid;
    const kappa2 = 1 / cells ** 2;
    const weight = 1 / (4 * Math.PI * kappa2 * amplitude ** 2);
    this.stretch.forEach((_, node) => {
      const [column, row] = [node % columns, Math.floor(node / columns)];
      const beside = [column > 0 && -1, column < columns - 1 && 1, row > 0 && -columns, row < rows - 1 && columns];
      const stencil = [node, ...beside.flatMap((offset) => (offset ? node + offset : []))];
      const values = stencil.map((other) => (other === node ? kappa2 + stencil.length - 1 : -1));
      const now = sum(stencil.map((other, n) => values[n] * this.stretch[other]));
      matrix.observeZero(right, stencil, values, now, weight);
    });
    this.model.sensors.forEach(({ sigmaTimeUs }, s) => {
      matrix.observeZero(right, [this.stretch.length + s], [1], 0, (LOOSE_CLOCK_SIGMAS * sigmaTimeUs) ** -2);
    });
    matrix.observeZero(right, [right.length - 1], [1], 0, LOOSE_STRETCH ** -2);
  }
}
