// One Gauss-Newton step of the sensors' parameters.
import { chi2Gate } from '../../engine/tolerances.js';
import { factorise } from '../../engine/wasm/cholesky.js';
import type { Cholesky } from '../../math/cholesky.js';
import { padHarmonics } from './harmonics.js';
import { updateSensors, withHarmonics, type Model } from '../model.js';
import { range, sum } from '../../math/statistics.js';
import { curveBasis, NormalEquations, type FreeParameters } from './normal-equations.js';
import type { PassSums } from './pass-sums.js';
import { SECTOR_DEG, sectorCounts } from './tally.js';

/** Real site errors stay within about this many degrees of their mean. */
export const SITE_ERROR_LIMIT_DEG = 10;
/**
 * While a curve diverges in sectors without data, its gap penalty is multiplied by this and the step is solved again.
 */
const GAP_PENALTY_GROWTH = 10;
const GAP_PENALTY_ROUNDS = 8;
/** A dropped harmonic is constrained to zero with this many times the weight of the data. */
const CONSTRAINT_WEIGHT = 1e9;

export interface Solution {
  readonly equations: NormalEquations;
  readonly factor: Cholesky;
  readonly step: Float64Array;
  /** The step's length in standard errors, as a root mean square over the parameters. */
  readonly length: number;
  /** The predicted decrease in chi-square. */
  readonly gain: number;
  /** The model after a fraction of the step, by default all of it. */
  take(stepFraction?: number): Model;
}

/** The result of a fit needs its last round's solution again. */
const solved = new WeakMap<PassSums, { key: string; solution: Solution }>();

/** Solves for a model with the given numbers of harmonics, by default those that it has. */
export function solve(sums: PassSums, free: FreeParameters, harmonics?: readonly number[]): Solution {
  const key = JSON.stringify([free, harmonics]);
  if (solved.get(sums)?.key !== key) solved.set(sums, { key, solution: solveAfresh(sums, free, harmonics) });
  return solved.get(sums)!.solution;
}

function solveAfresh(sums: PassSums, free: FreeParameters, harmonics?: readonly number[]): Solution {
  let model = harmonics ? padHarmonics(sums.round.model, harmonics) : sums.round.model;
  for (let round = 0; ; round++) {
    const equations = new NormalEquations(sums, model, free);
    const { matrix, right } = equations.assemble();
    equations.sensors.forEach(({ curve }, s) => {
      const { gapPenalty } = model.sensors[s];
      for (const row of gapPenalty > 0 ? excursionRows(equations, s).empty : []) {
        matrix.observeZero(right, curve, row, valueOf(equations, s, row), gapPenalty);
      }
    });
    const pull = right.slice();
    for (const i of harmonics ? equations.sensors.flatMap(({ curve }, s) => curve.slice(1 + 2 * harmonics[s])) : []) {
      matrix.observeZero(right, [i], [1], equations.parameters[i].offset, CONSTRAINT_WEIGHT * matrix.at(i, i));
    }
    const factor = factorise(matrix);
    const step = factor.solve(right);
    const diverging = range(model.sensors.length).map((s) => divergesInGaps(equations, s, step));
    if (diverging.includes(true) && round < GAP_PENALTY_ROUNDS) {
      model = updateSensors(model, ({ gapPenalty }, s) =>
        diverging[s] ? { gapPenalty: GAP_PENALTY_GROWTH * (gapPenalty || SITE_ERROR_LIMIT_DEG ** -2) } : {},
      );
      continue;
    }
    const gain = Math.abs(sum(step.map((value, i) => value * pull[i])));
    const take = (stepFraction = 1): Model => {
      const moved = equations.apply(step.map((value) => stepFraction * value));
      return harmonics ? updateSensors(moved, (sensor, s) => withHarmonics(sensor, harmonics[s])) : moved;
    };
    return { equations, factor, step, gain, length: Math.sqrt(gain / Math.max(step.length, 1)), take };
  }
}

/**
 * For each sector, the derivatives of (the curve there, less its mean over the sectors with data) by the curve's
 * parameters.
 */
function excursionRows({ sums, model, sensors }: NormalEquations, s: number): { seen: number[][]; empty: number[][] } {
  const { rotationDeg, sinDeg } = model.sensors[s];
  const counts = sectorCounts(sums.totals, s);
  if (sensors[s].curve.length === 0 || !counts.includes(0)) return { seen: [], empty: [] };
  const rows = counts.map((_, n) => curveBasis((n + 0.5) * SECTOR_DEG + rotationDeg, sinDeg.length));
  const mean = rows[0].map((_, c) => sum(rows.map((row, n) => counts[n] * row[c])) / sum(counts));
  const centred = rows.map((row) => row.map((value, c) => value - mean[c]));
  return { seen: centred.filter((_, n) => counts[n] > 0), empty: centred.filter((_, n) => counts[n] === 0) };
}

function valueOf(
  { sensors, parameters }: NormalEquations,
  s: number,
  row: readonly number[],
  step?: Float64Array,
): number {
  return sum(sensors[s].curve.map((i, n) => row[n] * (parameters[i].offset + (step?.[i] ?? 0))));
}

/**
 * Whether the curve is implausibly large in sectors without data. Plenty of data in a few sectors overrules the prior,
 * and detail there is then fitted with huge harmonics that cancel only in those sectors.
 */
function divergesInGaps(equations: NormalEquations, s: number, step: Float64Array): boolean {
  const harmonics = equations.sensors[s].curve.slice(1);
  const surprise = sum(
    harmonics.map((i) => (equations.parameters[i].offset + step[i]) ** 2 / equations.parameters[i].variance),
  );
  if (!(surprise > chi2Gate(harmonics.length))) return false;
  const { seen, empty } = excursionRows(equations, s);
  const largest = (rows: number[][]): number =>
    Math.max(0, ...rows.map((row) => Math.abs(valueOf(equations, s, row, step))));
  return largest(empty) > Math.max(SITE_ERROR_LIMIT_DEG, 2 * largest(seen));
}
