import type { ReportBatch } from '../model/reports/reports.js';
import { groupedBatchOf } from './arrivals.js';
import { Chance } from './chance.js';
import type { GroupingContext } from './context.js';
import type { Cut } from './cutter.js';
import { Role } from './plain/tables.js';
import type { Groups } from './search/span.js';

/** A group that has lost more than this share of its reports to the piece before is that piece's stroke once more. */
const MAX_LOST_SHARE = 0.25;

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

  settle({ span, pieces, arrivals, rows }: Cut, { owner, role, evidence }: Groups): ReportBatch {
    const { chance, minSensors } = this;
    const { sensor } = span;
    const used = new Uint8Array(rows.length);
    // Each group as a linked list, which ends at 0.
    const [first, next] = [new Uint32Array(evidence.length), new Uint32Array(rows.length)];
    for (let row = rows.length - 1; row >= 0; row--) {
      next[row] = first[owner[row]];
      first[owner[row]] = row;
    }
    const grouped = new Uint32Array(rows.length);
    const start = new Uint32Array(evidence.length);
    let count = 0;
    for (const { from, to, ownFrom, ownTo, repeated } of pieces) {
      used.set(this.lastUsed.subarray(this.lastUsed.length - repeated), from);
      for (let row = ownFrom; row < ownTo; row++) {
        if (owner[row] > 0 && first[owner[row]] === row) {
          let [end, lost] = [start[count], 0];
          chance.begin(arrivals, rows[row]);
          for (let own = row; own > 0 || end + lost === start[count]; own = next[own]) {
            if (used[own]) lost++;
            else grouped[end++] = own;
            if (role[own] <= Role.TimeOnly) chance.add(sensor[own]);
          }
          const size = end - start[count];
          if (size >= minSensors && lost <= MAX_LOST_SHARE * (size + lost) && chance.admits(evidence[owner[row]])) {
            for (let i = start[count]; i < end; i++) used[grouped[i]] = 1;
            start[++count] = end;
          }
        }
        if (used[row]) continue;
        this.leftOver++;
        if (role[row] <= Role.Outlier) chance.addStray(arrivals, rows[row], sensor[row]);
        if (role[row] !== Role.Flooded) continue;
        const flooding = arrivals.sensor[rows[row]];
        this.flooded.set(flooding, (this.flooded.get(flooding) ?? 0) + 1);
      }
      this.lastUsed = used.subarray(from, to);
    }
    for (let i = 0; i < start[count]; i++) grouped[i] = rows[grouped[i]];
    this.strokes += count;
    const kept = grouped.subarray(0, start[count]);
    return groupedBatchOf(this.strokes - count + 1, arrivals, kept, start.slice(0, count + 1));
  }
}
