// The fast path for reports and catalogues in CSV, NDJSON and Parquet. Its other half is in assembly/text: scan.ts for
// text, values.ts for Parquet, and columns.ts for the memory layout.
import { ifMemoryFits } from '../../engine/wasm/compile.js';
import { utf8 } from '../bytes.js';
import type { Cell } from '../cells/cell.js';
import { unescapeCell } from '../cells/ids.js';
import { cellConverter } from '../read/convert-cells.js';
import { entriesOf, type Field } from '../read/fields.js';
import type { Table } from '../read/table.js';
import type { NumberField, RowPlan } from '../rows/row-plan.js';
import { NO_TIME, type RowColumns, type Rows } from '../rows/rows.js';
import { memoryUpTo, SPARE_BYTES, TEXT_MODULE, type Globals, type TextMemory } from '../text-module.js';
import { decodeText } from './encoding.js';

type Constant = 'MAX_ROWS' | 'MAX_KEYS' | 'SLOT_BYTES' | 'rowCount' | 'runCount' | 'deferredCount';
type Address = 'SENSOR' | 'EPOCH_S' | 'NS' | 'NUMBERS' | 'DEFERRED' | 'LINE' | 'FIRST_ROW' | 'ID_END' | 'ID_BYTES';

interface ScanExports extends TextMemory, Globals<Constant | Address | 'UNREAD' | 'PLAIN'> {
  useColumns(address: number, count: number, delimiter: number, raw: boolean): void;
  useNumbers(count: number, lenientMask: number, decimalMark: number): void;
  useSensorSlots(address: number, count: number): void;
  addSensor(address: number, length: number, index: number): void;
  addKey(address: number, length: number, role: number): void;
  scan(at: number, end: number, line: number): number;
  scanJson(at: number, end: number, line: number): number;
  markPlainRows(first: number): void;
  readValues(role: number, type: number, divisor: number, base: number, places: number, count: number): void;
  readStrokes(type: number, base: number, places: number, from: number, count: number, line: number): void;
}

interface Views extends RowColumns {
  readonly firstRow: Uint32Array;
  readonly idEnd: Uint32Array;
  readonly idBytes: Uint8Array;
  readonly unread: Uint8Array;
}

/** Some rows of one column of Parquet. See `readValues` in assembly/text/values.ts. */
export interface ValueColumn {
  readonly field: Field;
  readonly type: number;
  readonly divisor: number;
  readonly places: Int32Array;
  /** The part of the page that holds the values, and its place in the page. */
  readonly bytes: Uint8Array;
  readonly first: number;
}

const TIME_PARTS: readonly Field[] = ['year', 'month', 'day', 'hour', 'minute', 'second'];

export const isTimePart = (field: Field): boolean => TIME_PARTS.includes(field);

/** A column's role is its index here, and 0 is a column to ignore. The file's optional columns follow these. */
const ROLES = [undefined, 'stroke', 'sensor', 'time', 'timeNs', ...TIME_PARTS, 'bearing'] as const;

/** MAX_NUMBERS in assembly/text/columns.ts, less one for the bearing. */
const MAX_OPTIONAL_COLUMNS = 11;

interface NumberColumn extends NumberField {
  readonly convert?: (cell: Cell) => Cell;
}

export class Scanner {
  private readonly wasm: ScanExports;
  /** By their roles. */
  private readonly fields: readonly (Field | undefined)[];
  private strokeColumn = { type: 0, base: 0, places: 0 };
  private free: number;
  private views?: Views;

  /** Undefined where the host has no WASM SIMD, or a time or a place is spread over columns in an unusual way. */
  static create(layout: Table, plan: RowPlan): Scanner | undefined {
    const { columns, constants = {}, scales } = layout;
    const optional = plan.numbers
      .filter(({ field }) => columns[field] !== undefined)
      .map((number) => ({ ...number, convert: cellConverter(layout, number.field) }));
    const known = new Set<Field | undefined>([...ROLES, ...optional.map(({ field }) => field)]);
    const parts = TIME_PARTS.filter((part) => columns[part] !== undefined).length;
    const plain =
      entriesOf(columns).every(([key]) => known.has(key)) &&
      entriesOf(constants).every(([, cell]) => cell === undefined) &&
      (columns.time === undefined || columns.timeNs === undefined) &&
      (parts === 0 || (parts === TIME_PARTS.length && columns.time === undefined)) &&
      scales?.bearing === undefined;
    const module = plain && optional.length <= MAX_OPTIONAL_COLUMNS ? TEXT_MODULE : undefined;
    return module && ifMemoryFits(() => new Scanner(module, layout, plan, optional));
  }

  /** Column `n` of `optional` is number column `n + 1` in the module, after the bearing. */
  private constructor(
    module: WebAssembly.Module,
    private readonly layout: Table,
    plan: RowPlan,
    private readonly optional: readonly NumberColumn[],
  ) {
    const { names, columns, delimiter, spelling } = layout;
    this.wasm = new WebAssembly.Instance(module).exports as unknown as ScanExports;
    this.free = this.wasm.freeMemory();
    this.fields = [...ROLES, ...optional.map(({ field }) => field)];
    const roles = Uint8Array.from(names, (_, i) =>
      Math.max(
        0,
        this.fields.findIndex((key) => key && columns[key] === i),
      ),
    );
    this.wasm.useColumns(this.store(roles), roles.length, delimiter.charCodeAt(0), !plan.hasIds);
    const lenientMask = this.optional.reduce((mask, { isLenient }, n) => mask | (Number(isLenient) << (n + 1)), 0);
    this.wasm.useNumbers(1 + this.optional.length, lenientMask, (spelling.decimalMark ?? '.').charCodeAt(0));
    this.addSensors(plan.sensors ?? new Map());
    if (layout.format === 'ndjson') this.addKeys(roles);
    const { ns, bearingDeg } = this.columns();
    this.useSensor(plan.fileSensor);
    ns.fill(NO_TIME);
    bearingDeg.fill(NaN);
  }

  /** Sets the sensor of rows that have no column for it. */
  useSensor(index = 0): void {
    this.columns().sensor.fill(index);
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
    const scan = this.layout.format === 'csv' ? 'scan' : 'scanJson';
    for (let line = firstLine; ; line += wasm.MAX_ROWS.value) {
      at = wasm[scan](free + at, free + length, line) - free;
      const count = wasm.rowCount.value;
      this.convertNumbers(0);
      this.readDeferred(columns);
      this.addRows(rows, 0);
      if (count < wasm.MAX_ROWS.value) return at;
    }
  }

  /** Reads up to MAX_ROWS rows of Parquet, for `scanValues` to add. */
  loadValues(columns: readonly ValueColumn[], count: number): void {
    this.columns().unread.fill(0);
    let places = this.free;
    for (const column of columns) {
      const { field, type, divisor, bytes, first } = column;
      const start = places + 4 * count;
      const memory = memoryUpTo(this.wasm, start + bytes.length);
      new Int32Array(memory, places, count).set(column.places);
      new Uint8Array(memory).set(bytes, start);
      if (field === 'stroke') this.strokeColumn = { type, base: start - first, places };
      else this.wasm.readValues(this.fields.indexOf(field), type, divisor, start - first, places, count);
      places = 16 * Math.ceil((start + bytes.length) / 16);
    }
  }

  /** Adds the loaded rows from `from` up to `to`, or until one needs the general reader. Returns how many. */
  scanValues(from: number, to: number, firstLine: number, rows: Rows): number {
    const { type, base, places } = this.strokeColumn;
    this.wasm.readStrokes(type, base, places, from, Math.max(from, to), firstLine);
    this.convertNumbers(from);
    return this.addRows(rows, from);
  }

  /** Adds what the module has just read, which starts at row `first` of its columns. Returns the count. */
  private addRows(rows: Rows, first: number): number {
    const count = this.wasm.rowCount.value;
    if (count === 0) return 0;
    const columns = this.columns();
    if (this.wasm.runCount.value > 0) this.wasm.markPlainRows(first);
    rows.useRuns(this.wasm.runCount.value, columns.firstRow, columns.idEnd, columns.idBytes);
    rows.addColumns(columns, count, first);
    return count;
  }

  /** Brings the numbers that the module has just read to Sferic's units and classes. */
  private convertNumbers(first: number): void {
    const end = first + this.wasm.rowCount.value;
    for (const { field, convert } of this.optional) {
      const values = this.columns().optional[field]!;
      for (let row = first; convert && row < end; row++) values[row] = Number(convert(values[row]));
    }
  }

  /** Reads the cells of lenient columns that the module passed over, such as 1 200. */
  private readDeferred({ optional }: Views): void {
    const { memory, DEFERRED, deferredCount } = this.wasm;
    if (deferredCount.value === 0) return;
    const bytes = new Uint8Array(memory.buffer);
    const entries = new Uint32Array(memory.buffer, DEFERRED.value, 4 * deferredCount.value);
    for (let at = 0; at < entries.length; at += 4) {
      const [row, column] = [entries[at], this.optional[entries[at + 1] - 1]];
      const text = decodeText(bytes.subarray(entries[at + 2], entries[at + 3]));
      const cell = this.layout.format === 'csv' ? unescapeCell(text) : text.trim();
      optional[column.field]![row] = column.read(column.convert ? column.convert(cell) : cell);
    }
  }

  private store(bytes: Uint8Array): number {
    const address = this.free;
    this.input(bytes.length).set(bytes);
    this.free = Math.ceil((address + bytes.length) / 16) * 16;
    return address;
  }

  /** A line with a key that is left out here goes to the general reader. */
  private addKeys(roles: Uint8Array): void {
    const keys = this.layout.names.map((name, i) => ({ name: utf8(JSON.stringify(name)), role: roles[i] }));
    let spare = this.wasm.MAX_KEYS.value - roles.filter(Boolean).length;
    for (const { name, role } of keys) {
      if (role > 0 || spare-- > 0) this.wasm.addKey(this.store(name), name.length, role);
    }
  }

  private addSensors(names: ReadonlyMap<string, number>): void {
    // An id that shares its slot costs a mispredicted branch, so the table is nearly empty where that is cheap.
    const slots = 2 ** Math.ceil(Math.log2(4 * names.size + 2000));
    this.wasm.useSensorSlots(this.store(new Uint8Array(slots * this.wasm.SLOT_BYTES.value)), slots);
    names.forEach((index, id) => {
      const bytes = utf8(id);
      if (unescapeCell(id) === id && bytes.length < 2 ** 16)
        this.wasm.addSensor(this.store(bytes), bytes.length, index);
    });
  }

  /** Growing the memory empties every view of it. */
  private columns(): Views {
    if (this.views?.sensor.length) return this.views;
    const { wasm } = this;
    const [{ buffer }, rows] = [wasm.memory, wasm.MAX_ROWS.value];
    const numbers = (index: number): Float64Array =>
      new Float64Array(buffer, wasm.NUMBERS.value + 8 * rows * index, rows);
    return (this.views = {
      sensor: new Uint16Array(buffer, wasm.SENSOR.value, rows),
      epochS: new Float64Array(buffer, wasm.EPOCH_S.value, rows),
      ns: new Int32Array(buffer, wasm.NS.value, rows),
      bearingDeg: numbers(0),
      optional: Object.fromEntries(this.optional.map(({ field }, n) => [field, numbers(n + 1)])),
      line: new Uint32Array(buffer, wasm.LINE.value, rows),
      firstRow: new Uint32Array(buffer, wasm.FIRST_ROW.value, rows),
      idEnd: new Uint32Array(buffer, wasm.ID_END.value, rows),
      idBytes: new Uint8Array(buffer, wasm.ID_BYTES.value),
      plain: new Uint8Array(buffer, wasm.PLAIN.value, rows),
      unread: new Uint8Array(buffer, wasm.UNREAD.value, rows),
    });
  }
}
