// When the strokes of a batch of reports happened, as far as that can be told without locating them.
import type { TimeSpan } from '../../model/options.js';
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { NS_PER_S } from '../../model/units.js';
import type { LeftOut } from './left-out.js';

/**
 * Each stroke's earliest report in Unix seconds, or NaN. A stroke's times count from the second of most of them, so one
 * from before the previous second is a wrong clock's, and does not move the stroke.
 */
export function strokeSeconds({ count, start, epochS, timeNs }: ReportBatch): Float64Array {
  const timeS = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    let earliestNs = Infinity;
    for (let i = start[k]; i < start[k + 1]; i++)
      if (timeNs[i] < earliestNs && timeNs[i] > -NS_PER_S) earliestNs = timeNs[i];
    timeS[k] = earliestNs < Infinity ? epochS[k] + earliestNs / NS_PER_S : NaN;
  }
  return timeS;
}

export const isWithin = (spans: readonly TimeSpan[], timeS: number, marginS = 0): boolean =>
  spans.some(({ fromS, toS }) => timeS >= fromS - marginS && timeS < toS + marginS);

/** The strokes whose time passes the test. Each is taken or left whole. */
export function strokesWhere(batch: ReportBatch, keeps: (timeS: number) => boolean): ReportBatch {
  const timeS = strokeSeconds(batch);
  const kept = Array.from(timeS.keys()).filter((k) => keeps(timeS[k]));
  return kept.length === batch.count ? batch : selectReports(batch, kept);
}

export function strokesWithin(
  batch: ReportBatch,
  period: TimeSpan,
  onLeftOut: (leftOut: LeftOut) => void,
): ReportBatch {
  const spans = [period];
  return strokesWhere(batch, (timeS) => {
    if (Number.isNaN(timeS)) onLeftOut({ timelessStrokes: 1 });
    return isWithin(spans, timeS);
  });
}
