// The one test of whether a block is real. Each place has errors of its own, so a storm at a new place can look like a
// change in a sensor, and a mountain range like a wrong position. The test therefore works on the mean residual of each
// path, and counts a place as another one on each side of the block's period. A block is real if all of these hold:
//
//   1. It makes enough of its sensor's measurements fit.
//   2. What it does to the paths' means, and no other block could do, is significant against their scatter.
//   3. That effect is several times the errors of place. Those are alike over whole regions, and so never average out.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { Cholesky, SymmetricMatrix } from '../../math/cholesky.js';
import { evenlySpaced, range, sum } from '../../math/statistics.js';
import { MAX_HARMONICS } from '../../model/limits.js';
import { affects, holdsAt, KINDS, RESIDUAL, SIGMA, TIME, writeDerivatives } from '../blocks/block.js';
import type { Block, Kind, Period } from '../blocks/block.js';
import { FIRST_FAULT } from '../blocks/model.js';
import { MIN_REPORTS, MIN_SIGMA } from '../fit/limits.js';
import { projectionPlanOf, sightingReader } from '../fit/plan.js';
import type { Problem } from '../fit/problem.js';
import { usualSigma } from '../fit/sigmas.js';
import type { Fitted } from '../fit/solver.js';
import type { Setup } from '../options.js';
import { analyseVariance, emptyPathSums, type PathSums } from '../places/place-errors.js';

/** The best of all sensors, faults and times in pure noise exceeds this chi-square about once in 10,000 networks. */
export const SIGNIFICANT_CHI2 = 30;
/** The effect must be this many times the errors of place. */
const PLACE_ERRORS = 2.5;
/**
 * For a wrong position that has always been so, they count this many times more. No earlier period vouches for it, and
 * the ground's delays vary with the direction just as smoothly: over simulated Alps, they have mimicked 900 m.
 */
const MIMICRY = 2.5;
/** Errors of place count as at least this many sigmas. Real sensors vary by that much, and it harms no position. */
const LEAST_PLACE_ERROR = 0.12;
/**
 * Over rough ground, one storm's delay can be far beyond the usual, and beyond a map: 8 sigmas in simulated Alps. So the
 * errors of times count as at least this many of the usual sigmas, divided by the number of places that show the fault.
 */
const LONE_STORM_SIGMAS = 5;
/** A measurement fits if its residual is within this many of the network's usual sigmas. */
const FITTING_SIGMAS = 5;
/** So many of the sensor's strokes within the period are tested, and as many outside it. */
const MOST_STROKES = 1000;

/** An effect's size as a multiple of what makes a block real. The arguments are variances, in units of the noise's. */
export function sizeOfEffect({ type, fromS }: Block, effect: number, ofPlace: number, least = 0): number {
  const mimicry = type === 'position' && fromS === -Infinity ? MIMICRY : 1;
  return effect / (mimicry ** 2 * ofPlace + least + LEAST_PLACE_ERROR ** 2) / PLACE_ERRORS ** 2;
}

/** What a block does to the residuals. */
export interface Effect {
  readonly s: number;
  readonly block: Block;
  /** The change in the residual of report `i`, of stroke `k`, while the stroke is held where it is. */
  changeOf(k: number, i: number, kind: Kind): number;
  /** The chi-square that the priors of other blocks would have to give up, were those to stand in for this one. */
  readonly priorGain: number;
}

/** The strokes that the sensor reported, of which a limited number within the period and outside it. */
export function strokesOf({ batch }: Fitted, unixS: Float64Array, s: number, period: Period): number[] {
  const { start, sensor, count } = batch.strokes.reports;
  const sides: number[][] = [[], []];
  for (let k = 0; k < count; k++) {
    for (let i = start[k]; i < start[k + 1]; i++) if (sensor[i] === s) sides[holdsAt(period, unixS[k]) ? 1 : 0].push(k);
  }
  return sides.flatMap((side) => evenlySpaced(side, MOST_STROKES));
}

/** Whether enough of the sensor's measurements fit within the block's period. */
export function isSupported(fitted: Fitted, unixS: Float64Array, s: number, block: Block): boolean {
  const { batch, sums } = fitted;
  const { reports, rejected } = batch.strokes;
  const strokes = strokesOf(fitted, unixS, s, block).filter((k) => batch.weight[k] > 0 && holdsAt(block, unixS[k]));
  return KINDS.some((kind) => {
    const limit = FITTING_SIGMAS * usualSigma(sums, kind);
    const fits = (k: number): boolean => {
      const i = reports.sensor.indexOf(s, reports.start[k]);
      return !(rejected[i] & (1 << kind)) && Math.abs(batch.residuals[RESIDUAL[kind]][i]) < limit;
    };
    return affects(block, kind) && strokes.filter(fits).length >= MIN_REPORTS;
  });
}

/** The effect of block `b` of sensor `s`, less what the other blocks would take over without it. */
function effectOfBlock(setup: Setup, { problem, batch }: Fitted, unixS: Float64Array, s: number, b: number): Effect {
  const { model, indices, parameters, stretchIndex } = problem;
  const tested = indices[s][b];
  const step = stepWithout(problem, s, b);
  const sightingOf = sightingReader(setup, model, batch.residuals);
  const row = new Float64Array(2 * MAX_HARMONICS);
  const usPerM = stretchIndex === undefined ? 0 : (step[stretchIndex] * 1e6) / setup.settings.speed;
  return {
    s,
    block: model.sensors[s].blocks[b],
    priorGain: sum(parameters.map(({ variance }, i) => (tested.includes(i) ? 0 : step[i] ** 2 / variance))),
    changeOf(k, i, kind) {
      const other = batch.strokes.reports.sensor[i];
      const { blocks } = model.sensors[other];
      const seen = sightingOf(other, i, unixS[k]);
      let total = kind === TIME ? -usPerM * seen.distanceM : 0;
      for (let n = 0; n < blocks.length; n++) {
        const fitted = indices[other][n];
        if (fitted.length === 0 || !affects(blocks[n], kind) || !holdsAt(blocks[n], unixS[k])) continue;
        writeDerivatives(blocks[n], seen, kind, row, 0);
        for (let c = 0; c < fitted.length; c++) total += row[c] * step[fitted[c]];
      }
      return total;
    },
  };
}

/** By how much all parameters differ from their best values under the constraint that one block is zero. */
function stepWithout({ model, indices, parameters, factor, step }: Problem, s: number, b: number): Float64Array {
  const tested = indices[s][b];
  const columns = tested.map((i) => factor.solve(step.map((_, j) => (j === i ? 1 : 0))));
  const covariance = new SymmetricMatrix(tested.length);
  tested.forEach((i, m) => columns.slice(0, m + 1).forEach((column, n) => covariance.add(m, n, column[i])));
  // A constant clock offset counts from the median clock.
  const values = tested.map(
    (i, n) => step[i] + (b < FIRST_FAULT ? parameters[i].offset : model.sensors[s].blocks[b].values[n]),
  );
  const weights = new Cholesky(covariance).solve(values);
  return step.map((_, j) => sum(columns.map((column, n) => weights[n] * column[j])));
}

/** One kind's sums by path, with the sum of the effects and the path's cell. */
interface EffectSums extends PathSums {
  readonly effects: Float64Array;
  /** The sum of the squares of `heldBandDeg`, in sigmas. */
  readonly bands: Float64Array;
  readonly cellOf: Int32Array;
  /** The mean fraction of a measurement's variance that locating leaves. */
  readonly redundancy: number;
}

/** A cell is a place during one part of the time. */
function sumByPath(setup: Setup, fitted: Fitted, unixS: Float64Array, effect: Effect): EffectSums[] {
  const { batch, sums, paths } = fitted;
  const { start, sensor, bearingDeg } = batch.strokes.reports;
  const { model } = sums.round;
  const { block } = effect;
  const strokes = strokesOf(fitted, unixS, effect.s, block).filter((k) => batch.weight[k] > 0 && paths.placeOf[k] >= 0);
  const cutsS = block.type === 'drift' && block.fromS === -Infinity ? [model.middleS] : [block.fromS, block.toS];
  const reports = sum(strokes.map((k) => start[k + 1] - start[k]));
  const byKind = KINDS.map(() => ({
    ...emptyPathSums(reports),
    effects: new Float64Array(reports),
    bands: new Float64Array(reports),
    redundancy: 0,
  }));
  const cellOf = new Int32Array(reports);
  const pathOf = new Map<number, number>();
  const projection = new Projection(projectionPlanOf(setup, sums.round), batch);
  const { perSigma, residual } = projection;
  const change = new Float64Array(perSigma.length);
  for (const k of strokes) {
    projection.load(k);
    for (let m = 0; m < projection.size; m++) {
      change[m] = perSigma[m] && perSigma[m] * effect.changeOf(k, start[k] + (m >> 1), (m & 1) as Kind);
    }
    projection.project(change);
    const cell = (cutsS.length + 1) * paths.placeOf[k] + cutsS.filter((cutS) => unixS[k] >= cutS).length;
    for (let m = 0; m < projection.size; m++) {
      if (perSigma[m] === 0) continue;
      const i = start[k] + (m >> 1);
      const key = cell * model.sensors.length + sensor[i];
      if (!pathOf.has(key)) pathOf.set(key, pathOf.size);
      const p = pathOf.get(key)!;
      const ofKind = byKind[m & 1];
      cellOf[p] = cell;
      ofKind.counts[p]++;
      ofKind.totals[p] += residual[m];
      ofKind.squares[p] += residual[m] ** 2;
      ofKind.effects[p] += change[m];
      if (m & 1) ofKind.bands[p] += (perSigma[m] * (setup.heldBandDeg?.(sensor[i], bearingDeg[i]) ?? 0)) ** 2;
      ofKind.redundancy += projection.at(m, m);
    }
  }
  return byKind.map((ofKind) => ({ ...ofKind, cellOf, redundancy: ofKind.redundancy / sum(ofKind.counts) }));
}

/** One path's mean effect, and its mean residual, with their weight. */
interface PathEffect {
  readonly kind: Kind;
  readonly cell: number;
  readonly effect: number;
  readonly residual: number;
  readonly weight: number;
  /** The variance of the errors of place, and the degrees of freedom of that estimate. */
  readonly ofPlace: number;
  readonly dof: number;
}

function pathEffectsOf(setup: Setup, fitted: Fitted, unixS: Float64Array, effect: Effect): PathEffect[] {
  const { sums, fit, paths } = fitted;
  const byKind = sumByPath(setup, fitted, unixS, effect);
  return KINDS.flatMap((kind) => {
    const { counts, totals, effects, bands, cellOf, redundancy } = byKind[kind];
    const seen = range(counts.length).filter((p) => counts[p] > 0);
    // Where these are a part of the paths, they bear that part of the fit's parameters.
    const parameters = Math.min(seen.length / paths.keys.length, 1) * fit.round.learned!.absorbed[kind].parameters + 1;
    const leastSigma = MIN_SIGMA[kind] / sums.round.model.sensors[effect.s][SIGMA[kind]];
    const variance = redundancy > 0 && analyseVariance(byKind[kind], { redundancy, parameters }, leastSigma);
    if (!variance) return [];
    const noise = variance.noise / redundancy;
    // A held curve's error is shared by a place's strokes too, and a day has too few places to show it.
    const ofPlace = (p: number): number => (noise * variance.share) / (1 - variance.share) + bands[p] / counts[p];
    return seen.map((p) => ({
      kind,
      cell: cellOf[p],
      effect: effects[p] / counts[p],
      residual: totals[p] / counts[p],
      weight: 1 / (noise / counts[p] + ofPlace(p)),
      ofPlace: ofPlace(p),
      dof: variance.dof,
    }));
  });
}

const gainOf = ({ weight, effect }: PathEffect): number => weight * effect * effect;

function sumByCell(paths: readonly PathEffect[], valueOf: (path: PathEffect) => number): Map<number, number> {
  const totals = new Map<number, number>();
  for (const path of paths) totals.set(path.cell, (totals.get(path.cell) ?? 0) + valueOf(path));
  return totals;
}

const squareSum = (values: Map<number, number>): number => sum([...values.values()].map((value) => value * value));

/** How strong the evidence is, as a multiple of what makes a block real. `fitted` must hold the block. */
export function weighEvidence(setup: Setup, fitted: Fitted, unixS: Float64Array, effect: Effect): number {
  if (!isSupported(fitted, unixS, effect.s, effect.block)) return 0;
  const paths = pathEffectsOf(setup, fitted, unixS, effect);
  const gains = sumByCell(paths, gainOf);
  const gain = sum([...gains.values()]);
  const withPriors = 1 + effect.priorGain / gain;

  // Where the paths that the block affects scatter more than the rest, the sandwich estimator shows it.
  const scores = sumByCell(paths, (path) => path.weight * path.effect * path.residual);
  const scatter = Math.max(squareSum(scores) / gain, 1);
  // The errors of place are themselves estimated, so this is Student's test, with Satterthwaite's degrees of freedom.
  const byKind = KINDS.map((kind) => paths.filter((path) => path.kind === kind)).filter(({ length }) => length > 0);
  const dof = 1 / sum(byKind.map((ofKind) => (sum(ofKind.map(gainOf)) / gain) ** 2 / ofKind[0].dof));
  const chi2 = dof * Math.log1p((withPriors * gain) / scatter / dof);

  const { model, placeErrors } = fitted.sums.round;
  const isRough = affects(effect.block, TIME) && (model.stretchMap !== undefined || !!placeErrors?.share[TIME]);
  const places = gain ** 2 / squareSum(gains);
  const loneSigmas = (LONE_STORM_SIGMAS * usualSigma(fitted.sums, TIME)) / model.sensors[effect.s].sigmaTimeUs;
  const ofLoneStorm = isRough ? (loneSigmas / places) ** 2 : 0;
  const sizes = sumByCell(paths, (path) => sizeOfEffect(effect.block, path.effect ** 2, path.ofPlace, ofLoneStorm));
  const size = (withPriors * sum([...gains].map(([cell, ofCell]) => ofCell * sizes.get(cell)!))) / gain;
  return Math.min(chi2 / SIGNIFICANT_CHI2, size) || 0;
}

export function evidenceForBlock(setup: Setup, fitted: Fitted, unixS: Float64Array, s: number, b: number): number {
  const isFitted = fitted.problem.indices[s][b].length > 0;
  return isFitted ? weighEvidence(setup, fitted, unixS, effectOfBlock(setup, fitted, unixS, s, b)) : 0;
}
