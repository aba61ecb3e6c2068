// Rows of events in columns, as they were read: what every format fills, and what becomes a batch of reports or strokes.
import type { TextColumn } from '../../model/text-column.js';
import { withRoom, type NumberColumn } from '../bytes.js';
import { entriesOf, type ByField, type Field } from '../read/fields.js';

/** In the `ns` column. */
export const NO_TIME = -1;

/** A row as it was read. A stroke of a catalogue has sensor 0 and no bearing. */
export interface EventRow {
  /** Absent in a raw stream and in a catalogue. */
  readonly stroke?: string;
  readonly sensor: number;
  readonly epochS: number;
  /** May also be NO_TIME, or a billion or more in a leap second. */
  readonly ns: number;
  readonly bearingDeg: number;
  readonly numbers: ByField<number>;
  /** Why the time could not be read, where that makes no bad row. */
  readonly timeProblem?: string;
}

/** One entry for each row. */
export interface RowColumns {
  readonly sensor: Uint16Array;
  readonly epochS: Float64Array;
  /** A billion or more in a leap second. */
  readonly ns: Int32Array;
  readonly bearingDeg: Float64Array;
  readonly line: Uint32Array;
  /**
   * 1 where the row is known to need no work: it has an ordinary time and no negative bearing, and either starts its
   * run, or has a higher sensor and the same second as the row before it.
   */
  readonly plain?: Uint8Array;
  /** A column may be absent if no row gives a value. */
  readonly optional: ByField<Float64Array>;
}

const FIXED_COLUMNS = ['sensor', 'epochS', 'ns', 'bearingDeg', 'line', 'plain'] as const;

const ENCODER = new TextEncoder();

/** A run is a stretch of rows with one stroke id. Columns are longer than what they hold. */
export class Rows implements RowColumns {
  count = 0;
  sensor = new Uint16Array(0);
  epochS = new Float64Array(0);
  ns = new Int32Array(0);
  bearingDeg = new Float64Array(0);
  line = new Uint32Array(0);
  plain = new Uint8Array(0);
  readonly optional: ByField<Float64Array> = {};

  /** Rows that were dropped because they repeat another. */
  repeats = 0;
  /** Rows that were dropped because no period of their sensor holds them, by sensor id. */
  outsidePeriods: Record<string, number> = {};

  runCount = 0;
  firstRow = new Uint32Array(0);
  idStart = new Uint32Array(1);
  idBytes = new Uint8Array(0);

  get ids(): TextColumn {
    const start = this.idStart.subarray(0, this.runCount + 1);
    return { bytes: this.idBytes.subarray(0, start[this.runCount]), start };
  }

  copyIds(): TextColumn {
    const { bytes, start } = this.ids;
    return { bytes: bytes.slice(), start: start.slice() };
  }

  runEnd(run: number): number {
    return run + 1 < this.runCount ? this.firstRow[run + 1] : this.count;
  }

  clear(): void {
    this.count = this.runCount = this.repeats = 0;
    this.outsidePeriods = {};
    for (const values of Object.values(this.optional)) values.fill(NaN);
  }

  /** Adds a row, to the last run if it has that run's id. */
  add(row: EventRow, line: number): void {
    if (row.stroke !== undefined) this.joinOrStartRun(this.writeId(row.stroke));
    this.reserve(this.count + 1);
    const i = this.count++;
    this.sensor[i] = row.sensor;
    this.epochS[i] = row.epochS;
    this.ns[i] = row.ns;
    this.bearingDeg[i] = row.bearingDeg;
    this.line[i] = line;
    this.plain[i] = 0;
    for (const name in row.numbers) this.optionalColumn(name as Field)[i] = row.numbers[name as Field]!;
  }

  /** Starts a run even if the last one has this id. It may stay empty. */
  startRun(id: string): void {
    this.commitId(this.writeId(id));
  }

  /** Says that the rows added next have this id. */
  useId(id: Uint8Array): void {
    const at = this.idStart[this.runCount];
    this.idBytes = withRoom(this.idBytes, at + id.length);
    this.idBytes.set(id, at);
    this.joinOrStartRun(id.length);
  }

  /** Says how the rows added next fall into runs. The first may go on with the last run here. */
  useRuns(count: number, firstRow: Uint32Array, idEnd: Uint32Array, idBytes: Uint8Array): void {
    if (count === 0) return;
    this.useId(idBytes.subarray(0, idEnd[0]));
    const [run, idShift] = [this.runCount - 1, this.idStart[this.runCount] - idEnd[0]];
    this.reserveRuns(run + count);
    this.idBytes = withRoom(this.idBytes, idShift + idEnd[count - 1]);
    this.idBytes.set(idBytes.subarray(idEnd[0], idEnd[count - 1]), idShift + idEnd[0]);
    for (let k = 1; k < count; k++) {
      this.firstRow[run + k] = this.count + firstRow[k];
      this.idStart[run + k + 1] = idShift + idEnd[k];
    }
    this.runCount = run + count;
  }

  /** Adds `count` rows of the source, from row `first` on. */
  addColumns(source: RowColumns, count: number, first = 0): void {
    this.reserve(this.count + count);
    for (const [from, to] of this.pairedWith(source)) to.set(from.subarray(first, first + count), this.count);
    this.count += count;
  }

  /** Each column of the source, with the one here that takes its values. Valid until more room is reserved. */
  pairedWith(source: RowColumns): [from: NumberColumn, to: NumberColumn][] {
    const pairs = FIXED_COLUMNS.filter((name) => source[name]).map((name): [NumberColumn, NumberColumn] => [
      source[name]!,
      this[name],
    ]);
    for (const [name, values] of entriesOf<Float64Array | undefined>(source.optional)) {
      if (values) pairs.push([values, this.optionalColumn(name)]);
    }
    return pairs;
  }

  reserve(count: number): void {
    if (count <= this.sensor.length) return;
    for (const name of FIXED_COLUMNS) Object.assign(this, { [name]: withRoom(this[name], count) });
    for (const [name] of entriesOf(this.optional)) this.optionalColumn(name);
  }

  /** Makes the column, or lengthens it to match the others. New entries are NaN. */
  private optionalColumn(name: Field): Float64Array {
    const values = this.optional[name];
    if (values?.length === this.sensor.length) return values;
    const longer = new Float64Array(this.sensor.length).fill(NaN);
    longer.set(values ?? []);
    return (this.optional[name] = longer);
  }

  private reserveRuns(count: number): void {
    this.firstRow = withRoom(this.firstRow, count);
    this.idStart = withRoom(this.idStart, count + 1);
  }

  /** Nearly all ids are short and ASCII, and a loop is several times faster for those than the encoder. */
  private writeId(id: string): number {
    const at = this.idStart[this.runCount];
    // A UTF-16 unit takes at most three bytes.
    this.idBytes = withRoom(this.idBytes, at + 3 * id.length);
    for (let i = 0; i < id.length; i++) {
      if (id.charCodeAt(i) > 0x7f) return ENCODER.encodeInto(id, this.idBytes.subarray(at)).written;
      this.idBytes[at + i] = id.charCodeAt(i);
    }
    return id.length;
  }

  /** For an id that has been written after the last one. */
  private joinOrStartRun(length: number): void {
    const at = this.idStart[this.runCount];
    let same = this.runCount > 0 && at - this.idStart[this.runCount - 1] === length;
    for (let i = 0; same && i < length; i++) same = this.idBytes[at + i] === this.idBytes[at - length + i];
    if (!same) this.commitId(length);
  }

  private commitId(length: number): void {
    this.reserveRuns(this.runCount + 1);
    this.firstRow[this.runCount] = this.count;
    this.idStart[this.runCount + 1] = this.idStart[this.runCount] + length;
    this.runCount++;
  }
}
