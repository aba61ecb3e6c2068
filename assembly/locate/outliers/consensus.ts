// Finds the measurements that most agree on a position: see src/engine/reference/consensus.ts. It takes one stroke
// of a pair at a time, and the lanes hold two triples.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { firstReport, get, reportCount, set } from '../../access';
import { reports_timeNs } from '../../columns';
import { b, e2 } from '../../geodesy/earth';
import { EcefPoint, setAtStations, setStep, setStepOnGround } from '../../geodesy/ecef-point';
import { arcPerChord } from '../../geodesy/normal-section';
import {
  above,
  atMost,
  below,
  bitsOf,
  both,
  gather,
  lane,
  maskOf,
  max,
  min,
  pair,
  pick,
  positive,
  sqrt,
  square,
} from '../../lanes';
import { metresPerNs, slack, Station } from '../../network';
import { Path } from '../../options';
import { newRecord } from '../../records';
import { bearingAmbiguity, hasSkyWaves, path } from '../../settings';
import { addRoughLog, sumOfRoughLogs } from '../../trig';
import { chordOfLag, halfChordOfLag } from '../guess/algebraic';
import { Row, StrokePair } from '../stroke-pair';
import { addHypothesis, clearHypotheses, FLAG_BYTES, hypothesisAt, hypothesisCount, leastCost } from './hypotheses';
import { choiceOf, clearMarks, Rejected } from './marks';

@unmanaged
class Measurement {
  /** A time as a range, with no origin; 0 for a bearing. */
  range: f64;
  /** One over the squared tolerance. */
  weight: f64;
  /** The address of its lane of its row. */
  row: usize;
  station: Station;
  report: i32;
  private padding: u32;

  /** A field of its row, in both lanes. */
  splat(offset: usize): v128 {
    return v128.load_splat<f64>(this.row + offset);
  }
  /** The way from its sensor to a point, on the three axes. */
  toX(x: v128): v128 {
    return x - this.splat(offsetof<Row>('x'));
  }
  toY(y: v128): v128 {
    return y - this.splat(offsetof<Row>('y'));
  }
  toZ(z: v128): v128 {
    return z - this.splat(offsetof<Row>('z'));
  }
  /** The product of a vector with that which starts at a field of its row. */
  onAxis(offset: usize, x: v128, y: v128, z: v128): v128 {
    return x * this.splat(offset) + y * this.splat(offset + 16) + z * this.splat(offset + 32);
  }
  get skewRank(): f64 {
    return this.station.x + tolerance.SKEW * (this.station.y + tolerance.SKEW * this.station.z);
  }
}

/** A time that lies outside its tolerance in some lane. In the other it is not late. */
@unmanaged
class OutsideTime {
  late: v128;
  distance: v128;
}

@unmanaged
class Equation {
  x: v128;
  y: v128;
  t: v128;
  rightSide: v128;
}

const measurements = heap.alloc((2 * <usize>MAX_REPORTS_PER_STROKE + 1) * offsetof<Measurement>());
/** A byte for each measurement: the lanes, as bits, in which it lies outside its tolerance. */
const outLanes = heap.alloc(FLAG_BYTES);
const outsideTimes = heap.alloc(<usize>MAX_REPORTS_PER_STROKE * offsetof<OutsideTime>());
/** The measurements' indices in the order of the ring. The bearings are sorted only if their triples are tried. */
const ringOrder = heap.alloc(8 * <usize>MAX_REPORTS_PER_STROKE);
let strokeHeight = both(0);
/** The times come first in the list. */
let times = 0;
let count = 0;
/** Of the best hypothesis: the measurements that it fits, some only in part, and whether no other can rival or beat it. */
let keptTimes: f64 = 0;
let keptBearings: f64 = 0;
let isDecided = false;
let isFinal = false;

/** The two triples in the lanes, each as the indices of three measurements. */
const triples = heap.alloc(4 * 6);
const origin = newRecord<EcefPoint>();
const point = newRecord<EcefPoint>();
const p = newRecord<Equation>();
const q = newRecord<Equation>();

function measurementAt(i: i32): Measurement {
  return changetype<Measurement>(measurements + <usize>i * offsetof<Measurement>());
}

function outsideAt(i: i32): OutsideTime {
  return changetype<OutsideTime>(outsideTimes + <usize>i * offsetof<OutsideTime>());
}

/**
 * Takes one lane of a pair, from which nothing is dropped. Saves the choices that are worth solving for, and returns how
 * many they are: at least one.
 */
export function findConsensus(strokes: StrokePair, own: i32): i32 {
  const k = own ? strokes.k1 : strokes.k0;
  strokeHeight = both(lane(strokes.height, own));
  listMeasurements(strokes, own, k);
  clearHypotheses();
  keptTimes = keptBearings = 0;
  isDecided = isFinal = false;
  store<u64>(outLanes + (count & ~7), 0);
  tryTriples(times, 0);
  const mayNeedBearings = !(leastCost() < tolerance.OUTSIDE_COST * (times - 2));
  if (mayNeedBearings && count > times) tryTriples(count, times);
  const mostCost = leastCost() + tolerance.RIVAL_CONSENSUS_COST;
  let choices = 1;
  while (!isDecided && choices < hypothesisCount && hypothesisAt(choices).cost < mostCost) choices++;
  for (let i = 0; i < choices; i++) saveChoice(k, i);
  return choices;
}

function saveChoice(k: i32, choice: i32): void {
  const marks = choiceOf(k, choice);
  clearMarks(marks, k);
  if (hypothesisCount == 0) return;
  const isOut = hypothesisAt(choice).isOut;
  let outTimes = 0;
  for (let i = 0; i < times; i++) outTimes += get<u8>(isOut, i);
  const isLoneTime = u8(times > 1 && outTimes == times - 1);
  for (let i = 0; i < times; i++) set<u8>(marks, measurementAt(i).report, get<u8>(isOut, i) | isLoneTime);
  for (let i = times; i < count; i++) {
    const report = measurementAt(i).report;
    set<u8>(marks, report, get<u8>(marks, report) | (get<u8>(isOut, i) * <u8>Rejected.Bearing));
  }
}

function listMeasurements(strokes: StrokePair, own: i32, k: i32): void {
  const reports = reportCount(k);
  count = 0;
  for (let i = 0, row = strokes.first; i < reports; i++, row = row.next) {
    const time = list(row, own, i, offsetof<Row>('givenTimeWeight'), slack);
    time.range = (get<f64>(reports_timeNs, firstReport(k) + i) - time.station.clockNs) * metresPerNs;
  }
  times = count;
  for (let i = 0, row = strokes.first; strokes.hasBearings && i < reports; i++, row = row.next) {
    list(row, own, i, offsetof<Row>('givenBearingWeight'), tolerance.SLACK_RAD).range = 0;
  }
}

/** The next measurement overwrites one that has no weight. @inline */
function list(row: Row, own: i32, report: i32, weightAt: usize, ownSlack: f64): Measurement {
  const measurement = measurementAt(count);
  measurement.row = changetype<usize>(row) + 8 * own;
  measurement.station = own ? row.station1 : row.station0;
  measurement.report = report;
  const weight = load<f64>(measurement.row + weightAt);
  measurement.weight = tolerance.consensusWeight(weight, ownSlack);
  count += i32(weight > 0);
  return measurement;
}

/** Fills the ring from `from` up to `to`: by arrival, and then along the skew axis. */
function sortRing(from: i32, to: i32): void {
  for (let i = from; i < to; i++) {
    const own = measurementAt(i);
    let at = i;
    for (; at > from; at--) {
      const before = measurementAt(get<i32>(ringOrder, at - 1));
      if (!(own.range < before.range || (own.range == before.range && own.skewRank < before.skewRank))) break;
      set<i32>(ringOrder, at, get<i32>(ringOrder, at - 1));
    }
    set<i32>(ringOrder, at, i);
  }
}

/** Tries the triples of the first `ring` measurements, except those of the first `done`. */
function tryTriples(ring: i32, done: i32): void {
  sortRing(done, ring);
  let tried = 0;
  for (let gap1 = 1; 3 * gap1 <= ring; gap1++) {
    for (let gap2 = gap1; gap2 == gap1 || 2 * gap1 + gap2 < ring; gap2++) {
      for (let lap = 0; lap < 3; lap++)
        for (let a = lap; a < (3 * gap1 == ring ? gap1 : ring); a += 3) {
          const b = around(a + gap1, ring);
          const c = around(b + gap2, ring);
          if (a < done && b < done && c < done) continue;
          const own = tried & 1;
          if (!own && f64(tried) >= enoughTriples(ring)) return;
          tried++;
          if (a < times || !(b < times || c < times)) setTriple(own, a, b, c);
          else if (b < times) setTriple(own, b, c, a);
          else setTriple(own, c, a, b);
          if (own) solveTriples(3);
        }
    }
  }
  if (tried & 1) {
    for (let member = 0; member < 3; member++) set<i32>(triples, 2 * member + 1, indexAt(member, 0));
    solveTriples(1);
  }
}

function enoughTriples(ring: i32): f64 {
  if (isFinal) return 0;
  if (ring == times) return tolerance.triplesToTry(keptTimes, ring);
  return isDecided ? tolerance.triplesToTry(keptTimes + keptBearings, ring) : tolerance.MAX_TRIPLES;
}

function around(i: i32, ring: i32): i32 {
  return select(i, i - ring, i < ring);
}

/** @inline */
function setTriple(lane: i32, a: i32, b: i32, c: i32): void {
  set<i32>(triples, lane, get<i32>(ringOrder, a));
  set<i32>(triples, 2 + lane, get<i32>(ringOrder, b));
  set<i32>(triples, 4 + lane, get<i32>(ringOrder, c));
}

function indexAt(member: i32, lane: i32): i32 {
  return get<i32>(triples, 2 * member + lane);
}

/** Scores the positions of the triples in some lanes, as bits. */
function solveTriples(lanes: i32): void {
  const from0 = measurementAt(indexAt(0, 0));
  const from1 = measurementAt(indexAt(0, 1));
  setAtStations(origin, from0.station, from1.station);
  const range = pair(from0.range, from1.range);
  const height = strokeHeight - origin.height;
  writeEquation(p, indexAt(1, 0), indexAt(1, 1), range, height);
  writeEquation(q, indexAt(2, 0), indexAt(2, 1), range, height);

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

  const perQuadratic = both(1) / (looseX * looseX + looseY * looseY - looseT * looseT);
  const half = baseX * looseX + baseY * looseY - baseT * looseT;
  const constant = baseX * baseX + baseY * baseY - baseT * baseT + height * height;
  const root = sqrt(max(half * half - (looseX * looseX + looseY * looseY - looseT * looseT) * constant, both(0)));
  const s1 = (root - half) * perQuadratic;
  const s2 = (-root - half) * perQuadratic;
  const has1 = atMost(both(0), baseT + s1 * looseT);
  const has2 = atMost(both(0), baseT + s2 * looseT);
  // All ones is a NaN, which no time fits.
  const originRange = range | maskOf(indexAt(0, 0) >= times, indexAt(0, 1) >= times);
  // Most triples have one position, so each lane takes its first one first.
  const s = pick(has1, s1, s2);
  const withOne = lanes & bitsOf(has1 | has2);
  const withTwo = lanes & bitsOf(has1 & has2);
  if (withOne) score(withOne, baseX + s * looseX, baseY + s * looseY, originRange);
  if (withTwo) score(withTwo, baseX + s2 * looseX, baseY + s2 * looseY, originRange);
}

/** Those of guess/algebraic.ts, for measurement i0 in the first lane and i1 in the second. @inline */
function writeEquation(equation: Equation, i0: i32, i1: i32, originRange: v128, height: v128): void {
  const row0 = measurementAt(i0).row;
  const row1 = measurementAt(i1).row;
  const dx = fieldOfRows(row0, row1, offsetof<Row>('x')) - origin.x;
  const dy = fieldOfRows(row0, row1, offsetof<Row>('y')) - origin.y;
  const dz = fieldOfRows(row0, row1, offsetof<Row>('z')) - origin.z;
  const lag = pair(measurementAt(i0).range, measurementAt(i1).range) - originRange;
  const u = path == Path.LineOfSight ? both(0) : square(lag / (b * (both(1) + e2 * square(origin.upZ))));
  const chord = chordOfLag(lag, u);
  equation.x = origin.east(dx, dy);
  equation.y = origin.north(dx, dy, dz);
  equation.t = halfChordOfLag(chord, u);
  equation.rightSide = (dx * dx + dy * dy + dz * dz - chord * chord) * both(0.5) - height * origin.up(dx, dy, dz);
  if (i0 < times && i1 < times) return;
  const isTime = maskOf(i0 < times, i1 < times);
  const leftX = fieldOfRows(row0, row1, offsetof<Row>('leftX'));
  const leftY = fieldOfRows(row0, row1, offsetof<Row>('leftY'));
  const leftZ = fieldOfRows(row0, row1, offsetof<Row>('leftZ'));
  equation.x = pick(isTime, equation.x, origin.east(leftX, leftY));
  equation.y = pick(isTime, equation.y, origin.north(leftX, leftY, leftZ));
  equation.t = equation.t & isTime;
  equation.rightSide = pick(isTime, equation.rightSide, dx * leftX + dy * leftY + dz * leftZ);
}

function fieldOfRows(row0: usize, row1: usize, offset: usize): v128 {
  return gather(row0 + offset, row1 + offset);
}

/** @inline */
function arcOf(dx: v128, dy: v128, dz: v128, bend: v128): v128 {
  const chord2 = dx * dx + dy * dy + dz * dz;
  return sqrt(chord2) * arcPerChord(chord2 * bend);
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

/** NaN counts as the largest misfit. */
function misfitOf(measurement: Measurement, residual: v128): v128 {
  return min(both(tolerance.LARGEST_MISFIT), both(measurement.weight) * residual * residual);
}

/** Scores the position that lies a step from the origin, and offers it to the list in the given lanes. */
function score(lanes: i32, east: v128, north: v128, originRange: v128): void {
  if (path == Path.LineOfSight) setStep(point, origin, east, north, strokeHeight);
  else setStepOnGround(point, origin, east, north);
  const x = point.x;
  const y = point.y;
  const z = point.z;
  const bend = both(path == Path.LineOfSight ? 0 : 1 / (tolerance.EARTH_RADIUS_M * tolerance.EARTH_RADIUS_M));
  const impact = originRange - arcOf(x - origin.x, y - origin.y, z - origin.z, bend);
  const one = both(1);
  // The sums of the misfits, each up to 1, and the counts of those that reach it.
  let wrongTimes = both(0);
  let outTimes = both(0);
  let sizes = both(0);
  let listed = 0;
  const lastTime = times - 1;
  let i = 0;
  if (times > 0)
    do {
      const time = measurementAt(i);
      const distance = arcOf(time.toX(x), time.toY(y), time.toZ(z), bend);
      const residual = both(time.range) - impact - distance;
      const misfit = misfitOf(time, residual);
      const isOut = atMost(one, misfit);
      set<u8>(outLanes, i, <u8>bitsOf(isOut));
      wrongTimes = wrongTimes + min(misfit, one);
      outTimes = outTimes + (one & isOut);
      sizes = addRoughLog(sizes, max(misfit, one));
      // The next time overwrites this one unless it is outside, which spares a branch that could not be predicted.
      outsideAt(listed).late = residual & isOut;
      outsideAt(listed).distance = distance;
      listed += i32(bitsOf(isOut) != 0);
    } while (i++ < lastTime);
  const discount = both(tolerance.SKY_WAVE_DISCOUNT);
  const mostCost = both(leastCost() + (isDecided ? 0 : tolerance.RIVAL_CONSENSUS_COST));
  let ofTimes = both(tolerance.OUTSIDE_COST) * wrongTimes + sumOfRoughLogs(sizes, times);
  if (!(lanes & bitsOf(below(ofTimes - discount * outTimes, mostCost)))) return;
  let skyWaves = both(0);
  for (let i = 0; hasSkyWaves && i < listed; i++)
    skyWaves = skyWaves + (one & fitsFirstHop(outsideAt(i).late, outsideAt(i).distance));
  ofTimes = ofTimes - discount * skyWaves;
  if (!(lanes & bitsOf(below(ofTimes, mostCost)))) return;
  sizes = both(0);
  let wrongBearings = both(0);
  let outBearings = both(0);
  const last = count - 1;
  if (count > times)
    do {
      const bearing = measurementAt(i);
      const dx = bearing.toX(x);
      const dy = bearing.toY(y);
      const dz = bearing.toZ(z);
      const along = bearing.onAxis(offsetof<Row>('alongX'), dx, dy, dz);
      const tangent = bearing.onAxis(offsetof<Row>('leftX'), dx, dy, dz) / along;
      const misfit = misfitOf(bearing, bearingAmbiguity ? tangent : tangent | ~positive(along));
      const isOut = atMost(one, misfit);
      set<u8>(outLanes, i, <u8>bitsOf(isOut));
      wrongBearings = wrongBearings + min(misfit, one);
      outBearings = outBearings + (one & isOut);
      sizes = addRoughLog(sizes, max(misfit, one));
    } while (i++ < last);

  const cost = ofTimes + both(tolerance.OUTSIDE_COST) * wrongBearings + sumOfRoughLogs(sizes, count - times);
  lanes &= bitsOf(below(cost, mostCost));
  const bearings = count - times;
  for (; lanes; lanes &= lanes - 1) {
    const own = ctz(lanes);
    if (!tolerance.isConsensus(times, bearings, lane(outTimes, own), lane(outBearings, own), lane(skyWaves, own)))
      continue;
    if (!addHypothesis(lane(cost, own), outLanes, own, count)) continue;
    keptTimes = times - lane(wrongTimes, own);
    keptBearings = bearings - lane(outBearings, own);
    isDecided = tolerance.isUnrivalled(
      times,
      bearings,
      lane(wrongTimes, own),
      lane(outBearings, own),
      lane(skyWaves, own),
    );
    isFinal =
      isDecided && tolerance.isBestPossible(times, lane(wrongTimes, own), lane(outBearings, own), lane(skyWaves, own));
  }
}
