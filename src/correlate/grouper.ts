/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import type { ReportBatch } from '../model/reports/reports.js';
import { groupedBatchOf } from './arrivals.js';
import { Chance } from './chance.js';
import type { GroupingContext } from './context.js';
import type { Cut } from './cutter.js';
import { Role } from './plain/tables.js';
import type { Groups } from './search/span.js';

/** A group that has lost more than this share of its reports to the piece before is that piece's stroke once more. */
const MAX_LOST_SHARE = 0.25;
const END = -1;

/** A cut while it is settled. */
interface Work {
  // For each row of the span: the next of its group, and whether it is in a stroke.
  readonly next: Int32Array;
  readonly used: Uint8Array;
  // The strokes so far: their rows of the arrivals, and where each one's begin.
  readonly grouped: Uint32Array;
  readonly start: Uint32Array;
  count: number;
}

/** Takes the groups that were found in each cut, in order, and keeps those that are strokes. */
export class Grouper {
  strokes = 0;
  leftOver = 0;
  /** For each sensor, the reports that were left over for being part of a flood. */
  readonly flooded = new Map<number, number>();
  /** Which reports of the last piece are in a stroke. */
  private lastUsed = new Uint8Array(0);
  private readonly chance: Chance;

  constructor(
    context: GroupingContext,
    private readonly minSensors: number,
  ) {
    this.chance = new Chance(context.network.stations.length, context.windowNs);
  }

  settle(cut: Cut, groups: Groups): ReportBatch {
    const { rows } = cut;
    const [next, grouped] = [new Int32Array(rows.length), new Uint32Array(rows.length)];
    const start = new Uint32Array(groups.evidence.length);
    const work = { next, grouped, start, used: new Uint8Array(rows.length), count: 0 };
    const first = linkGroups(groups.owner, next, new Int32Array(start.length).fill(END));
    for (const { from, to, ownFrom, ownTo, repeated } of cut.pieces) {
      work.used.set(this.lastUsed.subarray(this.lastUsed.length - repeated), from);
      this.decide(cut, groups, first, work, ownFrom, ownTo);
      this.lastUsed = work.used.subarray(from, to);
    }
    const { count } = work;
    this.strokes += count;
    const kept = grouped.subarray(0, start[count]);
    return groupedBatchOf(this.strokes - count + 1, cut.arrivals, kept, start.slice(0, count + 1));
  }

  private decide(cut: Cut, groups: Groups, first: Int32Array, work: Work, from: number, to: number): void {
    const { arrivals, rows, span } = cut;
    const { owner, role } = groups;
    for (let row = from; row < to; row++) {
      if (owner[row] > 0 && first[owner[row]] === row) this.judge(cut, groups, work, row);
      if (work.used[row]) continue;
      this.leftOver++;
      if (role[row] <= Role.Outlier) this.chance.addStray(arrivals, rows[row], span.sensor[row]);
      if (role[row] !== Role.Flooded) continue;
      const sensor = arrivals.sensor[rows[row]];
      this.flooded.set(sensor, (this.flooded.get(sensor) ?? 0) + 1);
    }
  }

  /** Adds the group that begins at `first`, if it is a stroke. */
  private judge({ arrivals, rows, span }: Cut, { owner, role, evidence }: Groups, work: Work, first: number): void {
    const { chance } = this;
    const { next, grouped, start, used } = work;
    let end = start[work.count];
    let lost = 0;
    chance.begin(arrivals, rows[first]);
    for (let row = first; row !== END; row = next[row]) {
      if (used[row]) lost++;
      else grouped[end++] = rows[row];
      if (role[row] < Role.Outlier) chance.add(span.sensor[row]);
    }
    const size = end - start[work.count];
    if (size < this.minSensors || lost > MAX_LOST_SHARE * (size + lost) || !chance.admits(evidence[owner[first]]))
      return;
    for (let row = first; row !== END; row = next[row]) used[row] = 1;
    start[++work.count] = end;
  }
}

/** Makes each group a linked list of its rows, and returns their first. */
function linkGroups(owner: Int32Array, next: Int32Array, first: Int32Array): Int32Array {
  for (let row = owner.length - 1; row >= 0; row--) {
    next[row] = first[owner[row]];
    first[owner[row]] = row;
  }
  return first;
}
