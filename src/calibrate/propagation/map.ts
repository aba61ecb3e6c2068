// Fits the delays of the paths: a term in the root of the distance, each sensor's horizon, a map of the stretch, and
// with heights the relief's two extra lengths. If they predict held-out places no better than one stretch, none is kept.
import { dotRow, type SparseRow } from '../../math/sparse-row.js';
import { range, sum } from '../../math/statistics.js';
import type { SystematicError } from '../../model/calibration/noise.js';
import { SPEED_OF_LIGHT } from '../../model/units.js';
import { MIN_GAIN } from '../fit/limits.js';
import type { Fitted } from '../fit/solver.js';
import { TIME } from '../blocks/block.js';
import { offsetOf, updateSensors, withValues, type Model } from '../blocks/model.js';
import type { Setup } from '../options.js';
import { gridOver, NODES } from './map-grid.js';
import { DelayProblem, FIRST_PRIOR, FLAT, mayBeGround, type Constraint, type DelaySolution } from './problem.js';
import { systematicErrorOf } from './systematic-error.js';
import { weighTimes } from './times.js';
import { Shared, type DelayPrior, type Unknowns } from './unknowns.js';

/** Which bounds are active changes little after this many solutions. */
const BOUND_ROUNDS = 4;
/** How far a bound gives: on a path's stretch, and on a shared term as a share of its prior. */
const PATH_SLACK = 3e-5;
const TERM_SLACK = 1e-5;

/** The standard errors of the clocks and of the overall stretch, with the uncertainty of the delays. */
export interface MapErrors {
  readonly clocksUs: readonly number[];
  readonly stretch: number;
}

export interface MapFit {
  readonly errors: MapErrors;
  readonly model: Model;
  readonly prior: DelayPrior;
  /** Costly, and needed of the last map only. */
  readonly findSystematicError: () => SystematicError | undefined;
}

/**
 * One Gauss-Newton step of the delays, the clocks and the stretch. A model's first map is a coarse one. Returns the
 * reason as text if there is no map.
 */
export function fitMap(setup: Setup, fitted: Fitted, start = FIRST_PRIOR): MapFit | string {
  const { model } = fitted.sums.round;
  const times = weighTimes(setup, fitted);
  if (times.used.length === 0) return 'no stroke has the four arrival times that it takes';
  const [coarseGrid, grid] = [NODES.coarse, NODES.map].map((nodes) => gridOver(times, nodes));
  if (!coarseGrid || !grid) return 'the network spans too much of the globe for one map';
  const coarse = new DelayProblem(setup, model, coarseGrid, times);
  let prior = coarse.choosePrior(start);
  if (!model.stretchMap && !mayBeGround(prior)) return 'the errors that follow the place are too large for the ground';
  if (!model.stretchMap && !(coarse.heldOutGain(prior) > MIN_GAIN)) {
    return 'no map predicts held-out storms better than one stretch for all paths';
  }

  const problem = model.stretchMap ? new DelayProblem(setup, model, grid, times) : coarse;
  const { unknowns } = problem;
  let solution = problem.solve(prior);
  const byRelief = sum(solution.whitened.slice(unknowns.shared + Shared.taut).map((value) => value * value));
  const withRelief = byRelief > MIN_GAIN;
  if (setup.solving.elevation && !withRelief) solution = problem.solve((prior = { ...prior, factor: FLAT.factor }));
  return {
    model: modelOf(unknowns, solveWithinBounds(problem, prior, solution.values), withRelief),
    prior,
    errors: errorsOf(unknowns, solution, times.plan.usPerM),
    findSystematicError: () => systematicErrorOf(problem, solution, prior, true),
  };
}

function errorsOf({ clocks, shared }: Unknowns, { factor }: DelaySolution, usPerM: number): MapErrors {
  const sensors = range(shared - clocks);
  const covariance = factor.covariance([...sensors.map((s) => clocks + s), shared + Shared.stretch]);
  // A clock's error is that of its difference from the mean of all.
  const withMean = sensors.map((a) => sum(sensors.map((b) => covariance.at(a, b))) / sensors.length);
  const ofMean = sum(withMean) / sensors.length;
  return {
    clocksUs: sensors.map((s) => usPerM * Math.sqrt(covariance.at(s, s) - 2 * withMean[s] + ofMean)),
    stretch: Math.sqrt(covariance.at(sensors.length, sensors.length)),
  };
}

/** No term hastens a signal, and on no path with strokes does it outrun light in a vacuum, 0.03 % faster than in air. */
function solveWithinBounds(problem: DelayProblem, prior: DelayPrior, free: Float64Array): Float64Array {
  const { unknowns, places } = problem;
  const { horizons, shared, model, setup } = unknowns;
  // Times that are faster than light on the whole have a fault, which the verdict names and a bound would only hide.
  const least = Math.min(setup.settings.speed / SPEED_OF_LIGHT - 1 - model.stretch, model.stretchMap ? Infinity : 0);
  const ofPath = (row: SparseRow): Constraint => {
    const distanceM = row.weights[row.unknowns.indexOf(shared + Shared.stretch)];
    // A clock is no part of the path, and a horizon is never negative in the end.
    const weights = row.weights.slice();
    for (let n = 0; n < weights.length; n++)
      if (row.unknowns[n] >= horizons && row.unknowns[n] < shared) weights[n] = 0;
    return { unknowns: row.unknowns, weights, value: least * distanceM, sigma: PATH_SLACK * distanceM + prior.placeM };
  };
  const ofPaths = places.flatMap(({ rows }) => rows.map(ofPath));
  const ofTerms = [prior.rootM, prior.factor, prior.factor].map((size, n) => ({
    ...{ unknowns: Int32Array.of(shared + Shared.root + n), weights: Float64Array.of(1) },
    ...{ value: 0, sigma: TERM_SLACK * size },
  }));
  let values = free;
  for (let n = 0; n < BOUND_ROUNDS; n++) {
    const broken = [...ofPaths, ...ofTerms].filter((bound) => dotRow(bound, values) < bound.value);
    if (broken.every((bound) => dotRow(bound, values) > bound.value - bound.sigma)) break;
    ({ values } = problem.solve(prior, broken));
  }
  return values.map((value, i) => (i > shared ? Math.max(value, 0) : value));
}

function modelOf(unknowns: Unknowns, values: Float64Array, withRelief: boolean): Model {
  const { setup, model, grid, nodes, sectors, clocks, shared, reachM } = unknowns;
  const [stretch, rootM, tautFactor, groundFactor] = values.subarray(shared);
  const { elevation } = setup.solving;
  const sectorsM = setup.sensors.map((_, s) => [
    ...values.subarray(unknowns.horizons + s * sectors).subarray(0, sectors),
  ]);
  // The data cannot tell a delay in all directions from a clock. A horizon only delays, so its least goes to the clock.
  const leastM = sectorsM.map((ofSensor) => (sectors > 0 ? Math.min(...ofSensor) : 0));
  const horizons = setup.sensors.map(({ id }, s) => ({ sensor: id, delayM: sectorsM[s].map((m) => m - leastM[s]) }));
  const rootMapM = range(nodes)
    .map((node) => unknowns.coarseNodesOf(node))
    .map((around) => sum(around.map((i) => values[i])) / around.length);
  const relief = elevation && withRelief && { elevation: { checksum: elevation.checksum, tautFactor, groundFactor } };
  return {
    ...updateSensors(model, (sensor, s) => {
      const stepUs = (1e6 * (values[clocks + s] + leastM[s])) / setup.settings.speed;
      return withValues(sensor, TIME, [offsetOf(sensor, TIME) + stepUs]);
    }),
    stretch: model.stretch + stretch,
    stretchMap: {
      ...grid,
      stretch: [...values.subarray(0, nodes)],
      delays: { reachM, rootM, rootMapM, horizons, ...relief },
    },
  };
}
