// A survey tells when a file's reports are from, and whether its rows are in order. From surveys a run knows which files
// can share a stroke, and which belong to a day, without reading them again.
import { orderOf } from '../../formats/order/permutation.js';
import { RowOrderCheck } from '../../formats/order/rows-together.js';
import type { StrokeParts } from '../../formats/order/stroke-rows.js';
import { strokeSeconds } from '../../formats/order/stroke-times.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { textAt } from '../../model/text-column.js';
import { S_PER_DAY } from '../../model/time.js';

type TimedId = readonly [timeS: number, id: string];

/** What a file has of one UTC day. A stray date makes a span of its own, and so widens no other. */
export interface DaySpan {
  /** The times of the first and the last, in Unix seconds. */
  readonly firstS: number;
  readonly lastS: number;
  /** Of strokes, or of raw reports. */
  readonly count: number;
  /** Of a raw stream: set if all the reports are this sensor's. */
  readonly onlySensor?: number;
  /** Of strokes: the earliest and the latest few. */
  readonly firstIds?: readonly TimedId[];
  readonly lastIds?: readonly TimedId[];
}

/** Plain data, since it is saved as JSON. */
export interface FileSurvey {
  readonly days: readonly DaySpan[];
  /** Some strokes have no time. */
  readonly hasTimeless?: boolean;
  /** The rows of some stroke do not stand together. */
  readonly isApart?: boolean;
  /** Of a raw stream. */
  readonly hasBadRows?: boolean;
}

/** More strokes than are under way at once in the heaviest storm, and so more than the end of a file can cut. */
const EDGE_STROKES = 8;
/** Files with the same stroke at their ends share it only if they are this close. Else their ids merely restart. */
const EDGE_S = 60;
/** Times that agree to this may be copies of one report. It is also more than a time in Unix seconds is rounded by. */
export const SAME_TIME_S = 2e-6;

export const dayOf = (timeS: number): number => Math.floor(timeS / S_PER_DAY);

export function surveyStrokes(batch: ReportBatch): FileSurvey {
  const timeS = strokeSeconds(batch);
  const order = orderOf([timeS], batch.count).filter((k) => !Number.isNaN(timeS[k]));
  const idsOf = (from: number, to: number): TimedId[] =>
    Array.from(order.subarray(from, to), (k) => [timeS[k], textAt(batch.ids, k)]);
  const days: DaySpan[] = [];
  for (let from = 0, to = 0; from < order.length; from = to) {
    const firstS = timeS[order[from]];
    while (to < order.length && dayOf(timeS[order[to]]) === dayOf(firstS)) to++;
    const edge = Math.min(EDGE_STROKES, to - from);
    const [firstIds, lastIds] = [idsOf(from, from + edge), idsOf(to - edge, to)];
    days.push({ firstS, lastS: timeS[order[to - 1]], count: to - from, firstIds, lastIds });
  }
  return { days, hasTimeless: order.length < batch.count };
}

function joinSpans(a: DaySpan, b: DaySpan): DaySpan {
  const byTime = (x: readonly TimedId[] = [], y: readonly TimedId[] = []): TimedId[] =>
    [...x, ...y].sort(([aS], [bS]) => aS - bS);
  return {
    firstS: Math.min(a.firstS, b.firstS),
    lastS: Math.max(a.lastS, b.lastS),
    count: a.count + b.count,
    onlySensor: a.onlySensor === b.onlySensor ? a.onlySensor : undefined,
    firstIds: a.firstIds && byTime(a.firstIds, b.firstIds).slice(0, EDGE_STROKES),
    lastIds: a.lastIds && byTime(a.lastIds, b.lastIds).slice(-EDGE_STROKES),
  };
}

/** What a survey needs of a block of strokes. */
export interface BlockStrokes extends Pick<StrokeParts, 'ids' | 'lines'> {
  readonly reports: number;
  readonly times?: FileSurvey;
}

/** Adds up the surveys of a file's blocks. */
export class Surveyor {
  readonly order = new RowOrderCheck();
  private readonly days = new Map<number, DaySpan>();
  private hasTimeless = false;

  addBlocks(blocks: readonly BlockStrokes[]): void {
    for (const block of blocks) {
      this.order.add(block, block.reports);
      this.hasTimeless ||= block.times?.hasTimeless ?? false;
      for (const span of block.times?.days ?? []) this.addSpan(span);
    }
  }

  /** Adds the raw reports from row `from` up to `to`. */
  addRaw(timeS: Float64Array, sensor: Uint16Array, from: number, to: number): void {
    for (let end = from; from < to; from = end) {
      const day = dayOf(timeS[from]);
      let [firstS, lastS, isOneSensor] = [Infinity, -Infinity, true];
      for (; end < to && dayOf(timeS[end]) === day; end++) {
        firstS = Math.min(firstS, timeS[end]);
        lastS = Math.max(lastS, timeS[end]);
        isOneSensor &&= sensor[end] === sensor[from];
      }
      this.addSpan({ firstS, lastS, count: end - from, onlySensor: isOneSensor ? sensor[from] : undefined });
    }
  }

  private addSpan(span: DaySpan): void {
    const earlier = this.days.get(dayOf(span.firstS));
    this.days.set(dayOf(span.firstS), earlier ? joinSpans(earlier, span) : span);
  }

  finish(): FileSurvey {
    const { hasTimeless } = this;
    const isApart = !!this.order.apart;
    return { days: [...this.days.values()], ...(hasTimeless && { hasTimeless }), ...(isApart && { isApart }) };
  }
}

function mayShareStroke(a: DaySpan, b: DaySpan): boolean {
  const [earlier, later] = a.firstS <= b.firstS ? [a, b] : [b, a];
  const gapS = later.firstS - earlier.lastS;
  if (gapS > EDGE_S) return false;
  return gapS <= SAME_TIME_S || !!earlier.lastIds?.some(([, id]) => later.firstIds?.some(([, other]) => other === id));
}

export interface FileSpan {
  /** An index into the surveys. */
  readonly file: number;
  readonly span: DaySpan;
}

/** Finds files by time. */
export class Calendar {
  private readonly spansOfDay = new Map<number, FileSpan[]>();
  /** The files with some strokes that have no time, and those with only such strokes. */
  private readonly timeless: number[] = [];
  private readonly undated: number[] = [];

  constructor(readonly surveys: readonly FileSurvey[]) {
    surveys.forEach(({ days, hasTimeless }, file) => {
      if (hasTimeless) this.timeless.push(file);
      if (hasTimeless && days.length === 0) this.undated.push(file);
      for (const span of days) {
        const day = dayOf(span.firstS);
        if (!this.spansOfDay.get(day)?.push({ file, span })) this.spansOfDay.set(day, [{ file, span }]);
      }
    });
  }

  /** Counted from 1970, in order. */
  get days(): number[] {
    return [...this.spansOfDay.keys()].sort((a, b) => a - b);
  }

  /** The spans that reach into this period, with its ends. */
  *between(fromS: number, toS: number): Generator<FileSpan, void> {
    for (let day = dayOf(fromS); day <= dayOf(toS); day++) {
      for (const found of this.spansOfDay.get(day) ?? []) {
        if (found.span.firstS <= toS && found.span.lastS >= fromS) yield found;
      }
    }
  }

  /** The other files of grouped reports that may have rows of this one's strokes. A file may come more than once. */
  *neighboursOf(file: number): Generator<number, void> {
    const { days, hasTimeless } = this.surveys[file];
    const isUndated = hasTimeless && days.length === 0;
    const unplaced = isUndated ? this.surveys.keys() : hasTimeless ? this.timeless : this.undated;
    for (const other of unplaced) if (other !== file) yield other;
    for (const span of days) {
      for (const other of this.between(span.firstS - EDGE_S, span.lastS + EDGE_S)) {
        if (other.file !== file && mayShareStroke(span, other.span)) yield other.file;
      }
    }
  }

  /** Whether the file's strokes cannot be taken as they stand. */
  needsJoining(file: number): boolean {
    return !!this.surveys[file].isApart || !this.neighboursOf(file).next().done;
  }
}
