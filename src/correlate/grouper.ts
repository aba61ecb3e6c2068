/* eslint-disable @typescript-eslint/no-unsafe-enum-comparison -- typed arrays hold the values of enums */
import { withRoom } from '../formats/bytes.js';
import { isFinerTime } from '../formats/order/repeats.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { NS_PER_S } from '../model/units.js';
import { groupedBatchOf, secondsAt, type Arrivals } from './arrivals.js';
import { Chance } from './chance.js';
import type { GroupingContext } from './context.js';
import type { Tally } from './counts.js';
import type { Cut } from './cutter.js';
import { Group, Role } from './search/columns.js';
import type { Groups } from './search/span.js';

/** A group that has lost more than this share of its reports to an earlier stroke is that stroke once more. */
const MAX_LOST_SHARE = 0.25;

/** Takes the groups that were found in each cut, in order, and keeps those that are strokes. */
export class Grouper {
  private strokes = 0;
  private readonly chance: Chance;
  private readonly minSensors: number;
  /** For each row of the span, whether it is in a stroke. */
  private used = new Uint8Array(0);
  /** The same for the last piece. */
  private lastUsed = this.used;
  // The cut's strokes so far: their rows of the arrivals, and where each one's begin.
  private grouped = new Uint32Array(0);
  private start = new Uint32Array(0);
  private count = 0;
  // Of the group that was judged last.
  private size = 0;
  private expectsGhosts = false;

  /** Strokes whose earliest reports, as given, are at times that `isWanted` refuses are neither kept nor counted. */
  constructor(
    context: GroupingContext,
    private readonly tally: Tally,
    private readonly isWanted?: (unixS: number) => boolean,
  ) {
    this.minSensors = context.minSensors;
    this.chance = new Chance(context.stationCount, context.windowNs);
  }

  settle(cut: Cut, groups: Groups): ReportBatch {
    const { found } = groups;
    this.used = new Uint8Array(cut.rows.length);
    this.grouped = withRoom(this.grouped, cut.rows.length);
    this.start = new Uint32Array(found.length / Group.Size + 1);
    this.count = 0;
    preferFinerRepeats(cut, groups);
    let at = 0;
    for (const { from, to, ownFrom, ownTo, repeated } of cut.pieces) {
      this.used.set(this.lastUsed.subarray(this.lastUsed.length - repeated), from);
      let row = ownFrom;
      for (; at < found.length && found[at + Group.FirstRow] < ownTo; at += Group.Size) {
        const first = found[at + Group.FirstRow] | 0;
        if (first < ownFrom) continue;
        this.leaveOver(cut, groups, row, first);
        if (this.isStroke(cut, groups, at)) this.take(cut, groups, at);
        row = first;
      }
      this.leaveOver(cut, groups, row, ownTo);
      this.lastUsed = this.used.subarray(from, to);
    }
    const { count, start } = this;
    this.strokes += count;
    this.tally.strokes += count;
    const kept = this.grouped.subarray(0, start[count]);
    return groupedBatchOf(this.strokes - count + 1, cut.arrivals, kept, start.subarray(0, count + 1));
  }

  /** Counts those of a range of rows that are in no stroke. */
  private leaveOver({ arrivals, rows, span }: Cut, { role }: Groups, from: number, to: number): void {
    const { tally, used } = this;
    for (let row = from; row < to; row++) {
      if (used[row]) continue;
      const sensor = arrivals.sensor[rows[row]];
      const timeS = secondsAt(arrivals, rows[row]);
      if (role[row] < Role.Repeat) this.chance.addStray(timeS, span.sensor[row]);
      if (this.isWanted && !this.isWanted(givenSecondsAt(arrivals, rows[row]))) {
        tally.reports--;
        continue;
      }
      tally.leftOver[sensor]++;
      if (role[row] === Role.Repeat) tally.repeats++;
      else if (role[row] === Role.Flooded) tally.flooded[sensor]++;
      else tally.offsets.addLoose(sensor, span.sensor[row], timeS);
    }
  }

  /** Judges the group whose values begin at `at`. */
  private isStroke({ arrivals, rows, span }: Cut, { role, group, tieGroup, found }: Groups, at: number): boolean {
    const { chance, used } = this;
    const seed = found[at + Group.Seed] | 0;
    const first = found[at + Group.FirstRow] | 0;
    let size = 0;
    let lost = 0;
    let skyWaves = 0;
    chance.begin(secondsAt(arrivals, rows[first]));
    for (let row = first, end = found[at + Group.EndRow] | 0; row < end; row++) {
      if (tieGroup[row] === seed && role[row] === Role.Free) skyWaves++;
      if (group[row] !== seed) continue;
      lost += used[row];
      size += 1 - used[row];
      if (role[row] < Role.Outlier) chance.add(span.sensor[row], role[row] === Role.TimeOnly);
    }
    this.size = size;
    this.expectsGhosts = chance.expectsGhosts();
    if (size < this.minSensors || lost > MAX_LOST_SHARE * (size + lost)) return false;
    if (this.expectsGhosts && found[at + Group.IsDoubtful]) return false;
    if (!chance.admits(found[at + Group.Evidence])) return false;
    chance.addStroke(skyWaves);
    return true;
  }

  /** Makes a stroke of the group that was judged last. */
  private take(cut: Cut, groups: Groups, at: number): void {
    const { tally, grouped, used, expectsGhosts } = this;
    const { arrivals, rows, span } = cut;
    const { role, group, tieRole, tieGroup, found } = groups;
    const seed = found[at + Group.Seed] | 0;
    const first = found[at + Group.FirstRow] | 0;
    const end = found[at + Group.EndRow] | 0;
    const isWanted = !this.isWanted || this.isWanted(earliestOf(cut, groups, first, end));
    const impactS = secondsAt(arrivals, rows[seed]) + (found[at + Group.ImpactNs] - span.timeNs[seed]) / NS_PER_S;
    const isLarge = isWanted && tally.offsets.addStroke(this.size, found, at, impactS);
    let next = this.start[this.count];
    for (let row = first; row < end; row++) {
      const isMember = group[row] === seed;
      if (used[row] || !(isMember || (expectsGhosts && tieGroup[row] === seed))) continue;
      used[row] = 1;
      const isInFit = isMember && role[row] < Role.Outlier;
      if (isInFit) this.chance.addMember(span.sensor[row], role[row] === Role.TimeOnly);
      if (!isWanted) {
        tally.reports--;
        continue;
      }
      const sensor = arrivals.sensor[rows[row]];
      if (isMember || tieRole[row] !== Role.SkyWave) {
        grouped[next++] = rows[row];
        tally.grouped[sensor]++;
      } else {
        tally.leftOver[sensor]++;
        tally.skyWaves[sensor]++;
      }
      if (isLarge && isInFit) tally.offsets.addJoined(sensor);
      else tally.offsets.addLoose(sensor, span.sensor[row], secondsAt(arrivals, rows[row]));
    }
    if (isWanted) this.start[++this.count] = next;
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
