// Pairs the strokes of two catalogues one to one, as both stream past in time order.
import { allocateBatch, concatBatches, hasTimeAndPlace, sliceBatch, type CatalogueBatch } from '../catalogue/batch.js';
import { LEAST_M_PER_DEG, Step } from '../catalogue/ground.js';
import { firstNotBelow } from '../formats/order/permutation.js';
import { SfericError } from '../model/errors.js';
import { formatTime } from '../model/time.js';
import { NS_PER_S, RAD_PER_DEG, wrap180 } from '../model/units.js';
import type { Reading } from './readings.js';

export interface PairLimits {
  readonly windowS: number;
  readonly maxDistanceM: number;
}

/** Hears of every stroke once. Side 0 is the first catalogue. */
export interface PairListener {
  /** `step` leads from the first catalogue's stroke to the second's. */
  pair(first: CatalogueBatch, i: number, second: CatalogueBatch, j: number, step: Step): void;
  /** `isOutside`: it lies before or after all of the other catalogue. */
  single(side: number, strokes: CatalogueBatch, k: number, isOutside: boolean): void;
}

/** The second stroke's time less the first's. */
export const secondsBetween = (first: CatalogueBatch, i: number, second: CatalogueBatch, j: number): number =>
  second.epochS[j] - first.epochS[i] + (second.timeNs[j] - first.timeNs[i]) / NS_PER_S;

/** How many of a batch's strokes come before this time. */
export const countBefore = ({ count, orderS }: CatalogueBatch, timeS: number): number =>
  firstNotBelow(orderS, timeS, 0, count);

/** To a nanosecond. */
export const toMicroseconds = (seconds: number): number => Math.round(NS_PER_S * seconds) / 1000;

/** The strokes of one catalogue that are read and not yet settled. */
class Side {
  strokes = allocateBatch(0);
  /** 1 for a stroke that has its partner. */
  taken = new Uint8Array(0);
  /** The times of the first and the latest stroke, on the first catalogue's clock. */
  startS = Infinity;
  latestS = -Infinity;
  ended = false;

  constructor(
    private readonly batches: AsyncIterator<CatalogueBatch, void>,
    readonly offsetS: number,
  ) {}

  /** Every stroke before this time has been read. */
  get horizonS(): number {
    return this.ended ? Infinity : this.latestS;
  }

  async read(): Promise<void> {
    const { value } = await this.batches.next();
    this.ended = !value;
    if (!value) return;
    this.strokes = concatBatches([this.strokes, value]);
    const taken = new Uint8Array(this.strokes.count);
    taken.set(this.taken);
    this.taken = taken;
    if (this.startS === Infinity) this.startS = (value.orderS.find(Number.isFinite) ?? Infinity) - this.offsetS;
    this.latestS = value.orderS[value.count - 1] - this.offsetS;
  }

  countBefore(timeS: number): number {
    return countBefore(this.strokes, timeS + this.offsetS);
  }

  /** Drops the first strokes, and tells the listener of those that found no partner. */
  retire(count: number, side: number, other: Side, windowS: number, listener: PairListener): void {
    const { strokes, taken } = this;
    const endS = other.ended ? other.latestS : Infinity;
    for (let k = 0; k < count; k++) {
      if (taken[k]) continue;
      const timeS = strokes.orderS[k] - this.offsetS;
      listener.single(side, strokes, k, timeS < other.startS - windowS || timeS > endS + windowS);
    }
    this.strokes = sliceBatch(strokes, count);
    this.taken = taken.subarray(count);
  }
}

/** Covers the rounding of `orderS`, by which candidates are looked up. */
const ROUNDING_S = 1e-6;

/** Pairs that the limits allow, in the order of the first catalogue. */
interface Candidates {
  readonly firsts: number[];
  readonly seconds: number[];
}

/** A dense storm gives a stroke a few. With more than this, no pair can be told, and the work grows with the square. */
const MAX_CANDIDATES = 100;

function tooManyCandidates({ epochS, timeNs }: CatalogueBatch, k: number): SfericError {
  const cause = `the stroke at ${formatTime(epochS[k], timeNs[k])} could pair with any of over ${MAX_CANDIDATES} strokes`;
  return new SfericError(`${cause}; check that the times have their fractions, or narrow --window or --max-distance`);
}

/** By time, latitude and longitude: the distance takes longer, and most strokes have only one candidate. */
function candidatesOf(first: Side, count: number, second: Side, { windowS, maxDistanceM }: PairLimits): Candidates {
  const [a, b] = [first.strokes, second.strokes];
  const reachDeg = ((Math.PI / 2) * maxDistanceM) / LEAST_M_PER_DEG;
  const found: Candidates = { firsts: [], seconds: [] };
  for (let i = 0, from = 0; i < count; i++) {
    if (!hasTimeAndPlace(a, i)) continue;
    const timeS = a.orderS[i] + second.offsetS;
    while (from < b.count && b.orderS[from] < timeS - windowS - ROUNDING_S) from++;
    const limit = found.firsts.length + MAX_CANDIDATES;
    for (let j = from; j < b.count && b.orderS[j] <= timeS + windowS + ROUNDING_S; j++) {
      if (second.taken[j] || !(Math.abs(a.lat[i] - b.lat[j]) <= reachDeg)) continue;
      if (!(Math.abs(secondsBetween(a, i, b, j) - second.offsetS) <= windowS)) continue;
      const apartDeg = Math.abs(wrap180(a.lon[i] - b.lon[j]));
      if (
        apartDeg > reachDeg &&
        apartDeg * Math.cos(Math.min(Math.abs(a.lat[i]) + reachDeg, 90) * RAD_PER_DEG) > reachDeg
      )
        continue;
      if (found.firsts.push(i) > limit) throw tooManyCandidates(a, i);
      found.seconds.push(j);
    }
  }
  return found;
}

/** Networks often differ on the class, so it only settles a near tie: it costs as much as a tenth of a limit. */
const OTHER_CLASS_COST = 0.01;

/** Each of the first `count` strokes' partner, or -1. Where strokes compete, the closest pair is made first. */
function choosePartners(first: Side, count: number, second: Side, limits: PairLimits, step: Step): Int32Array {
  const [a, b] = [first.strokes, second.strokes];
  const { firsts, seconds } = candidatesOf(first, count, second, limits);
  const rivals = new Int32Array(b.count);
  for (const j of seconds) rivals[j]++;
  const partners = new Int32Array(count).fill(-1);
  const contested: { i: number; j: number; cost: number }[] = [];
  firsts.forEach((i, n) => {
    const j = seconds[n];
    const isAlone = (n === 0 || firsts[n - 1] !== i) && (n === firsts.length - 1 || firsts[n + 1] !== i);
    if (isAlone && rivals[j] === 1) partners[i] = j;
    else if (step.start(a, i).end(b, j).distanceM <= limits.maxDistanceM) {
      const lagS = secondsBetween(a, i, b, j) - second.offsetS;
      const cost = (lagS / limits.windowS) ** 2 + (step.distanceM / limits.maxDistanceM) ** 2;
      contested.push({ i, j, cost: a.cloud[i] + b.cloud[j] === 1 ? cost + OTHER_CLASS_COST : cost });
    }
  });
  for (const { i, j } of contested.sort((p, q) => p.cost - q.cost)) {
    if (partners[i] >= 0 || rivals[j] < 0) continue;
    partners[i] = j;
    rivals[j] = -1;
  }
  return partners;
}

/** Pairs are settled only this many windows behind what has been read, so that strokes still to come could compete. */
const GUARD_WINDOWS = 8;

function settle(first: Side, second: Side, limits: PairLimits, listener: PairListener): void {
  const windowS = limits.windowS + ROUNDING_S;
  const horizonS = Math.min(first.horizonS, second.horizonS);
  const settledS = horizonS - GUARD_WINDOWS * windowS;
  const settled = first.countBefore(settledS);
  const step = new Step();
  const partners = choosePartners(first, first.countBefore(horizonS - windowS), second, limits, step);
  for (let i = 0; i < settled; i++) {
    const j = partners[i];
    if (j < 0 || step.start(first.strokes, i).end(second.strokes, j).distanceM > limits.maxDistanceM) continue;
    first.taken[i] = second.taken[j] = 1;
    listener.pair(first.strokes, i, second.strokes, j, step);
  }
  first.retire(settled, 0, second, windowS, listener);
  second.retire(second.countBefore(settledS - windowS), 1, first, windowS, listener);
}

/** `offsetS` is how far the second catalogue's clock is ahead. */
export async function pairStrokes(
  readings: readonly Reading[],
  offsetS: number,
  limits: PairLimits,
  listener: PairListener,
): Promise<void> {
  const streams = readings.map((read) => read()[Symbol.asyncIterator]());
  const [first, second] = [new Side(streams[0], 0), new Side(streams[1], offsetS)];
  try {
    while (!first.ended || !second.ended) {
      await (first.horizonS <= second.horizonS ? first : second).read();
      settle(first, second, limits, listener);
    }
  } finally {
    for (const stream of streams) await stream.return?.();
  }
}
