// The fast path for strokes as CSV. Its other half, which has the same memory layout, is assembly/text/strokes.ts.
import type { StrokeBatch } from '../../model/strokes.js';
import { memoryUpTo, TEXT_MODULE, type Globals, type TextMemory } from '../text-module.js';
import { STATUS_CELLS } from './csv.js';
import { CSV_FIRST, PLAIN } from './ids.js';
import { DIGITS, type Printer } from './printer.js';

type Address =
  'DIGITS' | 'REALS' | 'STATUS' | 'SENSORS' | 'DOF' | 'ID_START' | 'REPORT_START' | 'ID_BYTE_KINDS' | 'STATUS_CELLS';

interface PrintExports extends TextMemory, Globals<Address | 'MAX_STROKES' | 'MAX_PRINTED_BYTES' | 'printedEnd'> {
  printStrokes(at: number, k: number, count: number, ids: number, rejected: number): number;
}

const STATUS_CELL_BYTES = 32;

/** Prints a batch, and calls `printOdd` in its turn for each stroke that it cannot print. */
export type BatchPrinter = (out: Printer, strokes: StrokeBatch, printOdd: (k: number) => void) => void;

function storeTables(wasm: PrintExports): void {
  new Int32Array(wasm.memory.buffer, wasm.DIGITS.value).set(DIGITS);
  const bytes = new Uint8Array(wasm.memory.buffer);
  bytes.set(
    PLAIN.map((plain, byte) => plain | (CSV_FIRST[byte] << 1)),
    wasm.ID_BYTE_KINDS.value,
  );
  STATUS_CELLS.forEach((cell, status) => {
    const at = wasm.STATUS_CELLS.value + STATUS_CELL_BYTES * status;
    bytes.set(cell, at);
    bytes[at + STATUS_CELL_BYTES - 1] = cell.length;
  });
}

function storeColumns(wasm: PrintExports, strokes: StrokeBatch, from: number, to: number): void {
  const { buffer } = wasm.memory;
  const { reports, timeNs, lat, lon, chi2, semiMajorM, semiMinorM, ellipseDeg, altLat, altLon } = strokes;
  const reals = [reports.epochS, timeNs, lat, lon, chi2, semiMajorM, semiMinorM, ellipseDeg, altLat, altLon];
  const [doubles, rows] = [new Float64Array(buffer, wasm.REALS.value), wasm.MAX_STROKES.value];
  reals.forEach((column, i) => doubles.set(column.subarray(from, to), rows * i));
  new Uint8Array(buffer, wasm.STATUS.value).set(strokes.status.subarray(from, to));
  new Uint16Array(buffer, wasm.SENSORS.value).set(strokes.sensors.subarray(from, to));
  new Uint16Array(buffer, wasm.DOF.value).set(strokes.dof.subarray(from, to));
  new Uint32Array(buffer, wasm.ID_START.value).set(reports.ids.start.subarray(from, to + 1));
  new Uint32Array(buffer, wasm.REPORT_START.value).set(reports.start.subarray(from, to + 1));
}

/** Undefined where the host has no WASM SIMD. */
export function createFastCsvPrinter(): BatchPrinter | undefined {
  if (!TEXT_MODULE) return undefined;
  const wasm = new WebAssembly.Instance(TEXT_MODULE).exports as unknown as PrintExports;
  storeTables(wasm);
  return (out, strokes, printOdd) => {
    const { ids, start } = strokes.reports;
    for (let from = 0, to; from < strokes.count; from = to) {
      to = Math.min(strokes.count, from + wasm.MAX_STROKES.value);
      const idBytes = ids.bytes.subarray(ids.start[from], ids.start[to]);
      const rejected = strokes.rejected.subarray(start[from], start[to]);
      const idsAt = wasm.freeMemory();
      const rejectedAt = idsAt + idBytes.length;
      const textAt = rejectedAt + rejected.length;
      const bytes = new Uint8Array(
        memoryUpTo(wasm, textAt + idBytes.length + (to - from) * wasm.MAX_PRINTED_BYTES.value),
      );
      bytes.set(idBytes, idsAt);
      bytes.set(rejected, rejectedAt);
      storeColumns(wasm, strokes, from, to);
      for (let k = from; k < to; k++) {
        k = from + wasm.printStrokes(textAt, k - from, to - from, idsAt - ids.start[from], rejectedAt - start[from]);
        out.append(bytes.subarray(textAt, wasm.printedEnd.value));
        if (k < to) printOdd(k);
      }
    }
  };
}
