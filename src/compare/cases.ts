// Named sets of simulated strokes that are hard to locate. Results are quoted by these names, so add a set instead of
// changing one.
import { measurePath } from '../geodesy/measure-path.js';
import { range } from '../math/statistics.js';
import { checkChoice } from '../model/check-options.js';
import type { Sensor } from '../model/sensor.js';
import { RAD_PER_DEG } from '../model/units.js';
import { exampleNetwork } from '../simulate/networks.js';
import type { Region, SimulateOptions } from '../simulate/options.js';
import { onSphere, regionAround, travel } from '../simulate/places.js';
import { simulate, type Simulation } from '../simulate/simulate.js';
import { CASE_NAMES, type CaseName } from './case-names.js';

export interface HardCase extends Simulation {
  readonly sensors: readonly Sensor[];
}

const CASE_STROKES = 5000;

function ringAround(sensors: readonly Sensor[]): Region[] {
  const centre = onSphere(regionAround(sensors));
  return range(36).map((i) => ({ ...travel(centre, 10 * i * RAD_PER_DEG, 800e3), radiusM: 200e3 }));
}

/** For each pair of sensors, discs along the line from one to half as far again as the other. */
function alongBaselines(sensors: readonly Sensor[]): Region[] {
  return sensors.flatMap((from) =>
    sensors.flatMap((to) => {
      if (to === from) return [];
      const { azimuthDeg, distanceM } = measurePath(from, to, { earth: 'sphere' });
      const at = (share: number): Region => ({
        ...travel(onSphere(from), azimuthDeg * RAD_PER_DEG, share * distanceM),
        radiusM: 2e3,
      });
      return range(21).map((i) => at(0.5 + i / 20));
    }),
  );
}

/** Which sensors of the example network take part, and how the strokes are drawn. */
const RECIPES: Record<CaseName, { sensors: number[]; options: (sensors: Sensor[]) => SimulateOptions }> = {
  ordinary: { sensors: range(8), options: () => ({}) },
  outside: { sensors: range(8), options: (sensors) => ({ cells: ringAround(sensors) }) },
  baseline: { sensors: [0, 2, 4, 6], options: (sensors) => ({ cells: alongBaselines(sensors), measures: 'time' }) },
  'few-sensors': { sensors: [1, 3, 5], options: () => ({ efficiency: 0.6, minSensors: 2 }) },
  outliers: { sensors: [0, 1, 3, 4, 6], options: () => ({ wildShare: 0.5 }) },
  'cloud-pulses': { sensors: range(8), options: () => ({ cloudShare: 0.7 }) },
  'far-storms': { sensors: range(8), options: () => ({ farShare: 1, skyWaves: true }) },
  'sky-waves': {
    sensors: range(8),
    options: (sensors) => ({ region: { ...regionAround(sensors), radiusM: 600e3 }, skyWaves: true }),
  },
};

/** The sensors, reports, true positions and true calibration of a named set. */
export function hardCase(
  name: CaseName,
  { strokes = CASE_STROKES, seed }: Pick<SimulateOptions, 'strokes' | 'seed'> = {},
): HardCase {
  checkChoice('the case', name ?? null, CASE_NAMES);
  const recipe = RECIPES[name];
  const sensors = exampleNetwork().filter((_, s) => recipe.sensors.includes(s));
  const options = { strokes, seed, networkSeed: 1, rangeM: Infinity, ...recipe.options(sensors) };
  return { sensors, ...simulate(sensors, options) };
}
