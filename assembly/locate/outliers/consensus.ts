// Finds the measurements that most agree on a position: see src/engine/reference/consensus.ts. One stroke fills both
// lanes, which hold the two positions of a triple.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { firstReport, get, set } from '../../access';
import { reports_timeNs } from '../../columns';
import { b, e2 } from '../../geodesy/earth';
import { EcefPoint, setAtStations, setStep } from '../../geodesy/ecef-point';
import { arcPerChord } from '../../geodesy/normal-section';
import {
  above,
  atMost,
  below,
  bitsOf,
  both,
  first,
  lane,
  max,
  min,
  pair,
  pick,
  positive,
  sqrt,
  square,
  unless,
} from '../../lanes';
import { metresPerNs, slack } from '../../network';
import { Path } from '../../options';
import { newRecord } from '../../records';
import { bearingAmbiguity, hasSkyWaves, path } from '../../settings';
import { roughLog } from '../../trig';
import { chordOfLag, halfChordOfLag } from '../guess/algebraic';
import { skewRank } from '../guess/starts';
import { Row, StrokePair } from '../stroke-pair';
import { addHypothesis, clearHypotheses, hypothesisAt, hypothesisCount, nextHypothesis } from './hypotheses';
import { marksOf, Rejected } from './marks';

@unmanaged
class Measurement {
  /** A time as a range, with no origin; 0 for a bearing. */
  range: f64;
  /** One over the squared tolerance. */
  weight: f64;
  row: Row;
  report: i32;
  /** The lanes, as bits, in which it lies outside its tolerance. */
  outLanes: i32;
  private padding: i32;
}

@unmanaged
class Equation {
  x: v128;
  y: v128;
  t: v128;
  rightSide: v128;
}

const measurements = heap.alloc(2 * <usize>MAX_REPORTS_PER_STROKE * offsetof<Measurement>());
/** The times come first in the list. */
let times = 0;
let count = 0;
/** The number of triples after which the best hypothesis stands. */
let enoughTriples: f64 = Infinity;

const origin = newRecord<EcefPoint>();
const point = newRecord<EcefPoint>();
const p = newRecord<Equation>();
const q = newRecord<Equation>();

function measurementAt(i: i32): Measurement {
  return changetype<Measurement>(measurements + <usize>i * offsetof<Measurement>());
}

/** Takes a stroke from which nothing is dropped, and returns how many choices are worth solving for: at least one. */
export function findConsensus(stroke: StrokePair): i32 {
  listMeasurements(stroke);
  clearHypotheses();
  enoughTriples = Infinity;
  tryTriples(stroke);
  const mostCost = hypothesisAt(0).cost + tolerance.RIVAL_CONSENSUS_COST;
  let choices = 1;
  while (enoughTriples == Infinity && choices < hypothesisCount && hypothesisAt(choices).cost < mostCost) choices++;
  return choices;
}

/** Sets the stroke's marks to one of those choices. */
export function markChoice(stroke: StrokePair, choice: i32): void {
  const marks = marksOf(stroke.k0);
  memory.fill(marks, 0, stroke.count);
  if (hypothesisCount == 0) return;
  const isOut = hypothesisAt(choice).isOut;
  let keptTimes = times;
  for (let i = 0; i < times; i++) keptTimes -= get<u8>(isOut, i);
  const isLoneTime = times > 1 && keptTimes == 1;
  for (let i = 0; i < count; i++) {
    if (!get<u8>(isOut, i) && !(isLoneTime && i < times)) continue;
    const report = measurementAt(i).report;
    set<u8>(marks, report, get<u8>(marks, report) | (<u8>(i < times ? Rejected.Time : Rejected.Bearing)));
  }
}

function listMeasurements(stroke: StrokePair): void {
  count = 0;
  for (let i = 0, row = stroke.first; i < stroke.count; i++, row = row.next) {
    const timeNs = get<f64>(reports_timeNs, firstReport(stroke.k0) + i) - row.station0.clockNs;
    if (first(row.timeWeight) > 0)
      insert(0, row, i, timeNs * metresPerNs, tolerance.consensusWeight(first(row.timeWeight), slack));
  }
  times = count;
  for (let i = 0, row = stroke.first; i < stroke.count; i++, row = row.next) {
    if (first(row.bearingWeight) > 0)
      insert(times, row, i, 0, tolerance.consensusWeight(first(row.bearingWeight), tolerance.SLACK_RAD));
  }
}

/** Keeps the list in order from the place `from` on. */
function insert(from: i32, row: Row, report: i32, range: f64, weight: f64): void {
  let at = count++;
  for (; at > from; at--) {
    const before = measurementAt(at - 1);
    if (!(range < before.range || (range == before.range && first(skewRank(row) - skewRank(before.row)) < 0))) break;
    v128.store(changetype<usize>(before), v128.load(changetype<usize>(before)), 32);
    v128.store(changetype<usize>(before), v128.load(changetype<usize>(before), 16), 48);
  }
  const inserted = measurementAt(at);
  inserted.range = range;
  inserted.weight = weight;
  inserted.row = row;
  inserted.report = report;
}

function tryTriples(stroke: StrokePair): void {
  let tried = 0;
  for (let gap1 = 1; 3 * gap1 <= count; gap1++) {
    for (let gap2 = gap1; gap2 == gap1 || 2 * gap1 + gap2 < count; gap2++) {
      for (let a = 0; a < count; a++) {
        if (f64(tried++) >= Math.min(enoughTriples, tolerance.MAX_TRIPLES)) return;
        const b = aroundRing(a + gap1);
        const c = aroundRing(b + gap2);
        if (a < times || !(b < times || c < times)) tryTriple(stroke, a, b, c);
        else if (b < times) tryTriple(stroke, b, c, a);
        else tryTriple(stroke, c, a, b);
      }
    }
  }
}

function aroundRing(i: i32): i32 {
  return i < count ? i : i - count;
}

function tryTriple(stroke: StrokePair, a: i32, b: i32, c: i32): void {
  const from = measurementAt(a);
  const height = stroke.height - setOrigin(from.row);
  writeEquation(p, b, from.range, height);
  writeEquation(q, c, from.range, height);

  const looseX = p.y * q.t - p.t * q.y;
  const looseY = p.t * q.x - p.x * q.t;
  const looseT = p.x * q.y - p.y * q.x;
  const mixedX = p.rightSide * q.x - q.rightSide * p.x;
  const mixedY = p.rightSide * q.y - q.rightSide * p.y;
  const mixedT = p.rightSide * q.t - q.rightSide * p.t;
  const perLength2 = both(1) / (looseX * looseX + looseY * looseY + looseT * looseT);
  const baseX = (mixedY * looseT - mixedT * looseY) * perLength2;
  const baseY = (mixedT * looseX - mixedX * looseT) * perLength2;
  const baseT = (mixedX * looseY - mixedY * looseX) * perLength2;

  const quadratic = looseX * looseX + looseY * looseY - looseT * looseT;
  const half = baseX * looseX + baseY * looseY - baseT * looseT;
  const constant = baseX * baseX + baseY * baseY - baseT * baseT + height * height;
  const s = (sqrt(max(half * half - quadratic * constant, both(0))) * pair(1, -1) - half) / quadratic;
  const lanes = bitsOf(atMost(both(0), baseT + s * looseT));
  if (!lanes) return;
  setStep(point, origin, baseX + s * looseX, baseY + s * looseY, stroke.height);
  score(lanes, a < times ? both(from.range) - distanceFrom(from.row) : both(NaN));
}

/** Returns its height. @inline */
function setOrigin(row: Row): v128 {
  setAtStations(origin, row.station0, row.station0);
  return origin.height;
}

/** Those of guess/algebraic.ts, for one measurement. */
function writeEquation(equation: Equation, i: i32, originRange: f64, height: v128): void {
  const row = measurementAt(i).row;
  const dx = row.x - origin.x;
  const dy = row.y - origin.y;
  const dz = row.z - origin.z;
  if (i < times) {
    const lag = both(measurementAt(i).range - originRange);
    const u = path == Path.LineOfSight ? both(0) : square(lag / (b * (both(1) + e2 * square(origin.upZ))));
    const chord = chordOfLag(lag, u);
    equation.x = origin.east(dx, dy);
    equation.y = origin.north(dx, dy, dz);
    equation.t = halfChordOfLag(chord, u);
    equation.rightSide = (dx * dx + dy * dy + dz * dz - chord * chord) * both(0.5) - height * origin.up(dx, dy, dz);
  } else {
    equation.x = origin.east(row.leftX, row.leftY);
    equation.y = origin.north(row.leftX, row.leftY, row.leftZ);
    equation.t = both(0);
    equation.rightSide = row.leftOf(dx, dy, dz);
  }
}

/** @inline */
function distanceFrom(row: Row): v128 {
  const chord2 = square(point.x - row.x) + square(point.y - row.y) + square(point.z - row.z);
  const bend = path == Path.LineOfSight ? 0 : 1 / (tolerance.EARTH_RADIUS_M * tolerance.EARTH_RADIUS_M);
  return sqrt(chord2) * arcPerChord(chord2 * both(bend));
}

/** That of tolerances.ts, in both lanes. @inline */
function fitsFirstHop(late: v128, distance: v128): v128 {
  const distance2 = distance * distance;
  const span2 = distance2 * (both(1) - distance2 * both(tolerance.HOP_BEND));
  const path2 = square(distance + late);
  return (
    positive(late) &
    above(path2, hop2(span2, tolerance.LOWEST_MIRROR_M)) &
    below(path2, hop2(span2, tolerance.HIGHEST_MIRROR_M))
  );
}

function hop2(span2: v128, mirror: f64): v128 {
  return both(4 * mirror * mirror) + both(1 + mirror / tolerance.EARTH_RADIUS_M) * span2;
}

/** What an outlier costs beyond `OUTSIDE_COST`. NaN counts as the largest misfit. */
function sizeOf(misfit: v128): v128 {
  return roughLog(min(both(tolerance.LARGEST_MISFIT), misfit));
}

/** Scores `point`, and offers it to the list in the given lanes. */
function score(lanes: i32, impact: v128): void {
  const one = both(1);
  let timeMisfit = both(0);
  let outTimes = both(0);
  let skyWaves = both(0);
  let sizes = both(0);
  for (let i = 0; i < times; i++) {
    const time = measurementAt(i);
    const distance = distanceFrom(time.row);
    const residual = both(time.range) - impact - distance;
    const misfit = both(time.weight) * residual * residual;
    const isOut = ~below(misfit, one);
    time.outLanes = bitsOf(isOut);
    timeMisfit = timeMisfit + unless(isOut, misfit);
    outTimes = outTimes + (one & isOut);
    sizes = sizes + (sizeOf(misfit) & isOut);
    if (hasSkyWaves) skyWaves = skyWaves + (one & isOut & fitsFirstHop(residual, distance));
  }
  let bearingMisfit = both(0);
  let outBearings = both(0);
  for (let i = times; i < count; i++) {
    const bearing = measurementAt(i);
    const row = bearing.row;
    const along = row.alongOf(point.x - row.x, point.y - row.y, point.z - row.z);
    const tangent = row.leftOf(point.x - row.x, point.y - row.y, point.z - row.z) / along;
    const miss = bearingAmbiguity ? tangent : pick(positive(along), tangent, both(Infinity));
    const misfit = both(bearing.weight) * miss * miss;
    const isOut = ~below(misfit, one);
    bearing.outLanes = bitsOf(isOut);
    bearingMisfit = bearingMisfit + unless(isOut, misfit);
    outBearings = outBearings + (one & isOut);
    sizes = sizes + (sizeOf(misfit) & isOut);
  }

  const truncated = timeMisfit + bearingMisfit + outTimes + outBearings;
  const cost = both(tolerance.OUTSIDE_COST) * truncated + sizes - both(tolerance.SKY_WAVE_DISCOUNT) * skyWaves;
  const bearings = count - times;
  for (let own = 0; own < 2; own++) {
    if (!(lanes & (1 << own))) continue;
    if (!tolerance.isConsensus(times, bearings, lane(outTimes, own), lane(outBearings, own), lane(skyWaves, own)))
      continue;
    const hypothesis = nextHypothesis();
    hypothesis.cost = lane(cost, own);
    for (let i = 0; i < count; i++) set<u8>(hypothesis.isOut, i, <u8>((measurementAt(i).outLanes >> own) & 1));
    if (!addHypothesis(count)) continue;
    const wrongTimes = lane(timeMisfit + outTimes, own);
    enoughTriples = tolerance.triplesToTry(times, bearings, wrongTimes, lane(outBearings, own), lane(skyWaves, own));
  }
}
