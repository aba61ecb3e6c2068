// The first sensor reached, and the starts that need no algebra.
import { BEHIND_SENSOR, BESIDE_SENSOR_M } from '../../src/engine/tolerances';
import { setAtStations, setStep, setToward, Site } from '../geodesy/site';
import { below, both, first, max, min, pair, pick, positive, second, unless } from '../lanes';
import { FirstGuess, firstGuess } from '../network';
import { Strokes } from './strokes';

/** Takes the report in the fit with the earliest time; without times, the first one. @inline */
export function findOrigin(strokes: Strokes): void {
  let earliest = both(Infinity);
  let found = both(0);
  let index = both(0);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const untimed = both(f64.MAX_VALUE) | row.unused;
    const rank = pick(positive(row.timeWeight), row.range, untimed);
    found = max(found, index & below(rank, earliest));
    earliest = min(earliest, rank);
    index = index + both(1);
  }
  strokes.guess.row = found;
}

/** @inline */
export function placeOrigin(strokes: Strokes): void {
  const guess = strokes.guess;
  const row0 = strokes.first.plus(<i32>first(guess.row));
  const row1 = strokes.first.plus(<i32>second(guess.row));
  guess.range = pair(first(row0.range), second(row1.range));
  setAtStations(guess, row0.station0, row1.station1);
}

export function startAtCentroid(strokes: Strokes, start: Site): void {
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
export function startAtFirstSensor(strokes: Strokes, start: Site): void {
  findOrigin(strokes);
  placeOrigin(strokes);
  const origin = strokes.guess;
  const row0 = strokes.first.plus(<i32>first(origin.row));
  const row1 = strokes.first.plus(<i32>second(origin.row));
  const x = pair(first(row0.alongX), second(row1.alongX));
  const y = pair(first(row0.alongY), second(row1.alongY));
  const z = pair(first(row0.alongZ), second(row1.alongZ));
  const aimed = positive(pair(first(row0.bearingWeight), second(row1.bearingWeight)));
  const east = pick(aimed, origin.east(x, y), both(1));
  const north = pick(aimed, origin.north(x, y, z), both(1));
  setStep(start, origin, east * both(BESIDE_SENSOR_M), north * both(BESIDE_SENSOR_M), strokes.height);
}

/** Outside the network, where the line from its centroid through the first sensor reached leads. */
export function startBehindFirstSensor(strokes: Strokes, start: Site): void {
  startAtCentroid(strokes, start);
  const origin = strokes.guess;
  setToward(start, behind(origin.x, start.x), behind(origin.y, start.y), behind(origin.z, start.z), strokes.height);
}

function behind(sensor: v128, centroid: v128): v128 {
  return sensor + both(BEHIND_SENSOR) * (sensor - centroid);
}

/** Puts the start of a strategy other than the algebraic one in the trial site. */
export function placePlainStart(strokes: Strokes): void {
  if (firstGuess == FirstGuess.Centroid) startAtCentroid(strokes, strokes.trial);
  else startAtFirstSensor(strokes, strokes.trial);
}
