// From rows to batches.
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { RawBatch, ReportBatch } from '../../model/reports.js';
import { textAt } from '../../model/text-column.js';
import { NS_PER_S } from '../../model/units.js';
import { FileProblem, RowProblem, shown } from '../problems.js';
import { NO_TIME, type Rows } from './rows.js';

const wrapBearing = (deg: number): number => (deg < 0 ? deg + 360 : deg);

const hasHeights = ({ heightM, count }: Rows): boolean =>
  heightM?.subarray(0, count).some((height) => !Number.isNaN(height)) ?? false;

export function toRawBatch(rows: Rows): RawBatch {
  const { count, ns } = rows;
  const [epochS, bearingDeg] = [rows.epochS.slice(0, count), rows.bearingDeg.slice(0, count)];
  const timeNs = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    const leap = ns[i] >= NS_PER_S ? 1 : 0;
    epochS[i] += leap;
    timeNs[i] = ns[i] - leap * NS_PER_S;
    bearingDeg[i] = wrapBearing(bearingDeg[i]);
  }
  const heights = hasHeights(rows) && { sourceHeightM: rows.heightM?.slice(0, count) };
  return { count, sensor: rows.sensor.slice(0, count), epochS, timeNs, bearingDeg, ...heights };
}

/** Offsets from the stroke's second keep every nanosecond for a hundred days, so a wilder time must not set it. */
const MAX_SPREAD_S = 86_400;

function middleSecond({ epochS, ns }: Rows, order: readonly number[]): number {
  const seconds = order.filter((i) => ns[i] !== NO_TIME).map((i) => epochS[i]);
  return seconds.sort((a, b) => a - b)[seconds.length >> 1];
}

/** Writes the rows in `order` as stroke `k`, with the care that rare strokes need: unsorted, wild, in a leap second. */
function writeCarefully(rows: Rows, order: readonly number[], batch: ReportBatch, k: number): void {
  const { epochS, ns } = rows;
  const timed = order.filter((i) => ns[i] !== NO_TIME);
  let epoch = timed.length > 0 ? epochS[timed[0]] : 0;
  if (timed.some((i) => Math.abs(epochS[i] - epoch) > MAX_SPREAD_S)) epoch = middleSecond(rows, order);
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

/** Writes the rows as stroke `k`, unless they need care. */
function writePlainly(rows: Rows, order: Uint32Array, count: number, batch: ReportBatch, k: number): boolean {
  const { sensor, epochS, ns, bearingDeg } = rows;
  const { sensor: outSensor, timeNs: outTimeNs, bearingDeg: outBearingDeg } = batch;
  let [epoch, previous] = [NaN, -1];
  for (let j = 0, at = batch.start[k]; j < count; j++, at++) {
    const i = order[j];
    if (sensor[i] === previous || ns[i] >= NS_PER_S) return false;
    outSensor[at] = previous = sensor[i];
    outBearingDeg[at] = wrapBearing(bearingDeg[i]);
    if (ns[i] === NO_TIME) {
      outTimeNs[at] = NaN;
      continue;
    }
    if (Number.isNaN(epoch)) epoch = epochS[i];
    if (Math.abs(epochS[i] - epoch) > MAX_SPREAD_S) return false;
    outTimeNs[at] = (epochS[i] - epoch) * NS_PER_S + ns[i];
  }
  batch.epochS[k] = Number.isNaN(epoch) ? 0 : epoch;
  return true;
}

/** Insertion is fastest for short lists that are mostly in order; longer ones are left to the careful way. */
const MAX_INSERTION_SORT = 256;

function sortBySensor(sensor: Uint16Array, from: number, count: number, order: Uint32Array): void {
  for (let j = 0; j < count; j++) {
    const own = sensor[from + j];
    let at = j;
    for (; at > 0 && sensor[order[at - 1]] > own; at--) order[at] = order[at - 1];
    order[at] = from + j;
  }
}

export type Refuse = (line: number, problem: RowProblem) => void;

/** The run's rows in the order of their sensors, less each one that repeats a sensor. */
function distinctRows(rows: Rows, run: number, sensorIds: readonly string[], refuse: Refuse): number[] {
  const stroke = (): string => shown(textAt(rows.ids, run));
  const rowOf = new Map<number, number>();
  for (let i = rows.firstRow[run]; i < rows.runEnd(run); i++) {
    const sensor = rows.sensor[i];
    if (rowOf.has(sensor)) {
      const cause = `sensor ${shown(sensorIds[sensor])} reports stroke ${stroke()} twice`;
      refuse(rows.line[i], new RowProblem(`${cause}; keep one row, or give each stroke its own id`));
    } else if (rowOf.set(sensor, i).size > MAX_REPORTS_PER_STROKE) {
      const cause = `stroke ${stroke()} has more reports than the limit of ${MAX_REPORTS_PER_STROKE}`;
      refuse(rows.line[i], new FileProblem(`${cause}; check the stroke ids, or leave out the farthest sensors`));
      break;
    }
  }
  return [...rowOf.values()].sort((a, b) => rows.sensor[a] - rows.sensor[b]);
}

/** Each stroke's first height, in the order of its sensors. */
function firstHeight(heightM: Float64Array, order: ArrayLike<number>, count: number): number {
  for (let j = 0; j < count; j++) if (!Number.isNaN(heightM[order[j]])) return heightM[order[j]];
  return NaN;
}

/** Each run becomes a stroke. Its reports are put in the order of the sensors, so that row order changes no result. */
export function toReportBatch(rows: Rows, sensorIds: readonly string[], refuse: Refuse): ReportBatch {
  const { runCount: count, ids, heightM } = rows;
  const batch = {
    count,
    ids: { bytes: ids.bytes.slice(), start: ids.start.slice() },
    start: new Uint32Array(count + 1),
    epochS: new Float64Array(count),
    sensor: new Uint16Array(rows.count),
    timeNs: new Float64Array(rows.count),
    bearingDeg: new Float64Array(rows.count),
  };
  const sourceHeightM = hasHeights(rows) ? new Float64Array(count) : undefined;
  const sorted = new Uint32Array(MAX_INSERTION_SORT);
  for (let k = 0; k < count; k++) {
    let order: ArrayLike<number> = sorted;
    let size = rows.runEnd(k) - rows.firstRow[k];
    if (size <= sorted.length) sortBySensor(rows.sensor, rows.firstRow[k], size, sorted);
    if (size > sorted.length || !writePlainly(rows, sorted, size, batch, k)) {
      const distinct = distinctRows(rows, k, sensorIds, refuse);
      writeCarefully(rows, distinct, batch, k);
      [order, size] = [distinct, distinct.length];
    }
    if (sourceHeightM && heightM) sourceHeightM[k] = firstHeight(heightM, order, size);
    batch.start[k + 1] = batch.start[k] + size;
  }
  const end = batch.start[count];
  return {
    ...batch,
    sensor: batch.sensor.subarray(0, end),
    timeNs: batch.timeNs.subarray(0, end),
    bearingDeg: batch.bearingDeg.subarray(0, end),
    ...(sourceHeightM && { sourceHeightM }),
  };
}
