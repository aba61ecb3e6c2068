// Cuts one input into blocks.
import { createBlockReader, cutBlocks } from '../../formats/read/blocks.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import { BLOCK_BYTES } from '../../formats/limits.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { BatchStream, OpenReports, ReadProgress } from '../input/open-reports.js';
import { skipBytes } from '../input/sources.js';
import type { BufferPool } from './buffer-pool.js';
import type { Block } from './task.js';

export interface BlockStream {
  readonly blocks: Iterable<Block> | AsyncIterable<Block>;
  /** What has been read since the last call. */
  takeProgress(this: void): ReadProgress;
}

export const NO_BLOCKS: BlockStream = { blocks: [], takeProgress: () => ({ sourceBytes: 0, badRows: [] }) };

/** The work for each block is a tenth of locating clean strokes, and larger blocks save most of it. */
const LARGE_BLOCK_BYTES = 4 * BLOCK_BYTES;
/** With fewer, threads would stand idle. */
const MIN_LARGE_BLOCKS = 16;

/**
 * Plain and compressed text are cut at the same strokes, so that compressing a file changes no sum's rounding. For a job
 * that adds no sums, the blocks `mayBeLarge`.
 */
export function textBlocks(
  open: OpenReports,
  layout: ReportLayout,
  buffers: BufferPool,
  mayBeLarge: boolean,
): BlockStream {
  let rangeBytes = 0;
  async function* blocks(): AsyncGenerator<Block, void, void> {
    if (open.whole) return yield { text: buffers.acquire(open.whole.subarray(layout.dataOffset)) };
    if (open.plain) {
      const { fd, size } = open.plain;
      const blockBytes = mayBeLarge && size >= MIN_LARGE_BLOCKS * LARGE_BLOCK_BYTES ? LARGE_BLOCK_BYTES : BLOCK_BYTES;
      for (let from = layout.dataOffset; from < size; from += blockBytes) {
        const to = Math.min(from + blockBytes, size);
        rangeBytes += to - from;
        yield { fd, size, from, to };
      }
      return;
    }
    const reader = await createBlockReader(layout, {});
    for await (const text of cutBlocks(skipBytes(open.text(), layout.dataOffset), reader)) {
      yield { text: buffers.acquire(text) };
    }
  }
  return {
    blocks: blocks(),
    takeProgress() {
      const sourceBytes = rangeBytes + open.takeBytesRead();
      rangeBytes = 0;
      // The bad rows of a block of text come back in its summary.
      return { sourceBytes, badRows: [] };
    },
  };
}

/** Each batch must have memory of its own, since a view would take its whole buffer along to another thread. */
export function batchBlocks(stream: BatchStream<ReportBatch | RawBatch>): BlockStream {
  async function* blocks(): AsyncGenerator<Block> {
    for await (const batch of stream.batches) yield { batch };
  }
  return { blocks: blocks(), takeProgress: stream.takeProgress };
}

export function firstBlocks(stream: BlockStream, count: number): BlockStream {
  async function* blocks(): AsyncGenerator<Block> {
    let taken = 0;
    for await (const block of stream.blocks) {
      yield block;
      if (++taken === count) return;
    }
  }
  return { ...stream, blocks: blocks() };
}
