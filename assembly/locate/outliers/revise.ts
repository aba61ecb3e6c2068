// Revises which measurements are dropped, for one stroke at a time: see src/engine/reference/outliers.ts.
import * as tolerance from '../../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../../src/model/limits';
import { get, reportCount, set } from '../../access';
import { lane, maskOfBits, pick, unless } from '../../lanes';
import { slack } from '../../network';
import { newRecord } from '../../records';
import { hasSkyWaves } from '../../settings';
import { PositionFit } from '../position-fit';
import { recount, Row, StrokePair } from '../stroke-pair';
import {
  assess,
  Assessment,
  isBearing,
  isKept,
  listMeasurements,
  measurementOf,
  reportOf,
  setKept,
  sumKept,
} from './gains';
import { marksOf, Rejected } from './marks';

/** Two assessments, so that the one before the last drop is kept: most walks go straight back there. */
const firstAssessment = newRecord<Assessment>();
const secondAssessment = newRecord<Assessment>();
/** The measurements that were dropped, in order, and then those that came back. */
const toggled = heap.alloc(4 * 4 * <usize>MAX_REPORTS_PER_STROKE);

/** The cost of the choice that `revise` was last given, for a stroke that fills both lanes. */
export let choiceCost: f64 = 0;

/**
 * For some lanes, as bits, whose rows hold these equations: revises the marks and the rows' weights. Returns the lanes
 * in which the choice has changed.
 */
export function revise(strokes: StrokePair, equations: PositionFit, lanes: i32, round: i32): i32 {
  let changed = 0;
  // A stroke that fills both lanes has one set of marks.
  for (lanes &= strokes.k0 == strokes.k1 ? 1 : 3; lanes; lanes &= lanes - 1)
    changed |= reviseLane(strokes, equations, ctz(lanes), round);
  if (!changed) return 0;
  const measurements = strokes.drops + strokes.times + strokes.bearings;
  recount(strokes);
  strokes.drops = measurements - strokes.times - strokes.bearings;
  return changed;
}

function reviseLane(strokes: StrokePair, equations: PositionFit, own: i32, round: i32): i32 {
  const k = own ? strokes.k1 : strokes.k0;
  const marks = marksOf(k);
  const reports = reportCount(k);
  let dof = lane(strokes.dof, own);
  let drops = lane(strokes.drops, own);
  let skyWaves: f64 = 0;
  let allMarks = 0;
  let marked = 0;
  for (let i = 0; drops > 0 && i < reports; i++) {
    set<i32>(toggled, marked, i);
    marked += i32(get<u8>(marks, i) != 0);
  }
  for (let j = 0; j < marked; j++) {
    const i = get<i32>(toggled, j);
    const dropped = get<u8>(marks, i) & ~Rejected.SkyWave;
    const bits = withSkyWave(dropped, strokes, strokes.first.plus(i), equations, own);
    set<u8>(marks, i, <u8>bits);
    skyWaves += f64(bits != dropped);
    allMarks |= bits;
  }
  listMeasurements(
    strokes,
    own,
    reports,
    lane(strokes.bearings, own) > 0 || (allMarks & Rejected.Bearing) != 0,
    equations,
  );
  let found = firstAssessment;
  let before = secondAssessment;
  assess(found);
  if (strokes.k0 == strokes.k1) choiceCost = tolerance.choiceCost(found.chi2, dof, drops, skyWaves, found.sizes);
  if (round >= tolerance.OUTLIER_ROUNDS) return 0;

  let count = 0;
  let lastDropped = -1;
  for (; found.hasSuspect && tolerance.mayDropAnother(dof, drops); dof--, drops++) {
    lastDropped = measurementOf(found.worstKeptGain);
    set<i32>(toggled, count++, lastDropped);
    setKept(lastDropped, false);
    const spare = before;
    before = found;
    sumKept();
    assess((found = spare));
  }

  const allDof = dof + drops;
  const sensors = lane(strokes.sensors, own);
  let chosen = count;
  let leastCost: f64 = Infinity;
  for (; tolerance.mayCostLess(found.chi2, allDof, leastCost); dof++, drops--) {
    const cost = tolerance.choiceCost(found.chi2, dof, drops, skyWaves, found.sizes);
    const best = measurementOf(found.bestDroppedGain);
    const withIt = found.chi2 + found.bestDroppedGain;
    const rivalGain = found.bestDroppedGain - tolerance.runnerUpMargin(found.chi2, dof);
    const isSure = best < 0 || missesWidely(found, withIt, dof + 1, sensors);
    if (isSure && cost < leastCost) {
      leastCost = cost;
      chosen = count;
    }
    if (best < 0 || (isSure && !tolerance.mayCostLess(withIt, allDof, leastCost))) break;

    set<i32>(toggled, count++, best);
    setKept(best, true);
    if (!isBearing(best) && get<u8>(marks, reportOf(best)) & Rejected.SkyWave) skyWaves--;
    if (best == lastDropped) {
      found = before;
    } else {
      sumKept();
      assess(found);
    }
    lastDropped = -1;
    const otherGain = measurementOf(found.worstKeptGain) == best ? found.nextKeptGain : found.worstKeptGain;
    if (!(otherGain > rivalGain) && cost < leastCost) {
      leastCost = cost;
      chosen = count - 1;
    }
  }
  for (let i = chosen; i < count; i++) setKept(get<i32>(toggled, i), false);
  let changed = 0;
  for (let i = 0; i < chosen; i++) changed |= adopt(get<i32>(toggled, i), strokes, equations, own, marks);
  return changed;
}

/** That of ../status.ts, for one stroke. @inline */
function missesWidely(found: Assessment, chi2: f64, dof: f64, sensors: f64): bool {
  const slackChi2 = slack * slack * found.timeWeight + tolerance.SLACK_RAD * tolerance.SLACK_RAD * found.bearingWeight;
  return tolerance.isGross(chi2, dof) && !(chi2 * sensors <= slackChi2);
}

/** A report's `Rejected` bits with the right one for a sky wave. @inline */
function withSkyWave(bits: i32, strokes: StrokePair, row: Row, equations: PositionFit, own: i32): i32 {
  if (!(hasSkyWaves && bits & Rejected.Time && lane(strokes.times, own) > 0)) return bits;
  const late = lane(row.rangeResidual - equations.impactShift, own);
  return tolerance.fitsFirstHop(late, lane(row.distance, own)) ? bits | Rejected.SkyWave : bits;
}

/** Writes whether a measurement is kept to the marks and the rows. Returns the lanes, as bits, that this changes. @inline */
function adopt(measurement: i32, strokes: StrokePair, equations: PositionFit, own: i32, marks: usize): i32 {
  const report = reportOf(measurement);
  const bit = isBearing(measurement) ? Rejected.Bearing : Rejected.Time;
  const bits = get<u8>(marks, report) & ~Rejected.SkyWave;
  if (isKept(measurement) == !(bits & bit)) return 0;
  const row = strokes.first.plus(report);
  set<u8>(marks, report, <u8>withSkyWave(bits ^ bit, strokes, row, equations, own));
  const lanes = strokes.k0 == strokes.k1 ? 3 : 1 << own;
  const dropped = maskOfBits(bits & bit ? 0 : 3);
  if (bit == Rejected.Time)
    row.timeWeight = pick(maskOfBits(lanes), unless(dropped, row.givenTimeWeight), row.timeWeight);
  else row.bearingWeight = pick(maskOfBits(lanes), unless(dropped, row.givenBearingWeight), row.bearingWeight);
  return lanes;
}
