// Sums up pairs and single strokes in bounded memory.
import { hasTimeAndPlace, type CatalogueBatch } from '../catalogue/batch.js';
import type { Step } from '../catalogue/ground.js';
import { coarseCounts, coarseEdges, createHistogram, finiteOrNull, quantileOf, tally } from '../math/histogram.js';
import { median, sum } from '../math/statistics.js';
import { formatTime } from '../model/time.js';
import { secondsBetween, type PairListener } from './pairing.js';
import { RegionGrid, Sum } from './regions.js';
import type { CatalogueSummary, Match } from './result.js';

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
  private readonly earliest = { orderS: Infinity, epochS: 0, ns: 0 };
  private readonly latest = { orderS: -Infinity, epochS: 0, ns: 0 };

  add(strokes: CatalogueBatch, k: number, matched: number): void {
    const { orderS, peakCurrentKa } = strokes;
    this.strokes++;
    if (orderS[k] < this.earliest.orderS) copyTime(strokes, k, this.earliest);
    if (orderS[k] > this.latest.orderS) copyTime(strokes, k, this.latest);
    const sizeKa = Math.abs(peakCurrentKa[k]);
    if (Number.isNaN(sizeKa)) return;
    let index = CURRENT_EDGES_KA.length - 1;
    while (sizeKa < CURRENT_EDGES_KA[index]) index--;
    this.byCurrent[matched][index]++;
  }

  summary(matched: number): CatalogueSummary {
    const { strokes, unusable } = this;
    const [single, paired] = this.byCurrent;
    const [from, to] = [this.earliest, this.latest].map((end) => (strokes > 0 ? formatTime(end.epochS, end.ns) : null));
    const classes = CURRENT_EDGES_KA.map((fromKa, i) => ({
      ...{ fromKa, toKa: CURRENT_EDGES_KA.at(i + 1) ?? null },
      ...{ strokes: single[i] + paired[i], matched: paired[i] },
    }));
    return {
      ...{
        strokes,
        unusable,
        shareMatched: finiteOrNull(matched / strokes),
        outsideOtherPeriod: this.outside,
        from,
        to,
      },
      byCurrent: sum(single) + sum(paired) > 0 ? classes : [],
    };
  }
}

export class MatchTally implements PairListener {
  private readonly sides = [new CatalogueTally(), new CatalogueTally()];
  private readonly distances = createHistogram();
  private readonly samples = { east: new Sample(), north: new Sample(), lagS: new Sample(), ratio: new Sample() };
  private samePolarity = 0;
  private readonly grid: RegionGrid;

  constructor(cellDeg?: number) {
    this.grid = new RegionGrid(cellDeg);
  }

  pair(first: CatalogueBatch, i: number, second: CatalogueBatch, j: number, step: Step): void {
    const { samples } = this;
    this.sides[0].add(first, i, 1);
    this.sides[1].add(second, j, 1);
    tally(this.distances, step.distanceM);
    samples.east.add(step.eastM);
    samples.north.add(step.northM);
    samples.lagS.add(secondsBetween(first, i, second, j));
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
    this.sides[side].add(strokes, k, 0);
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
    const microseconds = (seconds: number): number | null => finiteOrNull(Math.round(1e9 * seconds) / 1000);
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
      first,
      second,
      distances: { edgesM: coarseEdges(), counts: coarseCounts(this.distances) },
      cellDeg: this.grid.cellDeg,
      regions,
    };
  }
}
