/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { isFinerTime } from '../formats/order/repeats.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { NS_PER_S } from '../model/units.js';
import { groupedBatchOf, secondsAt, type Arrivals } from './arrivals.js';
import { Chance } from './chance.js';
import type { GroupingContext } from './context.js';
import type { Tally } from './counts.js';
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
  private strokes = 0;
  /** Which reports of the last piece are in a stroke. */
  private lastUsed = new Uint8Array(0);
  private readonly chance: Chance;
  private readonly windowNs: number;
  private readonly minSensors: number;

  /** Strokes whose earliest reports, as given, are at times that `isWanted` refuses are neither kept nor counted. */
  constructor(
    context: GroupingContext,
    private readonly tally: Tally,
    private readonly isWanted?: (unixS: number) => boolean,
  ) {
    this.windowNs = context.windowNs;
    this.minSensors = context.minSensors;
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
    this.tally.strokes += count;
    const kept = grouped.subarray(0, start[count]);
    return groupedBatchOf(this.strokes - count + 1, cut.arrivals, kept, start.slice(0, count + 1));
  }

  private decide(cut: Cut, groups: Groups, work: Work, from: number, to: number): void {
    const { role, group, values } = groups;
    for (let row = from; row < to; row++) {
      if (group[row] !== NONE && values[Group.Size * group[row] + Group.FirstRow] === row) {
        this.judge(cut, groups, work, row);
      }
      if (!work.used[row]) this.leaveOver(cut, row, role[row]);
    }
  }

  private leaveOver({ arrivals, rows, span }: Cut, row: number, role: Role): void {
    const { tally } = this;
    const sensor = arrivals.sensor[rows[row]];
    if (role < Role.Repeat) this.chance.addStray(arrivals, rows[row], span.sensor[row]);
    if (this.isWanted && !this.isWanted(givenSecondsAt(arrivals, rows[row]))) return void tally.reports--;
    tally.leftOver[sensor]++;
    if (role === Role.Repeat) tally.repeats++;
    else if (role === Role.Flooded) tally.flooded[sensor]++;
    else tally.offsets.addLoose(sensor, span.sensor[row], secondsAt(arrivals, rows[row]));
  }

  /** Adds the group that begins at `first`, if it is a stroke. */
  private judge(cut: Cut, groups: Groups, work: Work, first: number): void {
    const { chance } = this;
    const { arrivals, rows, span } = cut;
    const { role, group, tieGroup, values } = groups;
    const seed = group[first];
    const lastNs = span.timeNs[seed] + this.windowNs;
    let end = first;
    let size = 0;
    let lost = 0;
    let skyWaves = 0;
    chance.begin(arrivals, rows[first]);
    for (; end < rows.length && span.timeNs[end] <= lastNs; end++) {
      if (tieGroup[end] === seed && role[end] === Role.Free) skyWaves++;
      if (group[end] !== seed) continue;
      if (work.used[end]) lost++;
      else size++;
      if (role[end] < Role.Outlier) chance.add(span.sensor[end]);
    }
    const expectsGhosts = chance.expectsGhosts();
    if (size < this.minSensors || lost > MAX_LOST_SHARE * (size + lost)) return;
    if (expectsGhosts && values[Group.Size * seed + Group.IsDoubtful]) return;
    if (!chance.admits(values[Group.Size * seed + Group.Evidence])) return;
    chance.addStroke(skyWaves);
    this.take(cut, groups, work, first, end, size, expectsGhosts);
  }

  /** Makes a stroke of a group of this size, among the rows from `first` to `end`. */
  private take(
    cut: Cut,
    groups: Groups,
    work: Work,
    first: number,
    end: number,
    size: number,
    withTies: boolean,
  ): void {
    const { tally } = this;
    const { arrivals, rows, span } = cut;
    const { role, group, tieRole, tieGroup, values } = groups;
    const { grouped, start, used } = work;
    const seed = group[first];
    const isWanted = !this.isWanted || this.isWanted(earliestOf(cut, groups, first, end));
    const impactS =
      secondsAt(arrivals, rows[seed]) + (values[Group.Size * seed + Group.ImpactNs] - span.timeNs[seed]) / NS_PER_S;
    const isLarge = isWanted && tally.offsets.addStroke(size, values, Group.Size * seed, impactS);
    let at = start[work.count];
    for (let row = first; row < end; row++) {
      const isMember = group[row] === seed;
      if (used[row] || !(isMember || (withTies && tieGroup[row] === seed))) continue;
      used[row] = 1;
      if (!isWanted) {
        tally.reports--;
        continue;
      }
      const sensor = arrivals.sensor[rows[row]];
      if (isMember || tieRole[row] !== Role.SkyWave) {
        grouped[at++] = rows[row];
        tally.grouped[sensor]++;
      } else {
        tally.leftOver[sensor]++;
        tally.skyWaves[sensor]++;
      }
      if (isLarge && isMember && role[row] < Role.Outlier) tally.offsets.addJoined(sensor);
      else tally.offsets.addLoose(sensor, span.sensor[row], secondsAt(arrivals, rows[row]));
    }
    if (isWanted) start[++work.count] = at;
  }
}

const givenSecondsAt = ({ epochS, timeNs }: Arrivals, row: number): number => epochS[row] + timeNs[row] / NS_PER_S;

function earliestOf({ arrivals, rows }: Cut, { group }: Groups, first: number, end: number): number {
  let earliestS = Infinity;
  for (let row = first; row < end; row++) {
    if (group[row] === group[first]) earliestS = Math.min(earliestS, givenSecondsAt(arrivals, rows[row]));
  }
  return earliestS;
}

/** Where a report was given twice, its stroke gets the copy whose time has more digits. */
function preferFinerRepeats({ arrivals: { timeNs }, rows, span }: Cut, { role }: Groups): void {
  for (let row = role.indexOf(Role.Repeat); row >= 0; row = role.indexOf(Role.Repeat, row + 1)) {
    let kept = row - 1;
    while (span.sensor[kept] !== span.sensor[row] || role[kept] >= Role.Repeat) kept--;
    if (isFinerTime(timeNs[rows[row]], timeNs[rows[kept]])) [rows[kept], rows[row]] = [rows[row], rows[kept]];
  }
}
