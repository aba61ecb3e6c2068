// What a thread does: turn pieces of input into batches of reports, and run a job on them.
import { readSync } from 'node:fs';
import { createBlockReader, type BlockReader, type BlockSummary } from '../../formats/read/blocks.js';
import type { Layout } from '../../formats/read/layout.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import { attempt } from '../errors.js';
import { prepareJob, type Job, type Product, type Work } from './jobs.js';
import { copyBytes, giveBack } from './buffer-pool.js';
import { shrunk } from '../input/sources.js';

/** The strokes of a file that begin between two offsets. The thread finds their bounds and reads them itself. */
export interface RangePiece {
  readonly fd: number;
  readonly size: number;
  readonly from: number;
  readonly to: number;
}

export type Piece = RangePiece | { readonly loan: Uint8Array } | { readonly batch: ReportBatch };

export interface Task {
  /** Tells the tasks of one reading of one input from all others. */
  readonly input: number;
  /** How to parse its text; undefined where the pieces are batches. */
  readonly layout?: Layout;
  readonly skipBadRows: boolean;
  /** Where the input brings stations of its own. */
  readonly sensors?: readonly Sensor[];
  readonly pieces: readonly Piece[];
}

export interface Outcome<Result = unknown> extends Product<Result> {
  readonly strokes: number;
  readonly summaries: readonly BlockSummary[];
}

/** Holds a few strokes of most files, and is doubled where it does not. */
const CUT_WINDOW_BYTES = 4096;

function readInto(bytes: Uint8Array, fd: number, from: number, name: string): Uint8Array {
  for (let at = 0; at < bytes.length;) {
    const count = attempt('read', name, () => readSync(fd, bytes, at, bytes.length - at, from + at));
    if (count === 0) throw shrunk(name);
    at += count;
  }
  return bytes;
}

function cutAt(offset: number, { fd, size }: RangePiece, reader: BlockReader, layout: Layout): number {
  if (offset === layout.dataOffset || offset === size) return offset;
  for (let length = CUT_WINDOW_BYTES; ; length *= 2) {
    const window = readInto(Buffer.allocUnsafe(Math.min(length, size - offset)), fd, offset, layout.file ?? '');
    const cut = reader.findCut(window, offset + window.length === size);
    if (cut >= 0) return offset + cut;
  }
}

/** Puts a piece's text where the reader parses it, and returns its length. */
function load(piece: RangePiece | { loan: Uint8Array }, reader: BlockReader, layout: Layout): number {
  if ('loan' in piece) {
    copyBytes(piece.loan, reader.input(piece.loan.length));
    giveBack(piece.loan);
    return piece.loan.length;
  }
  const [from, to] = [piece.from, piece.to].map((offset) => cutAt(offset, piece, reader, layout));
  readInto(reader.input(to - from).subarray(0, to - from), piece.fd, from, layout.file ?? '');
  return to - from;
}

/** One for each thread. It keeps what it made for the last task, and so takes one task at a time. */
export function createTaskRunner(): (job: Job, task: Task) => Promise<Outcome> {
  let parser: { input: number; shape: string; reader: BlockReader } | undefined;
  let prepared: { job: Job; network: string; work: Work } | undefined;

  async function readerFor({ input, skipBadRows }: Task, layout: Layout): Promise<BlockReader> {
    if (parser?.input === input) return parser.reader;
    // The files of an archive are mostly laid out alike, and a reader costs more than a small file does.
    const shape = JSON.stringify([{ ...layout, file: undefined }, skipBadRows]);
    const reader =
      parser?.shape === shape ? parser.reader : await createBlockReader(layout, { skipBadRows, borrow: true });
    parser = { input, shape, reader };
    return reader;
  }

  async function workFor(job: Job, { input, sensors }: Task): Promise<Work> {
    // An input's list of stations only ever grows.
    const network = sensors ? `${input}:${sensors.length}` : '';
    if (prepared?.job !== job || prepared.network !== network) {
      prepared = { job, network, work: await prepareJob(job, sensors ?? job.sensors) };
    }
    return prepared.work;
  }

  return async (job, task) => {
    const { layout, pieces } = task;
    const reader = layout && (await readerFor(task, layout));
    const summaries: BlockSummary[] = [];
    let strokes = 0;

    function batchOf(piece: Piece): ReportBatch {
      if ('batch' in piece) return piece.batch;
      const { reports, summary } = reader!.parse(load(piece, reader!, layout!));
      summaries.push(summary);
      return reports!;
    }
    function* batches(): Generator<ReportBatch> {
      for (const piece of pieces) {
        const batch = batchOf(piece);
        strokes += batch.count;
        yield batch;
      }
    }

    const product = (await workFor(job, task))(batches());
    return { ...product, strokes, summaries };
  };
}
