// Finds the strokes whose places are known among the reports: by time, or else by an id that no time contradicts.
import { StrokeLog } from '../catalogue/stroke-log.js';
import { holdStrokes } from '../model/known.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { textAt } from '../model/text-column.js';
import type { TrueStroke } from '../model/truth.js';

/** Returns a function that fills in the place of a batch's known strokes, and their height where that is known. */
export function knownMarker(
  sensors: readonly Sensor[],
  known: readonly TrueStroke[],
  options: Pick<LocateOptions, 'speed' | 'sigmaTimeUs'>,
): (reports: ReportBatch) => ReportBatch {
  if (known.length === 0) return (reports) => reports;
  const byId = new Map(known.map((stroke) => [stroke.id, stroke]));
  const log = new StrokeLog(sensors, options);
  for (const stroke of known) if (stroke.time || stroke.id === undefined) log.add(stroke);
  return (reports) =>
    holdStrokes(reports, (k) => {
      const named = byId.get(textAt(reports.ids, k));
      return log.find(reports, k) ?? (named && !log.isAtOtherTime(named, reports, k) ? named : undefined);
    });
}
