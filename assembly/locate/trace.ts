// The paths from the rows' sensors to the trial site: where most of the time goes.
import { SHORT_PATH_M } from '../../src/geodesy/tolerances';
import { perA } from '../geodesy/earth';
import { traceGeodesic } from '../geodesy/geodesic';
import { traceChord, traceLongDistance } from '../geodesy/path';
import { fieldOf, setAtStations, Site } from '../geodesy/site';
import { above, any, both, max, min } from '../lanes';
import { Path, path, Station } from '../network';
import { record } from '../records';
import { Strokes } from './strokes';

const sensor = record<Site>();

export function tracePaths(strokes: Strokes, withBearings: bool): void {
  const stroke = strokes.trial;
  const end = strokes.end;
  if (path == Path.Geodesic) {
    for (let row = strokes.first; row != end; row = row.next) {
      setAtStations(sensor, row.station0, row.station1);
      traceGeodesic(row, sensor, stroke);
    }
  } else if (withBearings) {
    for (let row = strokes.first; row != end; row = row.next) traceChord(row, stroke, true);
  } else {
    for (let row = strokes.first; row != end; row = row.next) traceChord(row, stroke, false);
  }
  const longest = measureReach(strokes);
  if (path == Path.LineOfSight) allowForHeights(strokes);
  if (path != Path.NormalSection || !any(above(longest, both(SHORT_PATH_M)))) return;
  traceLongPaths(strokes);
  measureReach(strokes);
}

/** Finds the nearest and the farthest sensor in the fit, and returns the longest path of all. @inline */
function measureReach(strokes: Strokes): v128 {
  let nearest = both(Infinity);
  let farthest = both(0);
  let longest = both(0);
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    // All ones is a NaN, which neither comparison takes.
    const used = row.distance | row.unused;
    nearest = min(nearest, used);
    farthest = max(farthest, used);
    longest = max(longest, row.distance);
  }
  strokes.trial.nearest = nearest;
  strokes.trial.farthest = farthest;
  return longest;
}

function traceLongPaths(strokes: Strokes): void {
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    if (any(above(row.distance, both(SHORT_PATH_M)))) traceLongDistance(row, strokes.trial);
  }
}

/** The higher end of a line of sight sees it the longer, in plan. */
function allowForHeights(strokes: Strokes): void {
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const sensorHeight = fieldOf(row.station0, row.station1, offsetof<Station>('height'));
    const scale = both(1) + (strokes.trial.height - sensorHeight) * perA;
    row.azimuthByEast = row.azimuthByEast * scale;
    row.azimuthByNorth = row.azimuthByNorth * scale;
  }
}
