// Sums up pairs and single strokes in bounded memory.
import { hasTimeAndPlace, type CatalogueBatch } from '../catalogue/batch.js';
import type { Step } from '../catalogue/ground.js';
import { coarseCounts, coarseEdges, createHistogram, finiteOrNull, quantileOf, tally } from '../math/histogram.js';
import { median, sum } from '../math/statistics.js';
import { formatTime } from '../model/time.js';
import { secondsBetween, toMicroseconds, type PairListener } from './pairing.js';
import { RegionGrid, Sum } from './regions.js';
import type { CatalogueSummary, ClassSummary, Match } from './result.js';

const CURRENT_EDGES_KA = [0, 5, 10, 15, 20, 30, 50, 100];
const MAX_SAMPLE = 1 << 16;

/** Every value until there are too many, then every second one, and so on. */
class Sample {
  private readonly kept = new Float64Array(MAX_SAMPLE);
  private length = 0;
  private stride = 1;
  count = 0;

  add(value: number): void {
    if ((this.count++ & (this.stride - 1)) !== 0) return;
    if (this.length === MAX_SAMPLE) {
      this.length /= 2;
      this.stride *= 2;
      for (let i = 0; i < this.length; i++) this.kept[i] = this.kept[2 * i];
    }
    this.kept[this.length++] = value;
  }

  get values(): Float64Array {
    return this.kept.subarray(0, this.length);
  }
}

function copyTime(strokes: CatalogueBatch, k: number, to: { orderS: number; epochS: number; ns: number }): void {
  to.orderS = strokes.orderS[k];
  to.epochS = strokes.epochS[k];
  to.ns = strokes.timeNs[k];
}

class CatalogueTally {
  strokes = 0;
  unusable = 0;
  outside = 0;
  private readonly byCurrent = [0, 1].map(() => new Float64Array(CURRENT_EDGES_KA.length));
  /** Ground strokes, and then cloud pulses. */
  private readonly byClass = [0, 1].map(() => ({ strokes: 0, distancesM: new Sample() }));
  private readonly earliest = { orderS: Infinity, epochS: 0, ns: 0 };
  private readonly latest = { orderS: -Infinity, epochS: 0, ns: 0 };

  /** `distanceM` is that to its partner, if it has one. */
  add(strokes: CatalogueBatch, k: number, distanceM?: number): void {
    const { orderS, peakCurrentKa } = strokes;
    this.strokes++;
    if (orderS[k] < this.earliest.orderS) copyTime(strokes, k, this.earliest);
    if (orderS[k] > this.latest.orderS) copyTime(strokes, k, this.latest);
    const isCloud = strokes.cloud[k] === 1;
    const ofClass = this.byClass[isCloud ? 1 : 0];
    ofClass.strokes++;
    if (distanceM !== undefined) ofClass.distancesM.add(distanceM);
    const sizeKa = Math.abs(peakCurrentKa[k]);
    if (isCloud || Number.isNaN(sizeKa)) return;
    let index = CURRENT_EDGES_KA.length - 1;
    while (sizeKa < CURRENT_EDGES_KA[index]) index--;
    this.byCurrent[distanceM === undefined ? 0 : 1][index]++;
  }

  summary(matched: number): CatalogueSummary {
    const { strokes, unusable } = this;
    const [single, paired] = this.byCurrent;
    const [from, to] = [this.earliest, this.latest].map((end) => (strokes > 0 ? formatTime(end.epochS, end.ns) : null));
    const classes = CURRENT_EDGES_KA.map((fromKa, i) => ({
      ...{ fromKa, toKa: CURRENT_EDGES_KA.at(i + 1) ?? null },
      ...{ strokes: single[i] + paired[i], matched: paired[i] },
    }));
    const [ground, cloud] = this.byClass.map(({ strokes, distancesM }): ClassSummary => ({
      strokes,
      matched: distancesM.count,
      medianDistanceM: finiteOrNull(median(distancesM.values)),
    }));
    return {
      strokes,
      unusable,
      shareMatched: finiteOrNull(matched / strokes),
      outsideOtherPeriod: this.outside,
      from,
      to,
      byCurrent: sum(single) + sum(paired) > 0 ? classes : [],
      ...(cloud.strokes > 0 && { byClass: { ground, cloud } }),
    };
  }
}

export class MatchTally implements PairListener {
  private readonly sides = [new CatalogueTally(), new CatalogueTally()];
  private readonly distances = createHistogram();
  private readonly samples = { east: new Sample(), north: new Sample(), lagS: new Sample(), ratio: new Sample() };
  private samePolarity = 0;
  private sameClass = 0;
  /** By how much the clock offset of the pairs now coming differs from that of the first. */
  shiftS = 0;
  private readonly grid: RegionGrid;

  constructor(cellDeg?: number) {
    this.grid = new RegionGrid(cellDeg);
  }

  pair(first: CatalogueBatch, i: number, second: CatalogueBatch, j: number, step: Step): void {
    const { samples } = this;
    this.sides[0].add(first, i, step.distanceM);
    this.sides[1].add(second, j, step.distanceM);
    if ((first.cloud[i] === 1) === (second.cloud[j] === 1)) this.sameClass++;
    tally(this.distances, step.distanceM);
    samples.east.add(step.eastM);
    samples.north.add(step.northM);
    samples.lagS.add(secondsBetween(first, i, second, j) - this.shiftS);
    const sums = this.grid.sumsAt(first, i);
    sums[Sum.matched]++;
    sums[Sum.east] += step.eastM;
    sums[Sum.north] += step.northM;
    sums[Sum.squares] += step.eastM ** 2 + step.northM ** 2;
    const ratio = second.peakCurrentKa[j] / first.peakCurrentKa[i];
    if (!Number.isFinite(ratio) || ratio === 0) return;
    samples.ratio.add(Math.abs(ratio));
    if (ratio > 0) this.samePolarity++;
  }

  single(side: number, strokes: CatalogueBatch, k: number, isOutside: boolean): void {
    if (!hasTimeAndPlace(strokes, k)) return void this.sides[side].unusable++;
    this.sides[side].add(strokes, k);
    if (isOutside) this.sides[side].outside++;
    this.grid.sumsAt(strokes, k)[side]++;
  }

  result(): Omit<Match, 'settings' | 'warnings'> {
    const { east, north, lagS, ratio } = this.samples;
    const matched = lagS.count;
    const [first, second] = this.sides.map((side) => side.summary(matched));
    const regions = this.grid.finish();
    const mean = (axis: 'eastM' | 'northM'): number =>
      sum(regions.map((region) => region.matched * (region.meanShift?.[axis] ?? 0))) / matched;
    const offsetS = median(lagS.values);
    const microseconds = (seconds: number): number | null => finiteOrNull(toMicroseconds(seconds));
    return {
      matched,
      onlyFirst: first.strokes - matched,
      onlySecond: second.strokes - matched,
      medianDistanceM: quantileOf(this.distances, 0.5),
      p90DistanceM: quantileOf(this.distances, 0.9),
      meanShift: matched > 0 ? { eastM: mean('eastM'), northM: mean('northM') } : null,
      medianShift: matched > 0 ? { eastM: median(east.values), northM: median(north.values) } : null,
      clockOffsetUs: microseconds(offsetS),
      timeScatterUs: microseconds(median(lagS.values.map((seconds) => Math.abs(seconds - offsetS)))),
      currentRatio: finiteOrNull(median(ratio.values)),
      samePolarity: finiteOrNull(this.samePolarity / ratio.count),
      ...(first.byClass && second.byClass && matched > 0 && { sameClass: this.sameClass / matched }),
      first,
      second,
      distances: { edgesM: coarseEdges(), counts: coarseCounts(this.distances) },
      cellDeg: this.grid.cellDeg,
      regions,
    };
  }
}
