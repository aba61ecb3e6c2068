// Reads raw reports line by line as they arrive. Every other reader waits for a whole block, or for the end.
import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { ByteQueue, LF } from '../../formats/bytes.js';
import { HEAD_BYTES, MAX_LINE_BYTES } from '../../formats/limits.js';
import type { PartsOptions } from '../../formats/options.js';
import { createBlockReader } from '../../formats/read/blocks.js';
import { FileCheck } from '../../formats/read/file-check.js';
import { isPlainText } from '../../formats/read/input.js';
import { sniffReports, type ReportLayout } from '../../formats/read/layout.js';
import { SfericError } from '../../model/errors.js';
import type { RawBatch } from '../../model/reports/reports.js';
import { explain, NO_SENSORS, UsageError } from '../errors.js';

import { STANDARD_INPUT, type InputFile } from './find-files.js';

export interface LiveReports {
  readonly layout: ReportLayout;
  readonly batches: AsyncGenerator<RawBatch, void>;
}

type Lines = AsyncGenerator<Uint8Array, void>;

const NOT_TEXT = '--live reads CSV or JSON lines as uncompressed UTF-8 text; convert the feed, or leave out --live';

/** Read as a file, a quiet named pipe would block a thread, and with it the end of the process. */
function streamOf(path: string): Readable {
  if (path === STANDARD_INPUT) return process.stdin;
  if (!statSync(path).isFIFO()) return createReadStream(path);
  return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}

/** All the whole lines that have come. `stop` ends them, without the line that is under way. */
async function* linesOf({ path, name }: InputFile, stop: AbortSignal): Lines {
  const queue = new ByteQueue();
  try {
    for await (const chunk of addAbortSignal(stop, streamOf(path)) as AsyncIterable<Buffer>) {
      queue.push(chunk);
      // The reader refuses a line that is too long, so it need not be held any longer.
      const end = queue.length > 2 * MAX_LINE_BYTES ? queue.length : queue.bytes.lastIndexOf(LF) + 1;
      if (end > 0) yield queue.take(end);
    }
  } catch (error) {
    if (stop.aborted) return;
    throw explain(error, 'read', name);
  }
  if (queue.length > 0) yield queue.take(queue.length);
}

function firstLines(text: Uint8Array, count: number): Uint8Array {
  let end = 0;
  while (count-- > 0) end = text.indexOf(LF, end) + 1;
  return text.subarray(0, end);
}

/** Reads up to the first row, since the spelling of its cells is part of the layout. Returns the rows so far too. */
async function readHead(lines: Lines, options: PartsOptions): Promise<[ReportLayout, Uint8Array] | undefined> {
  const head = new ByteQueue();
  for (let atEnd = false; !atEnd;) {
    const { value } = await lines.next();
    if (value) head.push(value);
    else atEnd = true;
    const text = Buffer.from(head.bytes).toString().trim();
    if (!text) continue;
    if (!isPlainText(head.bytes.subarray(0, HEAD_BYTES), options)) throw new SfericError(NOT_TEXT, options);
    // A header alone does not show what a column of times means.
    if (!atEnd && !text.startsWith('{') && !options.header && !text.includes('\n')) continue;
    const layout = await sniffReports(head.bytes, atEnd, { ...options, sensors: options.sensors ?? [] });
    if (!layout && (atEnd || head.length >= HEAD_BYTES)) throw new SfericError(NOT_TEXT, options);
    const rows = layout && head.bytes.subarray(layout.dataOffset);
    if (rows && (atEnd || Buffer.from(rows).toString().trim())) return [layout, rows];
  }
  return undefined;
}

/** Resolves once the first row has come, or to undefined if nothing did. */
export async function openLiveReports(
  file: InputFile,
  options: PartsOptions,
  stop: AbortSignal,
): Promise<LiveReports | undefined> {
  if (!options.sensors) throw new UsageError(NO_SENSORS);
  const lines = linesOf(file, stop);
  const head = await readHead(lines, { ...options, file: file.name });
  if (!head) return undefined;
  const [layout, firstRows] = head;
  if (layout.kind !== 'raw') {
    throw new UsageError('these reports are grouped into strokes already; leave out --live', { file: file.name });
  }
  const reader = await createBlockReader(layout, { skipBadRows: !!options.onBadRow });
  const check = new FileCheck(layout, options);

  async function* batches(): AsyncGenerator<RawBatch, void> {
    for (let text: Uint8Array | void = firstRows; text; text = (await lines.next()).value) {
      const { raw, summary } = reader.parse(text);
      // The rows before a bad one are used, and then it ends the run.
      yield summary.failure ? reader.parse(firstLines(text, summary.failure.line)).raw! : raw!;
      check.add(summary);
    }
    if (check.hasLines) check.finish();
  }
  return { layout, batches: batches() };
}
