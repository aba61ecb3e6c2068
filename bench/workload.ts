import { measurePath } from 'sferic';
import { exampleNetwork, simulate, simulateNetwork } from 'sferic/simulate';
import type { Sensor } from 'sferic';
import type { SimulateOptions, Simulation } from 'sferic/simulate';
import { median, quantile } from '../src/math/statistics.js';

export interface Workload extends Simulation {
  readonly sensors: readonly Sensor[];
}

export function workload(sensorCount: number, options: SimulateOptions): Workload {
  const sensors = sensorCount === 8 ? exampleNetwork() : simulateNetwork(sensorCount);
  return { sensors, ...simulate(sensors, options) };
}

export interface Positions {
  readonly lat: ArrayLike<number>;
  readonly lon: ArrayLike<number>;
}

export interface Accuracy {
  readonly medianErrorM: number;
  readonly p90ErrorM: number;
}

/** A stroke that was not located counts as infinitely wrong. */
export function accuracyOf({ lat, lon }: Positions, truth: Positions): Accuracy {
  const errors = Float64Array.from(lat, (_, k) =>
    Number.isNaN(lat[k])
      ? Infinity
      : measurePath({ lat: truth.lat[k], lon: truth.lon[k] }, { lat: lat[k], lon: lon[k] }).distanceM,
  );
  return { medianErrorM: median(errors), p90ErrorM: quantile(errors, 0.9) };
}
