import { SfericError } from '../model/errors.js';
import { MAX_REPORTS_PER_STROKE } from '../model/limits.js';
import { compareRawRows, type RawRow } from '../model/reports/raw-rows.js';
import { formatTime, type Instant } from '../model/time.js';
import { Chance } from './chance.js';
import { groupSpan } from './group.js';
import { nsBetween, type Arrival, type GroupingContext } from './context.js';
import { inOrder, Span } from './span.js';

/** Enough for the engine's calls to be worth their overhead, and few enough that the hypotheses are short-lived, and cheap to collect. */
const SPAN_REPORTS = 512;
/** A stream that does not pause for this many windows is cut there. This bounds the delay of a live feed. */
const BURST_WINDOWS = 48;
/** The reports this near such a cut are grouped again: their strokes, or those strokes' rivals, may be incomplete. */
const OVERLAP_WINDOWS = 2;
/** The work grows with the square of the reports in a window. The best-seen strokes fill a small part of this. */
const MAX_WINDOW_REPORTS = 2 * MAX_REPORTS_PER_STROKE;

/**
 * Cuts reports in time order into spans, groups them, and keeps the strokes. Where a cut can matter, only the
 * reports' times decide it, so the strokes do not depend on how the reports arrive.
 */
export class Grouper {
  leftOver = 0;
  private queue: Arrival[] = [];
  private last?: Arrival;
  private readonly chance: Chance;

  constructor(
    private readonly context: GroupingContext,
    private readonly minSensors: number,
  ) {
    this.chance = new Chance(context.sensors.length);
  }

  /** Takes the next reports, and returns the strokes that none from `horizon` on can change. Without it, all. */
  add(arrivals: readonly Arrival[], horizon?: Instant): RawRow[][] {
    const strokes: RawRow[][] = [];
    const queue = this.queue.concat(arrivals.filter((arrival) => this.isNew(arrival)));
    for (let from = 0; ;) {
      const { end, settled } = this.findSpan(queue, from, horizon);
      if (end === from) {
        this.queue = queue.slice(from);
        return strokes;
      }
      const carried = this.settle(queue.slice(from, end), settled - from, strokes);
      from = end - carried.length;
      for (const [i, arrival] of carried.entries()) queue[from + i] = arrival;
    }
  }

  /** Files that overlap repeat reports, which must not make the stroke twice. */
  private isNew(arrival: Arrival): boolean {
    const repeated = this.last && compareRawRows(this.last, arrival) === 0;
    this.last = arrival;
    if (repeated) this.leftOver++;
    return !repeated;
  }

  /** A span runs up to `end`, and decides the reports up to `settled`. */
  private findSpan(queue: readonly Arrival[], from: number, horizon?: Instant): { end: number; settled: number } {
    const { windowNs } = this.context;
    let burst = from;
    for (let end = from + 1; end <= queue.length && burst - from < SPAN_REPORTS; end++) {
      const next = queue[end] ?? horizon;
      this.checkCrowding(queue, burst, end - 1);
      if (!next || nsBetween(queue[end - 1], next) > windowNs) {
        burst = end;
      } else if (end < queue.length && nsBetween(queue[burst], next) > BURST_WINDOWS * windowNs) {
        let settled = end;
        while (nsBetween(queue[settled - 1], next) < OVERLAP_WINDOWS * windowNs) settled--;
        return { end, settled };
      }
    }
    return { end: burst, settled: burst };
  }

  private checkCrowding(queue: readonly Arrival[], from: number, row: number): void {
    const { windowNs } = this.context;
    if (row - from < MAX_WINDOW_REPORTS || nsBetween(queue[row - MAX_WINDOW_REPORTS], queue[row]) > windowNs) return;
    throw new SfericError(
      `over ${MAX_WINDOW_REPORTS} reports lie within ${(windowNs / 1e6).toFixed(1)} ms of ` +
        `${formatTime(queue[row].epochS, queue[row].ns)}, too many to tell apart; check that the times have all their digits`,
    );
  }

  /** Adds to `strokes` those that begin before `settled`, and returns the later reports that they leave. */
  private settle(arrivals: readonly Arrival[], settled: number, strokes: RawRow[][]): Arrival[] {
    const groups = groupSpan(new Span(this.context, arrivals));
    const byFirstRow = new Map(
      groups.map(({ fit, outliers }) => [Math.min(fit.rows[0], ...outliers), { fit, outliers }]),
    );
    const used = new Uint8Array(arrivals.length);
    for (let row = 0; row < settled; row++) {
      const group = byFirstRow.get(row);
      const rows = group ? inOrder([...group.fit.rows, ...group.outliers]) : [];
      const members = group?.fit.rows.map((own) => arrivals[own]) ?? [];
      if (group && rows.length >= this.minSensors && this.chance.admits(group.fit.evidence, members)) {
        for (const own of rows) used[own] = 1;
        strokes.push(rows.map((own) => arrivals[own].raw));
      } else if (!used[row]) {
        this.chance.addStray(arrivals[row]);
        this.leftOver++;
      }
    }
    return arrivals.filter((_, row) => row >= settled && !used[row]);
  }
}
