// The fast path for delimited reports. Its other half is assembly/text/scan.ts, and the memory layout is in columns.ts.
import { utf8 } from '../bytes.js';
import { unescapeCell } from '../cells/ids.js';
import type { Layout } from '../read/layout.js';
import { NO_TIME, type RowColumns, type Rows } from '../rows/rows.js';
import { memoryUpTo, SPARE_BYTES, TEXT_MODULE, type Globals, type TextMemory } from '../text-module.js';

type Constant = 'MAX_ROWS' | 'SLOT_BYTES' | 'rowCount' | 'runCount';
type Address = 'SENSOR' | 'EPOCH_S' | 'NS' | 'BEARING_DEG' | 'HEIGHT_M' | 'LINE' | 'FIRST_ROW' | 'ID_END' | 'ID_BYTES';

interface ScanExports extends TextMemory, Globals<Constant | Address> {
  useColumns(address: number, count: number, delimiter: number, raw: boolean): void;
  useSensorSlots(address: number, count: number): void;
  addSensor(address: number, length: number, index: number): void;
  scan(at: number, end: number, line: number): number;
}

interface Views extends RowColumns {
  readonly firstRow: Uint32Array;
  readonly idEnd: Uint32Array;
  readonly idBytes: Uint8Array;
}

/** A column's role is its index here; 0 is a column to ignore. */
const ROLES = [undefined, 'stroke', 'sensor', 'time', 'timeNs', 'bearing', 'height'] as const;

export class Scanner {
  private readonly wasm: ScanExports;
  private free: number;
  private views?: Views;

  /** Undefined where the host has no WASM SIMD, or the file's times take more than one plain column. */
  static create(layout: Layout): Scanner | undefined {
    const { date, time, timeUs, timeNs } = layout.columns;
    const plain = (date ?? timeUs) === undefined && (time === undefined || timeNs === undefined);
    return TEXT_MODULE && layout.format === 'csv' && plain ? new Scanner(TEXT_MODULE, layout) : undefined;
  }

  private constructor(
    module: WebAssembly.Module,
    private readonly layout: Layout,
  ) {
    const { names, columns, delimiter, kind } = layout;
    this.wasm = new WebAssembly.Instance(module).exports as unknown as ScanExports;
    this.free = this.wasm.freeMemory();
    const roles = Uint8Array.from(names, (_, i) =>
      Math.max(
        0,
        ROLES.findIndex((key) => key && columns[key] === i),
      ),
    );
    this.wasm.useColumns(this.store(roles), roles.length, delimiter.charCodeAt(0), kind === 'raw');
    this.addSensors();
    const { sensor, ns, bearingDeg } = this.columns();
    sensor.fill(layout.fileSensor ?? 0);
    ns.fill(NO_TIME);
    bearingDeg.fill(NaN);
  }

  /** Memory for a block. Valid until the next call. */
  input(length: number): Uint8Array {
    return new Uint8Array(memoryUpTo(this.wasm, this.free + length), this.free, length);
  }

  /** Marks the end of the block in `input`, and returns the block. */
  seal(length: number): Uint8Array {
    new Uint8Array(this.wasm.memory.buffer, this.free + length, SPARE_BYTES).fill(0);
    return new Uint8Array(this.wasm.memory.buffer, this.free, length);
  }

  /** Adds rows of one line each, from `at` until one needs the general reader, and returns where that one starts. */
  scan(at: number, length: number, firstLine: number, rows: Rows): number {
    const { wasm, free } = this;
    const columns = this.columns();
    for (let line = firstLine; ; line += wasm.MAX_ROWS.value) {
      at = wasm.scan(free + at, free + length, line) - free;
      const count = wasm.rowCount.value;
      if (count > 0) {
        rows.useRuns(wasm.runCount.value, columns.firstRow, columns.idEnd, columns.idBytes);
        rows.addColumns(columns, 0, count);
      }
      if (count < wasm.MAX_ROWS.value) return at;
    }
  }

  private store(bytes: Uint8Array): number {
    const address = this.free;
    this.input(bytes.length).set(bytes);
    this.free = Math.ceil((address + bytes.length) / 16) * 16;
    return address;
  }

  private addSensors(): void {
    const { sensorIds } = this.layout;
    // Few ids share a slot in a table that is a quarter full.
    const slots = 2 ** Math.ceil(Math.log2(4 * sensorIds.length + 1));
    this.wasm.useSensorSlots(this.store(new Uint8Array(slots * this.wasm.SLOT_BYTES.value)), slots);
    sensorIds.forEach((id, index) => {
      const bytes = utf8(id);
      if (unescapeCell(id) === id) this.wasm.addSensor(this.store(bytes), bytes.length, index);
    });
  }

  /** Growing the memory empties every view of it. */
  private columns(): Views {
    if (this.views?.sensor.length) return this.views;
    const { wasm } = this;
    const [{ buffer }, rows] = [wasm.memory, wasm.MAX_ROWS.value];
    return (this.views = {
      sensor: new Uint16Array(buffer, wasm.SENSOR.value, rows),
      epochS: new Float64Array(buffer, wasm.EPOCH_S.value, rows),
      ns: new Int32Array(buffer, wasm.NS.value, rows),
      bearingDeg: new Float64Array(buffer, wasm.BEARING_DEG.value, rows),
      heightM: 'height' in this.layout.columns ? new Float64Array(buffer, wasm.HEIGHT_M.value, rows) : undefined,
      line: new Uint32Array(buffer, wasm.LINE.value, rows),
      firstRow: new Uint32Array(buffer, wasm.FIRST_ROW.value, rows),
      idEnd: new Uint32Array(buffer, wasm.ID_END.value, rows),
      idBytes: new Uint8Array(buffer, wasm.ID_BYTES.value),
    });
  }
}
