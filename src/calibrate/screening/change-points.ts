// Finds a rotation or a clock that changed during the period. Cumulative sums of the residuals name the suspects;
// each is then looked at from outside, since its step shows in its neighbours' residuals too.
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { cellDegOf, cellOf } from '../sampling/density-weights.js';
import { amend, BEARING, KINDS, OFFSET, RESIDUAL, SIGMA, unixSecondsOf, type Kind, type Model } from '../fit/model.js';
import type { Observation, Workspace } from '../fit/observe.js';
import { periodOf, probe, type Sighting } from './leave-one-out.js';
import { inOrderOfTime } from '../sampling/sampler.js';
import { usualSigma } from '../fit/sigmas.js';
import { densest, median, range, sum, wrap } from '../../math/statistics.js';
import type { Evidence } from '../fit/normal-equations.js';

/** The best split of pure noise passes this many standard errors about once in 100,000 series. */
const SIGNIFICANT = 5.3;
/** Residuals are clipped here, in sigmas, so that a wild one counts no more than a large one. */
const CLIP = 3;
/** Measurements needed on either side of a step, and those that set the levels beside it. */
const LEAST_RUN = 15;
const WINDOW = 150;
/** A step smaller than this share of the usual sigma is within what real sensors wander, and harms no position. */
const LEAST_SIGMAS = 0.7;
/** Nor does a clock's step under this many microseconds, or a rotation's under this many degrees. */
const LEAST_SIZE = [0.15, 0.3] as const;
/** Storms move, and each place has its own errors. A step must show at the same places, unless it is this large. */
const UNMISTAKABLE_SIGMAS = 6;
const MAX_SUSPECTS = 4;
const MAX_STEPS_OF_A_SENSOR = 6;

interface Split {
  /** The first value after it. */
  readonly at: number;
  readonly significance: number;
}

/** Where the means before and after differ most, in standard errors. */
function bestSplit(values: readonly number[], leastSpread: number): Split {
  const { length } = values;
  const mean = sum(values) / length;
  const spread = Math.max(Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / length), leastSpread);
  let best = { at: 0, significance: 0 };
  for (let at = 1, run = 0; at <= length - LEAST_RUN; at++) {
    run += values[at - 1] - mean;
    const significance = Math.abs(run) / (spread * Math.sqrt((at * (length - at)) / length));
    if (at >= LEAST_RUN && significance > best.significance) best = { at, significance };
  }
  return best;
}

/** A half turn leaves the mean alone, with residuals of either sign, but not the share of wild ones. */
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

/** The model with the clearest step that it lacks, if there is one. */
export function addStep(work: Workspace, evidence: Evidence, model: Model, seen: Observation): Model | undefined {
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
      ({ s, significance }) => significance > SIGNIFICANT && model.sensors[s].steps.length < MAX_STEPS_OF_A_SENSOR,
    )
    .sort((a, b) => b.significance - a.significance);

  for (const { s, kind, strokes } of suspects.slice(0, MAX_SUSPECTS)) {
    const own = selectReports(reports, strokes);
    const [sightings] = probe(work, model, own, kind, [s]);
    const step = measureStep(work, own, sightings, kind, usualSigma(evidence, model.sensors, kind));
    if (!step) continue;
    const sensor = model.sensors[s];
    const steps = [...sensor.steps, { kind, unixS: step.unixS, size: step.size }].sort((a, b) => a.unixS - b.unixS);
    const constant = wrap(sensor[OFFSET[kind]] + step.before, periodOf(work.setup, kind));
    return amend(model, (_, other) => (other === s ? { steps, [OFFSET[kind]]: constant } : undefined));
  }
  return undefined;
}

function measureStep(
  { setup }: Workspace,
  reports: ReportBatch,
  sightings: readonly Sighting[],
  kind: Kind,
  sigma: number,
): { unixS: number; before: number; size: number } | undefined {
  const period = periodOf(setup, kind);
  const values = sightings.map(({ shortfall }) => shortfall);
  const rough = findSplit(values.map((value) => value / sigma));
  if (!(rough.significance > SIGNIFICANT)) return undefined;

  // A sudden step is clearest close by, where later steps do not blur it, and a drift over the whole period.
  const [near, whole] = [WINDOW, Infinity].map((width) => {
    const from = Math.max(rough.at - width, 0);
    const before = densest(values.slice(from, rough.at), period).centre;
    return { before, size: wrap(densest(values.slice(rough.at, rough.at + width), period).centre - before, period) };
  });
  const { before, size } =
    Math.abs(near.size) > UNMISTAKABLE_SIGMAS * sigma || Math.abs(near.size) > 2 * Math.abs(whole.size) ? near : whole;
  const offsets = values.map((value) => wrap(value - before - size / 2, period) + size / 2);
  const at = sharpen(offsets, rough.at, size, CLIP * sigma);
  if (!(Math.abs(size) > Math.max(LEAST_SIGMAS * sigma, LEAST_SIZE[kind]))) return undefined;
  const atSamePlaces = stepAtSamePlaces(cellDegOf(setup.sensors), sightings, offsets, at);
  if (Math.abs(size) < UNMISTAKABLE_SIGMAS * sigma && !(atSamePlaces / size > 0.5)) return undefined;

  const [last, first] = [at - 1, at].map((n) => unixSecondsOf(reports, sightings[n].stroke));
  return { unixS: roundestBetween(last, first), before, size: kind === BEARING ? wrap(size, period) : size };
}

/** The split near `at` that best divides the values into those at 0 and those at `size`. */
function sharpen(values: readonly number[], at: number, size: number, clip: number): number {
  const misfit = (value: number): number => Math.min(value * value, clip * clip);
  let [best, least, run] = [at, Infinity, 0];
  for (let n = Math.max(at - WINDOW, 1); n < Math.min(at + WINDOW, values.length); n++) {
    run += misfit(values[n - 1]) - misfit(values[n - 1] - size);
    if (run < least) [best, least] = [n, run];
  }
  return best;
}

/** The step as the cells with strokes on both sides of it show it; NaN if there are too few. */
function stepAtSamePlaces(
  cellDeg: number,
  sightings: readonly Sighting[],
  values: readonly number[],
  at: number,
): number {
  const cells = new Map<number, [number[], number[]]>();
  sightings.forEach(({ lat, lon }, n) => {
    const cell = cellOf(cellDeg, lat, lon);
    if (!cells.has(cell)) cells.set(cell, [[], []]);
    cells.get(cell)?.[n < at ? 0 : 1].push(values[n]);
  });
  const differences = [...cells.values()].flatMap(([before, after]) => {
    const difference = median(after) - median(before);
    return range(Math.min(before.length, after.length)).map(() => difference);
  });
  return differences.length >= LEAST_RUN / 2 ? median(differences) : NaN;
}

/** A time between two strokes, with no more digits than the gap warrants. */
function roundestBetween(fromS: number, toS: number): number {
  const unit = 10 ** Math.min(Math.floor(Math.log10(Math.max((toS - fromS) / 2, 1e-6))), 0);
  return unit * Math.round((fromS + toS) / 2 / unit);
}
