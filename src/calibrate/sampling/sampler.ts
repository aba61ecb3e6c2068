// A bounded sample of an archive that is the same however the archive is cut and ordered: the strokes with the lowest
// hashes of their content. Besides the lowest of all, it keeps the lowest for each sensor and direction, and the
// lowest known strokes, so that a rare sensor or a quiet region is not lost beside a storm.
import { concatReports, selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import { isKnown } from './known-strokes.js';
import { unixSecondsOf } from '../fit/model.js';
import type { Setup } from '../options.js';
import { range } from '../../math/statistics.js';

const DIRECTIONS = 12;
const STROKES_PER_DIRECTION = 60;
const KNOWN_STROKES = 2000;
/** Enough to settle a curve to about 0.03 degree, and quick to go over many times. */
const REPORTS = 80_000;
/** The map is fitted on the sample alone. */
const REPORTS_FOR_A_MAP = 160_000;

export interface Sample {
  /** The strokes that it was drawn from. */
  readonly read: number;
  /** In the order of their hashes. */
  readonly reports: ReportBatch;
  /** Each stroke's chance of being drawn. */
  readonly chance: Float64Array;
  /** The hashes from which strokes were left out: of all strokes, and of each stratum. */
  readonly bar: number;
  readonly bars: Float64Array;
}

/** The finaliser of MurmurHash3. */
function mix(x: number): number {
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return x ^ (x >>> 16);
}

/** In [0, 1). It ignores ids, the order of the reports, the epoch they count from and whole turns of a bearing. */
function hashOf({ start, epochS, sensor, timeNs, bearingDeg }: ReportBatch, k: number): number {
  // `| 0` counts modulo 2^32, and makes NaN 0. The low bits of a second's nanoseconds are enough to tell strokes apart.
  const epochNs = Math.imul(epochS[k] | 0, NS_PER_S);
  let high = 0;
  let low = 0;
  for (let i = start[k]; i < start[k + 1]; i++) {
    const time = (timeNs[i] + epochNs) | 0;
    const bearing = (bearingDeg[i] * (2 ** 32 / 360) + 2 ** 33 + 0.25) | 0;
    const own = mix(time + Math.imul(sensor[i] + 1, 0x9e3779b1));
    high = (high + mix(own ^ bearing)) | 0;
    low = (low + Math.imul(own, bearing | 1)) | 0;
  }
  return (high >>> 0) / 2 ** 32 + (low >>> 12) / 2 ** 52;
}

export class Sampler {
  private read = 0;
  private parts: ReportBatch[] = [];
  private held = 0;
  private pruneAt: number;
  private readonly budget: number;
  /** A stroke is drawn if its hash is below the bar of all strokes, or that of one of its strata. */
  private bar = 1;
  private readonly bars: Float64Array;
  private readonly strata: Uint32Array;

  constructor({ sensors, settings }: Setup) {
    this.budget = settings.stretchMap ? REPORTS_FOR_A_MAP : REPORTS;
    this.pruneAt = 2 * this.budget;
    this.bars = new Float64Array(sensors.length * DIRECTIONS + 1).fill(1);
    this.strata = new Uint32Array(sensors.length + 1);
  }

  merge(samples: readonly Sample[]): void {
    for (const { read, reports, bar, bars } of samples) {
      this.read += read;
      this.bar = Math.min(this.bar, bar);
      bars.forEach((own, stratum) => (this.bars[stratum] = Math.min(this.bars[stratum], own)));
      this.parts.push(reports);
    }
  }

  add(reports: ReportBatch): void {
    this.read += reports.count;
    const drawn: number[] = [];
    for (let k = 0; k < reports.count; k++) if (hashOf(reports, k) < this.barOf(reports, k)) drawn.push(k);
    if (drawn.length === 0) return;
    const part = selectReports(reports, drawn);
    this.parts.push(part);
    this.held += part.start[part.count];
    if (this.held > this.pruneAt) this.prune();
  }

  finish(): Sample {
    const reports = this.prune();
    const chance = Float64Array.from(range(reports.count), (k) => this.barOf(reports, k));
    return { read: this.read, reports, chance, bar: this.bar, bars: this.bars };
  }

  private barOf(reports: ReportBatch, k: number): number {
    let bar = this.bar;
    for (let n = this.findStrata(reports, k); n-- > 0;)
      if (this.bars[this.strata[n]] > bar) bar = this.bars[this.strata[n]];
    // A stroke without reports would never fill the budget.
    return reports.start[k + 1] > reports.start[k] ? bar : 0;
  }

  /** Without a bearing, the sensor that was reached first stands for the direction. Returns the number found. */
  private findStrata(reports: ReportBatch, k: number): number {
    const { start, sensor, timeNs, bearingDeg } = reports;
    let first = -1;
    let count = 0;
    for (let i = start[k]; i < start[k + 1]; i++) {
      let direction = (bearingDeg[i] * (DIRECTIONS / 360) + 2 * DIRECTIONS) >>> 0;
      if (Number.isNaN(bearingDeg[i])) {
        if (first < 0) {
          first = i;
          for (let j = start[k]; j < start[k + 1]; j++) if (timeNs[j] < timeNs[first]) first = j;
        }
        direction = sensor[first];
      }
      this.strata[count++] = sensor[i] * DIRECTIONS + (direction % DIRECTIONS);
    }
    if (isKnown(reports, k)) this.strata[count++] = this.bars.length - 1;
    return count;
  }

  /** Lowers each bar to the first hash that no longer fits under it. Of identical strokes one is kept. */
  private prune(): ReportBatch {
    const all = concatReports(this.parts);
    const hashes = Float64Array.from(range(all.count), (k) => hashOf(all, k));
    const room = new Int32Array(this.bars.length).fill(STROKES_PER_DIRECTION).fill(KNOWN_STROKES, -1);
    const kept: number[] = [];
    let budget = this.budget;
    let last = NaN;
    for (const k of range(all.count).sort((a, b) => hashes[a] - hashes[b])) {
      if (hashes[k] === last) continue;
      last = hashes[k];
      if (budget <= 0) this.bar = Math.min(this.bar, last);
      budget -= all.start[k + 1] - all.start[k];
      for (let n = this.findStrata(all, k); n-- > 0;) {
        const stratum = this.strata[n];
        if (room[stratum]-- === 0) this.bars[stratum] = Math.min(this.bars[stratum], last);
      }
      if (last < this.barOf(all, k)) kept.push(k);
    }
    const reports = selectReports(all, kept);
    this.parts = [reports];
    this.held = reports.start[reports.count];
    this.pruneAt = 2 * Math.max(this.held, this.budget);
    return reports;
  }
}

/** The strokes that have a time, earliest first. */
export function inOrderOfTime(reports: ReportBatch): number[] {
  const times = Float64Array.from(range(reports.count), (k) => unixSecondsOf(reports, k));
  return range(reports.count)
    .filter((k) => !Number.isNaN(times[k]))
    .sort((a, b) => times[a] - times[b]);
}
