import type { Calibration } from '../model/calibration/calibration.js';
import { checkRange } from '../util/check-range.js';
import type { Sensor } from '../model/sensor.js';
import { SIMULATE_DEFAULTS as DEFAULTS, type SimulateOptions } from './options.js';
import { toRawStream, type SimulatedRawBatch } from './raw.js';
import { StrokeGenerator, type SimulatedBatch } from './stroke-generator.js';
import { createScenario } from './scenario.js';

export interface StreamOptions {
  /** Strokes in a batch. The strokes and their reports do not depend on it. */
  readonly batchSize?: number;
}

export interface RawStreamOptions extends StreamOptions {
  /** The rate of noise reports, which belong to no stroke, from each sensor. */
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

/** A batch of this size takes a few megabytes for a typical network. */
const BATCH_SIZE = 8192;

export function createSimulator(sensors: readonly Sensor[], options: SimulateOptions = {}): Simulator {
  const scenario = createScenario(sensors, options);
  const strokes = options.strokes ?? DEFAULTS.strokes;

  function* batchesOf(generator: StrokeGenerator, batchSize: number): Generator<SimulatedBatch, void> {
    checkRange('batchSize', batchSize, 1, undefined, true);
    for (let left = strokes; left > 0; left -= batchSize) yield generator.take(Math.min(left, batchSize));
  }

  return {
    calibration: scenario.calibration,
    batches: ({ batchSize = BATCH_SIZE } = {}) => batchesOf(new StrokeGenerator(scenario), batchSize),
    raw({ noisePerSecond = 0, batchSize } = {}) {
      checkRange('noisePerSecond', noisePerSecond, 0);
      // Use fewer strokes per batch if noise reports would make the batches large.
      const noisePerStroke =
        (noisePerSecond * sensors.length) / (options.strokesPerSecond ?? DEFAULTS.strokesPerSecond);
      const size = batchSize ?? Math.ceil(BATCH_SIZE / (sensors.length + noisePerStroke));
      const generator = new StrokeGenerator(scenario, true);
      return toRawStream(scenario, batchesOf(generator, size), generator, strokes, noisePerSecond);
    },
  };
}

/** All strokes in one batch. For more than fit in memory, make a `Simulator`. */
export function simulate(sensors: readonly Sensor[], options: SimulateOptions = {}): Simulation {
  const scenario = createScenario(sensors, options);
  return {
    calibration: scenario.calibration,
    ...new StrokeGenerator(scenario).take(options.strokes ?? DEFAULTS.strokes),
  };
}
