// The terms of this folder.
//   block   Whole strokes from one input: about BLOCK_BYTES of text, or a batch that is already parsed. Of a raw
//           stream: text, or a span to be searched for strokes.
//   job     What to do with every block, such as to locate its strokes. See jobs.ts.
//   task    One or a few consecutive blocks, on which one thread runs the job.
//   result  What a task gives. Results are used in the order of the input, whichever thread made them.
import type { SpanReports } from '../../correlate/search/span.js';

import type { BlockSummary } from '../../formats/read/blocks.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import type { TimeSpan } from '../../model/options.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { BlockStrokes } from '../input/survey.js';

/** The strokes that begin between two offsets of a file. The thread finds their exact bounds and reads them itself. */
export interface FileRange {
  readonly fd: number;
  readonly size: number;
  readonly from: number;
  readonly to: number;
}

/** `text` is from a `BufferPool`, and the thread that parses it releases it. */
export type TextBlock = FileRange | { readonly text: Uint8Array };

/** What a block holds once it is parsed. Each job takes one of these kinds. */
export type Parsed = ReportBatch | RawBatch | SpanReports;

export type Block = TextBlock | Parsed;

export const isText = (block: Block): block is TextBlock => 'fd' in block || 'text' in block;

export interface Task {
  /** The same for all tasks of one input, and new when that input is read again. */
  readonly inputId: number;
  /** How to parse the text. Undefined if the blocks are batches. */
  readonly layout?: ReportLayout;
  readonly skipBadRows: boolean;
  /** Replaces the job's sensors once the input has added stations of its own, as Blitzortung files do. */
  readonly sensors?: readonly Sensor[];
  readonly blocks: readonly Block[];
  /** Tell the ids of each block's strokes, or their times as well. */
  readonly survey?: 'ids' | 'times';
  /** The job gets only the strokes of this period. */
  readonly period?: TimeSpan;
}

export interface JobResult<Value = unknown> {
  readonly value: Value;
  /** Bytes for the output, from a `BufferPool`. */
  readonly bytes?: Uint8Array;
}

/** Runs a job on the parsed blocks of one task. Each batch is valid only until the next is asked for. */
export type JobFunction<Value = unknown, Batch extends Parsed = ReportBatch> = (
  batches: Iterable<Batch>,
) => JobResult<Value>;

export interface TaskResult extends JobResult {
  /** Of the strokes or the raw reports in its blocks. */
  readonly count: number;
  /** Left out, since the task has a period. */
  readonly timelessStrokes: number;
  /** One for each block of text, for the checks that span blocks. */
  readonly summaries: readonly BlockSummary[];
  /** One for each block, if the task asked for a survey. */
  readonly blocks: readonly BlockStrokes[];
}
