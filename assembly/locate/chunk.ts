// Locates a chunk. Strokes with equally many reports share the lanes and take the fast path, and take it again whenever
// their choice of measurements has changed. Those that miss widely at first have that choice made by consensus. The few
// that the fast path leaves in doubt take the slow path, one at a time.
import { firstReport, get, getOptional, reportCount, set } from '../access';
import * as column from '../columns';
import { maskOf } from '../lanes';
import { skySettings } from '../settings';
import { classifyWaiting, startClassing } from '../sky/classifier';
import { judgeGroup, solveFastPath } from './fast-path';
import { GROUP_PAIRS, GROUP_ROWS, groupRows, pairAt } from './group';
import { aimRows, readRows } from './load';
import { findConsensus, markChoice } from './outliers/consensus';
import { Attempt, setAttempt } from './outliers/far';
import { clearMarks } from './outliers/marks';
import { finishRefining, startRefining } from './refine';
import { askForResiduals, writeEllipses, writeFailure, writeFits, writePlaces, writeResiduals } from './results';
import { loadAlone, locateByChoices, locateBySearch } from './slow-path';
import { Status } from './status';
import { StrokePair } from './stroke-pair';

/** Strokes with more reports than this are sorted as if they had this many. */
const SORTED_COUNTS = 255;

/** Strokes of the chunk, whose indices follow it in memory. */
@unmanaged
class Queue {
  count: i32;

  at(i: i32): i32 {
    return get<i32>(changetype<usize>(this), 1 + i);
  }
  put(i: i32, k: i32): void {
    set<i32>(changetype<usize>(this), 1 + i, k);
  }
  push(k: i32): void {
    this.put(this.count++, k);
  }
}

function newQueue(): Queue {
  return changetype<Queue>(heap.alloc(4 * (1 + column.CHUNK_STROKES)));
}

/** The counting sort's next free index for each number of reports. */
const places = heap.alloc(4 * (SORTED_COUNTS + 2));
/** The strokes for this round of the fast path, for the next, for the consensus, the slow path and the next attempt. */
let current = newQueue();
let revised = newQueue();
const contested = newQueue();
const doubtful = newQueue();
const restarted = newQueue();

/** Fills the stroke columns for the first `count` strokes, and the residual columns if asked. */
export function locateChunk(count: i32, withResiduals: bool): void {
  askForResiduals(withResiduals);
  if (skySettings) startClassing(mostReports(count));
  memory.fill(column.strokes_rejected, 0, firstReport(count));
  queueByReportCount(count);
  for (let attempt = Attempt.First; current.count + doubtful.count > 0; attempt++) {
    setAttempt(attempt);
    locateCurrent();
    for (let i = 0; i < restarted.count; i++) {
      const k = restarted.at(i);
      clearMarks(k);
      current.push(k);
    }
    contested.count = doubtful.count = restarted.count = 0;
  }
  setAttempt(Attempt.First);
  if (skySettings) classifyWaiting(true);
}

function mostReports(count: i32): i32 {
  let most = 0;
  for (let k = 0; k < count; k++) most = max<i32>(most, reportCount(k));
  return most;
}

function locateCurrent(): void {
  runRound(0, true);
  for (let i = 0; i < contested.count; i++) chooseByConsensus(contested.at(i));
  runRound(0, false);
  for (let round = 1; revised.count > 0; round++) {
    const emptied = current;
    current = revised;
    revised = emptied;
    runRound(round, false);
  }
  for (let i = 0; i < doubtful.count; i++) if (!locateBySearch(doubtful.at(i))) restarted.push(doubtful.at(i));
}

function queueByReportCount(count: i32): void {
  memory.fill(places, 0, 4 * (SORTED_COUNTS + 2));
  for (let k = 0; k < count; k++) increment(min<i32>(reportCount(k), SORTED_COUNTS) + 1);
  for (let n = 1; n <= SORTED_COUNTS; n++) set<i32>(places, n, get<i32>(places, n) + get<i32>(places, n - 1));
  for (let k = 0; k < count; k++) current.put(increment(min<i32>(reportCount(k), SORTED_COUNTS)), k);
  // The first place now counts the strokes that have no report.
  current.count = column.reports_knownLat || get<i32>(places, 0) ? 0 : count;
  for (let i = current.count; i < count; i++) {
    const k = current.at(i);
    if (reportCount(k) == 0) writeFailure(Status.TooFewReports, 0, 0, k);
    else if (!isNaN(getOptional(column.reports_knownLat, k))) doubtful.push(k);
    else current.push(k);
  }
}

/** @inline */
function increment(index: i32): i32 {
  const before = get<i32>(places, index);
  set<i32>(places, index, before + 1);
  return before;
}

function chooseByConsensus(k: i32): void {
  const stroke = loadAlone(k);
  const choices = findConsensus(stroke);
  if (choices == 1) {
    markChoice(stroke, 0);
    current.push(k);
  } else if (!locateByChoices(stroke, choices)) {
    restarted.push(k);
  }
}

/** Takes the `current` strokes through the fast path. `round` counts the revisions that they have had. */
function runRound(round: i32, isFirst: bool): void {
  for (let next = 0; next < current.count;) next = locateGroup(next, round, isFirst);
  current.count = 0;
}

/** Takes a group from `current`, from `next` on, and returns where it stopped. */
function locateGroup(next: i32, round: i32, isFirst: bool): i32 {
  const end = current.count;
  let pairs = 0;
  let rowCount = 0;
  for (; pairs < GROUP_PAIRS && rowCount < GROUP_ROWS && next < end; pairs++, next += 2) {
    const strokes = pairAt(pairs);
    readRows(
      strokes,
      current.at(next),
      current.at(min<i32>(next + 1, end - 1)),
      groupRows.plus(rowCount),
      false,
      !isFirst,
    );
    rowCount += strokes.count;
  }
  aimRows(groupRows, groupRows.plus(rowCount));
  solveFastPath(pairs, isFirst);
  judgeGroup(pairs, round);

  for (let i = 0; i < pairs; i++) {
    const accepted = pairAt(i).accepted;
    if (accepted) startRefining(pairAt(i), pairAt(i).fit, maskOf((accepted & 1) != 0, (accepted & 2) != 0));
  }
  finishRefining();
  for (let i = 0; !skySettings && i < pairs; i++) {
    if (pairAt(i).accepted) writeEllipses(pairAt(i).k0, pairAt(i).k1, pairAt(i).fit);
  }
  for (let i = 0; !skySettings && i < pairs; i++) {
    if (pairAt(i).accepted)
      writePlaces(column.strokes_lat, column.strokes_lon, pairAt(i).k0, pairAt(i).k1, pairAt(i).fit);
  }
  for (let i = 0; i < pairs; i++) if (pairAt(i).accepted) writeFits(pairAt(i), pairAt(i).fit);
  for (let i = 0; i < pairs; i++) {
    const strokes = pairAt(i);
    const accepted = strokes.accepted;
    if (accepted) writeResiduals(strokes, strokes.fit);
    if (!(accepted & 1)) queueOf(strokes, 1).push(strokes.k0);
    if (!(accepted & 2) && strokes.k1 != strokes.k0) queueOf(strokes, 2).push(strokes.k1);
  }
  if (skySettings) classifyWaiting(false);
  return next;
}

function queueOf(strokes: StrokePair, laneBit: i32): Queue {
  if (strokes.restarted & laneBit) return restarted;
  return strokes.contested & laneBit ? contested : strokes.revised & laneBit ? revised : doubtful;
}
