// Groups strokes that come in time order into flashes, holding only those of the last flash duration.
import { hasTimeAndPlace, type CatalogueBatch } from '../catalogue/batch.js';
import { LEAST_M_PER_DEG, Step } from '../catalogue/ground.js';
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { NS_PER_S } from '../model/units.js';
import type { FlashLimits } from './options.js';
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
}

/** A stroke of a flash that may still grow. */
class Member {
  readonly x: number;
  readonly y: number;
  readonly z: number;

  constructor(
    readonly batch: FlashBatch,
    readonly k: number,
    place: EcefPoint,
  ) {
    this.x = place.x;
    this.y = place.y;
    this.z = place.z;
  }

  squaredDistanceTo({ x, y, z }: Member): number {
    return (x - this.x) ** 2 + (y - this.y) ** 2 + (z - this.z) ** 2;
  }

  nsSince({ batch: { strokes }, k }: Member): number {
    const { epochS, timeNs } = this.batch.strokes;
    return (epochS[this.k] - strokes.epochS[k]) * NS_PER_S + (timeNs[this.k] - strokes.timeNs[k]);
  }
}

/** Its strokes in time order. */
type Flash = Member[];

/** Flashes are filed by their latitude, in bands as wide as a flash, or as this if that is more. */
const LEAST_BAND_DEG = 0.05;

export class FlashGrouper {
  readonly counts: FlashCounts = {
    ...{ strokes: 0, flashes: 0, strikePoints: 0 },
    ...{ withoutPosition: 0, withoutTime: 0, cloudPulses: 0 },
  };
  /** The unfinished flashes by age, and again by band. */
  private readonly open: Flash[] = [];
  private readonly bands: Flash[][];
  private readonly bandDeg: number;
  private readonly waiting: FlashBatch[] = [];
  private readonly place = new EcefPoint(ELLIPSOIDS.wgs84);
  private readonly step = new Step();

  constructor(private readonly limits: FlashLimits) {
    // A chord is shorter than its arc, by at most a factor of pi / 2.
    this.bandDeg = Math.max(LEAST_BAND_DEG, ((Math.PI / 2) * limits.maxDistanceM) / LEAST_M_PER_DEG);
    this.bands = Array.from({ length: Math.floor(180 / this.bandDeg) + 3 }, () => []);
  }

  /** Returns the batches whose flashes are all complete by now. */
  add(strokes: CatalogueBatch): FlashBatch[] {
    const { count } = strokes;
    const values = new Float64Array(6 * count).fill(NaN);
    const [flash, strokeInFlash, strikePoint, multiplicity, strikePoints, durationMs] = [0, 1, 2, 3, 4, 5].map((i) =>
      values.subarray(i * count, (i + 1) * count),
    );
    const batch = { strokes, flash, strokeInFlash, strikePoint, multiplicity, strikePoints, durationMs };
    this.waiting.push(batch);
    this.addAll(batch);
    // Strokes in no flash tell the time too, so that a long run of them is not held.
    const nowS = strokes.orderS[count - 1];
    const startS = ([{ batch, k }]: Flash): number => batch.strokes.orderS[k];
    while (this.open.length > 0 && nowS > startS(this.open[0]) + this.limits.maxDurationS + 1) this.closeOldest();
    const unfinished = this.open.at(0)?.[0].batch;
    return this.waiting.splice(0, unfinished ? this.waiting.indexOf(unfinished) : Infinity);
  }

  finish(): FlashBatch[] {
    while (this.open.length > 0) this.closeOldest();
    return this.waiting.splice(0);
  }

  private addAll(batch: FlashBatch): void {
    const { counts } = this;
    const { count, lat, cloud } = batch.strokes;
    counts.strokes += count;
    for (let k = 0; k < count; k++) {
      if (!hasTimeAndPlace(batch.strokes, k)) counts[Number.isNaN(lat[k]) ? 'withoutPosition' : 'withoutTime']++;
      else if (cloud[k] === 1) counts.cloudPulses++;
      else this.assign(batch, k);
    }
  }

  private bandOf({ batch, k }: Member): number {
    return Math.floor((batch.strokes.lat[k] + 90) / this.bandDeg) + 1;
  }

  /** Of the flashes that the limits allow, the stroke joins the one that has the nearest stroke. */
  private assign(batch: FlashBatch, k: number): void {
    const { maxDistanceM, maxDurationS, maxIntervalS } = this.limits;
    const { open, bands } = this;
    const stroke = new Member(batch, k, this.place.setGeodetic(batch.strokes.lat[k], batch.strokes.lon[k]));
    while (open.length > 0 && stroke.nsSince(open[0][0]) > maxDurationS * NS_PER_S) this.closeOldest();
    const band = this.bandOf(stroke);
    let best: Flash | undefined;
    let least = Infinity;
    for (let b = band - 1; b <= band + 1; b++) {
      for (const flash of bands[b]) {
        if (stroke.squaredDistanceTo(flash[0]) > maxDistanceM ** 2) continue;
        if (stroke.nsSince(flash[flash.length - 1]) > maxIntervalS * NS_PER_S) continue;
        for (const member of flash) {
          const squared = stroke.squaredDistanceTo(member);
          if (squared >= least) continue;
          best = flash;
          least = squared;
        }
      }
    }
    if (best) {
      batch.flash[k] = best[0].batch.flash[best[0].k];
      batch.strokeInFlash[k] = best.push(stroke);
      return;
    }
    const flash = [stroke];
    open.push(flash);
    bands[band].push(flash);
    batch.flash[k] = ++this.counts.flashes;
    batch.strokeInFlash[k] = 1;
  }

  /** The oldest flash is also the first of its band. */
  private closeOldest(): void {
    const flash = this.open.shift()!;
    const { counts, step } = this;
    const { batch, k } = flash[0];
    this.bands[this.bandOf(flash[0])].shift();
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
