// The loaded reports by stroke. A raw stream is grouped as the commands group it.
import { formatCorrelation, formatTotals, groupingWarnings } from '../../correlate/describe.js';
import { correlate, type CorrelateOptions, type CorrelationCounts } from '../../correlate/index.js';
import { SfericError } from '../../model/errors.js';
import { concatReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { LoadedFiles } from './read.js';

export interface Grouped {
  readonly reports: ReportBatch;
  /** Present for a raw stream. */
  readonly counts?: CorrelationCounts;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export async function groupReports(
  { sensors, grouped, raw }: LoadedFiles,
  options: CorrelateOptions,
): Promise<Grouped> {
  const found = raw.length > 0 ? correlate(sensors, raw, options) : undefined;
  const batches: ReportBatch[] = [];
  for await (const batch of found ?? grouped) batches.push(batch);
  const [reports, counts] = [concatReports(batches), found?.counts];
  if (reports.count === 0) {
    throw new SfericError(`the reports hold no stroke${counts ? `. ${formatCorrelation(counts)}` : ''}`);
  }
  const warnings = counts ? groupingWarnings(counts).map(({ message }) => message) : [];
  return { reports, counts, notes: counts ? [formatTotals(counts)] : [], warnings };
}

/** If clocks are so far off that their reports were left over, it groups again, so that the fit gets those reports. */
export async function groupForFit(data: LoadedFiles, options: CorrelateOptions): Promise<ReportBatch> {
  const { reports, counts: { clockOffsets = [] } = {} } = await groupReports(data, options);
  return clockOffsets.length > 0 ? (await groupReports(data, { ...options, clockOffsets })).reports : reports;
}
