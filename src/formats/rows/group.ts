// From rows to batches.
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import { assembleReports } from '../../model/reports/batches.js';
import { optionalColumns, type ReportColumnName } from '../../model/reports/columns.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import { textAt, type TextColumn } from '../../model/text-column.js';
import { middleSecond } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { withRoom } from '../bytes.js';
import { isFinerTime, isSameRow } from '../order/repeats.js';
import { FileProblem, RowProblem, shown } from '../read/problems.js';
import { groupedOptionals } from './optional-values.js';
import { NO_TIME, type Rows } from './rows.js';

const wrapBearing = (deg: number): number => (deg < 0 ? deg + 360 : deg);

export function toRawBatch(rows: Rows): RawBatch {
  const { count, ns } = rows;
  const [epochS, bearingDeg] = [rows.epochS.slice(0, count), rows.bearingDeg.slice(0, count)];
  const timeNs = new Float64Array(count);
  normaliseRaw(ns, epochS, timeNs, bearingDeg);
  const optional = optionalColumns(({ name }) => rows.optional[name]?.slice(0, count));
  return { count, sensor: rows.sensor.slice(0, count), epochS, timeNs, bearingDeg, ...optional };
}

function normaliseRaw(ns: Int32Array, epochS: Float64Array, timeNs: Float64Array, bearingDeg: Float64Array): void {
  for (let i = 0; i < timeNs.length; i++) {
    const leap = ns[i] >= NS_PER_S ? 1 : 0;
    epochS[i] += leap;
    timeNs[i] = ns[i] - leap * NS_PER_S;
    bearingDeg[i] = wrapBearing(bearingDeg[i]);
  }
}

/** Writes the rows in `order` as stroke `k`, even if their times lie in different seconds or in a leap second. */
function writeAnyStroke(rows: Rows, order: readonly number[], batch: ReportBatch, k: number): void {
  const { epochS, ns } = rows;
  const timed = order.filter((i) => ns[i] !== NO_TIME);
  const epoch = middleSecond(timed.map((i) => epochS[i])) ?? 0;
  const offsetNs = (i: number): number => (epochS[i] - epoch) * NS_PER_S + ns[i];
  // Unix time has no number for a leap second, so the second after it would else fall on top of it.
  const leap = timed.find((i) => ns[i] >= NS_PER_S);
  const followsLeap = (i: number): boolean =>
    leap !== undefined && epochS[i] === epochS[leap] + 1 && offsetNs(leap) - offsetNs(i) > NS_PER_S / 2;
  batch.epochS[k] = epoch;
  order.forEach((i, j) => {
    const at = batch.start[k] + j;
    batch.sensor[at] = rows.sensor[i];
    batch.timeNs[at] = ns[i] === NO_TIME ? NaN : offsetNs(i) + (followsLeap(i) ? NS_PER_S : 0);
    batch.bearingDeg[at] = wrapBearing(rows.bearingDeg[i]);
  });
}

/**
 * Writes the rows as stroke `k` in the order of their sensors, by insertion sort, which costs nothing for rows that
 * are in order already. Returns false if a sensor repeats or the times do not share one ordinary second.
 */
function writeSimpleStroke(rows: Rows, from: number, to: number, batch: ReportBatch, k: number): boolean {
  const { sensor, epochS, ns, bearingDeg } = rows;
  const { sensor: outSensor, timeNs: outTimeNs, bearingDeg: outBearingDeg } = batch;
  const start = batch.start[k];
  let first = from;
  while (first < to && ns[first] === NO_TIME) first++;
  const epoch = first < to ? epochS[first] : 0;
  let previous = -1;
  for (let i = from, end = start; i < to; i++, end++) {
    const own = sensor[i];
    let timeNs = NaN;
    if (ns[i] !== NO_TIME) {
      if (epochS[i] !== epoch || ns[i] >= NS_PER_S) return false;
      timeNs = ns[i];
    }
    let at = end;
    if (own > previous) previous = own;
    else {
      for (; at > start && outSensor[at - 1] >= own; at--) {
        if (outSensor[at - 1] === own) return false;
        outSensor[at] = outSensor[at - 1];
        outTimeNs[at] = outTimeNs[at - 1];
        outBearingDeg[at] = outBearingDeg[at - 1];
      }
    }
    outSensor[at] = own;
    outTimeNs[at] = timeNs;
    outBearingDeg[at] = wrapBearing(bearingDeg[i]);
  }
  batch.epochS[k] = epoch;
  return true;
}

/** Passes over the runs from `k` on whose rows are a stroke as they stand. Returns the first that may not be. */
function skipPlainRuns(rows: Rows, k: number, start: Uint32Array, strokeEpochS: Float64Array): number {
  const { runCount, firstRow, epochS, plain } = rows;
  const endRow = plain.indexOf(0, firstRow[k]);
  for (const limit = endRow < 0 ? rows.count : endRow; k + 1 < runCount && firstRow[k + 1] <= limit; k++) {
    strokeEpochS[k] = epochS[firstRow[k]];
    start[k + 1] = firstRow[k + 1];
  }
  return k;
}

/** Insertion sort is too slow for a stroke with more reports. */
const MAX_INSERTED_REPORTS = 256;

export type Refuse = (line: number, problem: RowProblem) => void;

/** Completes a row from its copy: with the finer of their times, and with the values that it lacks. */
function absorbRepeat(rows: Rows, row: number, copy: number): void {
  const { epochS, ns, bearingDeg, optional } = rows;
  const isFiner = ns[row] !== NO_TIME && isFinerTime(ns[copy], ns[row]);
  if (isFiner) [epochS[row], ns[row]] = [epochS[copy], ns[copy]];
  for (const values of [bearingDeg, ...Object.values(optional)]) {
    if (Number.isNaN(values[row]) || (isFiner && !Number.isNaN(values[copy]))) values[row] = values[copy];
  }
  rows.repeats++;
}

/** The run's rows in the order of their sensors, one for each. A second row of a sensor is a repeat, or else bad. */
function distinctRows(rows: Rows, run: number, sensorIds: readonly string[], refuse: Refuse): number[] {
  const stroke = (): string => shown(textAt(rows.ids, run));
  const rowOf = new Map<number, number>();
  for (let i = rows.firstRow[run]; i < rows.runEnd(run); i++) {
    const sensor = rows.sensor[i];
    const earlier = rowOf.get(sensor);
    if (earlier !== undefined && isSameRow(rows, earlier, i)) absorbRepeat(rows, earlier, i);
    else if (earlier !== undefined) {
      const cause = `sensor ${shown(sensorIds[sensor])} reports stroke ${stroke()} twice, with different values`;
      refuse(rows.line[i], new RowProblem(`${cause}; keep one row, or give each stroke its own id`));
    } else if (rowOf.set(sensor, i).size > MAX_REPORTS_PER_STROKE) {
      const cause = `stroke ${stroke()} has more reports than the limit of ${MAX_REPORTS_PER_STROKE}`;
      refuse(rows.line[i], new FileProblem(`${cause}; check the stroke ids, or leave out the farthest sensors`));
      break;
    }
  }
  return [...rowOf.values()].sort((a, b) => rows.sensor[a] - rows.sensor[b]);
}

/** Memory for a batch, which may be used again for the next. */
export class BatchMemory {
  private start = new Uint32Array(1);
  private readonly columns: Partial<Record<ReportColumnName, Float64Array | Uint16Array>> = {};

  /** Without the optional columns. */
  batch(ids: TextColumn, count: number, reports: number): ReportBatch {
    this.start = withRoom(this.start, count + 1);
    return assembleReports(ids, this.start.subarray(0, count + 1), ({ name, type, per, optional }) => {
      if (optional) return undefined;
      const length = per === 'stroke' ? count : reports;
      return (this.columns[name] = withRoom(this.columns[name] ?? new type(0), length)).subarray(0, length);
    });
  }
}

/** Each run becomes a stroke. Its reports are put in the order of the sensors, so that row order changes no result. */
export function toReportBatch(
  rows: Rows,
  sensorIds: readonly string[],
  refuse: Refuse,
  memory = new BatchMemory(),
): ReportBatch {
  const count = rows.runCount;
  const ids = rows.copyIds();
  const batch = memory.batch(ids, count, rows.count);
  batch.sensor.set(rows.sensor.subarray(0, rows.count));
  batch.timeNs.set(rows.ns.subarray(0, rows.count));
  batch.bearingDeg.set(rows.bearingDeg.subarray(0, rows.count));
  for (let k = 0; k < count; k++) {
    // Once a row has been left out, the copies above stand in the wrong places.
    const first = rows.firstRow[k];
    if (batch.start[k] === first && rows.plain[first] === 1) k = skipPlainRuns(rows, k, batch.start, batch.epochS);
    let size = rows.runEnd(k) - rows.firstRow[k];
    if (size > MAX_INSERTED_REPORTS || !writeSimpleStroke(rows, rows.firstRow[k], rows.runEnd(k), batch, k)) {
      const distinct = distinctRows(rows, k, sensorIds, refuse);
      writeAnyStroke(rows, distinct, batch, k);
      size = distinct.length;
    }
    batch.start[k + 1] = batch.start[k] + size;
  }
  const grouped = memory.batch(ids, count, batch.start[count]);
  return { ...grouped, ...groupedOptionals(rows, grouped, sensorIds.length) };
}
