/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { isFinerTime } from '../formats/order/repeats.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { groupedBatchOf } from './arrivals.js';
import { Chance } from './chance.js';
import type { GroupingContext } from './context.js';
import type { Cut } from './cutter.js';
import { Group, NONE, Role } from './search/columns.js';
import type { Groups } from './search/span.js';

/** A group that has lost more than this share of its reports to an earlier stroke is that stroke once more. */
const MAX_LOST_SHARE = 0.25;

/** A cut while it is settled. */
interface Work {
  /** For each row of the span, whether it is in a stroke. */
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
  skyWaves = 0;
  repeats = 0;
  /** For each sensor, the reports that were left over for being part of a flood. */
  readonly flooded = new Map<number, number>();
  /** Which reports of the last piece are in a stroke. */
  private lastUsed = new Uint8Array(0);
  private readonly chance: Chance;
  private readonly windowNs: number;

  constructor(
    context: GroupingContext,
    private readonly minSensors: number,
  ) {
    this.windowNs = context.windowNs;
    this.chance = new Chance(context.stationCount, context.windowNs);
  }

  settle(cut: Cut, groups: Groups): ReportBatch {
    const { rows } = cut;
    const [grouped, start] = [new Uint32Array(rows.length), new Uint32Array(rows.length + 1)];
    const work = { grouped, start, used: new Uint8Array(rows.length), count: 0 };
    preferFinerRepeats(cut, groups);
    for (const { from, to, ownFrom, ownTo, repeated } of cut.pieces) {
      work.used.set(this.lastUsed.subarray(this.lastUsed.length - repeated), from);
      this.decide(cut, groups, work, ownFrom, ownTo);
      this.lastUsed = work.used.subarray(from, to);
    }
    const { count } = work;
    this.strokes += count;
    const kept = grouped.subarray(0, start[count]);
    return groupedBatchOf(this.strokes - count + 1, cut.arrivals, kept, start.slice(0, count + 1));
  }

  private decide(cut: Cut, groups: Groups, work: Work, from: number, to: number): void {
    const { arrivals, rows, span } = cut;
    const { role, group, values } = groups;
    for (let row = from; row < to; row++) {
      if (group[row] !== NONE && values[Group.Size * group[row] + Group.FirstRow] === row)
        this.judge(cut, groups, work, row);
      if (work.used[row]) continue;
      this.leftOver++;
      if (role[row] < Role.Repeat) this.chance.addStray(arrivals, rows[row], span.sensor[row]);
      if (role[row] === Role.Repeat) this.repeats++;
      if (role[row] !== Role.Flooded) continue;
      const sensor = arrivals.sensor[rows[row]];
      this.flooded.set(sensor, (this.flooded.get(sensor) ?? 0) + 1);
    }
  }

  /** Adds the group that begins at `first`, if it is a stroke. */
  private judge({ arrivals, rows, span }: Cut, groups: Groups, work: Work, first: number): void {
    const { chance } = this;
    const { role, group, tieRole, tieGroup, values } = groups;
    const seed = group[first];
    const { grouped, start, used } = work;
    const lastNs = span.timeNs[seed] + this.windowNs;
    let [end, size, lost, skyWaves] = [first, 0, 0, 0];
    chance.begin(arrivals, rows[first]);
    for (; end < rows.length && span.timeNs[end] <= lastNs; end++) {
      if (tieGroup[end] === seed && role[end] === Role.Free) skyWaves++;
      if (group[end] !== seed) continue;
      if (used[end]) lost++;
      else size++;
      if (role[end] < Role.Outlier) chance.add(span.sensor[end]);
    }
    const expectsGhosts = chance.expectsGhosts();
    if (size < this.minSensors || lost > MAX_LOST_SHARE * (size + lost)) return;
    if (
      (expectsGhosts && values[Group.Size * seed + Group.IsDoubtful]) ||
      !chance.admits(values[Group.Size * seed + Group.Evidence])
    )
      return;
    chance.addStroke(skyWaves);
    let at = start[work.count];
    for (let row = first; row < end; row++) {
      const isMember = group[row] === seed;
      if (used[row] || !(isMember || (expectsGhosts && tieGroup[row] === seed))) continue;
      used[row] = 1;
      if (isMember || tieRole[row] !== Role.SkyWave) grouped[at++] = rows[row];
      else this.skyWaves++;
    }
    start[++work.count] = at;
  }
}

/** Where a report was given twice, its stroke gets the copy whose time has more digits. */
function preferFinerRepeats({ arrivals: { timeNs }, rows, span }: Cut, { role }: Groups): void {
  for (let row = role.indexOf(Role.Repeat); row >= 0; row = role.indexOf(Role.Repeat, row + 1)) {
    let kept = row - 1;
    while (span.sensor[kept] !== span.sensor[row] || role[kept] >= Role.Repeat) kept--;
    if (isFinerTime(timeNs[rows[row]], timeNs[rows[kept]])) [rows[kept], rows[row]] = [rows[row], rows[kept]];
  }
}
