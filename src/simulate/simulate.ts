import type { Calibration } from '../model/calibration/calibration.js';
import { checkRange } from '../util/check-range.js';
import type { Sensor } from '../model/sensor.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type SimulateOptions } from './options.js';
import { ungroup, type SimulatedRawBatch } from './raw.js';
import { Storm, type SimulatedBatch } from './storm.js';
import { createWorld } from './world.js';

export interface StreamOptions {
  /** Strokes in a batch. The strokes and their reports do not depend on it. */
  readonly batchSize?: number;
}

export interface RawStreamOptions extends StreamOptions {
  /** Reports of no stroke, for each sensor. */
  readonly noisePerSecond?: number;
}

/** Every call starts again from the first stroke. */
export interface Simulator {
  /** The true calibration, with the faults and the noise sigmas. It does not hold the ridges. */
  readonly calibration: Calibration;
  batches(options?: StreamOptions): Generator<SimulatedBatch, void>;
  raw(options?: RawStreamOptions): Generator<SimulatedRawBatch, void>;
}

export interface Simulation extends SimulatedBatch {
  readonly calibration: Calibration;
}

/** A few megabytes for a usual network. */
const BATCH_SIZE = 8192;

export function createSimulator(sensors: readonly Sensor[], options: SimulateOptions = {}): Simulator {
  const world = createWorld(sensors, options);
  const strokes = options.strokes ?? DEFAULTS.strokes;

  function* batchesOf(storm: Storm, batchSize: number): Generator<SimulatedBatch, void> {
    checkRange('batchSize', batchSize, 1, undefined, true);
    for (let left = strokes; left > 0; left -= batchSize) yield storm.take(Math.min(left, batchSize));
  }

  return {
    calibration: world.calibration,
    batches: ({ batchSize = BATCH_SIZE } = {}) => batchesOf(new Storm(world), batchSize),
    raw({ noisePerSecond = 0, batchSize } = {}) {
      checkRange('noisePerSecond', noisePerSecond, 0);
      // Batches of fewer strokes where the noise would swell them.
      const noisePerStroke =
        (noisePerSecond * sensors.length) / (options.strokesPerSecond ?? DEFAULTS.strokesPerSecond);
      const size = batchSize ?? Math.ceil(BATCH_SIZE / (sensors.length + noisePerStroke));
      return ungroup(world, batchesOf(new Storm(world, true), size), strokes, noisePerSecond);
    },
  };
}

/** All strokes in one batch. For more than fit in memory, make a `Simulator`. */
export function simulate(sensors: readonly Sensor[], options: SimulateOptions = {}): Simulation {
  const world = createWorld(sensors, options);
  return { calibration: world.calibration, ...new Storm(world).take(options.strokes ?? DEFAULTS.strokes) };
}
