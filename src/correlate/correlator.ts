// Groups reports as they come in, on the calling thread.
import { misspeltOptions } from '../locate/check-arguments.js';
import { LOCATE_OPTIONS } from '../model/check-options.js';
import { SfericError } from '../model/errors.js';
import type { Report } from '../model/records.js';
import { concatReports } from '../model/reports/batches.js';
import type { RawBatch, ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { instantOfUnixNs, parseTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { GroupingContext, type CorrelatorOptions } from './context.js';
import { Tally, type CorrelationCounts } from './counts.js';
import type { Cut } from './cutter.js';
import { LiveFeed } from './feed.js';
import { Grouper } from './grouper.js';
import { RecordReader } from './records.js';
import { createSpanSearch, scriptRunner } from './search/span.js';

/** Each call returns the strokes that it settles, in time order and numbered from 1, with their reports as given. */
export interface Correlator {
  readonly counts: CorrelationCounts;
  /** Options and keys that look misspelt, and why reports could not be read. The list grows. */
  readonly warnings: readonly string[];
  /**
   * A plain report that cannot be read is skipped. Without `skipLate`, a late report is an error, and so is a list with
   * none that can be read. After an error, none of the reports has been taken.
   */
  push(reports: RawBatch | readonly Report[]): ReportBatch;
  /** Tells a quiet feed that the time has come: ISO 8601, or Unix nanoseconds. A wrong time only hurries the strokes that wait. */
  advance(time: string | bigint): ReportBatch;
  /** Settles everything that is waiting. Reports from before the latest are late from then on. */
  flush(): ReportBatch;
}

const OPTIONS = [...LOCATE_OPTIONS, 'minSensors', 'lateS', 'skipLate', 'sortFirst', 'clockOffsets'];

export function createCorrelator(sensors: readonly Sensor[], options: CorrelatorOptions = {}): Correlator {
  const { skipLate = false } = options;
  const context = new GroupingContext(sensors, options);
  const tally = new Tally(context);
  const feed = new LiveFeed(context, tally, skipLate);
  const grouper = new Grouper(context, tally);
  const search = createSpanSearch(scriptRunner(context.network));
  const warnings = misspeltOptions(options, OPTIONS);
  const reader = new RecordReader(sensors, warnings);
  const none = concatReports([]);

  function settle(cuts: Cut[]): ReportBatch {
    const batches = cuts.map((cut) => grouper.settle(cut, search(cut.span)));
    return batches.length > 1 ? concatReports(batches) : (batches[0] ?? none);
  }

  function pushRecords(reports: readonly Report[]): Cut[] {
    const { batch, errors } = reader.read(reports);
    if (batch.count === 0 && errors.length > 0 && !skipLate) throw errors[0];
    const cuts = feed.push(batch);
    tally.reports += errors.length;
    tally.refused += errors.length;
    for (const { message } of errors) reader.warn(`a report was skipped: ${message}`);
    return cuts;
  }

  return {
    counts: tally.counts,
    warnings,
    push: (reports) => settle('count' in reports ? feed.push(reports) : pushRecords(reports)),
    advance(time) {
      const instant = typeof time === 'bigint' ? instantOfUnixNs(time) : parseTime(time);
      if (!instant) throw new SfericError(`the time is "${time}"; give ISO 8601 text, or Unix nanoseconds as a bigint`);
      const unixS = instant.epochS + instant.ns / NS_PER_S;
      return settle(feed.settle(unixS - feed.delayAt(unixS)));
    },
    flush: () => settle(feed.flush()),
  };
}
