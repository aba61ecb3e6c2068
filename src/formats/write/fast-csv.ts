// The fast path for strokes as CSV. It copies the columns into WASM memory, with a table that describes them, for
// assembly/text/strokes.ts to print. That file documents the table.
import { ifMemoryFits } from '../../engine/wasm/compile.js';
import { STATUS_NAMES } from '../../model/strokes.js';
import { utf8 } from '../bytes.js';
import { memoryUpTo, SPARE_BYTES, TEXT_MODULE, type Globals, type TextMemory } from '../text-module.js';
import { CSV_FIRST, PLAIN } from './ids.js';
import type { OutputColumn } from './output-columns.js';
import { DIGITS, type Printer } from './printer.js';
import type { StrokeTable } from './stroke-table.js';

interface PrintExports
  extends TextMemory, Globals<'DIGITS' | 'ID_BYTE_KINDS' | 'STATUS_CELLS' | 'MAX_CELL_BYTES' | 'printedEnd'> {
  printStrokes(at: number, k: number, count: number, table: number, columnCount: number): number;
}

/** As `Cell` in assembly/text/strokes.ts. */
const Cell = { number: 0, text: 1, status: 2, time: 3 };
const STATUS_CELL_BYTES = 16;
/** Few enough strokes that their columns and their text stay in the processor's cache. */
const CHUNK_STROKES = 1024;

/** Prints the `count` strokes that are loaded, and calls `printGeneral` in its turn for each stroke that it cannot print. */
type BatchPrinter = (out: Printer, count: number, printGeneral: (k: number) => void) => void;

function storeLookupTables(wasm: PrintExports): void {
  new Int32Array(wasm.memory.buffer, wasm.DIGITS.value).set(DIGITS);
  const bytes = new Uint8Array(wasm.memory.buffer);
  bytes.set(
    PLAIN.map((plain, byte) => plain | (CSV_FIRST[byte] << 1)),
    wasm.ID_BYTE_KINDS.value,
  );
  STATUS_NAMES.map(utf8).forEach((cell, status) => {
    const at = wasm.STATUS_CELLS.value + STATUS_CELL_BYTES * status;
    bytes.set(cell, at);
    bytes[at + STATUS_CELL_BYTES - 1] = cell.length;
  });
}

/** Copies arrays into the module's free memory, one after another. */
class MemoryWriter {
  /** The address after the last array. */
  end = 0;
  bytes = new Uint8Array(0);
  private readonly wasm: PrintExports;

  constructor(wasm: PrintExports) {
    this.wasm = wasm;
  }

  /** Makes room for `length` bytes after `end`. */
  reserve(length: number): void {
    if (this.end + length + SPARE_BYTES <= this.bytes.length) return;
    this.bytes = new Uint8Array(memoryUpTo(this.wasm, this.end + length));
  }

  /** Copies the entries `from` up to `to`, and returns the address of the first. */
  store(array: Float64Array | Uint32Array | Uint8Array, from = 0, to = array.length): number {
    const size = array.BYTES_PER_ELEMENT;
    const at = (this.end = (this.end + 7) & ~7);
    this.reserve(size * (to - from));
    this.bytes.set(new Uint8Array(array.buffer, array.byteOffset + size * from, size * (to - from)), at);
    this.end += size * (to - from);
    return at;
  }
}

/** Stores the rows `from` up to `to` of a column, and returns its descriptor. */
function storeColumn(memory: MemoryWriter, column: OutputColumn, from: number, to: number): number[] {
  const { cell, decimals, values, epochS, codes } = column;
  if (cell === 'number') return [Cell.number, decimals, memory.store(values, from, to), 0];
  if (cell === 'time') return [Cell.time, 0, memory.store(values, from, to), memory.store(epochS, from, to)];
  if (codes) return [Cell.status, 0, memory.store(codes, from, to), 0];
  const { start, bytes } = column.texts;
  return [Cell.text, 0, memory.store(start, from, to + 1), memory.store(bytes, start[from], start[to]) - start[from]];
}

/** Undefined where the host has no WASM SIMD. */
export function createFastCsvPrinter({ columns }: StrokeTable): BatchPrinter | undefined {
  const module = TEXT_MODULE;
  const wasm = module && ifMemoryFits(() => new WebAssembly.Instance(module).exports as unknown as PrintExports);
  if (!wasm) return undefined;
  storeLookupTables(wasm);
  const memory = new MemoryWriter(wasm);
  const table = new Uint32Array(4 * columns.length);
  const rowBytes = columns.length * wasm.MAX_CELL_BYTES.value;
  return (out, count, printGeneral) => {
    for (let from = 0, to; from < count; from = to) {
      to = Math.min(count, from + CHUNK_STROKES);
      memory.end = wasm.freeMemory();
      columns.forEach((column, i) => table.set(storeColumn(memory, column, from, to), 4 * i));
      const tableAt = memory.store(table);
      // The texts are among what was stored.
      memory.reserve(memory.end - wasm.freeMemory() + (to - from) * rowBytes);
      for (let k = from; k < to; k++) {
        const stop = from + wasm.printStrokes(memory.end, k - from, to - from, tableAt, columns.length);
        if (stop > k) out.append(memory.bytes.subarray(memory.end, wasm.printedEnd.value));
        k = stop;
        if (k < to) printGeneral(k);
      }
    }
  };
}
