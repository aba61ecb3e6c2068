// Declares each column of a batch of reports, once. Whatever allocates, copies, checks, reads or writes reports loops
// over this table.
import type { ReportBatch } from './reports.js';

/** `ids` and `start` are the batch's structure, and hold no value of a report. */
export type ReportColumnName = Exclude<keyof ReportBatch, 'count' | 'ids' | 'start'>;

export interface ReportColumn {
  readonly name: ReportColumnName;
  readonly type: Float64ArrayConstructor | Uint16ArrayConstructor;
  /** Whether it has one entry for each stroke, or for each report. */
  readonly per: 'stroke' | 'report';
  /** A batch may lack the column, which then counts as all NaN. */
  readonly optional: boolean;
}

export const REPORT_COLUMNS: readonly ReportColumn[] = [
  { name: 'epochS', type: Float64Array, per: 'stroke', optional: false },
  { name: 'sensor', type: Uint16Array, per: 'report', optional: false },
  { name: 'timeNs', type: Float64Array, per: 'report', optional: false },
  { name: 'bearingDeg', type: Float64Array, per: 'report', optional: false },
  { name: 'sourceHeightM', type: Float64Array, per: 'stroke', optional: true },
  { name: 'amplitude', type: Float64Array, per: 'report', optional: true },
  { name: 'sigmaTimeUs', type: Float64Array, per: 'report', optional: true },
  { name: 'sigmaAngleDeg', type: Float64Array, per: 'report', optional: true },
  { name: 'knownLat', type: Float64Array, per: 'stroke', optional: true },
  { name: 'knownLon', type: Float64Array, per: 'stroke', optional: true },
];
