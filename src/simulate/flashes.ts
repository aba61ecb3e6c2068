// Makes flashes: strokes that follow each other within a second, to one or a few strike points close together. Where
// there are cloud pulses, some flashes have nothing else, and a ground flash may begin with one.
import TinyQueue from 'tinyqueue';
import type { Position } from '../model/sensor.js';
import { normaliseTime, type Instant } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { drawPolarity } from './amplitudes.js';
import { SIMULATE_DEFAULTS as DEFAULTS } from './options.js';
import { onSphere, travel } from './places.js';
import { createRandom } from './random.js';
import type { Scenario } from './scenario.js';
import type { SimulatedSky } from './sky.js';

/** Where an event happens, and what it is. */
export interface Origin {
  readonly place: Position;
  readonly isFar: boolean;
  readonly isCloud: boolean;
}

export interface FlashStroke extends Origin {
  readonly time: Instant;
  readonly polarity: number;
  /** Both count from 1 over the whole simulation. A cloud pulse has the strike point 0. */
  readonly flash: number;
  readonly strikePoint: number;
}

/** Lognormal distributions, cut off so that every flash obeys the usual rule for grouping strokes. */
const INTERVAL_S = { median: 0.06, spread: 0.7, most: 0.45 };
const SEPARATION_M = { median: 1500, spread: 0.7, most: 8000 };
const PULSE_SEPARATION_M = { median: 2500, spread: 0.6, most: 8000 };
const LONGEST_FLASH_S = 0.95;
/** The chance that a later stroke makes a new strike point. The others return to the last one. */
const NEW_POINT_SHARE = 0.35;

const compareTimes = (a: Instant, b: Instant): number => a.epochS - b.epochS || a.ns - b.ns;

/** Yields strokes without end, in time order, so those of different flashes interleave. */
export function* flashStrokes(
  { seed, start, options }: Scenario,
  strokesPerFlash: number,
  drawPlace: () => Position,
  sky: SimulatedSky,
): Generator<FlashStroke, never> {
  const random = createRandom(seed, 'flashes');
  const draw = ({ median, spread, most }: typeof INTERVAL_S): number =>
    Math.min(median * Math.exp(spread * random.normal()), most);
  // A ground flash begins with a pulse with the chance `cloudShare`. Flashes of pulses alone make up the rest of that share.
  const { cloudShare = 0 } = options;
  const cloudFlashShare =
    (cloudShare * (strokesPerFlash - 1 + cloudShare)) / (strokesPerFlash - cloudShare * (1 - cloudShare));
  const eventsPerFlash = strokesPerFlash + (1 - cloudFlashShare) * cloudShare;
  const meanGapNs = (NS_PER_S * eventsPerFlash) / (options.strokesPerSecond ?? DEFAULTS.strokesPerSecond);
  const waiting = new TinyQueue<FlashStroke>([], (a, b) => compareTimes(a.time, b.time));
  for (let flash = 1, strikePoint = 0, begins = start; ; flash++) {
    begins = normaliseTime(begins.epochS, begins.ns + meanGapNs * random.exponential());
    for (let next = waiting.peek(); next && compareTimes(next.time, begins) <= 0; next = waiting.peek()) {
      waiting.pop();
      yield next;
    }
    const farPlace = sky.drawFarPlace();
    const isFar = farPlace !== undefined;
    let place = farPlace ?? drawPlace();
    const first = onSphere(place);
    const polarity = drawPolarity(random);
    const addPulse = (afterS: number): void => {
      const time = normaliseTime(begins.epochS, begins.ns + NS_PER_S * afterS);
      const place = travel(first, random.between(0, 2 * Math.PI), draw(PULSE_SEPARATION_M));
      waiting.push({ time, place, isFar, isCloud: true, polarity: sky.drawCloudPolarity(), flash, strikePoint: 0 });
    };
    if (!isFar && sky.drawIsCloud(cloudFlashShare)) {
      for (let afterS = 0; afterS < LONGEST_FLASH_S; afterS += draw(INTERVAL_S)) {
        addPulse(afterS);
        if (random.uniform() < 1 / strokesPerFlash) break;
      }
      continue;
    }
    let firstStrokeS = 0;
    if (!isFar && sky.drawIsCloud()) {
      addPulse(0);
      firstStrokeS = draw(INTERVAL_S);
    }
    strikePoint++;
    for (let afterS = firstStrokeS; afterS < LONGEST_FLASH_S; afterS += draw(INTERVAL_S)) {
      if (afterS > firstStrokeS && random.uniform() < NEW_POINT_SHARE) {
        place = travel(first, random.between(0, 2 * Math.PI), draw(SEPARATION_M));
        strikePoint++;
      }
      const time = normaliseTime(begins.epochS, begins.ns + NS_PER_S * afterS);
      waiting.push({ time, place, isFar, isCloud: false, polarity, flash, strikePoint });
      if (random.uniform() < 1 / strokesPerFlash) break;
    }
  }
}
