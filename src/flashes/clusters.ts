// Gathers events that come in time order into flashes, holding only those of the last flash duration.
import type { CatalogueBatch } from '../catalogue/batch.js';
import { LEAST_M_PER_DEG } from '../catalogue/ground.js';
import { ELLIPSOIDS } from '../geodesy/earth.js';
import { EcefPoint } from '../geodesy/ecef-point.js';
import { NS_PER_S } from '../model/units.js';
import type { FlashLimits } from './options.js';

export interface Batch {
  readonly strokes: CatalogueBatch;
}

/** An event of a flash: row `k` of a batch. */
export class Member<B extends Batch> {
  readonly x: number;
  readonly y: number;
  readonly z: number;

  constructor(
    readonly batch: B,
    readonly k: number,
    place: EcefPoint,
  ) {
    this.x = place.x;
    this.y = place.y;
    this.z = place.z;
  }

  squaredDistanceTo({ x, y, z }: Member<B>): number {
    return (x - this.x) ** 2 + (y - this.y) ** 2 + (z - this.z) ** 2;
  }

  nsSince({ batch: { strokes }, k }: Member<B>): number {
    const { epochS, timeNs } = this.batch.strokes;
    return (epochS[this.k] - strokes.epochS[k]) * NS_PER_S + (timeNs[this.k] - strokes.timeNs[k]);
  }
}

/** Flashes are filed by their latitude, in bands as wide as a flash, or as this if that is more. */
const LEAST_BAND_DEG = 0.05;

export abstract class Clusters<B extends Batch> {
  /** The unfinished flashes by age, and again by band. Each has its events in time order. */
  private readonly open: Member<B>[][] = [];
  private readonly bands: Member<B>[][][];
  private readonly bandDeg: number;
  private readonly waiting: B[] = [];
  private readonly place = new EcefPoint(ELLIPSOIDS.wgs84);

  constructor(protected readonly limits: FlashLimits) {
    // A chord is shorter than its arc, by at most a factor of pi / 2.
    this.bandDeg = Math.max(LEAST_BAND_DEG, ((Math.PI / 2) * limits.maxDistanceM) / LEAST_M_PER_DEG);
    this.bands = Array.from({ length: Math.floor(180 / this.bandDeg) + 3 }, () => []);
  }

  /** The strokes, with room for what their flashes will tell. */
  protected abstract batchOf(strokes: CatalogueBatch): B;

  /** Whether row `k` takes part. It is asked once for each row. */
  protected abstract admits(strokes: CatalogueBatch, k: number): boolean;

  /** Gets each flash once it is complete, in the order of their first events. */
  protected abstract complete(flash: readonly Member<B>[]): void;

  /** Returns the batches whose flashes are all complete by now. */
  add(strokes: CatalogueBatch): B[] {
    const batch = this.batchOf(strokes);
    this.waiting.push(batch);
    for (let k = 0; k < strokes.count; k++) if (this.admits(strokes, k)) this.assign(batch, k);
    // Rows in no flash tell the time too, so that a long run of them is not held.
    const nowS = strokes.orderS[strokes.count - 1];
    const startS = ([{ batch, k }]: Member<B>[]): number => batch.strokes.orderS[k];
    while (this.open.length > 0 && nowS > startS(this.open[0]) + this.limits.maxDurationS + 1) this.closeOldest();
    const unfinished = this.open.at(0)?.[0].batch;
    return this.waiting.splice(0, unfinished ? this.waiting.indexOf(unfinished) : Infinity);
  }

  finish(): B[] {
    while (this.open.length > 0) this.closeOldest();
    return this.waiting.splice(0);
  }

  private bandOf({ batch, k }: Member<B>): number {
    return Math.floor((batch.strokes.lat[k] + 90) / this.bandDeg) + 1;
  }

  /** Of the flashes that the limits allow, the event joins the one that has the nearest event. */
  private assign(batch: B, k: number): void {
    const { maxDistanceM, maxDurationS, maxIntervalS } = this.limits;
    const { open, bands } = this;
    const event = new Member(batch, k, this.place.setGeodetic(batch.strokes.lat[k], batch.strokes.lon[k]));
    while (open.length > 0 && event.nsSince(open[0][0]) > maxDurationS * NS_PER_S) this.closeOldest();
    const band = this.bandOf(event);
    let best: Member<B>[] | undefined;
    let least = Infinity;
    for (let b = band - 1; b <= band + 1; b++) {
      for (const flash of bands[b]) {
        if (event.squaredDistanceTo(flash[0]) > maxDistanceM ** 2) continue;
        if (event.nsSince(flash[flash.length - 1]) > maxIntervalS * NS_PER_S) continue;
        for (const member of flash) {
          const squared = event.squaredDistanceTo(member);
          if (squared >= least) continue;
          best = flash;
          least = squared;
        }
      }
    }
    if (best) return void best.push(event);
    const flash = [event];
    open.push(flash);
    bands[band].push(flash);
  }

  /** The oldest flash is also the first of its band. */
  private closeOldest(): void {
    const flash = this.open.shift()!;
    this.bands[this.bandOf(flash[0])].shift();
    this.complete(flash);
  }
}
