// Only differences between clocks can be observed. This file fixes the zero of time: the median clock has no drift, and
// the clocks that agree with it have offsets of zero mean.
import { median, sum } from '../../math/statistics.js';
import { createBlock, TIME } from './block.js';
import { findLasting, offsetOf, updateSensors, withValues, type Model, type SensorModel } from './model.js';

/** Satellite clocks and their cables agree to about a microsecond, and other clocks to about their noise. */
const FAR_OFF_US = 3;
const FAR_OFF_SIGMAS = 5;

/** The median clock of a set of sensors, and how far a healthy clock may be from it. */
export function usualClock({ sensors }: Model, set: readonly number[]): { offsetUs: number; allowedUs: number } {
  return {
    offsetUs: median(set.map((s) => offsetOf(sensors[s], TIME))),
    allowedUs: Math.max(FAR_OFF_US, FAR_OFF_SIGMAS * median(set.map((s) => sensors[s].sigmaTimeUs))),
  };
}

/** Centres the offsets within each set of sensors that are connected by shared strokes. */
export function centreClocks(model: Model, sets: readonly (readonly number[])[]): Model {
  const zerosUs = new Map(
    sets.flatMap((set) => {
      const { offsetUs, allowedUs } = usualClock(model, set);
      const nearUs = set
        .map((s) => offsetOf(model.sensors[s], TIME))
        .filter((us) => Math.abs(us - offsetUs) <= allowedUs);
      return set.map((s) => [s, sum(nearUs) / nearUs.length] as const);
    }),
  );
  return updateSensors(model, (sensor, s) =>
    withValues(sensor, TIME, [offsetOf(sensor, TIME) - (zerosUs.get(s) ?? 0)]),
  );
}

export const driftOf = (sensor: SensorModel): number => sensor.blocks[findLasting(sensor, 'drift')]?.values[0] ?? 0;

/** The sensor with this drift over the whole period, or with none. */
export function withDrift(sensor: SensorModel, ppm?: number): SensorModel {
  const index = findLasting(sensor, 'drift');
  const others = sensor.blocks.filter((_, b) => b !== index);
  return { ...sensor, blocks: ppm === undefined ? others : [...others, createBlock('drift', [ppm])] };
}

/** Rescales time so that the median of the `timed` sensors' clocks has no drift, and gives each of the others a block. */
export function freeDrifts(model: Model, timed: readonly number[]): Model {
  const usualPpm = median(timed.map((s) => driftOf(model.sensors[s])));
  const reference = timed.find((s) => driftOf(model.sensors[s]) === usualPpm);
  const scale = 1 / (1 - 1e-6 * usualPpm);
  return updateSensors(model, (sensor, s) => {
    if (!timed.includes(s)) return undefined;
    const blocks = sensor.blocks.map((block) =>
      block.type === 'clock' ? { ...block, values: [scale * block.values[0]] } : block,
    );
    return withDrift({ ...sensor, blocks }, s === reference ? undefined : scale * (driftOf(sensor) - usualPpm));
  });
}
