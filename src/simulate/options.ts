import { checkChoice } from '../model/check-options.js';
import { checkCalibration } from '../model/calibration/file.js';
import type { Calibration, SensorChange } from '../model/calibration/calibration.js';
import { checkRange } from '../util/check-range.js';
import { SfericError } from '../model/errors.js';
import { MAX_HARMONICS } from '../model/limits.js';
import { EARTHS, METHODS, PATHS, type Earth, type Method, type Path } from '../model/options.js';
import { indexSensors, positionProblem, type Position, type Sensor } from '../model/sensor.js';

/** A disc on the globe. A radius of 20,000 km is all of it. */
export interface Region {
  readonly lat: number;
  readonly lon: number;
  readonly radiusM: number;
}

/** A mountain range: `stretch` along the crest from `from` to `to`, falling off as a Gaussian of sigma `widthM`. */
export interface Ridge {
  readonly from: Position;
  readonly to: Position;
  readonly widthM: number;
  readonly stretch: number;
}

/** One simulated sensor's own settings. Its faults are added to its ordinary errors. */
export interface SimulatedSensor {
  readonly measures?: Method;
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
  /** Added to the true calibration's rotation and clock offset. */
  readonly turnedDeg?: number;
  readonly clockOffUs?: number;
  readonly mirrored?: boolean;
  readonly changes?: readonly SensorChange[];
}

export interface SimulateOptions {
  readonly strokes?: number;
  /** The seed for the strokes and the noise. */
  readonly seed?: number;
  /**
   * The seed for the sensors' errors and the terrain; by default `seed`. Fix it and vary `seed` to get other strokes of
   * the same network.
   */
  readonly networkSeed?: number;

  /** The true calibration. Without it, a random one is made from the next five options. */
  readonly calibration?: Calibration;
  /** The expected RMS of a site error curve, and its number of harmonics. */
  readonly siteErrorDeg?: number;
  readonly harmonics?: number;
  /** Standard deviations among the sensors. */
  readonly rotationDeg?: number;
  readonly clockOffsetUs?: number;
  readonly stretch?: number;
  /** A number of random mountain ranges, or a list of them. */
  readonly ridges?: number | readonly Ridge[];

  /** The noise. These override a sensor's own sigmas, which override the calibration's. Zero is allowed. */
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
  /** Times are rounded to this step; 0 leaves whole nanoseconds. */
  readonly clockStepNs?: number;
  /** The fraction of strokes in which one time or bearing is an outlier. */
  readonly wildShare?: number;
  /** Turns half of all bearings by 180 degrees. */
  readonly bearingAmbiguity?: boolean;
  readonly measures?: Method;
  /** Settings by sensor id. They override all others. */
  readonly perSensor?: Readonly<Record<string, SimulatedSensor>>;

  /** How far the strongest stroke is detected. By default, far enough for about eight sensors. */
  readonly rangeM?: number;
  /** The chance that a sensor in range reports. */
  readonly efficiency?: number;
  /** A stroke with fewer reports is drawn again. */
  readonly minSensors?: number;

  /** By default the disc that holds the sensors, and a tenth more. */
  readonly region?: Region;
  /** A number of random storm cells or a list of them, and the fraction of the strokes that falls in them. */
  readonly cells?: number | readonly Region[];
  readonly cellShare?: number;
  /** The lowest and the highest source, for the `line-of-sight` path. */
  readonly sourceHeightM?: readonly [number, number];
  /** ISO 8601. */
  readonly start?: string;
  readonly strokesPerSecond?: number;

  readonly path?: Path;
  readonly earth?: Earth;
  readonly speed?: number;
}

export const SIMULATE_DEFAULTS = {
  strokes: 1000,
  seed: 1,
  siteErrorDeg: 2,
  harmonics: 4,
  rotationDeg: 2,
  clockOffsetUs: 0.5,
  stretch: 0.0007,
  sigmaAngleDeg: 1,
  sigmaTimeUs: 0.3,
  clockStepNs: 119,
  wildShare: 0,
  efficiency: 0.9,
  minSensors: 4,
  cellShare: 1,
  start: '2024-07-01T12:00:00Z',
  strokesPerSecond: 10,
} as const;

export function checkPlace(name: string, place: Position): void {
  const problem = positionProblem(place);
  if (problem) throw new SfericError(`${name}: ${problem}`);
}

export function checkSimulateOptions(sensors: readonly Sensor[], options: SimulateOptions): void {
  const index = indexSensors(sensors);
  if (sensors.length === 0) throw new SfericError('a simulation needs at least one sensor');
  for (const name of ['strokes', 'seed', 'networkSeed'] as const) checkRange(name, options[name], 0, undefined, true);
  for (const name of ['siteErrorDeg', 'rotationDeg', 'clockOffsetUs', 'clockStepNs'] as const) {
    checkRange(name, options[name], 0);
  }
  for (const name of ['wildShare', 'efficiency', 'cellShare'] as const) checkRange(name, options[name], 0, 1);
  checkRange('harmonics', options.harmonics, 0, MAX_HARMONICS, true);
  checkRange('stretch', options.stretch, -0.5, 1);
  checkRange('minSensors', options.minSensors, 1, sensors.length, true);
  checkRange('rangeM', options.rangeM, 1, Infinity);
  checkRange('strokesPerSecond', options.strokesPerSecond, 1e-6);
  checkRange('speed', options.speed, 1);
  checkRange('the lowest source height', options.sourceHeightM?.[0], -1000);
  checkRange('the highest source height', options.sourceHeightM?.[1], options.sourceHeightM?.[0] ?? 0);
  if (options.calibration) checkCalibration(options.calibration);
  checkChoice('path', options.path, PATHS);
  checkChoice('earth', options.earth, EARTHS);
  checkSensor('', options);
  for (const [id, own] of Object.entries(options.perSensor ?? {})) {
    if (!index.has(id)) throw new SfericError(`perSensor names "${id}", which is not among the sensors`);
    checkSensor(`sensor "${id}": `, own);
  }
  checkPlaces(options);
}

function checkSensor(prefix: string, own: SimulatedSensor): void {
  checkChoice(`${prefix}measures`, own.measures, METHODS);
  checkRange(`${prefix}sigmaAngleDeg`, own.sigmaAngleDeg, 0);
  checkRange(`${prefix}sigmaTimeUs`, own.sigmaTimeUs, 0);
  checkRange(`${prefix}turnedDeg`, own.turnedDeg, -360, 360);
  checkRange(`${prefix}clockOffUs`, own.clockOffUs, -1e9, 1e9);
}

function checkPlaces({ region, cells = 0, ridges = 0 }: SimulateOptions): void {
  if (typeof cells === 'number') checkRange('cells', cells, 0, 1e6, true);
  if (typeof ridges === 'number') checkRange('ridges', ridges, 0, 1e3, true);
  for (const disc of [...(region ? [region] : []), ...(typeof cells === 'number' ? [] : cells)]) {
    checkPlace('a region or cell', disc);
    checkRange('radiusM', disc.radiusM ?? NaN, 0, Infinity);
  }
  for (const ridge of typeof ridges === 'number' ? [] : ridges) {
    for (const end of [ridge.from, ridge.to]) checkPlace('a ridge', end);
    checkRange("a ridge's widthM", ridge.widthM ?? NaN, 1);
    checkRange("a ridge's stretch", ridge.stretch ?? NaN, -0.5, 1);
  }
}
