// Revises each event's probability of being a cloud pulse by the flash around it. Most cloud pulses come in flashes of
// their own, so a doubtful event among them is one too, and one among ground strokes is likelier a ground stroke.
// Locating cannot do this: a stroke's result there never depends on its neighbours.
import { hasTimeAndPlace, type CatalogueBatch } from '../catalogue/batch.js';
import { Clusters, type Batch, type Member } from './clusters.js';
import type { FlashLimits } from './options.js';

/** A ground flash has cloud pulses too: among its events, this fraction of their share among all. */
const PULSES_IN_GROUND_FLASH = 1 / 3;
/** The chance that a flash says nothing of its events' classes. It keeps many pulses from outvoting a clear stroke. */
const MIXED_FLASHES = 0.2;
/** The share of cloud pulses is learned as the events come. It starts at a half, which counts as this many events. */
const FIRST_EVENTS = 20;

/** Overwrites `cloud`, `cloudProbability` and `heightM`. */
export class ClassReviser extends Clusters<Batch> {
  private events = FIRST_EVENTS;
  private pulses = FIRST_EVENTS / 2;

  constructor(
    limits: FlashLimits,
    private readonly counts: { reclassed: number },
  ) {
    super(limits);
  }

  protected batchOf(strokes: CatalogueBatch): Batch {
    return { strokes };
  }

  /** A class that contradicts its probability was set by someone who knew better. */
  protected admits(strokes: CatalogueBatch, k: number): boolean {
    const probability = strokes.cloudProbability[k];
    const isLikelier = Math.abs(probability - strokes.cloud[k]) <= 0.5;
    return isLikelier && probability >= 0 && probability <= 1 && hasTimeAndPlace(strokes, k);
  }

  protected complete(flash: readonly Member<Batch>[]): void {
    const overall = this.pulses / this.events;
    this.events += flash.length;
    for (const { batch, k } of flash) this.pulses += batch.strokes.cloudProbability[k];
    if (flash.length > 1) this.revise(flash, overall);
  }

  /** `overall` is the share of cloud pulses that the probabilities already allow for. */
  private revise(flash: readonly Member<Batch>[], overall: number): void {
    const inGround = PULSES_IN_GROUND_FLASH * overall;
    const cloudFlashes = (overall - inGround) / (1 - inGround);
    // The kinds of flash, each with its share of pulses. Together they have the overall share, so a lone event stays as it is.
    const shares = [1, inGround, overall];
    const chances = [(1 - MIXED_FLASHES) * cloudFlashes, (1 - MIXED_FLASHES) * (1 - cloudFlashes), MIXED_FLASHES];
    const asPulse = (share: number, probability: number): number => (share * probability) / overall;
    const likelihood = (share: number, probability: number): number =>
      asPulse(share, probability) + ((1 - share) * (1 - probability)) / (1 - overall);

    for (const { batch, k } of flash) {
      let total = 0;
      for (let kind = 0; kind < shares.length; kind++)
        total += chances[kind] *= likelihood(shares[kind], batch.strokes.cloudProbability[k]);
      for (let kind = 0; kind < shares.length; kind++) chances[kind] /= total;
    }
    for (const { batch, k } of flash) {
      const { cloud, cloudProbability, heightM } = batch.strokes;
      const alone = cloudProbability[k];
      if (alone === 0 || alone === 1) continue;
      let revised = 0;
      for (let kind = 0; kind < shares.length; kind++)
        revised += (chances[kind] * asPulse(shares[kind], alone)) / likelihood(shares[kind], alone);
      cloudProbability[k] = revised;
      if (cloud[k] === Number(revised > 0.5)) continue;
      cloud[k] = 1 - cloud[k];
      heightM[k] = NaN;
      this.counts.reclassed++;
    }
  }
}
