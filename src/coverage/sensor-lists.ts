// Keeps maps and sentences about a large network to the sensors that matter.
import type { ReportBatch } from '../model/reports/reports.js';

/** How many times and bearings a sensor measured. */
export interface MeasurementCounts {
  readonly times: number;
  readonly bearings: number;
}

/** Up to this many sensors, a map has room for them all. */
const SMALL_NETWORK = 24;
/**
 * The least fraction of the busiest sensor's reports. Sensors that reach the first stand among the storms, and frame a map
 * of the strokes. Those that reach the second hear the storms well enough to be judged, and outline the coverage.
 */
export const LEAST_LOAD = { amongStrokes: 0.5, inReach: 0.05 };
const MOST_NAMED = 6;

export function countMeasurements(sensorCount: number, reports: ReportBatch): MeasurementCounts[] {
  const counts = Array.from({ length: sensorCount }, () => ({ times: 0, bearings: 0 }));
  for (let i = 0; i < reports.start[reports.count]; i++) {
    if (!Number.isNaN(reports.timeNs[i])) counts[reports.sensor[i]].times++;
    if (!Number.isNaN(reports.bearingDeg[i])) counts[reports.sensor[i]].bearings++;
  }
  return counts;
}

/** All of a small network. Of a large one, the part that heard the strokes, and any sensor whose counts are unknown. */
export function busySensors<Item>(
  sensors: readonly Item[],
  counts: readonly (MeasurementCounts | undefined)[],
  leastLoad = LEAST_LOAD.amongStrokes,
): Item[] {
  const loads = counts.map((count) => count && Math.max(count.times, count.bearings));
  const least = sensors.length > SMALL_NETWORK ? leastLoad * Math.max(...loads.map((load) => load ?? 0)) : 0;
  return sensors.filter((_, s) => (loads[s] ?? Infinity) >= least);
}

export function listIds(ids: readonly string[]): string {
  const named = ids.slice(0, MOST_NAMED).join(', ');
  return ids.length > MOST_NAMED ? `${named} and ${ids.length - MOST_NAMED} more` : named;
}
