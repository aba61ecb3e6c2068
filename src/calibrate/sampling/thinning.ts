// Summing the normal matrix is the largest part of a round. A rough matrix only makes a step some percent too
// long or short, whereas the right side decides where the steps end. So where the input is larger than the sample, only
// some strokes enter the matrix, with a factor on their weights that makes up for the others.
import type { ReportBatch } from '../../model/reports/reports.js';
import { chanceOf, hashOf, type Thresholds } from './sampler.js';

/** One in so many of the sample's strokes. Rare ones, of which the sample holds all, always enter. */
const SAMPLE_ONE_IN = 3;
/** In an archive, those of the sample and at least this fraction. That adds about 3 % to the parameters' errors. */
const ARCHIVE_FRACTION = 0.08;

export const thinSample = (probability: Float64Array): Float64Array =>
  probability.map((chance, k) => (chance === 1 ? 1 : k % SAMPLE_ONE_IN ? 0 : SAMPLE_ONE_IN));

export function thinArchive(thresholds: Thresholds, reports: ReportBatch): Float64Array {
  const factors = new Float64Array(reports.count);
  for (let k = 0; k < reports.count; k++) {
    const chance = Math.max(chanceOf(thresholds, reports, k), ARCHIVE_FRACTION);
    if (hashOf(reports, k) < chance) factors[k] = 1 / chance;
  }
  return factors;
}
