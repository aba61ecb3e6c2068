// How far a stream has come. Any report may move this clock a little, but a jump takes several sensors, so that a
// sensor whose own clock is ahead cannot make the others' reports late.

/** A jump takes half of the sensors, but no more than this many. */
const MAX_QUORUM = 5;
/** Most sensors may be switched off. After so many reports in a row from ahead, two sensors are enough... */
const LONG_RUN = 64;
/** ...and after so many, one is, which bounds the reports that wait. */
const ENDLESS_RUN = 65_536;

export class FeedClock {
  /** In Unix seconds. */
  nowS = -Infinity;
  /** How far behind that a report may be. */
  delayS = 0;
  private delaySecond = -Infinity;
  /** For each sensor, the reports that were ahead of a stream which then went on behind them. */
  early = new Map<number, number>();
  /** The sensors whose last reports were early. They have no say in a jump. */
  distrusted = new Set<number>();
  /** The sensors with reports from ahead that are neither confirmed nor early yet: the last one's time, and how many. */
  private ahead = new Map<number, readonly [timeS: number, reports: number]>();
  private run = 0;
  private heard: Uint8Array;
  private heardCount = 0;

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
      distrusted: new Set(this.distrusted),
      ahead: new Map(this.ahead),
      heard: this.heard.slice(),
    });
  }

  /** The time of the latest report that is not early. */
  get latestS(): number {
    return Math.max(this.nowS, ...this.trustedTimesAhead());
  }

  /** False for a report from a clock that is evidently wrong. It could only make false strokes, with others as wrong. */
  hear(sensor: number, timeS: number): boolean {
    this.heardCount += 1 - this.heard[sensor];
    this.heard[sensor] = 1;
    if (
      timeS < this.delaySecond + 1 &&
      timeS < this.nowS + this.delayS &&
      this.ahead.size + this.distrusted.size === 0
    ) {
      // The usual case, in which all that follows comes to this.
      if (timeS > this.nowS) this.nowS = timeS;
      return true;
    }
    return this.hearUnusual(sensor, timeS);
  }

  private hearUnusual(sensor: number, timeS: number): boolean {
    if (timeS > this.nowS + this.delayS + this.windowS) this.hearFromAhead(sensor, timeS);
    else this.hearFromNear(sensor, timeS);
    return this.distrusted.size === 0 || !this.distrusted.has(sensor) || (this.early.get(sensor) ?? 0) < 2;
  }

  private hearFromNear(sensor: number, timeS: number): void {
    if (this.distrusted.size > 0) this.distrusted.delete(sensor);
    if (timeS <= this.nowS) return;
    this.moveTo(timeS);
    if (this.ahead.size === 0) return;
    for (const [other, [, reports]] of this.ahead) {
      this.early.set(other, (this.early.get(other) ?? 0) + reports);
      this.distrusted.add(other);
    }
    this.ahead.clear();
  }

  moveTo(timeS: number): void {
    this.nowS = Math.max(this.nowS, timeS);
    const second = Math.floor(this.nowS);
    if (second > this.delaySecond) this.delayS = this.delayAt((this.delaySecond = second));
    this.run = 0;
    if (this.ahead.size === 0) return;
    for (const [sensor, [aheadS]] of this.ahead) {
      if (aheadS > this.nowS + this.delayS + this.windowS) continue;
      this.ahead.delete(sensor);
      this.distrusted.delete(sensor);
    }
  }

  private hearFromAhead(sensor: number, timeS: number): void {
    this.ahead.set(sensor, [timeS, (this.ahead.get(sensor)?.[1] ?? 0) + 1]);
    // If most sensors seem early, it is the clock that follows a few which are behind.
    const outvoted = 2 * this.distrusted.size > this.heardCount;
    const half = Math.ceil((this.sensorCount - this.distrusted.size) / 2);
    const quorum = ++this.run > LONG_RUN ? 2 : Math.max(Math.min(half, MAX_QUORUM), 2);
    if (outvoted) for (const wronged of this.distrusted) this.early.delete(wronged);
    if (outvoted || this.run > ENDLESS_RUN) this.distrusted.clear();
    const timesS = this.trustedTimesAhead().sort((a, b) => a - b);
    if (timesS.length >= quorum || outvoted || this.run > ENDLESS_RUN) this.moveTo(timesS[(timesS.length - 1) >> 1]);
  }

  private trustedTimesAhead(): number[] {
    return [...this.ahead].flatMap(([sensor, [timeS]]) => (this.distrusted.has(sensor) ? [] : timeS));
  }
}
