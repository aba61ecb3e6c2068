// One Gauss-Newton step of the sensors' parameters.
import { chi2Gate } from '../../engine/tolerances.js';
import { Cholesky } from '../../math/cholesky.js';
import { lengthened } from './harmonics.js';
import { amend, withHarmonics, type Model } from './model.js';
import { range, sum } from '../../math/statistics.js';
import { curveBasis, System, type Evidence, type Freedom } from './normal-equations.js';
import { SECTOR_DEG, sectorCounts } from './tally.js';

/** Real site errors stay within about this of their mean. */
export const TAME_DEG = 10;
/** Each round of taming multiplies its weight by this. */
const TAMING_GROWTH = 10;
const TAMING_ROUNDS = 8;
/** A harmonic that is dropped is held at zero with this many times the weight of the data. */
const HOLD = 1e9;

export interface Solution {
  readonly system: System;
  readonly factor: Cholesky;
  readonly step: Float64Array;
  /** The step's length in standard errors, as a root mean square over the parameters. */
  readonly length: number;
  /** The chi-square that it gains. */
  readonly gain: number;
  /** The model after a share of the step. */
  take(share?: number): Model;
}

/** Solves for a model with the given numbers of harmonics, by default those that it has. */
export function solve(evidence: Evidence, free: Freedom, harmonics?: readonly number[]): Solution {
  let model = harmonics ? lengthened(evidence.round.model, harmonics) : evidence.round.model;
  for (let round = 0; ; round++) {
    const system = new System(evidence, model, free);
    const { matrix, right } = system.equations();
    system.sensors.forEach(({ curve }, s) => {
      for (const i of harmonics ? curve.slice(1 + 2 * harmonics[s]) : []) {
        matrix.observeZero(right, [i], [1], system.parameters[i].offset, HOLD * matrix.at(i, i));
      }
      const { taming } = model.sensors[s];
      for (const row of taming > 0 ? excursionRows(system, s).empty : []) {
        matrix.observeZero(right, curve, row, valueOf(system, s, row), taming);
      }
    });
    const pull = right.slice();
    const factor = new Cholesky(matrix);
    const step = factor.solve(right);
    const wild = range(model.sensors.length).map((s) => runsWild(system, s, step));
    if (wild.includes(true) && round < TAMING_ROUNDS) {
      model = amend(model, ({ taming }, s) => (wild[s] ? { taming: TAMING_GROWTH * (taming || TAME_DEG ** -2) } : {}));
      continue;
    }
    const gain = Math.max(sum(Array.from(step, (value, i) => value * pull[i])), 0);
    const take = (share = 1): Model => {
      const moved = system.apply(step.map((value) => share * value));
      return harmonics ? amend(moved, (sensor, s) => withHarmonics(sensor, harmonics[s])) : moved;
    };
    return { system, factor, step, gain, length: Math.sqrt(gain / Math.max(step.length, 1)), take };
  }
}

/** For each sector, the derivatives of the curve there less its mean over the sectors with data. */
function excursionRows({ evidence, model, sensors }: System, s: number): { seen: number[][]; empty: number[][] } {
  const { rotationDeg, sinDeg } = model.sensors[s];
  const counts = sectorCounts(evidence.totals, s);
  if (sensors[s].curve.length === 0 || !counts.includes(0)) return { seen: [], empty: [] };
  const rows = counts.map((_, n) => curveBasis((n + 0.5) * SECTOR_DEG + rotationDeg, sinDeg.length));
  const mean = rows[0].map((_, c) => sum(rows.map((row, n) => counts[n] * row[c])) / sum(counts));
  const centred = rows.map((row) => row.map((value, c) => value - mean[c]));
  return { seen: centred.filter((_, n) => counts[n] > 0), empty: centred.filter((_, n) => counts[n] === 0) };
}

function valueOf({ sensors, parameters }: System, s: number, row: readonly number[], step?: Float64Array): number {
  return sum(sensors[s].curve.map((i, n) => row[n] * (parameters[i].offset + (step?.[i] ?? 0))));
}

/**
 * Enough data in one sector overrules any prior, and a wiggle there that the harmonics cannot follow is then bought
 * with huge ones that cancel in the sector and nowhere else.
 */
function runsWild(system: System, s: number, step: Float64Array): boolean {
  const harmonics = system.sensors[s].curve.slice(1);
  const surprise = sum(
    harmonics.map((i) => (system.parameters[i].offset + step[i]) ** 2 / system.parameters[i].variance),
  );
  if (!(surprise > chi2Gate(harmonics.length))) return false;
  const { seen, empty } = excursionRows(system, s);
  const largest = (rows: number[][]): number =>
    Math.max(0, ...rows.map((row) => Math.abs(valueOf(system, s, row, step))));
  return largest(empty) > Math.max(TAME_DEG, 2 * largest(seen));
}
