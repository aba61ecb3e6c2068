// A part of a file of events on its way from rows to a batch, with all that went wrong in it.
import type { Optionals } from '../../model/reports/columns.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';

import type { Warning } from '../../model/warnings.js';
import type { ReportLayout } from '../read/layout.js';
import type { BadRow } from '../options.js';
import { FileProblem, type RowProblem } from '../read/problems.js';
import { findCoarseRuns, type CoarseRuns } from './coarse-times.js';
import { toRawBatch, toReportBatch, type BatchMemory } from './group.js';
import { applyPolarity, clearUnusable } from './optional-values.js';
import { assignPeriods } from './periods.js';
import { Rows, type EventRow } from './rows.js';
import { misplacedRow } from './sensor-places.js';

/** What the checks across blocks need. Plain data; lines are counted from 0 at the block's first. */
export interface BlockSummary {
  readonly lineCount: number;
  /** The line of each stroke's first row. */
  readonly idLines: Uint32Array;
  readonly repeats: number;
  readonly outsidePeriods: Readonly<Record<string, number>>;
  readonly coarse: CoarseRuns;
  readonly skipped: readonly BadRow[];
  /** The first problem that ends the run. With one, the block's batch is empty. */
  readonly failure?: { readonly line: number; readonly reason: string };
  /** The first time that could not be read, and counts as not measured. */
  readonly timeProblem?: BlockSummary['failure'];
  readonly warnings: readonly Warning[];
  /** For each lenient column with cells that could not be used, the line of the first. */
  readonly unusable: Optionals<number>;
}

export interface Block {
  readonly reports?: ReportBatch;
  readonly raw?: RawBatch;
  readonly summary: BlockSummary;
}

function firstLines({ runCount, firstRow, line }: Rows): Uint32Array {
  const lines = new Uint32Array(runCount);
  for (let k = 0; k < runCount; k++) lines[k] = line[firstRow[k]];
  return lines;
}

export class RowBlock {
  lineCount = 0;
  skipped: BadRow[] = [];
  failure: BlockSummary['failure'];
  timeProblem: BlockSummary['failure'];
  readonly warnings: Warning[] = [];
  /** The block's bytes, where it was given them to keep. */
  text?: Uint8Array;

  /** `textOf` gives the row that starts in a line; it is there only where bad rows are to be skipped. */
  constructor(
    public rows: Rows,
    readonly textOf?: (line: number) => string,
  ) {}

  add(row: EventRow): void {
    this.rows.add(row, this.lineCount);
    if (row.timeProblem) this.timeProblem ??= { line: this.lineCount, reason: row.timeProblem };
  }

  refuse(line: number, problem: RowProblem): void {
    const reason = problem.message;
    if (this.textOf && !(problem instanceof FileProblem)) this.skipped.push({ line, reason, text: this.textOf(line) });
    else if (!this.failure || line < this.failure.line) this.failure = { line, reason };
  }

  finish(
    layout: Pick<ReportLayout, 'kind' | 'sensorIds' | 'schedule' | 'coarseNs' | 'placeCheck'>,
    memory?: BatchMemory,
  ): Block {
    const { kind, sensorIds, schedule = [], coarseNs, placeCheck } = layout;
    this.warnings.push(...assignPeriods(this.rows, schedule));
    const { rows } = this;
    for (const bad of [
      applyPolarity(rows, rows.optional.amplitude),
      placeCheck && misplacedRow(rows, placeCheck, sensorIds),
    ]) {
      if (bad) this.refuse(bad.line, bad.problem);
    }
    const batchOf = (own: Rows): Omit<Block, 'summary'> =>
      kind === 'raw'
        ? { raw: toRawBatch(own) }
        : { reports: toReportBatch(own, sensorIds, (line, problem) => this.refuse(line, problem), memory) };
    const unusable = clearUnusable(rows);
    const batch = batchOf(rows);
    const summary = {
      lineCount: this.lineCount,
      idLines: firstLines(rows),
      repeats: rows.repeats,
      outsidePeriods: rows.outsidePeriods,
      coarse: findCoarseRuns(rows, coarseNs),
      skipped: this.skipped.sort((a, b) => a.line - b.line),
      failure: this.failure,
      timeProblem: this.timeProblem,
      warnings: this.warnings,
      unusable,
    };
    return { ...(this.failure ? batchOf(new Rows()) : batch), summary };
  }
}
