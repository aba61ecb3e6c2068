// Two strokes being located, one in each lane, with a row for each report and all that solving them needs. The stroke
// with fewer reports is padded with rows of no weight.
import { PathGeometry } from '../geodesy/path-geometry';
import { asDoubles, both, positive } from '../lanes';
import { Station } from '../network';
import { newRecord } from '../records';
import { ROUNDER } from '../trig';
import { Guess } from './guess/guess';
import { PositionFit } from './position-fit';

/** Residuals are measured less predicted, at the position last linearised. */
@unmanaged
export class Row extends PathGeometry {
  /** One over the variance; 0 where not measured, not used by the method, or dropped. */
  timeWeight: v128;
  bearingWeight: v128;
  /** The same before any measurement was dropped. */
  givenTimeWeight: v128;
  givenBearingWeight: v128;
  /** The mask of the lanes with neither weight. */
  unused: v128;
  /** The arrival time as a range, from the stroke's `originNs`. */
  range: v128;
  /** What the map adds to the path. */
  delay: v128;
  /** The path's delay as the first guess takes it, in polar tables. */
  roughDelay: v128;
  /** The mask of the lanes with a bearing, and that bearing as it was measured. */
  hasBearing: v128;
  measuredDeg: v128;
  /** Its place in its piece of the compass: see geometry/bearings.ts. */
  inPiece: v128;
  /** Of the corrected bearing; north where not measured. */
  cosBearing: v128;
  sinBearing: v128;
  /** What the corrected bearing gains, beyond half a turn, if the stroke lies in the opposite direction. */
  reverseShift: v128;
  /** The time's equation for the first guess: x, y and t times these make the right side. */
  equationX: v128;
  equationY: v128;
  equationT: v128;
  rightSide: v128;
  /** The bearing's equation, which has no t. */
  lineX: v128;
  lineY: v128;
  lineSide: v128;
  rangeResidual: v128;
  bearingResidual: v128;
  /** The path's place in its delay table and then in its cell. */
  tableColumn: v128;
  tableRow: v128;
  station0: Station;
  station1: Station;
  /** The index of each lane's piece of the compass, and later the address of its cell of the delay table. */
  entry0: u32;
  entry1: u32;

  get next(): Row {
    return this.plus(1);
  }
  plus(rows: i32): Row {
    return changetype<Row>(changetype<usize>(this) + <usize>rows * offsetof<Row>());
  }
}

@unmanaged
export class StrokePair {
  height: v128;
  originNs: v128;
  // The measurements in the fit.
  times: v128;
  bearings: v128;
  sensors: v128;
  dof: v128;
  /** The measurements that are dropped. */
  drops: v128;
  /** The mask of the lanes in their first round that have enough measurements for a consensus. */
  mayUseConsensus: v128;
  /** The mask of the lanes whose descent ends once it is clear that it will miss widely. */
  mayGiveUp: v128;

  // The descent. Masks: the lanes to solve; those whose trial is a start; those whose trial is a step; both of
  // these; those whose step may suit last-step.ts; and those whose fit has left the place of their delays.
  wanted: v128;
  starting: v128;
  active: v128;
  running: v128;
  short: v128;
  movedOn: v128;
  converged: v128;
  /** The mask of the lanes whose step ends far from the place of their delays. */
  outdated: v128;
  /** That place. */
  lookedUpX: v128;
  lookedUpY: v128;
  lookedUpZ: v128;
  /** The steps in all, and their number at the latest start. */
  steps: v128;
  stepsBefore: v128;
  starts: v128;
  stepLength: v128;
  /** The step over the way to the nearest sensor, squared, and more for a thin ellipse. */
  stepShare2: v128;
  damping: v128;
  /** In refine.ts, masks: the lanes that the loss still moves, the far ones, and those that may lie in a valley. */
  moving: v128;
  far: v128;
  inValley: v128;
  /** What the valley adds to the covariance. */
  spreadEE: v128;
  spreadEN: v128;
  spreadNN: v128;
  /** One bit for each lane that the fast path has settled, is revising, hands to the consensus, or starts anew. */
  accepted: i32;
  revised: i32;
  contested: i32;
  restarted: i32;
  /** One bit for each lane that waits for the classifier, and the first one's seat there. */
  seated: i32;
  seat: i32;

  /** The strokes' places in the chunk. */
  k0: i32;
  k1: i32;
  /** The rows run from `first` up to `end`. */
  first: Row;
  end: Row;
  count: i32;
  guess: Guess;
  /** The best position so far, and the next to try. */
  fit: PositionFit;
  trial: PositionFit;
  /** The equations of `fit` if the rows still hold them: see `recall`. */
  recalled: PositionFit | null;
  /** In refine.ts: the fit that is refined, and its equations with the latest weights. */
  refined: PositionFit;
  reweighed: PositionFit;
  /** Whether the rows hold the paths of `fit`, if not its delays. */
  holdsPaths: bool;
  /** Whether any bearing is in the fit, or was dropped from it. */
  hasBearings: bool;
  /** Held at a known place. Only a stroke that fills both lanes can be. */
  fixedPosition: bool;
}

export function newStrokePair(): StrokePair {
  const strokes = newRecord<StrokePair>();
  strokes.guess = newRecord<Guess>();
  strokes.fit = newRecord<PositionFit>();
  strokes.trial = newRecord<PositionFit>();
  return strokes;
}

/** Counts the measurements in the fit, after their weights have changed. */
export function recount(strokes: StrokePair): void {
  let counts = both(0);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    counts = countRow(row, counts, row.timeWeight, row.bearingWeight);
  }
  setCounts(strokes, counts);
}

/**
 * Adds a row with these weights to `counts`, whose lanes hold the times, bearings and sensors in 16 bits each. @inline
 */
export function countRow(row: Row, counts: v128, timeWeight: v128, bearingWeight: v128): v128 {
  const usesTime = positive(timeWeight);
  const usesBearing = positive(bearingWeight);
  const used = usesTime | usesBearing;
  row.unused = ~used;
  // A mask is -1 in each of its parts.
  const either = asDoubles(v128.shuffle<i16>(usesTime, usesBearing, 0, 9, 2, 3, 4, 13, 6, 7));
  return asDoubles(i16x8.sub(counts, v128.shuffle<i32>(either, used, 0, 5, 2, 7)));
}

export function setCounts(strokes: StrokePair, counts: v128): void {
  const times = countAt(counts, 0);
  const bearings = countAt(counts, 16);
  strokes.times = times;
  strokes.bearings = bearings;
  strokes.sensors = countAt(counts, 32);
  strokes.dof = times + bearings - (both(1) & positive(times)) - both(strokes.fixedPosition ? 0 : 2);
}

function countAt(counts: v128, bit: i32): v128 {
  return (asDoubles(i64x2.shr_u(i64x2.shl(counts, 48 - bit), 48)) | both(ROUNDER)) - both(ROUNDER);
}
