// Fits blocks to one sensor's residuals alone, with everything else held. That is rough, but it is quick and needs no
// starting values, so it can rank the explanations of a fault and start the solver on the best.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { Cholesky, SymmetricMatrix } from '../../math/cholesky.js';
import { median, robustMode, sum, wrap } from '../../math/statistics.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { BEARING, holdsAt, RESIDUAL, SIGMA, writeDerivatives } from '../blocks/block.js';
import type { Block, Kind, Period, Sighting } from '../blocks/block.js';
import { CLIP, MIN_REDUNDANCY } from '../fit/limits.js';
import { projectionPlanOf, sightingReader } from '../fit/plan.js';
import { harmonicSpreadDeg } from '../fit/priors.js';
import type { Fitted } from '../fit/solver.js';
import type { Setup } from '../options.js';
import { periodOf } from '../start/leave-one-out.js';
import type { Series } from './series.js';

/** The loss is Student's t with these degrees of freedom, whose median size is this many of its scales. */
const LOSS_DOF = 4;
const MEDIAN_SIZE = 0.74;
/** No outlier costs more, so that a further fault does not sway the choice between explanations of this one. */
const MOST_COST = 25;
/** Reweighting leaves the gross outliers behind in about four rounds. */
const ROUNDS = 5;
/** More measurements would hardly improve a starting value. */
const MOST_FITTED = 600;
/** Residuals under this fraction of their sigma are rounding. */
const LEAST_SCALE = 1e-4;

/** A series' residuals as they would be if the sensor had not helped to locate the strokes, with their sigmas. */
export interface Points {
  readonly kind: Kind;
  readonly seen: readonly Sighting[];
  readonly values: Float64Array;
  readonly sigmas: Float64Array;
}

export function pointsOf(setup: Setup, { batch, sums }: Fitted, unixS: Float64Array, series: Series): Points {
  const { s, kind, reports, strokes } = series;
  const { residuals } = batch;
  const { model } = sums.round;
  const projection = new Projection(projectionPlanOf(setup, sums.round), MAX_REPORTS_PER_STROKE);
  const sightingOf = sightingReader(setup, model, residuals);
  const [values, sigmas] = [new Float64Array(reports.length), new Float64Array(reports.length)];
  reports.forEach((i, n) => {
    projection.load(batch, strokes[n]);
    const m = 2 * (i - batch.strokes.reports.start[strokes[n]]) + kind;
    const redundancy = projection.perSigma[m] > 0 ? Math.max(projection.at(m, m), MIN_REDUNDANCY) : 1;
    values[n] = residuals[RESIDUAL[kind]][i] / redundancy;
    sigmas[n] = (residuals[SIGMA[kind]][i] || model.sensors[s][SIGMA[kind]]) / Math.sqrt(redundancy);
  });
  if (kind === BEARING) unwrap(values, sigmas, periodOf(setup, kind));
  return { kind, values, sigmas, seen: reports.map((i, n) => ({ ...sightingOf(s, i, unixS[strokes[n]]) })) };
}

/** The residuals of an antenna that is turned half round have either sign. This brings them to one side. */
function unwrap(values: Float64Array, sigmas: Float64Array, period: number): void {
  const far = values.filter((value, n) => Math.abs(value) > CLIP * sigmas[n]);
  const middle = far.length > 0 ? robustMode([...far], period).centre / 2 : 0;
  values.forEach((value, n) => (values[n] = middle + wrap(value - middle, period)));
}

export interface Regression {
  /** For each block, what must be added to its values. */
  readonly steps: readonly number[][];
  /** What is then left of each point, in its sigmas, and their scale. */
  readonly left: Float64Array;
  readonly scale: number;
}

/** The points within `without` take no part in the fit. */
export function regress(points: Points, blocks: readonly Block[], without?: Period): Regression {
  const { seen, values, sigmas } = points;
  const width = sum(blocks.map((block) => block.values.length));
  const rows = designOf(points, blocks, width);
  const spreads = blocks.flatMap(({ type, values }) =>
    values.map((_, n) => (type === 'curve' ? harmonicSpreadDeg(n) : Infinity)),
  );
  const chosen = choosePoints(seen, blocks, without);
  const leftAt = (n: number, step: Float64Array): number => {
    let total = values[n] / sigmas[n];
    for (let c = 0; c < width; c++) total += rows[n * width + c] * step[c];
    return total;
  };
  let step: Float64Array = new Float64Array(width);
  for (let round = 0; round < ROUNDS && width > 0; round++) {
    const left = Float64Array.from(chosen, (n) => leftAt(n, step));
    // The first round is plain least squares, since a robust one would not see a fault in a minority of the points.
    const scale = round === 0 ? Math.sqrt(sum(left.map((value) => value * value)) / left.length) : scaleOf(left);
    const matrix = new SymmetricMatrix(width);
    const right = new Float64Array(width);
    const { entries, rowAt } = matrix;
    chosen.forEach((n, p) => {
      const weight = 1 / (scale * scale + (round === 0 ? 0 : (left[p] * left[p]) / LOSS_DOF));
      for (let a = 0, at = n * width; a < width; a++) {
        const weighted = weight * rows[at + a];
        right[a] -= (weighted * values[n]) / sigmas[n];
        for (let b = 0; b <= a; b++) entries[rowAt[a] + b] += weighted * rows[at + b];
      }
    });
    spreads.forEach((spread, c) => matrix.add(c, c, spread ** -2 + 1e-9 * matrix.at(c, c) + 1e-100));
    step = new Cholesky(matrix).solve(right);
  }
  const left = values.map((_, n) => leftAt(n, step));
  let at = 0;
  const steps = blocks.map((block) => block.values.map(() => step[at++]));
  return { steps, left, scale: scaleOf(without ? left.filter((_, n) => !holdsAt(without, seen[n].unixS)) : left) };
}

/** For each point, the derivatives of its residual in sigmas. */
function designOf({ seen, sigmas, kind }: Points, blocks: readonly Block[], width: number): Float64Array {
  const rows = new Float64Array(seen.length * width);
  for (let n = 0, at = 0; n < seen.length; n++) {
    for (const block of blocks) {
      if (holdsAt(block, seen[n].unixS)) writeDerivatives(block, seen[n], kind, rows, at);
      for (const end = at + block.values.length; at < end; at++) rows[at] /= sigmas[n];
    }
  }
  return rows;
}

/** Evenly spaced points, as many within the last block's period as outside it, since that may be short. */
function choosePoints(seen: readonly Sighting[], blocks: readonly Block[], without?: Period): number[] {
  const sides: number[][] = [[], []];
  const last = blocks.at(-1);
  seen.forEach(({ unixS }, n) => {
    if (!without || !holdsAt(without, unixS)) sides[last && holdsAt(last, unixS) ? 1 : 0].push(n);
  });
  return sides.flatMap((side) => side.filter((_, p) => p % Math.ceil(side.length / MOST_FITTED) === 0));
}

/** What steps of some blocks do to each point, in its sigmas, if it is within their periods. */
export function effectsOf(points: Points, blocks: readonly Block[], steps: readonly number[][]): Float64Array {
  const row = new Float64Array(Math.max(...steps.map(({ length }) => length)));
  return points.sigmas.map((sigma, n) => {
    let total = 0;
    blocks.forEach((block, b) => {
      writeDerivatives(block, points.seen[n], points.kind, row, 0);
      for (let c = 0; c < steps[b].length; c++) total += row[c] * steps[b][c];
    });
    return total / sigma;
  });
}

export function scaleOf(left: Float64Array): number {
  return Math.max(median(left.map(Math.abs)) / MEDIAN_SIZE, LEAST_SCALE);
}

/** Minus twice the log-likelihood of one residual, but for a constant and the scale's part. */
export function lossOf(value: number, scale: number): number {
  return Math.min((LOSS_DOF + 1) * Math.log1p((value / scale) ** 2 / LOSS_DOF), MOST_COST);
}

/** Likewise of a list of residuals, with the scale's part. */
export function costOf(left: Float64Array, scale = scaleOf(left)): number {
  let total = 2 * left.length * Math.log(scale);
  for (let n = 0; n < left.length; n++) total += lossOf(left[n], scale);
  return total;
}
