// The first sensor reached, and the starts that need no algebra.
import { BEHIND_SENSOR, BESIDE_SENSOR_M, SKEW } from '../../../src/engine/tolerances';
import { setAtStations, setStep, setToward, EcefPoint } from '../../geodesy/ecef-point';
import { any, below, both, first, max, min, pair, pick, positive, second, unless } from '../../lanes';
import { FirstGuess } from '../../options';
import { firstGuess, scale } from '../../settings';
import { ROUNDER } from '../../trig';
import { Row, StrokePair } from '../stroke-pair';

function skewRank(row: Row): v128 {
  return row.x + both(SKEW) * (row.y + both(SKEW) * row.z);
}

/** Takes the report in the fit with the earliest time; without times, the one lowest along a skew axis. @inline */
export function findOrigin(strokes: StrokePair): void {
  const timed = positive(strokes.times);
  const found = any(timed) ? findLowest(strokes, true) : both(0);
  strokes.guess.row = any(~timed) ? pick(timed, found, findLowest(strokes, false)) : found;
}

/** @inline */
function findLowest(strokes: StrokePair, byTime: bool): v128 {
  let lowest = both(Infinity);
  let found = both(ROUNDER);
  let index = both(ROUNDER);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    // All ones is a NaN, which neither comparison takes.
    const rank = byTime ? row.range | ~positive(row.timeWeight) : skewRank(row) | row.unused;
    found = max(found, index & below(rank, lowest));
    lowest = min(lowest, rank);
    index = index + both(1);
  }
  return found;
}

/** The row that `findOrigin` found for a lane. */
export function originRow(strokes: StrokePair, lane: i32): Row {
  return strokes.first.plus(lane ? i32x4.extract_lane(strokes.guess.row, 2) : i32x4.extract_lane(strokes.guess.row, 0));
}

/** @inline */
export function placeOrigin(strokes: StrokePair): void {
  const guess = strokes.guess;
  const row0 = originRow(strokes, 0);
  const row1 = originRow(strokes, 1);
  guess.range = pair(first(row0.range), second(row1.range));
  setAtStations(guess, row0.station0, row1.station1);
}

export function startAtCentroid(strokes: StrokePair, start: EcefPoint): void {
  let x = both(0),
    y = both(0),
    z = both(0);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    x = x + unless(row.unused, row.x);
    y = y + unless(row.unused, row.y);
    z = z + unless(row.unused, row.z);
  }
  setToward(start, x, y, z, strokes.height);
}

/** Beside the first sensor reached: along its bearing, or else to the north-east. */
export function startAtFirstSensor(strokes: StrokePair, start: EcefPoint): void {
  findOrigin(strokes);
  placeOrigin(strokes);
  const origin = strokes.guess;
  const row0 = originRow(strokes, 0);
  const row1 = originRow(strokes, 1);
  const x = pair(first(row0.alongX), second(row1.alongX));
  const y = pair(first(row0.alongY), second(row1.alongY));
  const z = pair(first(row0.alongZ), second(row1.alongZ));
  const usesBearing = positive(pair(first(row0.bearingWeight), second(row1.bearingWeight)));
  const east = pick(usesBearing, origin.east(x, y), both(1));
  const north = pick(usesBearing, origin.north(x, y, z), both(1));
  setStep(start, origin, east * both(BESIDE_SENSOR_M * scale), north * both(BESIDE_SENSOR_M * scale), strokes.height);
}

/** Outside the network, where the line from its centroid through the first sensor reached leads. */
export function startBehindFirstSensor(strokes: StrokePair, start: EcefPoint): void {
  startAtCentroid(strokes, start);
  const origin = strokes.guess;
  setToward(start, behind(origin.x, start.x), behind(origin.y, start.y), behind(origin.z, start.z), strokes.height);
}

function behind(sensor: v128, centroid: v128): v128 {
  return sensor + both(BEHIND_SENSOR) * (sensor - centroid);
}

/** Puts the start of a strategy other than the algebraic one in the trial point. */
export function placePlainStart(strokes: StrokePair): void {
  if (firstGuess == FirstGuess.Centroid) startAtCentroid(strokes, strokes.trial);
  else startAtFirstSensor(strokes, strokes.trial);
}
