// Cuts a file of text into blocks.
import { BLOCK_BYTES } from '../../formats/limits.js';
import { createBlockReader, cutBlocks } from '../../formats/read/blocks.js';
import { Peekable } from '../../formats/read/input.js';
import type { ReportLayout } from '../../formats/read/layout.js';
import type { Content } from '../input/content.js';
import type { BufferPool } from './buffer-pool.js';
import type { JobInput } from './run-job.js';
import type { Block } from './task.js';

/** The work for each block is a tenth of locating clean strokes, and larger blocks save most of it. */
const LARGE_BLOCK_BYTES = 4 * BLOCK_BYTES;
/** With fewer, threads would stand idle. */
const MIN_LARGE_BLOCKS = 16;

async function* cutText(
  content: Content,
  layout: ReportLayout,
  buffers: BufferPool,
): AsyncGenerator<Block, void, void> {
  if (content.whole) return yield { text: buffers.acquire(content.whole.subarray(layout.dataOffset)) };
  const text = new Peekable(content.text());
  await text.peek(layout.dataOffset);
  for await (const block of cutBlocks(text.chunks(layout.dataOffset), await createBlockReader(layout))) {
    yield { text: buffers.acquire(block) };
  }
}

/**
 * Plain and compressed text are cut at the same strokes, so that compressing a file changes no sum's rounding. For a job
 * that adds no sums, the blocks `mayBeLarge`.
 */
export function textBlocks(content: Content, layout: ReportLayout, buffers: BufferPool, mayBeLarge: boolean): JobInput {
  const { plain, bytesRead } = content;
  if (!plain) return { layout, blocks: cutText(content, layout, buffers), bytesRead };
  const [fd, { size }] = [plain.open(), plain];
  const blockBytes = mayBeLarge && size >= MIN_LARGE_BLOCKS * LARGE_BLOCK_BYTES ? LARGE_BLOCK_BYTES : BLOCK_BYTES;
  let to = layout.dataOffset;
  function* ranges(): Generator<Block> {
    for (let from = to; from < size; from = to) {
      to = Math.min(from + blockBytes, size);
      yield { fd, size, from, to };
    }
  }
  return { layout, blocks: ranges(), bytesRead: () => to, close: () => plain.close(fd) };
}
