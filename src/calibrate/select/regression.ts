// Fits blocks to one sensor's residuals alone, with everything else held. That is rough, but it is quick and needs no
// starting values, so it can rank the explanations of a fault and start the solver on the best.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import type { Run } from '../../math/best-run.js';
import { Cholesky, SymmetricMatrix } from '../../math/cholesky.js';
import { evenlySpaced, median, robustMode, wrap } from '../../math/statistics.js';
import { addScaled, dot } from '../../math/vectors.js';
import { BEARING, RESIDUAL, SIGMA, writeDerivatives } from '../blocks/block.js';
import type { Block, Kind, Period } from '../blocks/block.js';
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

const NEVER: Period = { fromS: Infinity, toS: Infinity };

/** A series' residuals as they would be if the sensor had not helped to locate the strokes. */
export interface Points {
  readonly kind: Kind;
  readonly unixS: Float64Array;
  /** The residuals in sigmas, and those sigmas. */
  readonly values: Float64Array;
  readonly sigmas: Float64Array;
  /** For each of a block's values, the derivatives of `values` as they are within its period. */
  derivativesBy(block: Block): readonly Float64Array[];
}

export function pointsOf(setup: Setup, { batch, sums }: Fitted, strokeS: Float64Array, series: Series): Points {
  const { s, kind, reports, strokes } = series;
  const { residuals } = batch;
  const { model } = sums.round;
  const projection = new Projection(projectionPlanOf(setup, sums.round), batch);
  const [unixS, values, sigmas] = [0, 1, 2].map(() => new Float64Array(reports.length));
  const [ofReports, sigmasOfReports] = [residuals[RESIDUAL[kind]], residuals[SIGMA[kind]]];
  for (let n = 0; n < reports.length; n++) {
    projection.load(strokes[n]);
    const m = 2 * (reports[n] - batch.strokes.reports.start[strokes[n]]) + kind;
    const redundancy = projection.perSigma[m] > 0 ? Math.max(projection.at(m, m), MIN_REDUNDANCY) : 1;
    unixS[n] = strokeS[strokes[n]];
    values[n] = ofReports[reports[n]] / redundancy;
    sigmas[n] = (sigmasOfReports[reports[n]] || model.sensors[s][SIGMA[kind]]) / Math.sqrt(redundancy);
  }
  if (kind === BEARING) unwrap(values, sigmas, periodOf(setup, kind));

  const sightingOf = sightingReader(setup, model, residuals);
  const known = new Map<string, Float64Array[]>();
  const derivativesBy = (block: Block): Float64Array[] => {
    const key = [block.type, block.values.length, block.type === 'drift' && block.fromS].join();
    if (known.has(key)) return known.get(key)!;
    const columns = block.values.map(() => new Float64Array(reports.length));
    const row = new Float64Array(columns.length);
    for (let n = 0; n < reports.length; n++) {
      writeDerivatives(block, sightingOf(s, reports[n], unixS[n]), kind, row, 0);
      for (let c = 0; c < row.length; c++) columns[c][n] = row[c] / sigmas[n];
    }
    return known.set(key, columns).get(key)!;
  };
  return { kind, unixS, values: values.map((value, n) => value / sigmas[n]), sigmas, derivativesBy };
}

/** The points that a period holds. They are in order of time, and those without one come first. */
export function runWithin({ unixS }: Points, { fromS, toS }: Period): Pick<Run, 'from' | 'to'> {
  if (fromS === -Infinity) return { from: 0, to: unixS.length };
  let from = 0;
  while (from < unixS.length && !(unixS[from] >= fromS)) from++;
  let to = from;
  while (to < unixS.length && unixS[to] < toS) to++;
  return { from, to };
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
  const chosen = choosePoints(points, blocks.at(-1), without);
  const columns = blocks.flatMap((block) => {
    const run = runWithin(points, block);
    return points.derivativesBy(block).map((derivatives) => take(derivatives, chosen, run));
  });
  const spreads = blocks.flatMap(({ type, values }) =>
    values.map((_, n) => (type === 'curve' ? harmonicSpreadDeg(n) : Infinity)),
  );
  const step = [...fitRobustly(take(points.values, chosen), columns, spreads)];
  const steps = blocks.map((block) => step.splice(0, block.values.length));
  const left = points.values.slice();
  blocks.forEach((block, b) => addEffects(left, points, block, steps[b], runWithin(points, block)));
  const { from, to } = runWithin(points, without ?? NEVER);
  return { steps, left, scale: scaleOf(without ? left.filter((_, n) => n < from || n >= to) : left) };
}

/** The coefficients with which the columns best cancel the values. `spreads` are those of their priors. */
function fitRobustly(values: Float64Array, columns: readonly Float64Array[], spreads: readonly number[]): Float64Array {
  let step: Float64Array = new Float64Array(columns.length);
  const weighted = new Float64Array(values.length);
  for (let round = 0; round < ROUNDS && columns.length > 0; round++) {
    const left = values.slice();
    columns.forEach((column, c) => addScaled(left, step[c], column));
    // The first round is plain least squares, since a robust one would not see a fault in a minority of the points.
    const [scale, dof] = round === 0 ? [Math.sqrt(dot(left, left) / left.length), Infinity] : [scaleOf(left), LOSS_DOF];
    const matrix = new SymmetricMatrix(columns.length);
    const right = new Float64Array(columns.length);
    for (let a = 0; a < columns.length; a++) {
      for (let p = 0; p < left.length; p++) weighted[p] = columns[a][p] / (scale * scale + (left[p] * left[p]) / dof);
      right[a] = -dot(weighted, values);
      for (let b = 0; b <= a; b++) matrix.add(a, b, dot(weighted, columns[b]));
      matrix.add(a, a, spreads[a] ** -2 + 1e-9 * matrix.at(a, a) + 1e-100);
    }
    step = new Cholesky(matrix).solve(right);
  }
  return step;
}

/** Evenly spaced points, as many within a period as outside it, since that may be short. */
function choosePoints(points: Points, period: Period = NEVER, without: Period = NEVER): number[] {
  const [within, leftOut] = [runWithin(points, period), runWithin(points, without)];
  const sides: number[][] = [[], []];
  for (let n = 0; n < points.values.length; n++)
    if (n < leftOut.from || n >= leftOut.to) sides[n >= within.from && n < within.to ? 1 : 0].push(n);
  return sides.flatMap((side) => evenlySpaced(side, MOST_FITTED));
}

/** The values of the chosen points, with 0 for those outside a run. */
function take(values: Float64Array, chosen: readonly number[], { from, to } = { from: 0, to: Infinity }): Float64Array {
  const taken = new Float64Array(chosen.length);
  for (let p = 0; p < chosen.length; p++) if (chosen[p] >= from && chosen[p] < to) taken[p] = values[chosen[p]];
  return taken;
}

/** Adds what a step of a block does to the points of a run, by default all. */
export function addEffects(
  totals: Float64Array,
  points: Points,
  block: Block,
  step: readonly number[],
  { from, to } = { from: 0, to: totals.length },
): void {
  points.derivativesBy(block).forEach((column, c) => addScaled(totals, step[c], column, from, to));
}

export function scaleOf(left: Float64Array): number {
  const sizes = new Float64Array(left.length);
  for (let n = 0; n < left.length; n++) sizes[n] = Math.abs(left[n]);
  return Math.max(median(sizes) / MEDIAN_SIZE, LEAST_SCALE);
}

/** Minus twice the log-likelihood of one residual, but for a constant and the scale's part. */
export function lossOf(value: number, scale: number): number {
  return Math.min((LOSS_DOF + 1) * Math.log1p((value / scale) ** 2 / LOSS_DOF), MOST_COST);
}

/** Likewise of a list of residuals, with the scale's part. */
export function costOf(left: Float64Array, scale: number): number {
  let total = 2 * left.length * Math.log(scale);
  for (let n = 0; n < left.length; n++) total += lossOf(left[n], scale);
  return total;
}
