// Locates one stroke with a full search in every round: see src/engine/reference/robust-solve.ts. It fills both lanes.
import * as tolerance from '../../src/engine/tolerances';
import { MAX_REPORTS_PER_STROKE } from '../../src/model/limits';
import { get, getOptional, set } from '../access';
import { reports_knownLat, reports_knownLon, strokes_lat, strokes_lon } from '../columns';
import { setGeodetic } from '../geodesy/ecef-point';
import { both, first, maskOf } from '../lanes';
import { copy } from '../records';
import { reject, skySettings } from '../settings';
import { classifyWaiting } from '../sky/classifier';
import { groupRows, pairAt } from './group';
import { aimRows, readRows, reweighRows } from './load';
import { Attempt, attempt, mayLieOnFarSide, needsNextAttempt } from './outliers/far';
import { choiceOf, clearMarks, copyMarks, hasMarks, marksOf } from './outliers/marks';
import { choiceCost, revise } from './outliers/revise';
import { PositionFit } from './position-fit';
import { finishRefining, startRefining } from './refine';
import {
  writeEllipses,
  writeFailure,
  writeNoResiduals,
  writeFits,
  writePlaces,
  writeResiduals,
  writeSecondPosition,
} from './results';
import { isElsewhere, known, newSolution, search, Solution, tryFarSide } from './search';
import { recall } from './solver';
import { hasPosition, Status } from './status';
import { StrokePair } from './stroke-pair';

/** What solving for one choice of measurements has led to. */
@unmanaged
class Outcome {
  cost: f64;
  solution: Solution;
  marks: usize;
  /** Whether revising leaves those marks as they are. */
  isSettled: bool;
}

const outcomes = heap.alloc(4 * <usize>tolerance.MAX_CHOICES);
for (let i = 0; i < <i32>tolerance.MAX_CHOICES; i++) {
  const outcome = changetype<Outcome>(heap.alloc(offsetof<Outcome>()));
  outcome.solution = newSolution();
  outcome.marks = heap.alloc(<usize>MAX_REPORTS_PER_STROKE);
  set<Outcome>(outcomes, i, outcome);
}

function outcomeAt(i: i32): Outcome {
  return get<Outcome>(outcomes, i);
}

/** Reads stroke k into both lanes of the group's first pair, without its marked measurements. */
function loadAlone(k: i32): StrokePair {
  const stroke = pairAt(0);
  const lat = getOptional(reports_knownLat, k);
  readRows(stroke, k, k, groupRows, !isNaN(lat), true);
  aimRows(groupRows, stroke.end);
  if (!isNaN(lat)) setGeodetic(known, both(lat), both(getOptional(reports_knownLon, k)), stroke.height);
  return stroke;
}

/** `loadAlone` for the stroke that the pair holds. */
function reload(): StrokePair {
  return reweighRows(pairAt(0)) ? pairAt(0) : loadAlone(pairAt(0).k0);
}

/** Starts from the stroke's marks as they are. Returns false if the stroke needs the next attempt. */
export function locateBySearch(k: i32): bool {
  const solution = outcomeAt(0).solution;
  settle(k, 0);
  return finish(pairAt(0), solution);
}

/** Solves for each of the choices that the consensus has saved for a stroke, and takes the one of least cost. */
export function locateByChoices(k: i32, choices: i32): bool {
  let winner = outcomeAt(0);
  for (let i = 0; i < choices; i++) {
    const outcome = outcomeAt(i);
    copyMarks(marksOf(k), choiceOf(k, i), k);
    outcome.cost = settle(k, i);
    if (i == 0 && attempt == Attempt.First && isRestarted(pairAt(0), outcome.solution)) return false;
    copyMarks(outcome.marks, marksOf(k), k);
    if (outcome.cost < winner.cost - tolerance.TIE_CHI2) winner = outcome;
  }
  const best = winner.solution;
  let rivalCost: f64 = Infinity;
  for (let i = 0; i < choices; i++) {
    const rival = outcomeAt(i);
    if (!(rival.cost < winner.cost + tolerance.AS_WELL_CHI2 && rival.cost < rivalCost - tolerance.TIE_CHI2)) continue;
    if (!isElsewhere(rival.solution, best, tolerance.PLAUSIBLE_CHI2)) continue;
    rivalCost = rival.cost;
    best.status = Status.Ambiguous;
    copy<PositionFit>(best.other, rival.solution);
  }
  copyMarks(marksOf(k), winner.marks, k);
  return finish(reload(), best);
}

/**
 * Searches, and revises the marks, until they stay, for one of the outcomes. Returns the cost of the last choice: infinite
 * with no position, or if it is that of an earlier outcome.
 */
function settle(k: i32, outcome: i32): f64 {
  const solution = outcomeAt(outcome).solution;
  outcomeAt(outcome).isSettled = false;
  for (let round = 0; ; round++) {
    for (let i = 0; i < outcome; i++) if (outcomeAt(i).isSettled && hasMarks(k, outcomeAt(i).marks)) return Infinity;
    const stroke = outcome + round > 0 ? reload() : loadAlone(k);
    if (first(stroke.dof) < 0 || first(stroke.sensors) == 0) {
      solution.status = Status.TooFewReports;
      solution.steps = both(0);
      return Infinity;
    }
    const fit = search(stroke, solution);
    const chi2 = first(solution.chi2);
    const isRevised = reject && chi2 < Infinity && (first(stroke.drops) > 0 || chi2 > tolerance.OUTLIER_GAIN);
    if (isRevised && revise(stroke, recall(stroke, fit), 1, round)) continue;
    outcomeAt(outcome).isSettled = round < tolerance.OUTLIER_ROUNDS;
    return !hasPosition(solution.status) ? Infinity : isRevised ? choiceCost : chi2;
  }
}

function isRestarted(stroke: StrokePair, solution: Solution): bool {
  return solution.status != Status.TooFewReports && needsNextAttempt(stroke, solution) != 0;
}

function finish(stroke: StrokePair, solution: Solution): bool {
  const k = stroke.k0;
  if (isRestarted(stroke, solution)) return false;
  if (mayLieOnFarSide()) checkFarSide(stroke, solution);
  if (hasPosition(solution.status)) {
    startRefining(stroke, solution, maskOf(true, true));
    finishRefining();
    writeEllipses(k, k, solution);
    writePlaces(strokes_lat, strokes_lon, k, k, solution);
    writeFits(stroke, solution);
    if (solution.status == Status.Ambiguous) writeSecondPosition(solution.other, k);
    writeResiduals(stroke, solution);
    if (skySettings) classifyWaiting(false);
  } else {
    writeFailure(solution.status, <i32>first(stroke.sensors), <i32>first(solution.steps), k);
    writeNoResiduals(k);
  }
  return true;
}

function checkFarSide(stroke: StrokePair, solution: Solution): void {
  const k = stroke.k0;
  const mostChi2 = first(solution.chi2) + tolerance.OUTLIER_GAIN * first(stroke.drops);
  const saved = outcomeAt(0).marks;
  copyMarks(saved, marksOf(k), k);
  clearMarks(marksOf(k), k);
  if (tryFarSide(loadAlone(k), solution, mostChi2)) return;
  copyMarks(marksOf(k), saved, k);
  loadAlone(k);
}
