import type { Calibration } from '../model/calibration/calibration.js';
import { scheduleOf } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import type { Instant } from '../model/time.js';
import { currentsOf, type Currents } from './amplitudes.js';
import { instantOf, Instrument } from './instrument.js';
import { checkSimulateOptions, SIMULATE_DEFAULTS as DEFAULTS, type Region, type SimulateOptions } from './options.js';
import { regionAround, scatterOver, usualRangeM } from './places.js';
import { createRandom } from './random.js';
import { drawSurroundings, type Surroundings } from './surroundings.js';
import { drawRidges, givenTerrain, ridgeTerrain, type Terrain } from './terrain.js';
import { trueCalibration } from './true-calibration.js';

/** The parts of a simulation that are the same for every stroke. */
export interface Scenario {
  readonly options: SimulateOptions;
  readonly seed: number;
  readonly calibration: Calibration;
  readonly instruments: readonly Instrument[];
  readonly surroundings: readonly Surroundings[];
  /** Absent without amplitudes. */
  readonly currents?: Currents;
  readonly terrain: readonly Terrain[];
  /** The disc around the sensors, and that in which the strokes fall. */
  readonly home: Region;
  readonly region: Region;
  readonly cells: readonly Region[];
  readonly rangeM: number;
  readonly minSensors: number;
  readonly start: Instant;
}

/** A random storm cell's radius as a fraction of the region's: 12 km in the example network. */
const CELL_SIZE = 0.05;

export function createScenario(sensors: readonly Sensor[], options: SimulateOptions): Scenario {
  checkSimulateOptions(sensors, options);
  const { seed = DEFAULTS.seed, networkSeed = seed, cells = 0, ridges = 0 } = options;
  const calibration = trueCalibration(sensors, options);
  const periods = new Map(scheduleOf(sensors).flatMap(({ spans }) => spans.map((span) => [span.index, span])));
  const home = regionAround(sensors);
  const region = options.region ?? home;
  const drawCentre = scatterOver(region, createRandom(seed, 'cells'));
  const drawCell = (): Region => ({ ...drawCentre(), radiusM: options.cellRadiusM ?? CELL_SIZE * region.radiusM });
  const ranges = typeof ridges === 'number' ? drawRidges(ridges, home, createRandom(networkSeed, 'terrain')) : ridges;
  return {
    options,
    seed,
    calibration,
    instruments: sensors.map((sensor, s) => new Instrument(sensor, calibration, options, periods.get(s))),
    surroundings: drawSurroundings(sensors.length, home, networkSeed, options),
    currents: options.amplitudes ? currentsOf(options) : undefined,
    terrain: [...ranges.map(ridgeTerrain), ...givenTerrain(sensors, calibration.stretchMap, options.elevation)],
    home,
    region,
    cells: typeof cells === 'number' ? Array.from({ length: cells }, drawCell) : cells,
    rangeM: options.rangeM ?? usualRangeM(sensors),
    minSensors: options.minSensors ?? Math.min(DEFAULTS.minSensors, sensors.length),
    start: instantOf('start', options.start ?? DEFAULTS.start),
  };
}
