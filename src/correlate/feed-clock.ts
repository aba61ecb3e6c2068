// How far a stream has come. Any report may move this clock a little, but a jump takes several sensors, so that a
// sensor whose own clock is ahead cannot make the others' reports late. A jump that proves wrong is taken back.

/** A jump takes half of the sensors, but no more than this many. */
const MAX_QUORUM = 5;
/** Most sensors may be switched off. After so many reports in a row from ahead, two sensors are enough... */
const LONG_RUN = 64;
/** ...and after so many, one is, which bounds the reports that wait. */
const ENDLESS_RUN = 65_536;
/** In a stream that is under way, a longer jump than this takes a long run: it is more often a wrong date or zone. */
const LONG_JUMP_S = 1800;
/** A report this far behind, in a time that the clock has jumped over, says more about the jump than about its link. */
const FAR_BEHIND_S = 15;

export const enum Verdict {
  InTime,
  /** From a clock that is evidently ahead. It could only make false strokes, with others as wrong. */
  Early,
  Late,
  /** Late, but the clock may be to blame rather than the report. */
  Excused,
  /** The clock has gone back for this report. It and the other `doubted` ones are in time after all. */
  Rewound,
}

/** A time without reports, which the clock has jumped over. */
interface Gap {
  readonly fromS: number;
  readonly toS: number;
}

export class FeedClock {
  /** In Unix seconds. */
  nowS = -Infinity;
  /** How far behind that a report may be. */
  delayS = 0;
  /** For each sensor, the reports that were ahead of a stream which then went on behind them. */
  early = new Map<number, number>();
  /** How many late reports, up to the last, would be in time if the clock went back. */
  doubted = 0;
  /** Whether the last report is one of them. */
  isLastDoubted = false;
  private delaySecond = -Infinity;
  /** Strokes up to this time have been given out ahead of the clock. */
  private settledS = -Infinity;
  /** The latest report at that moment. */
  private lastSettledS = -Infinity;
  /** The sensors whose last reports were early, with the time of one. They have no say in a jump. */
  private distrusted = new Map<number, number>();
  /** The sensors with reports from ahead that are neither confirmed nor early yet: the last one's time, and how many. */
  private ahead = new Map<number, readonly [timeS: number, reports: number]>();
  private run = 0;
  /** Each is kept until the clock has gone on as far again, so there are few. */
  private gaps: readonly Gap[] = [];
  // Since the first doubted report: the sensors that were behind, and those that were in time.
  private behind = new Set<number>();
  private inTime = new Set<number>();
  private heard: Uint8Array;
  private heardCount = 0;
  private reports = 0;

  /** A report more than the delay and a window after the clock is from ahead. */
  constructor(
    private readonly sensorCount: number,
    private readonly windowS: number,
    private readonly delayAt: (unixS: number) => number,
  ) {
    this.heard = new Uint8Array(sensorCount);
  }

  copy(): FeedClock {
    return Object.assign(new FeedClock(0, 0, this.delayAt), this, {
      early: new Map(this.early),
      distrusted: new Map(this.distrusted),
      ahead: new Map(this.ahead),
      behind: new Set(this.behind),
      inTime: new Set(this.inTime),
      heard: this.heard.slice(),
    });
  }

  /** No report from before this may come any more. */
  get horizonS(): number {
    return Math.max(this.nowS - this.delayS, this.settledS);
  }

  /** The time of the latest report that may be of a stroke: one from ahead needs a second sensor's beside it. */
  get latestS(): number {
    const timesS = this.trustedTimesAhead();
    const paired = timesS.findLast((timeS, i) => timeS - timesS[i - 1] <= this.windowS);
    return Math.max(this.nowS, paired ?? timesS.at(-2) ?? -Infinity);
  }

  /**
   * Notes that all strokes up to a time are given out. The clock goes no further than the reports that it has, so a
   * wrong time makes no later report late.
   */
  settle(horizonS: number): void {
    const confirmedS = this.trustedTimesAhead().findLast((timeS) => timeS <= horizonS);
    if (confirmedS !== undefined) this.moveTo(confirmedS);
    this.settledS = Math.max(this.settledS, Math.min(horizonS, this.nowS + this.windowS));
    this.lastSettledS = this.nowS;
  }

  hear(sensor: number, timeS: number): Verdict {
    this.heardCount += 1 - this.heard[sensor];
    this.heard[sensor] = 1;
    this.reports++;
    if (timeS < this.horizonS) return this.hearFromBehind(sensor, timeS);
    const isCalm = this.ahead.size + this.distrusted.size + this.doubted === 0;
    if (isCalm && timeS < this.delaySecond + 1 && timeS < this.nowS + this.delayS) {
      // The usual case, in which all that follows comes to this.
      if (timeS > this.nowS) this.nowS = timeS;
      return Verdict.InTime;
    }
    if (this.doubted > 0 && this.inTime.add(sensor).size > 1) this.endDoubt();
    // Its own clock has come back.
    if (timeS < (this.distrusted.get(sensor) ?? -Infinity) - this.delayS) this.distrusted.delete(sensor);
    if (timeS > this.nowS + this.delayS + this.windowS) this.hearFromAhead(sensor, timeS);
    else this.hearFromNear(sensor, timeS);
    return this.distrusted.has(sensor) && (this.early.get(sensor) ?? 0) >= 2 ? Verdict.Early : Verdict.InTime;
  }

  private quorum(run: number): number {
    const half = Math.ceil((this.sensorCount - this.distrusted.size) / 2);
    return run > LONG_RUN ? 2 : Math.max(Math.min(half, MAX_QUORUM), 2);
  }

  private endDoubt(): void {
    this.doubted = 0;
    this.behind.clear();
    this.inTime.clear();
  }

  /** The clock goes back once as many sensors report from a gap as a jump takes, and hardly any from after it. */
  private hearFromBehind(sensor: number, timeS: number): Verdict {
    const gap = this.gaps.find(({ fromS, toS }) => fromS < timeS && timeS < toS - this.windowS);
    this.isLastDoubted = !!gap && timeS > gap.fromS + this.windowS;
    if (!gap) return timeS > this.lastSettledS && timeS < this.settledS ? Verdict.Excused : Verdict.Late;
    if (this.isLastDoubted) {
      if (this.doubted === ENDLESS_RUN) this.endDoubt();
      if (this.behind.add(sensor).size >= this.quorum(++this.doubted)) return this.rewind(gap, timeS);
    }
    return this.horizonS - timeS > FAR_BEHIND_S ? Verdict.Excused : Verdict.Late;
  }

  private rewind(gap: Gap, timeS: number): Verdict {
    this.gaps = this.gaps.slice(0, this.gaps.indexOf(gap));
    this.nowS = this.lastSettledS = gap.fromS;
    this.settledS = gap.fromS + this.windowS;
    this.delaySecond = -Infinity;
    this.ahead.clear();
    this.endDoubt();
    this.moveTo(timeS);
    return Verdict.Rewound;
  }

  private hearFromNear(sensor: number, timeS: number): void {
    if (this.distrusted.size > 0) this.distrusted.delete(sensor);
    if (timeS <= this.nowS) return;
    this.moveTo(timeS);
    for (const [other, [aheadS, reports]] of this.ahead) {
      this.early.set(other, (this.early.get(other) ?? 0) + reports);
      if (other !== sensor) this.distrusted.set(other, aheadS);
    }
    if (this.ahead.size > 0) this.ahead.clear();
  }

  private hearFromAhead(sensor: number, timeS: number): void {
    this.ahead.set(sensor, [timeS, (this.ahead.get(sensor)?.[1] ?? 0) + 1]);
    // If most sensors seem early, it is the clock that follows a few which are behind.
    const mostSensorsAhead = 2 * this.distrusted.size > this.heardCount;
    const quorum = this.quorum(++this.run);
    if (mostSensorsAhead) for (const other of this.distrusted.keys()) this.early.delete(other);
    if (mostSensorsAhead || this.run > ENDLESS_RUN) this.distrusted.clear();
    if (this.ahead.size < quorum && !mostSensorsAhead && this.run <= ENDLESS_RUN) return;
    const timesS = this.trustedTimesAhead();
    const medianS = timesS[(timesS.length - 1) >> 1];
    if (medianS - this.nowS > LONG_JUMP_S && this.run <= LONG_RUN && this.reports - this.run > LONG_RUN) return;
    if (timesS.length >= quorum || mostSensorsAhead || this.run > ENDLESS_RUN) this.moveTo(medianS);
  }

  private moveTo(timeS: number): void {
    const reachS = this.delayS + this.windowS;
    if (timeS > this.nowS + reachS) {
      const stopsS = [this.nowS, ...this.trustedTimesAhead().filter((aheadS) => aheadS < timeS), timeS];
      const jumped = stopsS.slice(1).map((toS, i) => ({ fromS: stopsS[i], toS }));
      this.gaps = [...this.gaps, ...jumped].filter(({ fromS, toS }) => toS - fromS > Math.max(reachS, this.nowS - toS));
    }
    this.nowS = Math.max(this.nowS, timeS);
    const second = Math.floor(this.nowS);
    if (second > this.delaySecond) this.delayS = this.delayAt((this.delaySecond = second));
    this.run = 0;
    for (const [sensor, [aheadS]] of this.ahead) {
      if (aheadS > this.nowS + this.delayS + this.windowS) continue;
      this.ahead.delete(sensor);
      this.distrusted.delete(sensor);
    }
  }

  /** In order. */
  private trustedTimesAhead(): number[] {
    const timesS: number[] = [];
    for (const [sensor, [timeS]] of this.ahead) if (!this.distrusted.has(sensor)) timesS.push(timeS);
    return timesS.sort((a, b) => a - b);
  }
}
