// Decides which rows are one stroke. Within a file the id decides. But ids may start again in every file, and a second
// download may number the same strokes anew, so across files the reports must bear it out.
import { MAX_SENSORS } from '../../model/limits.js';
import type { Sensor } from '../../model/sensor.js';
import { RAD_PER_DEG, SPEED_OF_LIGHT } from '../../model/units.js';
import { COARSEST_COPY_NS, isSameRow } from './repeats.js';
import { endOfEqual, hasSameId, secondsAt, type RowRange, type StrokeRows } from './stroke-rows.js';

export interface NumberedRows extends StrokeRows {
  /** The number of the stroke's first part. */
  readonly stroke: Float64Array;
}

/** Where the files share their ids, the parts of a stroke may be this far apart, as with a wrong clock or by hand. */
const SHARED_ID_S = 3600;
const EARTH_RADIUS_M = 6.4e6;

/** How far apart in time two reports of a stroke can be: twice the network's crossing time, and the rounding of a copy. */
export function strokeSpanS(sensors: readonly Sensor[], speed = SPEED_OF_LIGHT): number {
  const points = sensors.map(({ lat, lon }) => {
    const [north, east] = [lat * RAD_PER_DEG, lon * RAD_PER_DEG];
    return [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
  });
  // No two sensors are farther apart than twice the farthest from the first.
  const [x, y, z] = points.at(0) ?? [];
  const chord = points.reduce((most, point) => Math.max(most, Math.hypot(point[0] - x, point[1] - y, point[2] - z)), 0);
  return (4 * chord * EARTH_RADIUS_M) / speed + COARSEST_COPY_NS / 1e9;
}

const Overlap = { none: 0, repeats: 1, conflicts: 2 } as const;

/** Compares the reports of two sets of rows, sensor by sensor. */
class ReportComparer {
  /** For each sensor, its row in the set that is marked. */
  private readonly rowOf = new Int32Array(MAX_SENSORS + 1).fill(-1);

  constructor(private readonly rows: StrokeRows) {}

  mark({ from, to }: RowRange): void {
    for (let row = from; row < to; row++) this.rowOf[this.rows.sensor[row]] = row;
  }

  unmark({ from, to }: RowRange): void {
    for (let row = from; row < to; row++) this.rowOf[this.rows.sensor[row]] = -1;
  }

  /** Whether the sensors that these rows share with the marked ones repeat their reports, or any says something else. */
  overlap({ from, to }: RowRange): number {
    let overlap: number = Overlap.none;
    for (let row = from; row < to; row++) {
      const other = this.rowOf[this.rows.sensor[row]];
      if (other < 0) continue;
      if (!isSameRow(this.rows, other, row)) return Overlap.conflicts;
      overlap = Overlap.repeats;
    }
    return overlap;
  }
}

/** The rows that one file has under one id. */
interface Share extends RowRange {
  /** Of its earliest report, or NaN. */
  readonly timeS: number;
}

function earliestS(rows: StrokeRows, from: number, to: number): number {
  let earliest = NaN;
  for (let row = from; row < to; row++) {
    const timeS = secondsAt(rows, row);
    if (timeS < earliest || Number.isNaN(earliest)) earliest = timeS;
  }
  return earliest;
}

/** Splits rows of one hash into lists of shares, one list for each id. Nearly always there is one id. */
function sharesById(rows: StrokeRows, from: number, end: number): Share[][] {
  const { file, line, part } = rows;
  const lists: Share[][] = [];
  for (let to: number; from < end; from = to) {
    const continues = (row: number): boolean =>
      part[row] === part[row - 1] || (line[row] > 0 && file[row] === file[from] && hasSameId(rows, from, row));
    for (to = from + 1; to < end && continues(to);) to++;
    const share = { from, to, timeS: earliestS(rows, from, to) };
    const list = lists.find(([first]) => hasSameId(rows, first.from, share.from));
    if (list) list.push(share);
    else lists.push([share]);
  }
  return lists;
}

/** Numbers the strokes of blocks that are sorted by the hashes of their ids. */
export class StrokeNumbering {
  /** Set once an id is seen to name different strokes in different files. */
  private idsRestart = false;

  constructor(private readonly spanS: () => number) {}

  /** The result is keyed by each stroke's time. */
  number(rows: StrokeRows): NumberedRows {
    const lists: Share[][] = [];
    for (let from = 0, to: number; from < rows.count; from = to) {
      to = endOfEqual(rows.key, from, rows.count);
      lists.push(...sharesById(rows, from, to));
    }
    const comparer = new ReportComparer(rows);
    this.idsRestart ||= lists.some((shares) => shares.length > 1 && namesSeveralStrokes(rows, shares, comparer));
    const spanS = this.idsRestart ? this.spanS() : SHARED_ID_S;
    const [stroke, key] = [new Float64Array(rows.count), new Float64Array(rows.count)];
    for (const shares of lists) {
      for (const joined of shares.length > 1 ? this.strokesAmong(rows, shares, spanS, comparer) : [shares]) {
        const first = joined.reduce((least, { from }) => Math.min(least, rows.part[from]), Infinity);
        const timeS = joined.find((share) => !Number.isNaN(share.timeS))?.timeS;
        for (const { from, to } of joined) {
          stroke.fill(first, from, to);
          key.fill(timeS ?? NO_TIME_KEY + first, from, to);
        }
      }
    }
    return { ...rows, stroke, key };
  }

  /** Each stroke is a list of shares, the earliest first. */
  private strokesAmong(rows: StrokeRows, shares: Share[], spanS: number, comparer: ReportComparer): Share[][] {
    const isTimeless = ({ timeS }: Share): number => Number(Number.isNaN(timeS));
    const byTime = shares.toSorted((a, b) => a.timeS - b.timeS || isTimeless(a) - isTimeless(b));
    const isTaken = new Uint8Array(byTime.length);
    const strokes: Share[][] = [];
    byTime.forEach((first, i) => {
      if (isTaken[i]) return;
      const joined = [first];
      comparer.mark(first);
      for (let j = i + 1; j < byTime.length && !(byTime[j].timeS - first.timeS > spanS); j++) {
        const share = byTime[j];
        if (isTaken[j]) continue;
        const overlap = comparer.overlap(share);
        // Where ids restart, a share without a time needs a repeated report to show that it belongs.
        const fits = overlap === Overlap.none ? !(this.idsRestart && isTimeless(share)) : overlap === Overlap.repeats;
        if (!fits && !isOneFile(rows, joined.at(-1)!.from, share.from)) continue;
        isTaken[j] = 1;
        joined.push(share);
        comparer.mark(share);
      }
      for (const share of joined) comparer.unmark(share);
      strokes.push(joined);
    });
    return strokes;
  }
}

/** Strokes without a time are keyed from here on, each apart from the others and before any date. */
const NO_TIME_KEY = -(2 ** 52);

/** Two shares of one file and id arise only where another id with the same hash stands between them. */
const isOneFile = ({ file, line }: StrokeRows, a: number, b: number): boolean => file[a] === file[b] && line[a] > 0;

function namesSeveralStrokes(rows: StrokeRows, shares: readonly Share[], comparer: ReportComparer): boolean {
  const conflicts = shares.some((share, i) => {
    const overlap = i > 0 && !isOneFile(rows, shares[i - 1].from, share.from) && comparer.overlap(share);
    comparer.mark(share);
    return overlap === Overlap.conflicts;
  });
  for (const share of shares) comparer.unmark(share);
  return conflicts;
}

/** A copy's earliest report may be another sensor's. Light crosses the earth in less than this. */
export const COPY_WITHIN_S = 0.1;
/** In a dense storm few strokes lie between a stroke and its copy. The limit keeps a flood from taking quadratic time. */
const MAX_COMPARISONS = 64;

/**
 * Gives one number to strokes of different files that have the same reports under other ids. The rows are sorted by
 * their strokes' times. One file may hold a report under several ids on purpose, as in halves of a stroke.
 */
export function numberCopiesAlike(rows: NumberedRows): NumberedRows {
  const { key, stroke, file } = rows;
  const comparer = new ReportComparer(rows);
  const strokes: RowRange[] = [];
  for (let from = 0, to: number; from < rows.count; from = to) {
    to = endOfEqual(stroke, from, rows.count);
    const later = { from, to };
    const earliest = Math.max(0, strokes.length - MAX_COMPARISONS);
    for (let i = strokes.length - 1; i >= earliest && key[from] - key[strokes[i].from] <= COPY_WITHIN_S; i--) {
      const earlier = strokes[i];
      if (file[earlier.from] === file[from]) continue;
      comparer.mark(earlier);
      const isCopy = comparer.overlap(later) === Overlap.repeats;
      comparer.unmark(earlier);
      if (!isCopy) continue;
      const numbers = [stroke[earlier.from], stroke[from]];
      for (const copy of [...strokes.slice(earliest), later]) {
        if (numbers.includes(stroke[copy.from])) stroke.fill(Math.min(...numbers), copy.from, copy.to);
      }
      break;
    }
    strokes.push(later);
  }
  return rows;
}
