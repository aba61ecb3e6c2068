// Turns blocks of a text file of reports into batches.
import { BatchMemory } from '../rows/group.js';
import { reportPlan } from '../rows/report-row.js';
import type { Block } from '../rows/row-block.js';
import type { ReportLayout } from './layout.js';
import { createTextBlockReader, type RowOptions, type TextBlockReader } from './text-blocks.js';

export type { Block, BlockSummary } from '../rows/row-block.js';
export { cutBlocks } from '../text/cut.js';

export interface BlockReader extends TextBlockReader {
  /** As `read`, and makes the batch. */
  parse(block: Uint8Array | number): Block;
  /** Goes on with another file, whose layout `layoutForFile` has made from this one's. */
  use(layout: ReportLayout): void;
}

export interface BlockOptions extends RowOptions {
  /** A batch of strokes need be valid only until the next block is read. */
  readonly borrow?: boolean;
}

export async function createBlockReader(layout: ReportLayout, options: BlockOptions = {}): Promise<BlockReader> {
  const plan = reportPlan(layout);
  const reader = await createTextBlockReader(layout, plan, options);
  const memory = options.borrow ? new BatchMemory() : undefined;
  return {
    ...reader,
    parse: (block) => reader.read(block).finish(layout, memory),
    use: (next) => reader.usePlan(plan.forFile(next)),
  };
}
