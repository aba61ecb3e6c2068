// Groups a feed that may fall quiet. Its own times say when a stroke is complete only while further reports come.
import type { RawBatch } from '../model/reports/reports.js';
import { NS_PER_S } from '../model/units.js';
import type { GroupingContext } from './context.js';
import type { Tally } from './counts.js';
import type { Cut } from './cutter.js';
import { LiveFeed } from './feed.js';

/** Added to `lateS`, so that a report which is just in time is not lost to the scheduling of its sender. */
const GRACE_MS = 200;

/** How far the reports had come at a moment, and how long the feed had been waited for by then. */
interface Mark {
  readonly latestS: number;
  readonly atMs: number;
  readonly waitedMs: number;
}

/** Resolves to undefined if the time runs out first. */
function within<Value>(ms: number, pending: Promise<Value>): Promise<Value | undefined> {
  if (ms === Infinity) return pending;
  return new Promise((resolve, reject) => {
    // After a stall the timer fires before the input is polled, so the input gets one more turn.
    let timer = setTimeout(() => (timer = setTimeout(resolve, 1, undefined)), Math.max(ms, 0));
    void pending.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/**
 * Yields each cut as soon as no later report can change it: when the reports' times have gone on by `lateS`, or when
 * that much time has passed and the feed has been waited for, so that a slow consumer makes no report late.
 * If the batches end in an error, the reports before it are still given out.
 */
export async function* liveCuts(
  batches: AsyncIterator<RawBatch, void>,
  context: GroupingContext,
  tally: Tally,
): AsyncGenerator<Cut, void> {
  const feed = new LiveFeed(context, tally, true);
  const pauseS = (2 * context.windowNs) / NS_PER_S;
  const marks: Mark[] = [];
  let waitedMs = 0;
  const msUntilDue = (mark?: Mark): number =>
    mark
      ? GRACE_MS + Math.max(mark.atMs + 1000 * context.lateS - performance.now(), mark.waitedMs - waitedMs)
      : Infinity;
  try {
    for (let pending = batches.next(); ;) {
      const startMs = performance.now();
      const next = await within(msUntilDue(marks[0]), pending);
      waitedMs += performance.now() - startMs;
      if (next?.done) break;
      if (next) {
        const cuts = feed.push(next.value);
        marks.push({ latestS: feed.clock.latestS, atMs: performance.now(), waitedMs });
        yield* cuts;
        pending = batches.next();
      } else {
        const due = marks.splice(0, marks.findLastIndex((mark) => msUntilDue(mark) <= 0) + 1).at(-1);
        // The clock may have gone back since.
        if (due) yield* feed.settle(Math.min(due.latestS, feed.clock.latestS) + pauseS);
      }
      while (marks[0]?.latestS + pauseS < feed.clock.horizonS) marks.shift();
    }
  } catch (error) {
    yield* feed.flush();
    throw error;
  }
  yield* feed.flush();
}
