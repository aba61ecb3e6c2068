// The paths from the rows' sensors to the trial point: where most of the time goes.
import { SHORT_GEODESIC_M, SHORT_PATH_M } from '../../../src/geodesy/tolerances';
import { perA } from '../../geodesy/earth';
import { fieldOf, setAtStations, EcefPoint } from '../../geodesy/ecef-point';
import { traceGeodesic, traceShortGeodesic } from '../../geodesy/geodesic';
import { Azimuth, traceChord, traceLongDistance } from '../../geodesy/path';
import { PathGeometry } from '../../geodesy/path-geometry';
import { above, any, both, max, min } from '../../lanes';
import { Station } from '../../network';
import { Path } from '../../options';
import { copy, copyWhere, newRecord } from '../../records';
import { delayTables, path } from '../../settings';
import { StrokePair } from '../stroke-pair';

const sensor = newRecord<EcefPoint>();
const longPath = newRecord<PathGeometry>();

export function tracePaths(strokes: StrokePair, withBearings: bool): void {
  const stroke = strokes.trial;
  const end = strokes.end;
  if (path == Path.Geodesic) {
    for (let row = strokes.first; row != end; row = row.next) traceShortGeodesic(row, stroke);
  } else if (withBearings) {
    for (let row = strokes.first; row != end; row = row.next) traceChord(row, stroke, Azimuth.WithDerivatives);
  } else if (delayTables) {
    for (let row = strokes.first; row != end; row = row.next) traceChord(row, stroke, Azimuth.Direction);
  } else {
    for (let row = strokes.first; row != end; row = row.next) traceChord(row, stroke, Azimuth.None);
  }
  const longest = measureReach(strokes);
  if (path == Path.LineOfSight) allowForHeights(strokes);
  else if (any(isLong(longest))) traceLongPaths(strokes);
}

/**
 * Sets the times' residuals, finds the nearest and the farthest sensor in the fit, and returns the longest path of all.
 * @inline
 */
export function measureReach(strokes: StrokePair): v128 {
  let nearest = both(Infinity);
  let farthest = both(0);
  let longest = both(0);
  const base = strokes.trial.base;
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    // All ones is a NaN, which neither comparison takes.
    const distance = row.distance;
    const used = distance | row.unused;
    nearest = min(nearest, used);
    farthest = max(farthest, used);
    longest = max(longest, distance);
    row.rangeResidual = row.range - base - distance - row.delay;
  }
  strokes.trial.nearest = nearest;
  strokes.trial.farthest = farthest;
  return longest;
}

function traceLongPaths(strokes: StrokePair): void {
  const stroke = strokes.trial;
  const end = strokes.end;
  let row = strokes.first;
  if (path == Path.Geodesic) {
    for (; row != end; row = row.next) {
      const long = isLong(row.distance);
      if (!any(long)) continue;
      copy<PathGeometry>(longPath, row);
      setAtStations(sensor, row.station0, row.station1);
      traceGeodesic(longPath, sensor, stroke);
      copyWhere<PathGeometry>(long, row, longPath);
    }
  } else {
    for (; row != end; row = row.next) if (any(above(row.distance, both(SHORT_PATH_M)))) traceLongDistance(row, stroke);
  }
  measureReach(strokes);
}

/** The mask of the lanes whose path is too long for its series. */
function isLong(distance: v128): v128 {
  return above(distance, both(path == Path.Geodesic ? SHORT_GEODESIC_M : SHORT_PATH_M));
}

/** Scales the azimuth's derivatives for a stroke above or below its sensor: horizontal lengths grow with height. */
function allowForHeights(strokes: StrokePair): void {
  for (let row = strokes.first, end = strokes.end; row != end; row = row.next) {
    const sensorHeight = fieldOf(row.station0, row.station1, offsetof<Station>('height'));
    const scale = both(1) + (strokes.trial.height - sensorHeight) * perA;
    row.azimuthByEast = row.azimuthByEast * scale;
    row.azimuthByNorth = row.azimuthByNorth * scale;
  }
}
