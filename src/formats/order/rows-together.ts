// Tells whether the rows of each stroke stand together in a file, and regroups them for a reader if they do not.
import { SfericError } from '../../model/errors.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { textAt } from '../../model/text-column.js';
import { REGROUP_LIMIT_ROWS } from '../limits.js';
import type { ReportOptions } from '../options.js';
import { shown } from '../read/problems.js';
import { IdLedger } from '../rows/id-ledger.js';
import { joinStrokes, type JoinOptions, type OfFile } from './join-strokes.js';
import type { StrokeParts } from './stroke-rows.js';

/**
 * A file sorted by sensor repeats no id until its second sensor, which may be gigabytes away. But it starts with this
 * many strokes of one report each, as no grouped file does. A wrong guess costs only time.
 */
const SINGLE_REPORT_STROKES = 1000;

/** Takes the strokes of one file in order. */
export class RowOrderCheck {
  /** Set once the file needs regrouping: where that showed. */
  apart?: { readonly id: string; readonly line?: number };
  private readonly ledger = new IdLedger();
  private strokes = 0;
  private reports = 0;

  add({ ids, lines }: Pick<StrokeParts, 'ids' | 'lines'>, reports: number): void {
    if (this.apart) return;
    this.strokes += ids.start.length - 1;
    this.reports += reports;
    const isScattered = this.strokes >= SINGLE_REPORT_STROKES && this.reports === this.strokes;
    const k = isScattered ? 0 : this.ledger.add(ids);
    if (k >= 0) this.apart = { id: textAt(ids, k), line: lines?.[k] };
  }

  /** For a stream whose earlier strokes have been handed on. */
  tooLateError(file: string | undefined, remedy: string): SfericError {
    const cause = `stroke ${shown(this.apart!.id)} comes back after the strokes before it were handed on`;
    return new SfericError(`${cause}; ${remedy}`, { file, line: this.apart!.line });
  }
}

/** Holds the start of a file back. If that shows rows apart, the whole file is regrouped in memory; else it streams. */
export async function* withRowsTogether(
  parts: AsyncGenerator<StrokeParts, void>,
  options: ReportOptions & Pick<JoinOptions, 'onLeftOut'>,
): AsyncGenerator<ReportBatch, void> {
  const check = new RowOrderCheck();
  const held: StrokeParts[] = [];
  let rows = 0;
  async function* all(): AsyncGenerator<OfFile<StrokeParts>, void> {
    while (held.length > 0) yield { file: 0, batch: held.shift()! };
    for await (const batch of parts) yield { file: 0, batch };
  }
  for await (const batch of parts) {
    check.add(batch, batch.sensor.length);
    held.push(batch);
    if (check.apart && rows > REGROUP_LIMIT_ROWS) {
      throw check.tooLateError(options.file, 'read the file with readReportFiles, which takes rows in any order');
    }
    if (check.apart) {
      const sensors = options.sensors ?? [];
      for await (const { batch } of joinStrokes(all(), { ...options, files: [options.file], sensors: () => sensors }))
        yield batch;
    }
    if ((rows += batch.sensor.length) > REGROUP_LIMIT_ROWS) yield* held.splice(0);
  }
  yield* held;
}
