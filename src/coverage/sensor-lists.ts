// Keeps maps and sentences about a large network to the sensors that matter.
import type { ReportBatch } from '../model/reports/reports.js';

/** How many times and bearings a sensor measured. */
export interface MeasurementCounts {
  readonly times: number;
  readonly bearings: number;
}

/** Up to this many sensors, a map has room for them all. */
const SMALL_NETWORK = 24;
/** A sensor with less than this fraction of the busiest one's reports stands far from the strokes. */
const LEAST_LOAD = 0.05;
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
): Item[] {
  const loads = counts.map((count) => count && Math.max(count.times, count.bearings));
  const least = sensors.length > SMALL_NETWORK ? LEAST_LOAD * Math.max(...loads.map((load) => load ?? 0)) : 0;
  return sensors.filter((_, s) => (loads[s] ?? Infinity) >= least);
}

export function listIds(ids: readonly string[]): string {
  const named = ids.slice(0, MOST_NAMED).join(', ');
  return ids.length > MOST_NAMED ? `${named} and ${ids.length - MOST_NAMED} more` : named;
}
