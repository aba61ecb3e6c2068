import type { Position } from './sensor.js';
import type { ReportBatch } from './reports/reports.js';

/** The reports with each stroke held at the place that `placeOf` gives it, if any, and at that place's height. */
export function holdStrokes(reports: ReportBatch, placeOf: (k: number) => Position | undefined): ReportBatch {
  const copyOf = (column?: Float64Array): Float64Array => column?.slice() ?? new Float64Array(reports.count).fill(NaN);
  const [knownLat, knownLon] = [reports.knownLat, reports.knownLon].map(copyOf);
  let heightsM: Float64Array | undefined;
  for (let k = 0; k < reports.count; k++) {
    const place = placeOf(k);
    if (!place) continue;
    [knownLat[k], knownLon[k]] = [place.lat, place.lon];
    if (place.heightM !== undefined) (heightsM ??= copyOf(reports.sourceHeightM))[k] = place.heightM;
  }
  return { ...reports, knownLat, knownLon, ...(heightsM && { sourceHeightM: heightsM }) };
}
