// What can only be judged with a file's blocks in order: line numbers, rounded times.
import { SfericError } from '../../model/errors.js';
import { OPTIONAL_COLUMNS, type Optionals } from '../../model/reports/columns.js';
import type { Warning } from '../../model/warnings.js';
import type { ReportLayout } from './layout.js';
import { warn, type PartsOptions } from '../options.js';
import {
  COARSE_NS,
  COARSE_EVIDENCE_ROWS,
  COARSE_SUSPICION_ROWS,
  describeRounding,
  joinRuns,
  NO_RUN,
  type CoarseRun,
  type CoarseRuns,
} from '../rows/coarse-times.js';
import type { BlockSummary } from '../rows/row-block.js';

const MADE_UP_STEP_NS = 1e8;
/** A short file is refused if good times would all be so round less often than this. */
const MAX_CHANCE = 1e-5;

export class FileCheck {
  private line: number;
  private readonly warned = new Set<string>();
  private strokes = 0;
  private timedRows = 0;
  private coarse = NO_RUN;

  constructor(
    private readonly layout: ReportLayout,
    private readonly options: PartsOptions,
  ) {
    this.line = layout.dataLine;
    for (const warning of layout.warnings) this.warnOnce(warning);
  }

  get hasLines(): boolean {
    return this.line > this.layout.dataLine;
  }

  /** Takes the blocks in order, and returns each one's first line. Passes on what it tells, and throws what ends the run. */
  add(summary: BlockSummary): number {
    const { lineCount, idLines, coarse, skipped, failure, timeProblem, warnings, unusable } = summary;
    const { file } = this.layout;
    for (const warning of warnings) this.warnOnce(warning);
    this.warnOfUnusable(unusable);
    if (timeProblem) {
      const cause = `the time in line ${this.line + timeProblem.line}, and any like it, counts as not measured`;
      this.warnOnce({ code: 'unreadable-time', message: `${cause}: ${timeProblem.reason}` }, 'time');
    }
    if (!this.options.coarseTimes) this.checkTimes(coarse);
    for (const row of skipped) this.options.onBadRow?.({ file, ...row, line: this.line + row.line });
    if (failure) throw new SfericError(failure.reason, { file, line: this.line + failure.line });
    this.strokes += idLines.length;
    this.timedRows += coarse.timedRows;
    this.options.onLeftOut?.(summary);
    this.line += lineCount;
    return this.line - lineCount;
  }

  finish(): void {
    const { coarse, timedRows, strokes } = this;
    if (strokes + timedRows === 0) this.warnOnce({ code: 'no-reports', message: 'the file holds no reports' });
    if (coarse.length < timedRows || timedRows < COARSE_SUSPICION_ROWS) return;
    // A made-up example may have whole seconds or tenths, but only rounding leaves a few more digits in every time.
    const chance = ((this.layout.coarseNs ?? COARSE_NS) / 10 / coarse.stepNs) ** timedRows;
    if (coarse.stepNs < MADE_UP_STEP_NS && chance < MAX_CHANCE) throw this.coarseError(coarse);
    this.warnOnce({ code: 'coarse-times', message: `the times seem to be ${this.describe(coarse)}` });
  }

  private coarseError(run: CoarseRun): SfericError {
    const remedy = 'go back to the original file, use only the bearings with --method angle, or give --coarse-times';
    const place = { file: this.layout.file, line: run.line };
    return new SfericError(`the times from here on are ${this.describe(run)}; ${remedy}`, place);
  }

  private describe(run: CoarseRun): string {
    return describeRounding(run, this.layout.format, this.options.solve?.speed);
  }

  private checkTimes({ timedRows, first, long, last }: CoarseRuns): void {
    const [joined, own, open] = [first, long ?? NO_RUN, last].map((run) => ({ ...run, line: this.line + run.line }));
    const carried = joinRuns(this.coarse, joined);
    const ruined = [carried, own].find(({ length }) => length >= COARSE_EVIDENCE_ROWS);
    if (ruined) throw this.coarseError(ruined);
    this.coarse = first.length === timedRows ? carried : open;
  }

  private warnOfUnusable(firstLines: Optionals<number>): void {
    for (const { name, header, expected } of OPTIONAL_COLUMNS) {
      const line = firstLines[name];
      if (line === undefined) continue;
      const cause = `the ${header} in line ${this.line + line} cannot be used; it and any like it count as empty`;
      this.warnOnce({ code: 'unusable-cell', message: `${cause}; give ${expected}` }, name);
    }
  }

  private warnOnce(warning: Warning, topic = warning.message): void {
    if (!this.warned.has(topic)) warn({ ...this.options, file: this.layout.file }, warning);
    this.warned.add(topic);
  }
}
