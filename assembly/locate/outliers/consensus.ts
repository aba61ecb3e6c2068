// Finds the measurements that most agree on a position: see src/engine/reference/consensus.ts. It takes one stroke
// of a pair at a time, and the lanes hold two triples.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, set } from '../../access';
import { b, e2 } from '../../geodesy/earth';
import { EcefPoint, setAtStations, setStep, setStepOnGround } from '../../geodesy/ecef-point';
import { arcPerChord } from '../../geodesy/normal-section';
import { atMost, bitsOf, both, gather, lane, maskOf, max, pair, pick, sqrt, square } from '../../lanes';
import { Path } from '../../options';
import { newRecord } from '../../records';
import { path } from '../../settings';
import { chordOfLag, halfChordOfLag } from '../guess/algebraic';
import { Row, StrokePair } from '../stroke-pair';
import { addHypothesis, clearHypotheses, freeHypothesis, hypothesisAt, hypothesisCount, leastCost } from './hypotheses';
import { choiceOf, clearMarks, Rejected } from './marks';
import { count, listMeasurements, measurementAt, times } from './measurements';
import { blockCount, fillBlocks, placeOf, score, scorePosition } from './scores';

/** A position of each triple, without its axes, and the way there from the triple's origin. */
@unmanaged
class Root extends EcefPoint {
  distance: v128;
}

@unmanaged
class Equation {
  x: v128;
  y: v128;
  t: v128;
  rightSide: v128;
}

/** The measurements' indices in the order of the ring. The bearings are sorted only if their triples are tried. */
const ringOrder = heap.alloc(8 * <usize>MAX_REPORTS_PER_STROKE);
let strokeHeight = both(0);
/** Of the best hypothesis: the measurements that it fits, some only in part, and whether no other can rival or beat it. */
let keptTimes: f64 = 0;
let keptBearings: f64 = 0;
let isDecided = false;
let isFinal = false;

/** The two triples in the lanes, each as the indices of three measurements. */
const triples = heap.alloc(4 * 6);
const origin = newRecord<EcefPoint>();
const root1 = newRecord<Root>();
const root2 = newRecord<Root>();
const p = newRecord<Equation>();
const q = newRecord<Equation>();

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
  fillBlocks(times, count);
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
  for (let i = 0; 4 * i < times; i++) outTimes += popcnt<i32>(get<u8>(isOut, i));
  const isLoneTime = i32(times > 1 && outTimes == times - 1);
  for (let i = 0; i < times; i++) set<u8>(marks, measurementAt(i).report, <u8>(bitAt(isOut, i) | isLoneTime));
  for (let i = times; i < count; i++) {
    const report = measurementAt(i).report;
    set<u8>(marks, report, get<u8>(marks, report) | (<u8>(bitAt(isOut, placeOf(i)) * Rejected.Bearing)));
  }
}

function bitAt(isOut: usize, place: i32): i32 {
  return (get<u8>(isOut, place >> 2) >> (<u8>(place & 3))) & 1;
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
  // Most triples have one position, so each lane takes its first one first.
  const s = pick(has1, s1, s2);
  const withOne = lanes & bitsOf(has1 | has2);
  const withTwo = lanes & bitsOf(has1 & has2);
  place(root1, baseX + s * looseX, baseY + s * looseY);
  if (withTwo) place(root2, baseX + s2 * looseX, baseY + s2 * looseY);
  for (let own = 0; own < 2; own++) {
    if (withOne & (1 << own)) offer(root1, own);
    if (withTwo & (1 << own)) offer(root2, own);
  }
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

/** Puts a root a step from the origin. @inline */
function place(root: Root, east: v128, north: v128): void {
  if (path == Path.LineOfSight) setStep(root, origin, east, north, strokeHeight);
  else setStepOnGround(root, origin, east, north);
  const bend = both(path == Path.LineOfSight ? 0 : 1 / (tolerance.EARTH_RADIUS_M * tolerance.EARTH_RADIUS_M));
  const chord2 = square(root.x - origin.x) + square(root.y - origin.y) + square(root.z - origin.z);
  root.distance = sqrt(chord2) * arcPerChord(chord2 * bend);
}

/** Scores one lane's root, and lists it if it is among the best. */
function offer(root: Root, own: i32): void {
  const from = indexAt(0, own);
  const at = changetype<usize>(root) + 8 * own;
  const isWorthy = scorePosition(
    load<f64>(at, offsetof<Root>('x')),
    load<f64>(at, offsetof<Root>('y')),
    load<f64>(at, offsetof<Root>('z')),
    from < times ? measurementAt(from).range : NaN,
    -load<f64>(at, offsetof<Root>('distance')),
    leastCost() + (isDecided ? 0 : tolerance.RIVAL_CONSENSUS_COST),
    freeHypothesis(blockCount).isOut,
  );
  const bearings = count - times;
  if (!isWorthy || !tolerance.isConsensus(times, bearings, score.outTimes, score.outBearings, score.skyWaves)) return;
  if (!addHypothesis(score.cost, blockCount)) return;
  keptTimes = times - score.wrongTimes;
  keptBearings = bearings - score.outBearings;
  isDecided = tolerance.isUnrivalled(times, bearings, score.wrongTimes, score.outBearings, score.skyWaves);
  isFinal = isDecided && tolerance.isBestPossible(times, score.wrongTimes, score.outBearings, score.skyWaves);
}
