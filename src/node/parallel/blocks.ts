// Cuts one input into blocks.
import { createBlockReader, cutBlocks } from '../../formats/read/blocks.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import { BLOCK_BYTES } from '../../formats/limits.js';
import { gatherReports } from '../../model/reports/batches.js';
import type { BatchStream, OpenReports, ReadProgress } from '../input/open-reports.js';
import { skipBytes } from '../input/sources.js';
import type { BufferPool } from './buffer-pool.js';
import type { Block } from './task.js';

export interface BlockStream {
  readonly blocks: AsyncIterable<Block>;
  /** What has been read since the last call. */
  takeProgress(): ReadProgress;
}

/** About as many strokes as a block of text holds. */
const BLOCK_STROKES = 4096;

/** Plain and compressed text are cut at the same strokes, so that compressing a file changes no sum's rounding. */
export function textBlocks(open: OpenReports, layout: ReportLayout, buffers: BufferPool): BlockStream {
  let rangeBytes = 0;
  async function* blocks(): AsyncGenerator<Block> {
    if (open.plain) {
      const { fd, size } = open.plain;
      for (let from = layout.dataOffset; from < size; from += BLOCK_BYTES) {
        const to = Math.min(from + BLOCK_BYTES, size);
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

/** Long batches are split, since a regrouped file comes as a single one. */
export function batchBlocks(stream: BatchStream): BlockStream {
  async function* blocks(): AsyncGenerator<Block> {
    for await (const batch of stream.batches) {
      if (stream.hasOwnMemory && batch.count > 0 && batch.count <= BLOCK_STROKES) {
        yield { batch };
        continue;
      }
      for (let from = 0; from < batch.count; from += BLOCK_STROKES) {
        // A copy, since a view would take its whole buffer along to another thread.
        yield { batch: gatherReports([{ batch, from, to: Math.min(from + BLOCK_STROKES, batch.count) }]) };
      }
    }
  }
  return { blocks: blocks(), takeProgress: () => stream.takeProgress() };
}
