// Rows of reports in columns, as they were read: what every format fills, and what becomes a batch.
import type { TextColumn } from '../../model/text-column.js';
import { withRoom } from '../bytes.js';
import type { ReportRow } from './report-row.js';

/** In the `ns` column. */
export const NO_TIME = -1;

/** One entry for each row. */
export interface RowColumns {
  readonly sensor: Uint16Array;
  readonly epochS: Float64Array;
  /** A billion or more in a leap second. */
  readonly ns: Int32Array;
  readonly bearingDeg: Float64Array;
  /** Absent where no row has a height. */
  readonly heightM?: Float64Array;
  readonly line: Uint32Array;
}

const ENCODER = new TextEncoder();

/** A run is a stretch of rows with one stroke id. Columns are longer than what they hold. */
export class Rows implements RowColumns {
  count = 0;
  sensor = new Uint16Array(0);
  epochS = new Float64Array(0);
  ns = new Int32Array(0);
  bearingDeg = new Float64Array(0);
  heightM?: Float64Array;
  line = new Uint32Array(0);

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
    this.count = this.runCount = 0;
    this.heightM?.fill(NaN);
  }

  /** Adds a row, to the last run if it has that run's id. */
  add(row: ReportRow, line: number): void {
    if (row.stroke !== undefined) this.joinOrStartRun(this.writeId(row.stroke));
    this.reserve(this.count + 1, !Number.isNaN(row.heightM));
    const i = this.count++;
    this.sensor[i] = row.sensor;
    this.epochS[i] = row.time?.epochS ?? 0;
    this.ns[i] = row.time?.ns ?? NO_TIME;
    this.bearingDeg[i] = row.bearingDeg;
    if (this.heightM) this.heightM[i] = row.heightM;
    this.line[i] = line;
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

  addColumns(source: RowColumns, from: number, to: number): void {
    this.reserve(this.count + to - from, source.heightM !== undefined);
    for (const name of ['sensor', 'epochS', 'ns', 'bearingDeg', 'heightM', 'line'] as const) {
      if (source[name]) this[name]?.set(source[name].subarray(from, to), this.count);
    }
    this.count += to - from;
  }

  /** A copy with no room to spare. */
  clone(): Rows {
    const copy = new Rows();
    copy.useRuns(this.runCount, this.firstRow, this.idStart.subarray(1), this.idBytes);
    copy.addColumns(this, 0, this.count);
    return copy;
  }

  reserve(count: number, withHeights = false): void {
    if (count > this.sensor.length) {
      this.sensor = withRoom(this.sensor, count);
      this.epochS = withRoom(this.epochS, count);
      this.ns = withRoom(this.ns, count);
      this.bearingDeg = withRoom(this.bearingDeg, count);
      this.line = withRoom(this.line, count);
    }
    if ((withHeights || this.heightM) && this.heightM?.length !== this.sensor.length) {
      const heightM = new Float64Array(this.sensor.length).fill(NaN);
      heightM.set(this.heightM ?? []);
      this.heightM = heightM;
    }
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
