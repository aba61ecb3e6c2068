// Groups the ground strokes of a catalogue into flashes and strike points.
import { hasTimeAndPlace, type CatalogueBatch } from '../catalogue/batch.js';
import { Step } from '../catalogue/ground.js';
import { Clusters, type Member } from './clusters.js';
import { Estimate, findStrikePoints } from './strike-points.js';

/** Strokes with their flashes. All is NaN for a stroke without a time or a position, and for a cloud pulse. */
export interface FlashBatch {
  readonly strokes: CatalogueBatch;
  /** Flashes count from 1 in the order of their first strokes. Strike points count on from flash to flash. */
  readonly flash: Float64Array;
  readonly strokeInFlash: Float64Array;
  readonly strikePoint: Float64Array;
  /** Of the whole flash, and set for its first stroke only. */
  readonly multiplicity: Float64Array;
  readonly strikePoints: Float64Array;
  readonly durationMs: Float64Array;
}

export interface FlashCounts {
  strokes: number;
  flashes: number;
  strikePoints: number;
  /** Strokes in no flash. */
  withoutPosition: number;
  withoutTime: number;
  cloudPulses: number;
  /** Strokes that have no class, and were taken for ground strokes. */
  withoutClass: number;
  /** Events whose class the flash around them has changed. */
  reclassed: number;
}

export class FlashGrouper extends Clusters<FlashBatch> {
  readonly counts: FlashCounts = {
    ...{ strokes: 0, flashes: 0, strikePoints: 0 },
    ...{ withoutPosition: 0, withoutTime: 0, cloudPulses: 0, withoutClass: 0, reclassed: 0 },
  };
  private readonly step = new Step();

  protected batchOf(strokes: CatalogueBatch): FlashBatch {
    const { count } = strokes;
    const values = new Float64Array(6 * count).fill(NaN);
    const [flash, strokeInFlash, strikePoint, multiplicity, strikePoints, durationMs] = [0, 1, 2, 3, 4, 5].map((i) =>
      values.subarray(i * count, (i + 1) * count),
    );
    return { strokes, flash, strokeInFlash, strikePoint, multiplicity, strikePoints, durationMs };
  }

  protected admits(strokes: CatalogueBatch, k: number): boolean {
    const { counts } = this;
    counts.strokes++;
    if (!hasTimeAndPlace(strokes, k)) counts[Number.isNaN(strokes.lat[k]) ? 'withoutPosition' : 'withoutTime']++;
    else if (strokes.cloud[k] === 1) counts.cloudPulses++;
    else {
      if (strokes.cloud[k] !== 0) counts.withoutClass++;
      return true;
    }
    return false;
  }

  protected complete(flash: readonly Member<FlashBatch>[]): void {
    const { counts, step } = this;
    const { batch, k } = flash[0];
    counts.flashes++;
    for (let n = 0; n < flash.length; n++) {
      flash[n].batch.flash[flash[n].k] = counts.flashes;
      flash[n].batch.strokeInFlash[flash[n].k] = n + 1;
    }
    const pointsBefore = counts.strikePoints;
    if (flash.length === 1) batch.strikePoint[k] = ++counts.strikePoints;
    else {
      step.start(batch.strokes, k);
      const estimates = flash.map((member) => {
        step.end(member.batch.strokes, member.k);
        return new Estimate(step.eastM, step.northM).withEllipse(member.batch.strokes, member.k);
      });
      findStrikePoints(estimates, this.limits.strikePointM);
      flash.forEach(
        (member, i) => (member.batch.strikePoint[member.k] = estimates[i].point.id ||= ++counts.strikePoints),
      );
    }
    batch.multiplicity[k] = flash.length;
    batch.strikePoints[k] = counts.strikePoints - pointsBefore;
    batch.durationMs[k] = flash[flash.length - 1].nsSince(flash[0]) / 1e6;
  }
}
