// Finds change points: times at which a sensor's rotation or clock offset jumped. Cumulative sums of the residuals give
// the candidates. A jump also shows in the neighbours' residuals, so each candidate is confirmed and measured by
// locating its strokes without it (leave-one-out).
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { cellDegOf, cellOf } from '../sampling/density-weights.js';
import {
  updateSensors,
  BEARING,
  KINDS,
  OFFSET,
  RESIDUAL,
  SIGMA,
  unixSecondsOf,
  type Kind,
  type Model,
} from '../model.js';
import type { LocatedStrokes, FitContext } from '../fit/model-locator.js';
import { periodOf, leaveOneOut, type LeftOutResidual } from './leave-one-out.js';
import { inOrderOfTime } from '../sampling/sampler.js';
import { usualSigma } from '../fit/sigmas.js';
import { robustMode, median, range, sum, wrap } from '../../math/statistics.js';
import type { PassSums } from '../fit/pass-sums.js';

/** The threshold in standard errors. The best split of pure noise exceeds it about once in 100,000 series. */
const SIGNIFICANT = 5.3;
/** Residuals are clipped to this many sigmas, which limits the influence of outliers. */
const CLIP = 3;
/** The measurements needed on each side of a change point, and the number on each side used to estimate its size. */
const MIN_RUN = 15;
const WINDOW = 150;
/** The smallest change reported, in typical sigmas. Real sensors wander by this much, and it harms no position. */
const MIN_SIZE_SIGMAS = 0.7;
/** The smallest change reported, in microseconds for a clock and in degrees for a rotation. */
const MIN_SIZE = [0.15, 0.3] as const;
/**
 * Each place has its own errors, so a moving storm can look like a change. A change under this many sigmas therefore
 * counts only if it shows between strokes at the same places.
 */
const UNMISTAKABLE_SIGMAS = 6;
const MAX_SUSPECTS = 4;
const MAX_CHANGE_POINTS_PER_SENSOR = 6;

interface Split {
  /** The index of the first value after the split. */
  readonly at: number;
  readonly significance: number;
}

/** The split at which the means before and after differ by the most standard errors. */
function bestSplit(values: readonly number[], leastSpread: number): Split {
  const { length } = values;
  const mean = sum(values) / length;
  const spread = Math.max(Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / length), leastSpread);
  let best = { at: 0, significance: 0 };
  for (let at = 1, run = 0; at <= length - MIN_RUN; at++) {
    run += values[at - 1] - mean;
    const significance = Math.abs(run) / (spread * Math.sqrt((at * (length - at)) / length));
    if (at >= MIN_RUN && significance > best.significance) best = { at, significance };
  }
  return best;
}

/**
 * Looks for a change in the mean, and failing that in the fraction of outliers. A turn by 180 degrees shows only in the
 * second, since its residuals have either sign.
 */
function findSplit(sigmas: readonly number[]): Split {
  const ofMean = bestSplit(
    sigmas.map((value) => Math.max(-CLIP, Math.min(CLIP, value))),
    0.1,
  );
  if (ofMean.significance > SIGNIFICANT) return ofMean;
  return bestSplit(
    sigmas.map((value) => (Math.abs(value) > CLIP ? 1 : 0)),
    0.5,
  );
}

/** The model with the most significant new change point added, or undefined if none is found. */
export function addChangePoint(
  context: FitContext,
  sums: PassSums,
  model: Model,
  seen: LocatedStrokes,
): Model | undefined {
  const { reports } = seen.strokes;
  const order = inOrderOfTime(reports);
  const suspects = KINDS.flatMap((kind) => {
    const series = model.sensors.map((_, s) => ({ s, kind, strokes: [] as number[], sigmas: [] as number[] }));
    const residuals = seen.residuals[RESIDUAL[kind]];
    const perSigma = model.sensors.map((sensor) => 1 / sensor[SIGMA[kind]]);
    for (const k of order) {
      for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
        const s = reports.sensor[i];
        series[s].strokes.push(k);
        if (seen.strokes.dof[k] > 0 && !Number.isNaN(residuals[i])) series[s].sigmas.push(residuals[i] * perSigma[s]);
      }
    }
    return series.map((own) => ({ ...own, ...findSplit(own.sigmas) }));
  })
    .filter(
      ({ s, significance }) =>
        significance > SIGNIFICANT && model.sensors[s].changePoints.length < MAX_CHANGE_POINTS_PER_SENSOR,
    )
    .sort((a, b) => b.significance - a.significance);

  for (const { s, kind, strokes } of suspects.slice(0, MAX_SUSPECTS)) {
    const own = selectReports(reports, strokes);
    const [leftOut] = leaveOneOut(context, model, own, kind, [s]);
    const change = measureChange(context, own, leftOut, kind, usualSigma(sums, model.sensors, kind));
    if (!change) continue;
    const sensor = model.sensors[s];
    const changePoints = [...sensor.changePoints, { kind, unixS: change.unixS, size: change.size }].sort(
      (a, b) => a.unixS - b.unixS,
    );
    const constant = wrap(sensor[OFFSET[kind]] + change.before, periodOf(context.setup, kind));
    return updateSensors(model, (_, other) => (other === s ? { changePoints, [OFFSET[kind]]: constant } : undefined));
  }
  return undefined;
}

function measureChange(
  { setup }: FitContext,
  reports: ReportBatch,
  leftOut: readonly LeftOutResidual[],
  kind: Kind,
  sigma: number,
): { unixS: number; before: number; size: number } | undefined {
  const period = periodOf(setup, kind);
  const values = leftOut.map(({ missingOffset }) => missingOffset);
  const rough = findSplit(values.map((value) => value / sigma));
  if (!(rough.significance > SIGNIFICANT)) return undefined;

  // Estimate the size twice: near the split, where later changes do not blur a sudden jump, and over the whole period,
  // which suits a drift.
  const [near, whole] = [WINDOW, Infinity].map((width) => {
    const from = Math.max(rough.at - width, 0);
    const before = robustMode(values.slice(from, rough.at), period).centre;
    return { before, size: wrap(robustMode(values.slice(rough.at, rough.at + width), period).centre - before, period) };
  });
  const { before, size } =
    Math.abs(near.size) > UNMISTAKABLE_SIGMAS * sigma || Math.abs(near.size) > 2 * Math.abs(whole.size) ? near : whole;
  const offsets = values.map((value) => wrap(value - before - size / 2, period) + size / 2);
  const at = refineSplit(offsets, rough.at, size, CLIP * sigma);
  if (!(Math.abs(size) > Math.max(MIN_SIZE_SIGMAS * sigma, MIN_SIZE[kind]))) return undefined;
  const atSamePlaces = changeAtSamePlaces(cellDegOf(setup.sensors), leftOut, offsets, at);
  if (Math.abs(size) < UNMISTAKABLE_SIGMAS * sigma && !(atSamePlaces / size > 0.5)) return undefined;

  const [last, first] = [at - 1, at].map((n) => unixSecondsOf(reports, leftOut[n].stroke));
  return { unixS: roundestBetween(last, first), before, size: kind === BEARING ? wrap(size, period) : size };
}

/** The split near `at` that best divides the values into those at 0 and those at `size`. */
function refineSplit(values: readonly number[], at: number, size: number, clip: number): number {
  const misfit = (value: number): number => Math.min(value * value, clip * clip);
  let [best, least, run] = [at, Infinity, 0];
  for (let n = Math.max(at - WINDOW, 1); n < Math.min(at + WINDOW, values.length); n++) {
    run += misfit(values[n - 1]) - misfit(values[n - 1] - size);
    if (run < least) [best, least] = [n, run];
  }
  return best;
}

/** The size of the change within grid cells that have strokes both before and after it. NaN if there are too few. */
function changeAtSamePlaces(
  cellDeg: number,
  leftOut: readonly LeftOutResidual[],
  values: readonly number[],
  at: number,
): number {
  const cells = new Map<number, [number[], number[]]>();
  leftOut.forEach(({ lat, lon }, n) => {
    const cell = cellOf(cellDeg, lat, lon);
    if (!cells.has(cell)) cells.set(cell, [[], []]);
    cells.get(cell)?.[n < at ? 0 : 1].push(values[n]);
  });
  const differences = [...cells.values()].flatMap(([before, after]) => {
    const difference = median(after) - median(before);
    return range(Math.min(before.length, after.length)).map(() => difference);
  });
  return differences.length >= MIN_RUN / 2 ? median(differences) : NaN;
}

/** A time midway between two strokes, rounded as coarsely as the gap between them allows, up to whole seconds. */
function roundestBetween(fromS: number, toS: number): number {
  const unit = 10 ** Math.min(Math.floor(Math.log10(Math.max((toS - fromS) / 2, 1e-6))), 0);
  return unit * Math.round((fromS + toS) / 2 / unit);
}
