// A uniform sample of a stream that does not depend on how the stream was divided: every stroke gets a pseudo-random
// key from its id and time, and the smallest keys are kept.
import { range } from '../math/statistics.js';
import { concatReports, selectReports } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';

/** Enough to give a correlation to about 0.02. */
const SAMPLED_STROKES = 4000;

/** The FNV-1a hash of the id and the time. It is mixed, since serial ids differ only in their last bits. */
export function sampleKey({ ids, epochS }: ReportBatch, k: number): number {
  let hash = 0x811c9dc5 ^ epochS[k];
  for (let i = ids.start[k]; i < ids.start[k + 1]; i++)
    hash = Math.imul(Math.imul(hash, 0x01000193) ^ ids.bytes[i], 0x01000193);
  return mixBits(hash);
}

/** MurmurHash3's finaliser: numbers that differ in one bit give unrelated ones. */
export function mixBits(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export class StrokeSample {
  private parts: ReportBatch[] = [];
  private count = 0;
  /** Strokes with a larger key can no longer enter the sample. */
  private threshold = Infinity;

  /** Returns a copy of the strokes that entered. */
  add(reports: ReportBatch, isEligible: (k: number) => boolean = () => true): ReportBatch {
    const picked: number[] = [];
    for (let k = 0; k < reports.count; k++)
      if (sampleKey(reports, k) <= this.threshold && isEligible(k)) picked.push(k);
    const part = selectReports(reports, picked);
    if (part.count > 0) this.parts.push(part);
    if ((this.count += part.count) >= 1.5 * SAMPLED_STROKES) this.finish();
    return part;
  }

  /** The sample, in the order of the keys. Any first part of it is a uniform sample too. */
  finish(): ReportBatch {
    const all = concatReports(this.parts);
    const keys = range(all.count).map((k) => sampleKey(all, k));
    const firstNs = (k: number): number => all.timeNs[all.start[k]];
    const order = range(all.count).sort((a, b) => keys[a] - keys[b] || firstNs(a) - firstNs(b));
    const sample = selectReports(all, order.slice(0, SAMPLED_STROKES));
    [this.parts, this.count] = [[sample], sample.count];
    this.threshold = keys[order[SAMPLED_STROKES - 1]] ?? Infinity;
    return sample;
  }
}
