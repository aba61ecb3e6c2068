// Draws a sample of bounded size that does not depend on how the archive is split or ordered: the strokes whose content
// has the lowest hashes (bottom-k sampling). The sample is stratified, so that a storm cannot crowd out a rare sensor
// or a quiet region: it also keeps the lowest hashes for each sensor and direction, and among the known strokes.
import { concatReports, selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import { isKnown } from './known-strokes.js';
import type { Setup } from '../options.js';
import { orderOf } from '../../math/statistics.js';

const DIRECTIONS = 12;
const STROKES_PER_DIRECTION = 60;
const KNOWN_STROKES = 2000;
/**
 * The reports that the rounds work on: enough to fit a curve to about 0.03 degree, and few enough for many rounds. Twice
 * as many make the delays no better.
 */
const FITTED_REPORTS = 80_000;
/** The delays are fitted on the sample alone. So for them, more is drawn: most events may turn out to be cloud pulses. */
const DRAWN_FOR_DELAYS = 4 * FITTED_REPORTS;

/** A stroke is sampled if its hash is below the overall threshold, or below that of one of its strata. */
export interface Thresholds {
  readonly threshold: number;
  /** For each sensor and direction, and last for known strokes. */
  readonly stratumThresholds: Float64Array;
}

export interface Sample extends Thresholds {
  /** The number of strokes that it was drawn from. */
  readonly read: number;
  /** In the order of their hashes. */
  readonly reports: ReportBatch;
  /** Each stroke's probability of being sampled. */
  readonly probability: Float64Array;
}

/** The finaliser of MurmurHash3. */
export function mix(x: number): number {
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/**
 * A stroke's hash, in [0, 1). It does not depend on ids, the order of reports, the epoch or whole turns of a bearing.
 */
export function hashOf({ start, epochS, sensor, timeNs, bearingDeg }: ReportBatch, k: number): number {
  // `| 0` counts modulo 2^32, and makes NaN 0. The low bits of a second's nanoseconds are enough to tell strokes apart.
  const epochNs = Math.imul(epochS[k] | 0, NS_PER_S);
  let high = 0;
  let low = 0;
  for (let i = start[k]; i < start[k + 1]; i++) {
    const time = (timeNs[i] + epochNs) | 0;
    const bearing = (bearingDeg[i] * (2 ** 32 / 360) + 2 ** 33 + 0.25) | 0;
    const mixed = mix(time + Math.imul(sensor[i] + 1, 0x9e3779b1));
    high = (high + mix(mixed ^ bearing)) | 0;
    low = (low + Math.imul(mixed, bearing | 1)) | 0;
  }
  return (high >>> 0) / 2 ** 32 + (low >>> 12) / 2 ** 52;
}

function hashesOf(reports: ReportBatch): Float64Array {
  const hashes = new Float64Array(reports.count);
  for (let k = 0; k < hashes.length; k++) hashes[k] = hashOf(reports, k);
  return hashes;
}

/** For a report without a bearing, the index of the sensor with the earliest arrival stands in for the direction. */
function stratumOf({ sensor, bearingDeg }: ReportBatch, i: number, earliest: number): number {
  const direction = Number.isNaN(bearingDeg[i])
    ? earliest
    : (bearingDeg[i] * (DIRECTIONS / 360) + 2 * DIRECTIONS) >>> 0;
  return sensor[i] * DIRECTIONS + (direction % DIRECTIONS);
}

function earliestSensor({ start, sensor, timeNs, bearingDeg }: ReportBatch, k: number): number {
  let first = start[k];
  while (first < start[k + 1] && !Number.isNaN(bearingDeg[first])) first++;
  if (first === start[k + 1]) return 0;
  for (let i = start[k]; i < start[k + 1]; i++) if (timeNs[i] < timeNs[first]) first = i;
  return sensor[first];
}

/** A stroke's chance of being sampled. */
export function chanceOf({ threshold, stratumThresholds }: Thresholds, reports: ReportBatch, k: number): number {
  const { start } = reports;
  const earliest = earliestSensor(reports, k);
  let chance = isKnown(reports, k) ? Math.max(threshold, stratumThresholds[stratumThresholds.length - 1]) : threshold;
  for (let i = start[k]; i < start[k + 1]; i++) {
    const ofStratum = stratumThresholds[stratumOf(reports, i, earliest)];
    if (ofStratum > chance) chance = ofStratum;
  }
  // Never sample a stroke without reports: it uses none of the budget, so their number would be unbounded.
  return start[k + 1] > start[k] ? chance : 0;
}

const shrunk = new WeakMap<Sample, Sample>();

/** The part of a sample that the rounds of the fit work on. */
export function shrinkSample(setup: Setup, sample: Sample): Sample {
  const { start, count } = sample.reports;
  if (!setup.settings.stretchMap || start[count] <= FITTED_REPORTS) return sample;
  if (!shrunk.has(sample)) {
    const sampler = new Sampler(setup.sensors.length);
    sampler.merge([sample]);
    shrunk.set(sample, sampler.finish());
  }
  return shrunk.get(sample)!;
}

export const samplerFor = ({ sensors, settings }: Setup): Sampler =>
  new Sampler(sensors.length, settings.stretchMap ? DRAWN_FOR_DELAYS : FITTED_REPORTS);

export class Sampler {
  private read = 0;
  private parts: ReportBatch[] = [];
  private held = 0;
  private pruneAt: number;
  threshold = 1;
  readonly stratumThresholds: Float64Array;

  constructor(
    sensorCount: number,
    private readonly budget = FITTED_REPORTS,
  ) {
    this.pruneAt = 2 * this.budget;
    this.stratumThresholds = new Float64Array(sensorCount * DIRECTIONS + 1).fill(1);
  }

  merge(samples: readonly Sample[]): void {
    for (const { read, reports, threshold, stratumThresholds } of samples) {
      this.read += read;
      this.threshold = Math.min(this.threshold, threshold);
      stratumThresholds.forEach(
        (ofSample, stratum) => (this.stratumThresholds[stratum] = Math.min(this.stratumThresholds[stratum], ofSample)),
      );
      this.parts.push(reports);
    }
  }

  /** Returns the strokes that may belong to the sample. */
  add(reports: ReportBatch): ReportBatch {
    this.read += reports.count;
    const drawn: number[] = [];
    for (let k = 0; k < reports.count; k++) if (hashOf(reports, k) < chanceOf(this, reports, k)) drawn.push(k);
    const part = selectReports(reports, drawn);
    if (part.count === 0) return part;
    this.parts.push(part);
    this.held += part.start[part.count];
    if (this.held > this.pruneAt) this.prune();
    return part;
  }

  finish(): Sample {
    const reports = this.prune();
    const probability = new Float64Array(reports.count);
    for (let k = 0; k < probability.length; k++) probability[k] = chanceOf(this, reports, k);
    return {
      read: this.read,
      reports,
      probability,
      threshold: this.threshold,
      stratumThresholds: this.stratumThresholds,
    };
  }

  /** Gives a stroke one of the places that its stratum has left. The first that finds none sets the threshold. */
  private take(room: Int32Array, stratum: number, hash: number): void {
    if (room[stratum]-- === 0) this.stratumThresholds[stratum] = Math.min(this.stratumThresholds[stratum], hash);
  }

  /** Lowers each threshold until the strokes below it fit its budget, and drops the rest. Duplicates are kept once. */
  private prune(): ReportBatch {
    const all = concatReports(this.parts);
    const hashes = hashesOf(all);
    const room = new Int32Array(this.stratumThresholds.length).fill(STROKES_PER_DIRECTION).fill(KNOWN_STROKES, -1);
    const kept: number[] = [];
    let budget = this.budget;
    let last = NaN;
    for (const k of orderOf(hashes)) {
      if (hashes[k] === last) continue;
      last = hashes[k];
      if (budget <= 0) this.threshold = Math.min(this.threshold, last);
      budget -= all.start[k + 1] - all.start[k];
      const earliest = earliestSensor(all, k);
      for (let i = all.start[k]; i < all.start[k + 1]; i++) this.take(room, stratumOf(all, i, earliest), last);
      if (isKnown(all, k)) this.take(room, room.length - 1, last);
      if (last < chanceOf(this, all, k)) kept.push(k);
    }
    const reports = selectReports(all, kept);
    this.parts = [reports];
    this.held = reports.start[reports.count];
    this.pruneAt = 2 * Math.max(this.held, this.budget);
    return reports;
  }
}
