// Locates a chunk. Strokes with equally many reports share the lanes and take the quick way: one start, one descent.
// The few that this leaves in any doubt are then done again, alone and thoroughly. Both ways give the same bits for a
// stroke that the quick way settles, so which way a stroke takes never shows.
import * as tolerance from '../../src/engine/tolerances';
import { firstReport, get, reportCount, set } from '../access';
import * as column from '../columns';
import { setGeodetic } from '../geodesy/site';
import { above, any, atMost, bitsOf, both, first, lane, max, unless } from '../lanes';
import { reject } from '../network';
import { record } from '../records';
import { guess } from './first-guess';
import { Fit } from './fit';
import { predictGains, rejectWild } from './rejection';
import { writeFailure, writeNoResiduals, writePositions, writeResiduals, writeSecondPosition } from './results';
import { known, newSolution, placeStart, search } from './search';
import { solve, trial } from './solver';
import { hasPosition, isCandidate, isDegenerate, Status } from './status';
import { loadStrokes, strokes } from './strokes';

/** The quick way predicts gains one small step short of the minimum, so it overstates them to miss no suspect. */
const GAIN_MARGIN: f64 = 1.1;
/** Strokes with more reports than this are sorted as if they had this many. */
const SORTED_COUNTS = 255;

const quick = record<Fit>();
const solution = newSolution();
const order = heap.alloc(2 * column.CHUNK_STROKES);
const places = heap.alloc(4 * (SORTED_COUNTS + 2));
let withResiduals = false;

/** `known` says whether the chunk's columns of known positions are filled. */
export function locateChunk(count: i32, hasKnown: bool, residuals: bool): void {
  withResiduals = residuals;
  memory.fill(column.strokes_rejected, 0, firstReport(count));
  sortByReportCount(count);
  let waiting = -1;
  for (let i = 0; i < count; i++) {
    const k = <i32>get<u16>(order, i);
    if (reportCount(k) == 0) writeFailure(Status.TooFewReports, 0, 0, k);
    else if (hasKnown && !isNaN(get<f64>(column.reports_knownLat, k))) locateThoroughly(k, true);
    else if (waiting < 0) waiting = k;
    else {
      locatePair(waiting, k);
      waiting = -1;
    }
  }
  if (waiting >= 0) locateThoroughly(waiting, false);
}

function sortByReportCount(count: i32): void {
  memory.fill(places, 0, 4 * (SORTED_COUNTS + 2));
  for (let k = 0; k < count; k++) increment(min<i32>(reportCount(k), SORTED_COUNTS) + 1);
  for (let n = 1; n <= SORTED_COUNTS; n++) {
    set<i32>(places, n, get<i32>(places, n) + get<i32>(places, n - 1));
  }
  for (let k = 0; k < count; k++) set<u16>(order, increment(min<i32>(reportCount(k), SORTED_COUNTS)), <u16>k);
}

/** @inline */
function increment(index: i32): i32 {
  const before = get<i32>(places, index);
  set<i32>(places, index, before + 1);
  return before;
}

function locatePair(k0: i32, k1: i32): void {
  loadStrokes(k0, k1, false);
  placeStart();
  const wanted = unless(guess.secondMayFit, atMost(both(0), strokes.dof));
  let settled = 0;
  if (any(wanted)) {
    solve(quick, wanted);
    const plausible = atMost(quick.chi2, both(tolerance.GROSS_REDUCED_CHI2) * max(strokes.dof, both(1)));
    settled = bitsOf(unless(isDegenerate(quick), wanted & isCandidate(quick) & plausible));
    if (reject && settled & bitsOf(above(quick.chi2, both(tolerance.WILD_GAIN)))) settled &= ~suspectLanes();
    if (settled) writePositions(quick, k0, k1);
    if (settled && withResiduals) writeResiduals(quick, k0, k1);
  }
  if (!(settled & 1)) locateThoroughly(k0, false);
  if (!(settled & 2)) locateThoroughly(k1, false);
}

function suspectLanes(): i32 {
  const gains = predictGains(trial) * both(GAIN_MARGIN);
  let suspects = 0;
  for (let i = 0; i < 2; i++) {
    if (tolerance.mayHoldWild(lane(quick.chi2, i), lane(gains, i), lane(strokes.dof, i))) suspects |= 1 << i;
  }
  return suspects;
}

function locateThoroughly(k: i32, pinned: bool): void {
  loadStrokes(k, k, pinned);
  if (pinned) {
    const lat = both(get<f64>(column.reports_knownLat, k));
    setGeodetic(known, lat, both(get<f64>(column.reports_knownLon, k)), strokes.height);
  }
  if (first(strokes.dof) < 0 || first(strokes.sensors) == 0) {
    solution.status = Status.TooFewReports;
    solution.steps = both(0);
  } else {
    search(solution);
    if (reject) rejectWild(solution, firstReport(k));
  }

  if (hasPosition(solution.status)) {
    writePositions(solution, k, k);
    if (solution.status == Status.Ambiguous) writeSecondPosition(solution.other, k);
    if (withResiduals) writeResiduals(solution, k, k);
  } else {
    writeFailure(solution.status, <i32>first(strokes.sensors), <i32>first(solution.steps), k);
    if (withResiduals) writeNoResiduals(k);
  }
}
