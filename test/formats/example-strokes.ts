import { toReportBatch } from '../../src/model/records.js';
import { allocateStrokes } from '../../src/model/strokes.js';

export const STROKE_SENSORS = ['S1', 'S2', 'S3', 'S4'].map((id) => ({ id, lat: 0, lon: 0 }));

/** One of each kind: with rejections and values that round at an edge, ambiguous, and not located. */
export function exampleStrokes() {
  const reports = (count, bearingDeg?) =>
    STROKE_SENSORS.slice(0, count).map(({ id }) => ({ sensor: id, time: '1720828200', bearingDeg }));
  const strokes = allocateStrokes(
    toReportBatch(STROKE_SENSORS, [
      { id: '1', reports: reports(4, 10) },
      { id: '=1+1', reports: reports(3) },
      { id: 'a,"b"', reports: reports(1) },
    ]),
  );
  const columns = {
    status: [0, 1, 2],
    timeNs: [0.6, -250, NaN],
    lat: [47.12345678, -1e-9, NaN],
    lon: [-179.5, 14.1, NaN],
    sensors: [3, 3, 1],
    dof: [2, 0, 0],
    chi2: [5, 1e-12, NaN],
    semiMajorM: [1234.25, 9.999, NaN],
    semiMinorM: [99.99, 5, NaN],
    ellipseDeg: [179.999, 12.346, NaN],
    altLat: [NaN, 47.9728, NaN],
    altLon: [NaN, -14.0675, NaN],
    rejected: [0, 3],
  };
  for (const [name, values] of Object.entries(columns)) strokes[name].set(values);
  return strokes;
}
