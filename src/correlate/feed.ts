// Takes reports as they come, and cuts off those that no later one can join. A host searches each cut, on any thread,
// and hands the cuts in order to a `Grouper`.
import { SfericError } from '../model/errors.js';
import type { RawBatch } from '../model/reports/reports.js';
import { formatTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { secondsAt } from './arrivals.js';
import { Backlog } from './backlog.js';
import { checkRaw } from './check-raw.js';
import type { GroupingContext } from './context.js';
import type { Tally } from './counts.js';
import { Cutter, type Cut } from './cutter.js';
import { FeedClock, Verdict } from './feed-clock.js';

/** Unix seconds round to less than this. */
const ROUNDING_S = 1e-5;

/** For reports that have been sorted by their times as given. */
export class SortedFeed {
  protected readonly backlog = new Backlog();
  private readonly cutter: Cutter;

  constructor(
    protected readonly context: GroupingContext,
    protected readonly tally: Tally,
  ) {
    this.cutter = new Cutter(context.windowNs);
  }

  push(batch: RawBatch): Cut[] {
    const { backlog, context } = this;
    checkRaw(batch, context.sensors);
    if (batch.count === 0) return [];
    const from = context.store(batch, backlog);
    for (let row = from; row < from + batch.count; row++) backlog.add(row);
    this.tally.reports += batch.count;
    const lastS = batch.epochS[batch.count - 1] + batch.timeNs[batch.count - 1] / NS_PER_S;
    return this.release(lastS - context.clockBoundS(lastS) - ROUNDING_S);
  }

  flush(): Cut[] {
    return this.release(Infinity);
  }

  protected release(horizonS: number): Cut[] {
    const { backlog, cutter } = this;
    backlog.sort(cutter.searched);
    return cutter.cut(backlog, horizonS);
  }
}

/** What a push has found of its reports, by their rows. It counts only once none of them has been refused. */
interface Hearing {
  readonly clock: FeedClock;
  readonly early: number[];
  readonly late: number[];
  /** Those that were late until the clock went back. */
  readonly recovered: number[];
  doubted: number[];
}

/** For reports in the order of their arrival, from sensors whose clocks and links may fail. */
export class LiveFeed extends SortedFeed {
  clock: FeedClock;

  constructor(
    context: GroupingContext,
    tally: Tally,
    private readonly skipLate: boolean,
  ) {
    super(context, tally);
    this.clock = new FeedClock(context.sensors.length, context.windowNs / NS_PER_S, (unixS) => this.delayAt(unixS));
  }

  /** How far behind a report may be. Sensors' corrections reorder reports that came in order. */
  delayAt(unixS: number): number {
    return this.context.lateS + 2 * this.context.clockBoundS(unixS);
  }

  override push(batch: RawBatch): Cut[] {
    const { backlog, context, tally } = this;
    checkRaw(batch, context.sensors);
    const from = context.store(batch, backlog);
    const hearing = { clock: this.clock.copy(), early: [], late: [], recovered: [], doubted: backlog.parked.slice() };
    for (let row = from; row < from + batch.count; row++) this.hear(row, hearing);
    const { sensor } = backlog.arrivals;
    const { clock, early, late, recovered, doubted } = hearing;
    this.clock = clock;
    backlog.parked = clock.doubted > 0 ? doubted : [];
    tally.reports += batch.count;
    tally.early = clock.early;
    for (const row of early) tally.leftOver[sensor[row]]++;
    for (const row of late) tally.late[sensor[row]]++;
    for (const row of recovered) tally.late[sensor[row]]--;
    return this.release(clock.horizonS);
  }

  /** Gives out the strokes up to a time, although the reports have not come so far. */
  settle(horizonS: number): Cut[] {
    this.clock.settle(horizonS);
    return this.release(horizonS);
  }

  override flush(): Cut[] {
    this.clock.settle(this.clock.latestS);
    return super.flush();
  }

  private hear(row: number, hearing: Hearing): void {
    const { backlog } = this;
    const { clock } = hearing;
    const verdict = clock.hear(backlog.arrivals.sensor[row], secondsAt(backlog.arrivals, row));
    if (verdict === Verdict.InTime) return backlog.add(row);
    if (verdict === Verdict.Early) return void hearing.early.push(row);
    if (verdict === Verdict.Rewound) {
      for (const doubted of hearing.doubted) {
        backlog.add(doubted);
        hearing.recovered.push(doubted);
      }
      hearing.doubted = [];
      return backlog.add(row);
    }
    if (verdict === Verdict.Late && !this.skipLate) this.refuse(row, clock.horizonS);
    hearing.late.push(row);
    if (!clock.isLastDoubted) return;
    if (clock.doubted === 1) hearing.doubted = [];
    hearing.doubted.push(row);
  }

  private refuse(row: number, horizonS: number): never {
    const { sensor, epochS, timeNs } = this.backlog.arrivals;
    this.backlog.undo();
    throw new SfericError(
      `the report of sensor "${this.context.sensors[sensor[row]].id}" at ${formatTime(epochS[row], timeNs[row])} came ` +
        `after those up to ${new Date(1000 * horizonS).toISOString()} were grouped; sort the reports by time, or give ` +
        `each sensor's as a stream of its own`,
    );
  }
}
