// Reads any block of a text file of events alone, so that threads can share a file.
import { withRoom } from '../bytes.js';
import { RowBlock } from '../rows/row-block.js';
import type { RowPlan } from '../rows/row-plan.js';
import { Rows } from '../rows/rows.js';
import { cutterOf, type Cutter } from '../text/cut.js';
import { CODE_PAGE } from '../text/encoding.js';
import { rowTexts } from '../text/lines.js';
import { Scanner } from '../text/scanner.js';
import { attempt, RowProblem } from './problems.js';
import { rowReaderOf, type RowListeners, type Table } from './table.js';

export interface TextBlockReader extends Cutter {
  /** Memory to read a block into, which saves a copy. Valid until the next call. */
  input(length: number): Uint8Array;
  /**
   * Reads a block, given as bytes or as its length in `input`. A bad row is no exception: it is in the result. The rows
   * are valid until the next call.
   */
  read(block: Uint8Array | number): RowBlock;
  /** Goes on with a file that differs only in what its path decides. */
  usePlan(plan: RowPlan): void;
}

export interface RowOptions extends Pick<RowListeners, 'onKey'> {
  readonly skipBadRows?: boolean;
  /** Leave out the fast path, as a host without WASM SIMD does. */
  readonly generalOnly?: boolean;
}

export async function createTextBlockReader(
  table: Table,
  plan: RowPlan,
  options: RowOptions,
): Promise<TextBlockReader> {
  let isWindows = false;
  const readRow = await rowReaderOf(table, plan.schema, { ...options, onWindows: () => (isWindows = true) });
  const scanner = options.generalOnly ? undefined : Scanner.create(table, plan);
  const rows = new Rows();
  let memory = new Uint8Array(0);

  function input(length: number): Uint8Array {
    return scanner?.input(length) ?? (memory = withRoom(memory, length)).subarray(0, length);
  }

  /** Reads the row at `at` the general way, and returns where the next one starts. */
  function readOne(bytes: Uint8Array, at: number, block: RowBlock): number {
    const { value, problem, end, lines } = readRow(bytes, at, true)!;
    const row = problem ?? (value && attempt(plan.read, value));
    if (row instanceof RowProblem) block.refuse(block.lineCount, row);
    else if (row) block.add(row);
    block.lineCount += lines;
    return end;
  }

  function read(given: Uint8Array | number): RowBlock {
    const length = typeof given === 'number' ? given : given.length;
    if (scanner && typeof given !== 'number') scanner.input(length).set(given);
    const bytes = scanner?.seal(length) ?? (typeof given === 'number' ? input(length) : given);
    rows.clear();
    isWindows = false;
    const textOfRow = options.skipBadRows ? rowTexts(typeof given === 'number' ? bytes : given, readRow) : undefined;
    const block = new RowBlock(rows, textOfRow);
    if (typeof given !== 'number') block.text = given;
    for (let at = 0; at < length && !block.failure;) {
      const before = rows.count;
      at = scanner?.scan(at, length, block.lineCount, rows) ?? at;
      block.lineCount += rows.count - before;
      if (at < length) at = readOne(bytes, at, block);
    }
    if (isWindows) block.warnings.push(CODE_PAGE);
    return block;
  }

  function usePlan(next: RowPlan): void {
    if (next.fileSensor !== plan.fileSensor) scanner?.useSensor(next.fileSensor);
    plan = next;
  }

  const cutter = cutterOf(readRow, (cells) => {
    const row = attempt(plan.read, cells);
    return row instanceof RowProblem ? undefined : (row.stroke ?? row);
  });
  return { ...cutter, input, read, usePlan };
}
