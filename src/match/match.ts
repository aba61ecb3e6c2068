import type { CatalogueOptions } from '../catalogue/read/catalogue.js';
import { checkPositive } from '../model/check-options.js';
import { shortTime } from '../model/periods.js';
import { toWarned } from '../model/warnings.js';
import { checkRange } from '../util/check-range.js';
import { checkpoints, type TaskOptions } from '../util/task.js';
import { findClockOffset } from './clock-offset.js';
import { DEFAULT_MAX_DISTANCE_M, DEFAULT_WINDOW_US } from './options.js';
import { pairStrokes, toMicroseconds, type PairLimits } from './pairing.js';
import { openReadings, type MatchInput, type Reading } from './readings.js';
import type { Match } from './result.js';
import { during, findSegments, Timeline, type Segment } from './summer-time.js';
import { MatchTally } from './tally.js';
import { matchWarnings } from './warnings.js';

export interface MatchOptions extends CatalogueOptions, TaskOptions {
  /** The most by which a pair's times may differ, after the clock offset. By default 1000, or more for rounded times. */
  readonly windowUs?: number;
  /** The most by which its positions may differ. 10,000 by default. */
  readonly maxDistanceM?: number;
  /** How far the second catalogue's clock is ahead. By default it is found from the strokes. */
  readonly offsetUs?: number;
  /** The size of a region. By default it suits the strokes. */
  readonly cellDeg?: number;
}

/** Pairs the strokes of two catalogues by time and place, one to one, and compares the pairs. */
export async function matchCatalogues(
  first: MatchInput,
  second: MatchInput,
  options: MatchOptions = {},
): Promise<Match> {
  const { maxDistanceM = DEFAULT_MAX_DISTANCE_M, offsetUs, cellDeg } = options;
  checkPositive('windowUs', options.windowUs);
  checkPositive('maxDistanceM', maxDistanceM);
  checkRange('offsetUs', offsetUs, -1e15, 1e15);
  checkRange('cellDeg', cellDeg, 0.01, 90);
  const checkpoint = checkpoints(options);
  const progress = { stage: 'finding the clock offset', done: 0 };
  const { readings, timeStepUs, warnings } = await openReadings([first, second], options, (count) =>
    checkpoint({ ...progress, done: (progress.done += count) }),
  );
  const { windowUs = Math.max(DEFAULT_WINDOW_US, 2 * timeStepUs) } = options;
  const limits = { windowS: windowUs / 1e6, maxDistanceM };
  const offsetS = offsetUs === undefined ? await findClockOffset(readings, limits) : offsetUs / 1e6;
  Object.assign(progress, { stage: 'matching', done: 0 });
  let tally = new MatchTally(cellDeg);
  const pairWith = (timeline: Timeline): Promise<void> => pairStrokes(readings, timeline.offsetS, limits, timeline);
  const timeline = new Timeline(offsetS ?? 0, tally);
  await pairWith(timeline);
  const segments = await findSegments(timeline, pairWith);
  const changes = segments.slice(1);
  if (changes.length > 0) tally = await pairSegments(readings, segments, limits, new MatchTally(cellDeg));
  const clockChanges = changes.map(({ afterS, fromS, offsetS }) => ({
    after: shortTime(afterS),
    time: shortTime(fromS),
    offsetUs: toMicroseconds(offsetS),
  }));
  const result = tally.result();
  const match = {
    ...result,
    ...(isRounding(result, timeStepUs) && { clockOffsetUs: 0 }),
    ...(changes.length > 0 && { clockChanges }),
    settings: {
      windowUs,
      maxDistanceM,
      offsetUs: toMicroseconds((changes.length > 0 ? segments[0] : timeline).offsetS),
    },
  };
  return { ...match, ...toWarned([...warnings(), ...matchWarnings(match, offsetS !== undefined)]) };
}

/** Times that were cut to a step are half a step early, and scatter by a quarter of it. That says nothing of the clocks. */
function isRounding(
  { clockOffsetUs, timeScatterUs }: Pick<Match, 'clockOffsetUs' | 'timeScatterUs'>,
  stepUs: number,
): boolean {
  return Math.abs(clockOffsetUs ?? NaN) < Math.min(stepUs, 4 * (timeScatterUs ?? 0));
}

async function pairSegments(
  readings: readonly Reading[],
  segments: readonly Segment[],
  limits: PairLimits,
  tally: MatchTally,
): Promise<MatchTally> {
  for (const [n, segment] of segments.entries()) {
    const next = segments.at(n + 1) ?? { fromS: Infinity, offsetS: 0 };
    const parts = readings.map((reading, side) =>
      during(reading, segment.fromS + side * segment.offsetS, next.fromS + side * next.offsetS),
    );
    tally.shiftS = segment.offsetS - segments[0].offsetS;
    await pairStrokes(parts, segment.offsetS, limits, tally);
  }
  return tally;
}
