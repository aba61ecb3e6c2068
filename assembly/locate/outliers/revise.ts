// Revises which measurements are dropped: see src/engine/reference/outliers.ts. The lanes share the passes over the
// rows, and each takes its own decisions between them.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, reportCount, set } from '../../access';
import { bitsOf, both, lane } from '../../lanes';
import { newRecord } from '../../records';
import { hasSkyWaves } from '../../settings';
import { sumBearings, sumTimes } from '../equations';
import { PositionFit } from '../position-fit';
import { missesWidely } from '../status';
import { Row, StrokePair } from '../stroke-pair';
import { assess, assessment, measurementOf } from './gains';
import { marksOf, Rejected } from './marks';

const enum Stage {
  Dropping,
  Restoring,
  Done,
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
}

function newWalk(lane: i32): Walk {
  const walk = newRecord<Walk>();
  walk.lane = lane;
  walk.restored = heap.alloc(8 * <usize>MAX_REPORTS_PER_STROKE);
  return walk;
}

const walk0 = newWalk(0);
const walk1 = newWalk(1);
const sums = newRecord<PositionFit>();

/** The cost of the first lane's choice, as `revise` last found it. */
export let choiceCost: f64 = 0;

/**
 * For some lanes, as bits, whose rows hold these equations: marks the sky waves, and revises the other marks. Returns
 * the lanes in which those have changed, whose rows must then be read again.
 */
export function revise(strokes: StrokePair, equations: PositionFit, lanes: i32, round: i32): i32 {
  // A stroke that fills both lanes has one set of marks.
  if (strokes.k0 == strokes.k1) lanes &= 1;
  start(walk0, strokes, strokes.k0, equations, lanes);
  start(walk1, strokes, strokes.k1, equations, lanes);
  assessment.except0 = assessment.except1 = -1;
  assess(strokes, equations);
  choiceCost = costOf(walk0);
  if (round >= tolerance.OUTLIER_ROUNDS) return 0;

  const trial = strokes.trial;
  strokes.trial = sums;
  for (let last = equations; i32(advance(walk0, strokes, last)) | i32(advance(walk1, strokes, last)); last = sums) {
    sumTimes(strokes);
    if (strokes.hasBearings) sumBearings(strokes);
    assessment.except0 = walk0.latest;
    assessment.except1 = walk1.latest;
    assess(strokes, sums);
  }
  strokes.trial = trial;
  const changed = (lanes & 1 ? i32(finish(walk0, strokes)) : 0) | (lanes & 2 ? 2 * i32(finish(walk1, strokes)) : 0);
  return strokes.k0 == strokes.k1 ? 3 * changed : changed;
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
  walk.latest = -1;
  const mayBeSkyWave = hasSkyWaves && lane(strokes.times, own) > 0;
  for (let i = 0; i < walk.reports; i++) {
    const bits = get<u8>(walk.marks, i) & ~Rejected.SkyWave;
    if (!bits) continue;
    const row = strokes.first.plus(i);
    const late = lane(row.rangeResidual - equations.impactShift, own);
    const isSkyWave =
      mayBeSkyWave && (bits & Rejected.Time) != 0 && tolerance.fitsFirstHop(late, lane(row.distance, own));
    set<u8>(walk.marks, i, <u8>(isSkyWave ? bits | Rejected.SkyWave : bits));
    walk.drops += popcnt<i32>(bits);
    walk.skyWaves += i32(isSkyWave);
  }
}

function costOf(walk: Walk): f64 {
  const chi2 = lane(assessment.chi2, walk.lane);
  return tolerance.choiceCost(chi2, walk.dof, walk.drops, walk.skyWaves, lane(assessment.sizes, walk.lane));
}

/** Acts on the latest assessment. Returns whether it has dropped or restored a measurement, and so needs another. */
function advance(walk: Walk, strokes: StrokePair, equations: PositionFit): bool {
  const own = walk.lane;
  if (walk.stage == Stage.Done) return false;
  if (walk.stage == Stage.Dropping) {
    if (bitsOf(assessment.hasSuspect) & (1 << own) && tolerance.mayDropAnother(walk.dof, walk.drops)) {
      setKept(walk, strokes, measurementOf(lane(assessment.worstKeptGain, own)), false);
      return true;
    }
    walk.stage = Stage.Restoring;
  } else if (!(lane(assessment.worstKeptGain, own) > walk.rivalGain)) {
    chooseIfCheaper(walk, walk.restoredCount - 1);
  }

  const chi2 = lane(assessment.chi2, own);
  walk.stage = Stage.Done;
  if (!mayGetCheaper(walk, chi2)) return false;
  walk.lastCost = costOf(walk);
  const gain = lane(assessment.bestDroppedGain, own);
  walk.latest = measurementOf(gain);
  walk.rivalGain = gain - tolerance.runnerUpMargin(chi2, walk.dof);
  if (
    walk.latest < 0 ||
    bitsOf(missesWidely(equations, both(chi2 + gain), both(walk.dof + 1), strokes.sensors)) & (1 << own)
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
  return chi2 < walk.leastCost || tolerance.choiceCost(chi2, walk.dof + walk.drops, 0, 0, 0) < walk.leastCost;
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
function finish(walk: Walk, strokes: StrokePair): bool {
  const own = walk.lane;
  for (let i = walk.chosenCount; i < walk.restoredCount; i++) setKept(walk, strokes, get<i32>(walk.restored, i), false);
  let isChanged = false;
  for (let i = 0, row = strokes.first; i < walk.reports; i++, row = row.next) {
    const lacksTime = lane(row.timeWeight - row.givenTimeWeight, own) < 0;
    const lacksBearing = lane(row.bearingWeight - row.givenBearingWeight, own) < 0;
    const bits = (lacksTime ? Rejected.Time : 0) | (lacksBearing ? Rejected.Bearing : 0);
    if (bits == (get<u8>(walk.marks, i) & ~Rejected.SkyWave)) continue;
    set<u8>(walk.marks, i, <u8>bits);
    isChanged = true;
  }
  return isChanged;
}
