// Brings the rows of each stroke together, from any number of files in any order. Sorting by id finds a stroke's parts,
// sorting by time finds its copies under other ids, and a last sort restores the order in which the strokes first appear.
import { SfericError } from '../../model/errors.js';
import type { Batches, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { textAt } from '../../model/text-column.js';
import { formatTime } from '../../model/time.js';
import type { ReportOptions } from '../options.js';
import { FileProblem, type RowProblem } from '../read/problems.js';
import { toReportBatch } from '../rows/group.js';
import { NO_TIME } from '../rows/rows.js';
import type { LeftOut } from './left-out.js';
import { acrossBlocks } from './repeats.js';
import { COPY_WITHIN_S, numberCopiesAlike, StrokeNumbering, strokeSpanS, type NumberedRows } from './same-stroke.js';
import { sortRows, type SortOptions } from './sort.js';
import { endOfEqual, rowsOfParts, toReaderRows, type StrokeParts, type StrokeRows } from './stroke-rows.js';

/** Strokes of the file with this index. A stroke that several files have belongs to the first. */
export interface OfFile<Batch> {
  readonly file: number;
  readonly batch: Batch;
}

export interface JoinOptions extends SortOptions, Pick<ReportOptions, 'onBadRow' | 'solve'> {
  /** For messages. */
  readonly files: readonly (string | undefined)[];
  /** Asked for once all parts have been read, since Blitzortung files add to the network. */
  readonly sensors: () => readonly Sensor[];
  readonly onLeftOut: (leftOut: LeftOut, file: number) => void;
  /** For progress: told of each block of rows that has been sorted by id. */
  readonly onSorted?: (rows: number) => void;
}

/** About as many strokes as a block of text holds. */
const BATCH_STROKES = 4096;

async function* rowsOf(parts: Batches<OfFile<StrokeParts>>): AsyncGenerator<StrokeRows, void> {
  let partCount = 0;
  for await (const { file, batch } of parts) {
    yield rowsOfParts(batch, file, partCount);
    partCount += batch.count;
  }
}

async function* mapped<From, To>(blocks: AsyncIterable<From>, change: (block: From) => To): AsyncGenerator<To, void> {
  for await (const block of blocks) yield change(block);
}

/** The row's own text is gone by now, so its values stand for it. */
function refuse(rows: StrokeRows, row: number, problem: RowProblem, { files, sensors, onBadRow }: JoinOptions): void {
  const place = { file: files[rows.file[row]], line: rows.line[row] };
  if (!onBadRow || problem instanceof FileProblem) throw new SfericError(problem.message, place);
  const time = rows.ns[row] === NO_TIME ? '' : formatTime(rows.epochS[row], rows.ns[row]);
  const bearing = Number.isNaN(rows.bearingDeg[row]) ? '' : rows.bearingDeg[row];
  const text = [textAt(rows.id, row), sensors()[rows.sensor[row]].id, time, bearing].join();
  onBadRow({ ...place, reason: problem.message, text });
}

function* batchesOf(rows: NumberedRows, options: JoinOptions): Generator<OfFile<ReportBatch>, void> {
  const sensorIds = options.sensors().map(({ id }) => id);
  const starts = new Uint32Array(BATCH_STROKES);
  for (let end = 0; end < rows.count;) {
    const file = rows.file[end];
    let count = 0;
    while (count < BATCH_STROKES && end < rows.count && rows.file[end] === file) {
      starts[count++] = end;
      end = endOfEqual(rows.stroke, end, rows.count);
    }
    const read = toReaderRows(rows, starts.subarray(0, count), end);
    const batch = toReportBatch(read, sensorIds, (row, problem) => refuse(rows, row, problem, options));
    options.onLeftOut({ repeats: read.repeats }, file);
    yield { file, batch };
  }
}

/** `parts` come file by file. The result is in the same order, with each stroke once. */
export async function* joinStrokes(
  parts: Batches<OfFile<StrokeParts>>,
  options: JoinOptions,
): AsyncGenerator<OfFile<ReportBatch>, void> {
  const spanS = (): number => strokeSpanS(options.sensors(), options.solve?.speed);
  const numbering = new StrokeNumbering(spanS);
  let numbered = mapped(sortRows(rowsOf(parts), ['key'], options), (rows) => {
    options.onSorted?.(rows.count);
    return numbering.number(rows);
  });
  if (options.files.length > 1) {
    const byTime = sortRows(numbered, ['key', 'stroke'], options);
    numbered = acrossBlocks(byTime, 'key', COPY_WITHIN_S, numberCopiesAlike);
  }
  for await (const rows of sortRows(numbered, ['stroke', 'part'], options)) yield* batchesOf(rows, options);
}
