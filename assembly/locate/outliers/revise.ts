// Revises which measurements are dropped: see src/engine/reference/outliers.ts. The lanes share the passes over the
// rows, and each takes its own decisions between them.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, reportCount, set } from '../../access';
import { bitsOf, first, firsts, lane } from '../../lanes';
import { newRecord } from '../../records';
import { hasSkyWaves } from '../../settings';
import { sumBearings, sumTimes } from '../equations';
import { PositionFit } from '../position-fit';
import { slackChi2 } from '../status';
import { recount, Row, StrokePair } from '../stroke-pair';
import { assess, assessment, measurementOf } from './gains';
import { marksOf, Rejected } from './marks';

const enum Stage {
  Dropping,
  Restoring,
  Done,
}

/** One lane of an `Assessment`. */
@unmanaged
class Findings {
  chi2: f64;
  slackChi2: f64;
  sizes: f64;
  worstKeptGain: f64;
  nextKeptGain: f64;
  bestDroppedGain: f64;
}

/** One lane's way through the choices of measurements. */
@unmanaged
class Walk {
  lane: i32;
  stage: Stage;
  marks: usize;
  reports: i32;
  dof: i32;
  drops: i32;
  skyWaves: i32;
  /** The measurements that have come back, in order, and how many had at the choice of least cost. */
  restored: usize;
  restoredCount: i32;
  chosenCount: i32;
  leastCost: f64;
  /** Of the choice before the latest measurement came back: its cost, and the gain above which another is its rival. */
  lastCost: f64;
  rivalGain: f64;
  /** The latest measurement that came back; -1 before any has. */
  latest: i32;
  /** Of the present choice, and of that before the last drop: most walks go straight back there. */
  found: Findings;
  beforeDrop: Findings;
  /** That drop; -1 once another measurement has come back. */
  lastDropped: i32;
}

function newWalk(lane: i32): Walk {
  const walk = newRecord<Walk>();
  walk.lane = lane;
  walk.restored = heap.alloc(8 * <usize>MAX_REPORTS_PER_STROKE);
  walk.found = newRecord<Findings>();
  walk.beforeDrop = newRecord<Findings>();
  return walk;
}

const walk0 = newWalk(0);
const walk1 = newWalk(1);
const sums = newRecord<PositionFit>();

/** The cost of the choice that `revise` was last given, for a stroke that fills both lanes. */
export let choiceCost: f64 = 0;

/**
 * For some lanes, as bits, whose rows hold these equations: revises the marks and the rows' weights. Returns the lanes
 * in which the choice has changed.
 */
export function revise(strokes: StrokePair, equations: PositionFit, lanes: i32, round: i32): i32 {
  // A stroke that fills both lanes has one set of marks.
  const isAlone = strokes.k0 == strokes.k1;
  if (isAlone) lanes &= 1;
  start(walk0, strokes, strokes.k0, equations, lanes);
  start(walk1, strokes, strokes.k1, equations, lanes);
  assess(strokes, equations);
  if (isAlone)
    choiceCost = tolerance.choiceCost(
      first(assessment.chi2),
      walk0.dof,
      walk0.drops,
      walk0.skyWaves,
      first(assessment.sizes),
    );
  if (round >= tolerance.OUTLIER_ROUNDS) return 0;

  const trial = strokes.trial;
  strokes.trial = sums;
  for (let last = equations; i32(advance(walk0, strokes, last)) | i32(advance(walk1, strokes, last)); last = sums) {
    sumTimes(strokes);
    if (strokes.hasBearings) sumBearings(strokes);
    assess(strokes, sums);
  }
  strokes.trial = trial;
  let changed = lanes & 1 ? i32(finish(walk0, strokes, equations)) : 0;
  if (lanes & 2) changed |= 2 * i32(finish(walk1, strokes, equations));
  if (!changed) return 0;
  const measurements = strokes.drops + strokes.times + strokes.bearings;
  for (let row = strokes.first; isAlone && row != strokes.end; row = row.next) {
    row.timeWeight = firsts(row.timeWeight, row.timeWeight);
    row.bearingWeight = firsts(row.bearingWeight, row.bearingWeight);
  }
  recount(strokes);
  strokes.drops = measurements - strokes.times - strokes.bearings;
  return isAlone ? 3 : changed;
}

/** A report's `Rejected` bits with the right one for a sky wave. @inline */
function withSkyWave(bits: i32, strokes: StrokePair, row: Row, equations: PositionFit, own: i32): i32 {
  if (!(hasSkyWaves && bits & Rejected.Time && lane(strokes.times, own) > 0)) return bits;
  const late = lane(row.rangeResidual - equations.impactShift, own);
  return tolerance.fitsFirstHop(late, lane(row.distance, own)) ? bits | Rejected.SkyWave : bits;
}

function start(walk: Walk, strokes: StrokePair, k: i32, equations: PositionFit, lanes: i32): void {
  const own = walk.lane;
  walk.stage = lanes & (1 << own) ? Stage.Dropping : Stage.Done;
  if (walk.stage == Stage.Done) return;
  walk.marks = marksOf(k);
  walk.reports = reportCount(k);
  walk.dof = <i32>lane(strokes.dof, own);
  walk.drops = walk.skyWaves = walk.restoredCount = walk.chosenCount = 0;
  walk.leastCost = Infinity;
  walk.latest = walk.lastDropped = -1;
  for (let i = 0; lane(strokes.drops, own) > 0 && i < walk.reports; i++) {
    const dropped = get<u8>(walk.marks, i) & ~Rejected.SkyWave;
    if (!dropped) continue;
    const bits = withSkyWave(dropped, strokes, strokes.first.plus(i), equations, own);
    set<u8>(walk.marks, i, <u8>bits);
    walk.drops += popcnt<i32>(dropped);
    walk.skyWaves += i32(bits != dropped);
  }
}

/** Acts on the latest assessment. Returns whether it has dropped or restored a measurement, and so needs another. */
function advance(walk: Walk, strokes: StrokePair, equations: PositionFit): bool {
  const own = walk.lane;
  if (walk.stage == Stage.Done) return false;
  const found = walk.found;
  found.chi2 = lane(assessment.chi2, own);
  found.slackChi2 = lane(slackChi2(equations), own);
  found.sizes = lane(assessment.sizes, own);
  found.worstKeptGain = lane(assessment.worstKeptGain, own);
  found.nextKeptGain = lane(assessment.nextKeptGain, own);
  found.bestDroppedGain = lane(assessment.bestDroppedGain, own);
  const isSuspect = (bitsOf(assessment.hasSuspect) & (1 << own)) != 0;
  if (walk.stage == Stage.Dropping && isSuspect && tolerance.mayDropAnother(walk.dof, walk.drops)) {
    walk.found = walk.beforeDrop;
    walk.beforeDrop = found;
    walk.lastDropped = measurementOf(found.worstKeptGain);
    setKept(walk, strokes, walk.lastDropped, false);
    return true;
  }
  const goesOn = restore(walk, strokes, found);
  const isKnown = walk.latest == walk.lastDropped;
  walk.lastDropped = -1;
  return goesOn && (!isKnown || restore(walk, strokes, walk.beforeDrop));
}

/** Judges the choice before the present one, and takes back a measurement unless no further choice can win. */
function restore(walk: Walk, strokes: StrokePair, found: Findings): bool {
  const own = walk.lane;
  const otherGain = measurementOf(found.worstKeptGain) == walk.latest ? found.nextKeptGain : found.worstKeptGain;
  if (walk.stage == Stage.Restoring && !(otherGain > walk.rivalGain)) chooseIfCheaper(walk, walk.restoredCount - 1);

  const chi2 = found.chi2;
  walk.stage = Stage.Done;
  if (!mayGetCheaper(walk, chi2)) return false;
  walk.lastCost = tolerance.choiceCost(chi2, walk.dof, walk.drops, walk.skyWaves, found.sizes);
  const gain = found.bestDroppedGain;
  walk.latest = measurementOf(gain);
  walk.rivalGain = gain - tolerance.runnerUpMargin(chi2, walk.dof);
  if (
    walk.latest < 0 ||
    (tolerance.isGross(chi2 + gain, walk.dof + 1) && !((chi2 + gain) * lane(strokes.sensors, own) <= found.slackChi2))
  ) {
    chooseIfCheaper(walk, walk.restoredCount);
    if (walk.latest < 0 || !mayGetCheaper(walk, chi2 + gain)) return false;
  }
  walk.stage = Stage.Restoring;
  set<i32>(walk.restored, walk.restoredCount++, walk.latest);
  setKept(walk, strokes, walk.latest, true);
  return true;
}

/** Takes the choice whose cost is `lastCost`, at which so many measurements had come back. @inline */
function chooseIfCheaper(walk: Walk, restoredCount: i32): void {
  if (!(walk.lastCost < walk.leastCost)) return;
  walk.leastCost = walk.lastCost;
  walk.chosenCount = restoredCount;
}

/** Whether a choice with this chi-square or more could cost less than the best so far. */
function mayGetCheaper(walk: Walk, chi2: f64): bool {
  return tolerance.mayCostLess(chi2, walk.dof + walk.drops, walk.leastCost);
}

/** Drops a measurement from one lane of the rows, or takes it back. */
function setKept(walk: Walk, strokes: StrokePair, measurement: i32, isKept: bool): void {
  const at = changetype<usize>(strokes.first.plus(measurement >> 1)) + 8 * walk.lane;
  const isBearing = measurement & 1;
  const given = load<f64>(at + (isBearing ? offsetof<Row>('givenBearingWeight') : offsetof<Row>('givenTimeWeight')));
  store<f64>(at + (isBearing ? offsetof<Row>('bearingWeight') : offsetof<Row>('timeWeight')), isKept ? given : 0);
  walk.dof += isKept ? 1 : -1;
  walk.drops -= isKept ? 1 : -1;
  if (isKept && !isBearing && get<u8>(walk.marks, measurement >> 1) & Rejected.SkyWave) walk.skyWaves--;
}

/** Goes back to the choice of least cost, and writes it to the marks. Returns whether they have changed. */
function finish(walk: Walk, strokes: StrokePair, equations: PositionFit): bool {
  const own = walk.lane;
  for (let i = walk.chosenCount; i < walk.restoredCount; i++) setKept(walk, strokes, get<i32>(walk.restored, i), false);
  let isChanged = false;
  for (let i = 0, row = strokes.first; i < walk.reports; i++, row = row.next) {
    const lacksTime = lane(row.timeWeight - row.givenTimeWeight, own) < 0;
    const lacksBearing = lane(row.bearingWeight - row.givenBearingWeight, own) < 0;
    const bits = (lacksTime ? Rejected.Time : 0) | (lacksBearing ? Rejected.Bearing : 0);
    if (bits == (get<u8>(walk.marks, i) & ~Rejected.SkyWave)) continue;
    set<u8>(walk.marks, i, <u8>withSkyWave(bits, strokes, row, equations, own));
    isChanged = true;
  }
  return isChanged;
}
