import { createHistogram, finiteOrNull, quantileOf, tally } from '../math/histogram.js';
import { sum } from '../math/statistics.js';
import { PositionErrors } from '../evaluate/position-errors.js';
import { hasPosition, reducedChi2, Rejected, STATUS_NAMES, type StrokeBatch } from '../model/strokes.js';
import type { VariantResult } from './comparison.js';

/** Accumulates one variant's statistics, a slice of strokes at a time. */
export class Score {
  private readonly statuses = STATUS_NAMES.map(() => 0);
  private readonly reducedChi2 = createHistogram();
  private readonly distances = new PositionErrors();
  private located = 0;
  private failures = 0;
  private iterations = 0;
  private evaluations = 0;
  private rejected = 0;
  private canonicalChi2 = 0;

  /** `all` is every variant's result for the same reports. */
  add(strokes: StrokeBatch, all: readonly StrokeBatch[], evaluations?: Float64Array): void {
    this.evaluations += evaluations ? sum(evaluations) : NaN;
    const [first] = all;
    for (const bits of strokes.rejected)
      this.rejected += Math.sign(bits & Rejected.time) + Math.sign(bits & Rejected.bearing);
    for (let k = 0; k < strokes.count; k++) {
      this.statuses[strokes.status[k]]++;
      if (!hasPosition(strokes.status[k])) {
        this.failures++;
        continue;
      }
      this.located++;
      this.iterations += strokes.iterations[k];
      if (strokes.dof[k] > 0) tally(this.reducedChi2, reducedChi2(strokes, k));
      if (all.every(({ status }) => hasPosition(status[k]))) this.canonicalChi2 += strokes.chi2[k];
      if (hasPosition(first.status[k]))
        this.distances.add(strokes.lat[k], strokes.lon[k], { lat: first.lat[k], lon: first.lon[k] });
    }
  }

  summary(): Pick<
    VariantResult,
    | 'iterations'
    | 'evaluations'
    | 'failures'
    | 'statuses'
    | 'rejected'
    | 'medianReducedChi2'
    | 'canonicalChi2'
    | 'distance'
  > {
    return {
      iterations: finiteOrNull(this.iterations / this.located),
      evaluations: finiteOrNull(this.evaluations / (this.located + this.failures)),
      failures: this.failures,
      statuses: Object.fromEntries(
        STATUS_NAMES.map((name, code) => [name, this.statuses[code]]),
      ) as VariantResult['statuses'],
      rejected: this.rejected,
      medianReducedChi2: quantileOf(this.reducedChi2, 0.5),
      canonicalChi2: this.canonicalChi2,
      distance: this.distances.summary(),
    };
  }
}
