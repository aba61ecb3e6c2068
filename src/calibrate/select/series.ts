// Each sensor's residuals in order of time, and quick statistics that pick the sensors worth a closer look. They only
// pick suspects: a fault also shows in the neighbours' residuals.
import { bestRun, type Run } from '../../math/best-run.js';
import { orderOf, range, sum } from '../../math/statistics.js';
import { Rejected } from '../../model/strokes.js';
import { RESIDUAL, SIGMA, TIME, type Kind } from '../blocks/block.js';
import { CLIP, MIN_REPORTS } from '../fit/limits.js';
import type { LocatedStrokes } from '../fit/model-locator.js';
import type { Fitted } from '../fit/solver.js';

/** A series is cut into so many stretches of time, and the compass into so many sectors. */
export const STRETCHES = 8;
const SECTORS = 8;
/** The least variance of clipped residuals, since those of a sensor that is far off are all alike. */
const LEAST_VARIANCE = 0.01;

/** The smallest lasting fault that could be real gives its series this much chi-square for each measurement, or more. */
const SUSPICION_PER_POINT = 0.02;

/** One sensor's measurements of one kind, rejected ones too. The lists have an entry for each. */
export interface Series {
  readonly s: number;
  readonly kind: Kind;
  /** Indices of the reports, and of their strokes. */
  readonly reports: number[];
  readonly strokes: number[];
  readonly sectors: number[];
  /** The residuals in sigmas, clipped. */
  readonly clipped: number[];
}

/** Strokes without a time come first. */
export function seriesOf({ batch, sums }: Fitted, unixS: Float64Array, kinds: readonly Kind[]): Series[] {
  const { sensors } = sums.round.model;
  const order = orderOf(unixS.map((seconds) => seconds || -1e18));
  return kinds.flatMap((kind) => {
    const all = sensors.map((_, s): Series => ({ s, kind, reports: [], strokes: [], sectors: [], clipped: [] }));
    fillSeries(
      all,
      batch,
      order,
      Float64Array.from(sensors, (sensor) => sensor[SIGMA[kind]]),
    );
    return all.filter(({ clipped }) => clipped.length >= MIN_REPORTS);
  });
}

function fillSeries(
  bySensor: readonly Series[],
  { strokes: { reports, dof, rejected }, residuals }: LocatedStrokes,
  order: Uint32Array,
  sensorSigmas: Float64Array,
): void {
  const [{ kind }] = bySensor;
  const { start, sensor } = reports;
  const { [RESIDUAL[kind]]: values, [SIGMA[kind]]: sigmas, azimuthDeg } = residuals;
  for (const k of order) {
    for (let i = start[k]; dof[k] > 0 && i < start[k + 1]; i++) {
      if (Number.isNaN(values[i]) || (kind === TIME && rejected[i] & Rejected.skyWave)) continue;
      const series = bySensor[sensor[i]];
      series.reports.push(i);
      series.strokes.push(k);
      series.sectors.push((((azimuthDeg[i] * SECTORS) / 360) | 0) % SECTORS);
      series.clipped.push(clip(values[i] / (sigmas[i] || sensorSigmas[sensor[i]])));
    }
  }
}

export const clip = (value: number): number => Math.max(-CLIP, Math.min(CLIP, value));

/**
 * A chi-square for any pattern in the residuals: how far their means depend on the time and the direction, or how much
 * more they scatter for a while.
 */
export function suspicionOf({ clipped, sectors }: Series): number {
  const { length } = clipped;
  const counts = new Float64Array(STRETCHES * SECTORS);
  const totals = new Float64Array(STRETCHES * SECTORS);
  let squares = 0;
  for (let n = 0; n < length; n++) {
    const bin = (((n * STRETCHES) / length) | 0) * SECTORS + sectors[n];
    counts[bin]++;
    totals[bin] += clipped[n];
    squares += clipped[n] * clipped[n];
  }
  const bins = sum(counts.map(Math.sign));
  const between = sum(totals.map((total, bin) => total ** 2 / counts[bin] || 0));
  const variance = Math.max((squares - between) / Math.max(length - bins, 1), LEAST_VARIANCE);
  const episode = findEpisode(clipped, Math.min(Math.sqrt(variance), 1));
  return Math.max(between / variance - bins - SUSPICION_PER_POINT * length, episode.gain);
}

/** The run in which values are most likely to scatter by `CLIP` times `sigma`, and not by `sigma`. */
export function findEpisode(values: ArrayLike<number>, sigma: number): Run {
  const [slope, penalty] = [1 - CLIP ** -2, 2 * Math.log(CLIP)];
  const gains = new Float64Array(values);
  for (let n = 0; n < gains.length; n++) gains[n] = slope * clip(gains[n] / sigma) ** 2 - penalty;
  return bestRun(gains);
}

/**
 * The index at which the means before and after differ most. With `bySector`, each direction is compared only with
 * itself, which finds a change that averages out over the compass.
 */
export function bestSplit({ clipped, sectors }: Series, bySector: boolean): number {
  const [counts, totals, seen, runs, terms] = range(5).map(() => new Float64Array(SECTORS));
  const groupAt = (n: number): number => (bySector ? sectors[n] : 0);
  clipped.forEach((value, n) => {
    counts[groupAt(n)]++;
    totals[groupAt(n)] += value;
  });
  let [best, most] = [0, 0];
  for (let at = 1, total = 0; at <= clipped.length - MIN_REPORTS; at++) {
    const group = groupAt(at - 1);
    runs[group] += clipped[at - 1] - totals[group] / counts[group];
    const after = counts[group] - ++seen[group];
    const term = after && (runs[group] ** 2 * counts[group]) / (seen[group] * after);
    total += term - terms[group];
    terms[group] = term;
    if (at >= MIN_REPORTS && total > most) [best, most] = [at, total];
  }
  return best;
}
