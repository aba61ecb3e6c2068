// Finds the measurements that most agree on a position, where many are far off. Three measurements at a time give up to
// two positions in closed form, and each position is scored by the squared residuals of all, truncated at a tolerance
// (MSAC: Torr and Zisserman, 2000). The triples come in a fixed order, so no result depends on chance.
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { arcPerChord } from '../../geodesy/normal-section.js';
import { Rejected } from '../../model/strokes.js';
import * as tolerance from '../tolerances.js';
import { bearingEquation, skewRank, timeEquation, type Equation } from './first-guess.js';
import { roughLog } from './rough-log.js';
import type { Row, Stroke } from './stroke.js';

interface Measurement {
  readonly row: Row;
  readonly index: number;
  readonly isTime: boolean;
  /** A time as a range. It has no origin, since the stroke's first time may be the one that is decades off. */
  readonly rangeM: number;
  /** One over the squared tolerance. */
  readonly weight: number;
}

/** A position's score, and for each measurement whether it lies outside its tolerance. */
interface Hypothesis {
  readonly cost: number;
  readonly isOut: readonly boolean[];
}

export class Consensus {
  private measurements: Measurement[] = [];
  /** The best so far, by cost. Each keeps some measurement that no better one keeps. */
  private hypotheses: Hypothesis[] = [];
  /** Of the best hypothesis: the measurements that it fits, some only in part, and whether no other can rival or beat it. */
  private keptTimes = 0;
  private keptBearings = 0;
  private isDecided = false;
  private isFinal = false;
  private readonly point: EcefPoint;

  constructor(private readonly stroke: Stroke) {
    this.point = new EcefPoint(stroke.known.earth);
  }

  /**
   * Takes a stroke from which nothing is dropped, and returns the choices that are worth solving for, the best first.
   * A choice holds the `Rejected` bits of each report. Where too few measurements agree, it drops nothing.
   */
  find(): number[][] {
    this.measurements = this.listMeasurements();
    this.hypotheses = [];
    this.keptTimes = this.keptBearings = 0;
    this.isDecided = this.isFinal = false;
    const { times } = this.stroke;
    this.tryTriples(times);
    // A position that no three times give drops all but two of them.
    const mayNeedBearings = !(this.hypotheses[0]?.cost < tolerance.OUTSIDE_COST * (times - 2));
    if (mayNeedBearings) this.tryTriples(this.measurements.length, times);
    const [best = { cost: Infinity, isOut: [] }, ...rest] = this.hypotheses;
    const rivals = rest.filter(({ cost }) => !this.isDecided && cost < best.cost + tolerance.RIVAL_CONSENSUS_COST);
    return [best, ...rivals].map((hypothesis) => this.choiceOf(hypothesis));
  }

  /** The times by arrival, which puts the nearest sensors and their ground waves first, and then the bearings. */
  private listMeasurements(): Measurement[] {
    const { rows, count, network, metresPerNs, slackM } = this.stroke;
    const measurements: Measurement[] = [];
    for (const [index, row] of rows.slice(0, count).entries()) {
      const rangeM = (row.timeNs - 1000 * network.stations[row.sensor].clockOffsetUs) * metresPerNs;
      const add = (isTime: boolean, weight: number, slack: number): unknown =>
        measurements.push({ row, index, isTime, rangeM, weight: tolerance.consensusWeight(weight, slack) });
      if (row.timeWeight > 0) add(true, row.timeWeight, slackM);
      if (row.bearingWeight > 0) add(false, row.bearingWeight, tolerance.SLACK_RAD);
    }
    return measurements.sort(
      (a, b) =>
        Number(b.isTime) - Number(a.isTime) ||
        (a.isTime ? a.rangeM - b.rangeM : 0) ||
        skewRank(a.row.point) - skewRank(b.row.point),
    );
  }

  /** Tries the triples of the first `count` measurements, except those of the first `done`. */
  private tryTriples(count: number, done = 0): void {
    let tried = 0;
    for (const triple of count > done ? triplesOfRing(count) : []) {
      if (Math.max(...triple) < done) continue;
      // Two at a time, as in the kernel. The first two do not overlap, so one wrong measurement spoils only one.
      if (tried % 2 === 0 && (this.isFinal || tried >= this.enoughTriples(count))) return;
      tried++;
      const [a, b, c] = triple.map((at) => this.measurements[at]);
      if (a.isTime || !(b.isTime || c.isTime)) this.tryTriple(a, b, c);
      else if (b.isTime) this.tryTriple(b, c, a);
      else this.tryTriple(c, a, b);
    }
  }

  /** Bearings alone give a position that no time fits, so with them the search goes on until it is decided. */
  private enoughTriples(count: number): number {
    if (count === this.stroke.times) return tolerance.triplesToTry(this.keptTimes, count);
    return this.isDecided ? tolerance.triplesToTry(this.keptTimes + this.keptBearings, count) : tolerance.MAX_TRIPLES;
  }

  /** Solves the equations of `b` and `c` in the plane of `origin`, which is a time if any is: see first-guess.ts. */
  private tryTriple(origin: Measurement, b: Measurement, c: Measurement): void {
    const { stroke, point } = this;
    const site = origin.row.point;
    const [p, q] = [b, c].map(({ row, isTime, rangeM }): Equation =>
      isTime ? timeEquation(stroke, site, row, rangeM - origin.rangeM) : bearingEquation(site, row),
    );
    // Both hold along the line `base + s * loose`, whose base is its point nearest the origin.
    const loose = cross([p.x, p.y, p.t], [q.x, q.y, q.t]);
    const mixed: Vector = [
      p.rightSide * q.x - q.rightSide * p.x,
      p.rightSide * q.y - q.rightSide * p.y,
      p.rightSide * q.t - q.rightSide * p.t,
    ];
    const perLength2 = 1 / (loose[0] * loose[0] + loose[1] * loose[1] + loose[2] * loose[2]);
    const [baseX, baseY, baseT] = cross(mixed, loose).map((value) => value * perLength2);
    const [looseX, looseY, looseT] = loose;

    const square = looseX * looseX + looseY * looseY - looseT * looseT;
    const half = baseX * looseX + baseY * looseY - baseT * looseT;
    const constant = baseX * baseX + baseY * baseY - baseT * baseT + (stroke.heightM - site.heightM) ** 2;
    const root = Math.sqrt(Math.max(half * half - square * constant, 0));
    for (const s of [(root - half) / square, (-root - half) / square]) {
      if (!(baseT + s * looseT >= 0)) continue;
      point.setStep(site, baseX + s * looseX, baseY + s * looseY, stroke.heightM);
      this.score(origin.isTime ? origin.rangeM - this.distanceFrom(site) : NaN);
    }
  }

  /** The arc of a sphere over the true chord serves every path. As far as 3000 km it is good to 300 m. */
  private distanceFrom(site: EcefPoint): number {
    const chord = site.chordTo(this.point);
    const isStraight = this.stroke.network.path === 'line-of-sight';
    return isStraight ? chord : chord * arcPerChord((chord / tolerance.EARTH_RADIUS_M) ** 2);
  }

  /** Scores `point`, and lists it if it is among the best. */
  private score(impactM: number): void {
    const { network, times, bearings } = this.stroke;
    const isOut: boolean[] = [];
    const out = { times: 0, bearings: 0, skyWaves: 0 };
    let timeMisfit = 0;
    let cost = 0;
    for (const { row, isTime, rangeM, weight } of this.measurements) {
      const distanceM = isTime ? this.distanceFrom(row.point) : 0;
      const residual = isTime ? rangeM - impactM - distanceM : this.bearingMiss(row);
      const misfit = weight * residual * residual;
      isOut.push(!(misfit < 1));
      if (misfit < 1) {
        cost += tolerance.OUTSIDE_COST * misfit;
        if (isTime) timeMisfit += misfit;
      } else {
        cost +=
          tolerance.OUTSIDE_COST + roughLog(misfit < tolerance.LARGEST_MISFIT ? misfit : tolerance.LARGEST_MISFIT);
        out[isTime ? 'times' : 'bearings']++;
        if (isTime && network.hasSkyWaves && tolerance.fitsFirstHop(residual, distanceM)) out.skyWaves++;
      }
    }
    cost -= tolerance.SKY_WAVE_DISCOUNT * out.skyWaves;
    if (cost >= this.hypotheses[0]?.cost + (this.isDecided ? 0 : tolerance.RIVAL_CONSENSUS_COST)) return;
    if (!tolerance.isConsensus(times, bearings, out.times, out.bearings, out.skyWaves)) return;

    const hypothesis = { cost, isOut };
    const better = this.hypotheses.filter((other) => other.cost <= cost + tolerance.TIE_COST);
    if (!better.every((other) => keepsOther(hypothesis, other))) return;
    const worse = this.hypotheses.slice(better.length).filter((other) => keepsOther(other, hypothesis));
    this.hypotheses = [...better, hypothesis, ...worse].slice(0, tolerance.MAX_CHOICES);
    if (better.length > 0) return;
    this.keptTimes = times - out.times - timeMisfit;
    this.keptBearings = bearings - out.bearings;
    this.isDecided = tolerance.isUnrivalled(times, bearings, timeMisfit + out.times, out.bearings, out.skyWaves);
    this.isFinal =
      this.isDecided && tolerance.isBestPossible(times, timeMisfit + out.times, out.bearings, out.skyWaves);
  }

  /** The tangent of a bearing's residual; infinite where it points away. */
  private bearingMiss({ point: site, sinBearing, cosBearing }: Row): number {
    const { x, y, z } = this.point;
    const east = site.east(x - site.x, y - site.y);
    const north = site.north(x - site.x, y - site.y, z - site.z);
    const along = cosBearing * north + sinBearing * east;
    const isAhead = along > 0 || this.stroke.network.bearingAmbiguity;
    return isAhead ? (sinBearing * north - cosBearing * east) / along : Infinity;
  }

  private choiceOf({ isOut }: Hypothesis): number[] {
    const { measurements, stroke } = this;
    const bits = new Array<number>(stroke.count).fill(0);
    // A time that no other confirms fixes nothing but the impact time, and may as well be the wrong one.
    const isLoneTime = stroke.times > 1 && isOut.slice(0, stroke.times).filter((out) => !out).length === 1;
    measurements.forEach(({ index, isTime }, at) => {
      if (isOut[at] || (isTime && isLoneTime)) bits[index] |= isTime ? Rejected.time : Rejected.bearing;
    });
    return bits;
  }
}

/**
 * Every triple: three laps round a ring with each pair of gaps in turn. The triples of the first lap do not overlap.
 */
function* triplesOfRing(count: number): Generator<number[]> {
  for (let gap1 = 1; 3 * gap1 <= count; gap1++) {
    const starts = 3 * gap1 === count ? gap1 : count;
    for (let gap2 = gap1; gap2 === gap1 || 2 * gap1 + gap2 < count; gap2++) {
      for (let lap = 0; lap < 3; lap++) {
        for (let i = lap; i < starts; i += 3) yield [i, (i + gap1) % count, (i + gap1 + gap2) % count];
      }
    }
  }
}

/** Whether one hypothesis keeps a measurement that the other does not. If not, it can only lead to the other's fit. */
const keepsOther = (one: Hypothesis, other: Hypothesis): boolean =>
  one.isOut.some((out, at) => !out && other.isOut[at]);

type Vector = readonly [number, number, number];

const cross = (a: Vector, b: Vector): Vector => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
