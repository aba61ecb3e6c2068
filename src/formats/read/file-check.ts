// What can only be judged with a file's blocks in order: line numbers, strokes that come back, rounded times.
import { SfericError } from '../../model/errors.js';
import { OPTIONAL_COLUMNS, type Optionals } from '../../model/reports/columns.js';
import { textAt } from '../../model/text-column.js';
import type { ReportLayout } from './layout.js';
import { REGROUP_LIMIT_BYTES, REGROUP_LIMIT_ROWS } from '../limits.js';
import { warn, type ReportOptions } from '../options.js';
import { shown, SplitStrokeError } from './problems.js';
import {
  COARSE_EVIDENCE_ROWS,
  describeRounding,
  joinRuns,
  NO_RUN,
  type CoarseRun,
  type CoarseRuns,
} from '../rows/coarse-times.js';
import { IdLedger } from '../rows/id-ledger.js';
import { howToSort } from '../rows/sort-advice.js';
import type { BlockSummary } from '../rows/row-block.js';

export { SplitStrokeError };

export interface FileCheck {
  /** Takes the blocks in order. Passes on bad rows and warnings, and throws what ends the run. */
  add(summary: BlockSummary): void;
  finish(): void;
  /** Of the strokes so far. */
  readonly firstId: string | undefined;
  readonly lastId: string | undefined;
}

/** Fewer round times than this say nothing: two sensors may well be equally far from a made-up stroke. */
const COARSE_SUSPICION_ROWS = 3;

function splitStroke(layout: ReportLayout, id: string, line: number): SplitStrokeError {
  const limit = `${REGROUP_LIMIT_BYTES >> 20} MiB and ${REGROUP_LIMIT_ROWS / 1e6} million rows`;
  const cause = `stroke ${shown(id)} comes back after other strokes, and rows are regrouped only in files of up to ${limit}`;
  return new SplitStrokeError(`${cause}; sort the rows by stroke, for example ${howToSort(layout)}`, {
    file: layout.file,
    line,
  });
}

class Check implements FileCheck {
  firstId: string | undefined;
  lastId: string | undefined;
  private line: number;
  private readonly ledger = new IdLedger();
  private readonly warned = new Set<string>();
  private strokes = 0;
  private timedRows = 0;
  private coarse = NO_RUN;
  private readonly onlySensors = new Set<number | undefined>();

  constructor(
    private readonly layout: ReportLayout,
    private readonly options: ReportOptions,
    private readonly idsMayRepeat: boolean,
  ) {
    this.line = layout.dataLine;
    for (const warning of layout.warnings) this.warnOnce(warning);
  }

  add(summary: BlockSummary): void {
    const { lineCount, ids, idLines, onlySensor, coarse, skipped, failure, timeProblem, warnings, unusable } = summary;
    const { file } = this.layout;
    for (const warning of warnings) this.warnOnce(warning);
    this.warnOfUnusable(unusable);
    if (timeProblem) {
      const cause = `the time in line ${this.line + timeProblem.line}, and any like it, counts as not measured`;
      this.warnOnce(`${cause}: ${timeProblem.reason.replace(/, or use only.*/, '')}`, 'time');
    }
    if (!this.options.coarseTimes) this.checkTimes(coarse);
    for (const row of skipped) this.options.onBadRow?.({ file, ...row, line: this.line + row.line });
    if (failure) throw new SfericError(failure.reason, { file, line: this.line + failure.line });
    const back = this.idsMayRepeat ? -1 : this.ledger.add(ids);
    if (back >= 0) throw splitStroke(this.layout, textAt(ids, back), this.line + idLines[back]);
    if (idLines.length > 0) {
      this.firstId ??= textAt(ids, 0);
      this.lastId = textAt(ids, idLines.length - 1);
      this.onlySensors.add(onlySensor);
    }
    this.strokes += idLines.length;
    this.timedRows += coarse.timedRows;
    this.line += lineCount;
  }

  finish(): void {
    const { coarse, timedRows, strokes } = this;
    const [onlySensor] = this.onlySensors;
    if (strokes + timedRows === 0) this.warnOnce('the file holds no reports');
    if (coarse.length === timedRows && timedRows >= COARSE_SUSPICION_ROWS) {
      this.warnOnce(`the times seem to be ${this.describe(coarse)}`);
    }
    if (strokes > 1 && this.onlySensors.size === 1 && onlySensor !== undefined) {
      const cause = `every row is from sensor ${shown(this.layout.sensorIds[onlySensor])}`;
      this.warnOnce(`${cause}, and strokes are not joined across files; join the sensors' files into one`);
    }
  }

  private describe(run: CoarseRun): string {
    return describeRounding(run, this.layout.format, this.options.solve?.speed);
  }

  private checkTimes({ timedRows, first, long, last }: CoarseRuns): void {
    const [joined, own, open] = [first, long ?? NO_RUN, last].map((run) => ({ ...run, line: this.line + run.line }));
    const carried = joinRuns(this.coarse, joined);
    const ruined = [carried, own].find(({ length }) => length >= COARSE_EVIDENCE_ROWS);
    if (ruined) {
      const remedy = 'go back to the original file, use only the bearings with --method angle, or give --coarse-times';
      const place = { file: this.layout.file, line: ruined.line };
      throw new SfericError(`the times from here on are ${this.describe(ruined)}; ${remedy}`, place);
    }
    this.coarse = first.length === timedRows ? carried : open;
  }

  private warnOfUnusable(firstLines: Optionals<number>): void {
    for (const { name, header, expected } of OPTIONAL_COLUMNS) {
      const line = firstLines[name];
      if (line === undefined) continue;
      const cause = `the ${header} in line ${this.line + line} cannot be used; it and any like it count as empty`;
      this.warnOnce(`${cause}; give ${expected}`, name);
    }
  }

  private warnOnce(message: string, topic = message): void {
    if (!this.warned.has(topic)) warn({ ...this.options, file: this.layout.file }, message);
    this.warned.add(topic);
  }
}

/** Ids may repeat where the format itself keeps a stroke together. */
export function createFileCheck(layout: ReportLayout, options: ReportOptions, idsMayRepeat = false): FileCheck {
  return new Check(layout, options, idsMayRepeat);
}
