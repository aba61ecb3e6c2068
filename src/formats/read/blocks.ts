// Reads any block of a text file of reports alone, so that threads can share a file.
import { withRoom } from '../bytes.js';
import { textOf } from '../cells/cell.js';
import { REPORTS } from './columns.js';
import type { ReportLayout } from './layout.js';
import { attempt, RowProblem } from './problems.js';
import { BatchMemory } from '../rows/group.js';
import { reportRowReader } from '../rows/report-row.js';
import { RowBlock, type Block } from '../rows/row-block.js';
import { Rows } from '../rows/rows.js';
import { rowReaderOf } from './table.js';
import { cutterOf, type Cutter } from '../text/cut.js';
import { CODE_PAGE_WARNING } from '../text/encoding.js';
import { rowTexts } from '../text/lines.js';
import { Scanner } from '../text/scanner.js';

export type { Block, BlockSummary } from '../rows/row-block.js';
export { cutBlocks } from '../text/cut.js';

export interface BlockReader extends Cutter {
  /** Memory to read a block into, which saves a copy. Valid until the next call. */
  input(length: number): Uint8Array;
  /** Reads a block, given as bytes or as its length in `input`. A bad row is no exception: it is in the summary. */
  parse(block: Uint8Array | number): Block;
  /** The first half of `parse`. The rows are valid until the next call. */
  read(block: Uint8Array | number): RowBlock;
}

export interface BlockOptions {
  readonly skipBadRows?: boolean;
  /** A batch of strokes need be valid only until the next block is read. */
  readonly borrow?: boolean;
  /** Leave out the fast path, as a host without WASM SIMD does. */
  readonly generalOnly?: boolean;
}

export async function createBlockReader(layout: ReportLayout, options: BlockOptions = {}): Promise<BlockReader> {
  const readRow = await rowReaderOf(layout, REPORTS);
  const readReport = reportRowReader(layout);
  const scanner = options.generalOnly ? undefined : Scanner.create(layout);
  const rows = new Rows();
  let memory = new Uint8Array(0);

  function input(length: number): Uint8Array {
    return scanner?.input(length) ?? (memory = withRoom(memory, length)).subarray(0, length);
  }

  /** Reads the row at `at` the general way, and returns where the next one starts. */
  function readOne(bytes: Uint8Array, at: number, block: RowBlock): number {
    const { value, problem, end, lines, inCodePage } = readRow(bytes, at, true)!;
    const report = problem ?? (value && attempt(readReport, value));
    if (report instanceof RowProblem) block.refuse(block.lineCount, report);
    else if (report) block.add(report);
    // A misread sensor is an unknown one, so only a stroke's id can be wrong unnoticed.
    if (inCodePage && /\P{ASCII}/u.test(textOf(value?.stroke))) block.warnings.add(CODE_PAGE_WARNING);
    block.lineCount += lines;
    return end;
  }

  function read(given: Uint8Array | number): RowBlock {
    const length = typeof given === 'number' ? given : given.length;
    if (scanner && typeof given !== 'number') scanner.input(length).set(given);
    const bytes = scanner?.seal(length) ?? (typeof given === 'number' ? input(length) : given);
    rows.clear();
    const textOfRow = options.skipBadRows ? rowTexts(typeof given === 'number' ? bytes : given, readRow) : undefined;
    const block = new RowBlock(rows, textOfRow);
    block.byteCount = length;
    for (let at = 0; at < length && !block.failure;) {
      const before = rows.count;
      at = scanner?.scan(at, length, block.lineCount, rows) ?? at;
      block.lineCount += rows.count - before;
      if (at < length) at = readOne(bytes, at, block);
    }
    return block;
  }

  const cutter = cutterOf(readRow, (cells) => {
    const report = attempt(readReport, cells);
    return report instanceof RowProblem ? undefined : (report.stroke ?? report);
  });
  const batchMemory = options.borrow ? new BatchMemory() : undefined;
  return { ...cutter, input, read, parse: (given) => read(given).finish(layout, batchMemory) };
}
