// Locates a chunk. Strokes with equally many reports share the lanes and take the fast path. Those that miss widely have
// their measurements chosen by consensus, and take it again. The few that it leaves in doubt take the slow path, one at a
// time.
import { firstReport, get, getOptional, reportCount, set } from '../access';
import * as column from '../columns';
import { maskOfBits } from '../lanes';
import { skySettings } from '../settings';
import { classifyWaiting, startClassing } from '../sky/classifier';
import { judgeGroup, solveFastPath } from './fast-path';
import { GROUP_PAIRS, GROUP_ROWS, groupRows, pairAt } from './group';
import { aimRows, readRows } from './load';
import { findConsensus } from './outliers/consensus';
import { Attempt, setAttempt } from './outliers/far';
import { clearMarks, marksOf } from './outliers/marks';
import { finishRefining, startRefining } from './refine';
import { askForResiduals, writeEllipses, writeFailure, writeFits, writePlaces, writeResiduals } from './results';
import { locateByChoices, locateBySearch } from './slow-path';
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
/** The strokes for the fast path, for that again with their consensus, for the slow path and for the next attempt. */
const current = newQueue();
const agreed = newQueue();
const doubtful = newQueue();
const restarted = newQueue();
/** How many choices the consensus has left each stroke: 0 unless they are rivals. */
const rivalCounts = heap.alloc(column.CHUNK_STROKES);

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
      clearMarks(marksOf(k), k);
      current.push(k);
    }
    doubtful.count = restarted.count = 0;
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
  runFastPath(current);
  runFastPath(agreed);
  for (let i = 0; i < doubtful.count; i++) {
    const k = doubtful.at(i);
    const rivals = get<u8>(rivalCounts, k);
    set<u8>(rivalCounts, k, 0);
    if (!(rivals ? locateByChoices(k, rivals) : locateBySearch(k))) restarted.push(k);
  }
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

/** Takes the strokes of a queue through the fast path. */
function runFastPath(queue: Queue): void {
  for (let next = 0; next < queue.count;) next = locateGroup(queue, next);
  queue.count = 0;
}

/** Takes a group from a queue, from `next` on, and returns where it stopped. */
function locateGroup(queue: Queue, next: i32): i32 {
  const end = queue.count;
  const isFirst = queue == current;
  let pairs = 0;
  let rowCount = 0;
  for (; pairs < GROUP_PAIRS && rowCount < GROUP_ROWS && next < end; pairs++, next += 2) {
    const strokes = pairAt(pairs);
    readRows(strokes, queue.at(next), queue.at(min<i32>(next + 1, end - 1)), groupRows.plus(rowCount), false, !isFirst);
    rowCount += strokes.count;
  }
  aimRows(groupRows, groupRows.plus(rowCount));
  solveFastPath(pairs, isFirst);
  judgeGroup(pairs);

  for (let i = 0; i < pairs; i++) {
    const accepted = pairAt(i).accepted;
    if (accepted) startRefining(pairAt(i), pairAt(i).fit, maskOfBits(accepted));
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
    if (!(accepted & 1)) passOn(strokes, 0, strokes.k0);
    if (!(accepted & 2) && strokes.k1 != strokes.k0) passOn(strokes, 1, strokes.k1);
  }
  if (skySettings) classifyWaiting(false);
  return next;
}

/** Queues a stroke that the fast path has not settled. */
function passOn(strokes: StrokePair, lane: i32, k: i32): void {
  if (strokes.restarted & (1 << lane)) return restarted.push(k);
  const choices = strokes.contested & (1 << lane) ? findConsensus(strokes, lane) : 0;
  if (choices == 1) return agreed.push(k);
  set<u8>(rivalCounts, k, <u8>choices);
  doubtful.push(k);
}
