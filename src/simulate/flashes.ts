// Makes flashes: strokes that follow each other within a second, to one or a few strike points close together.
import TinyQueue from 'tinyqueue';
import type { Position } from '../model/sensor.js';
import { normaliseTime, type Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { drawPolarity } from './amplitudes.js';
import { SIMULATE_DEFAULTS as DEFAULTS } from './options.js';
import { onSphere, travel } from './places.js';
import { createRandom } from './random.js';
import type { Scenario } from './scenario.js';

export interface FlashStroke {
  readonly time: Instant;
  readonly place: Position;
  readonly polarity: number;
  /** Both count from 1 over the whole simulation. */
  readonly flash: number;
  readonly strikePoint: number;
}

/** Lognormal distributions, cut off so that every flash obeys the usual rule for grouping strokes. */
const INTERVAL_S = { median: 0.06, spread: 0.7, most: 0.45 };
const SEPARATION_M = { median: 1500, spread: 0.7, most: 8000 };
const LONGEST_FLASH_S = 0.95;
/** The chance that a later stroke makes a new strike point. The others return to the last one. */
const NEW_POINT_SHARE = 0.35;

const compareTimes = (a: Instant, b: Instant): number => a.epochS - b.epochS || a.ns - b.ns;

/** Yields strokes without end, in time order, so those of different flashes interleave. */
export function* flashStrokes(
  { seed, start, options }: Scenario,
  strokesPerFlash: number,
  drawPlace: () => Position,
): Generator<FlashStroke, never> {
  const random = createRandom(seed, 'flashes');
  const draw = ({ median, spread, most }: typeof INTERVAL_S): number =>
    Math.min(median * Math.exp(spread * random.normal()), most);
  const meanGapNs = (NS_PER_S * strokesPerFlash) / (options.strokesPerSecond ?? DEFAULTS.strokesPerSecond);
  const waiting = new TinyQueue<FlashStroke>([], (a, b) => compareTimes(a.time, b.time));
  for (let flash = 1, strikePoint = 0, begins = start; ; flash++) {
    begins = normaliseTime(begins.epochS, begins.ns + meanGapNs * random.exponential());
    for (let next = waiting.peek(); next && compareTimes(next.time, begins) <= 0; next = waiting.peek()) {
      waiting.pop();
      yield next;
    }
    let place = drawPlace();
    const first = onSphere(place);
    const polarity = drawPolarity(random);
    strikePoint++;
    for (let afterS = 0; afterS < LONGEST_FLASH_S; afterS += draw(INTERVAL_S)) {
      if (afterS > 0 && random.uniform() < NEW_POINT_SHARE) {
        place = travel(first, random.between(0, 2 * Math.PI), draw(SEPARATION_M));
        strikePoint++;
      }
      const time = normaliseTime(begins.epochS, begins.ns + NS_PER_S * afterS);
      waiting.push({ time, place, polarity, flash, strikePoint });
      if (random.uniform() < 1 / strokesPerFlash) break;
    }
  }
}
