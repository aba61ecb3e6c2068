import { heightAt, type HeightGrid } from '../elevation/heights.js';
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

/** A change in a sensor. `misplacedM` moves it to that far east and north of its listed position. */
export interface SimulatedChange extends SensorChange {
  readonly misplacedM?: readonly [number, number];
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
  /** The microseconds that its clock gains in each second since `start`. */
  readonly clockDriftPpm?: number;
  /** How far east and north of its listed position it really stands. */
  readonly misplacedM?: readonly [number, number];
  /** Multiply both of its sigmas, and its gain. */
  readonly noiseFactor?: number;
  readonly gainFactor?: number;
  readonly reversedPolarity?: boolean;
  readonly changes?: readonly SimulatedChange[];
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
  /** Heights of the ground, from `sferic/elevation`. Each path is lengthened by its profile. */
  readonly elevation?: HeightGrid;
  /** The RMS of errors that each sensor repeats for strokes from one place, and the distance over which they are alike. */
  readonly placeErrorDeg?: number;
  readonly placeErrorUs?: number;
  readonly placeSizeM?: number;
  /** The height of one narrow lobe in each sensor's site error, and its width as a Gaussian's sigma. */
  readonly lobeDeg?: number;
  readonly lobeWidthDeg?: number;

  /** The noise. These override a sensor's own sigmas, which override the calibration's. Zero is allowed. */
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
  /** Gives the noise heavy tails: Student's t with these degrees of freedom, scaled by the sigmas. */
  readonly tailDof?: number;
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
  /** A stroke with fewer reports is replaced by another. With 0, the truth holds the undetected strokes too. */
  readonly minSensors?: number;

  /** Gives strokes peak currents and reports amplitudes, in kA at 100 km. The next seven options need it. */
  readonly amplitudes?: boolean;
  readonly medianCurrentKa?: number;
  readonly attenuationM?: number;
  /** Standard deviations of logarithms: of the sensors' gains, and of one amplitude. */
  readonly gainSpread?: number;
  readonly amplitudeNoise?: number;
  /** The least amplitude that a sensor reports, by default from `rangeM`, and the largest that it can read. */
  readonly threshold?: number;
  readonly saturation?: number;
  /** How many times noisier times and bearings are at the threshold than for a strong signal. */
  readonly weakSignalNoise?: number;

  /** By default the disc that holds the sensors, and a tenth more. */
  readonly region?: Region;
  /** A number of random storm cells or a list of them, and the fraction of the strokes that falls in them. */
  readonly cells?: number | readonly Region[];
  readonly cellShare?: number;
  /** The radius of a random cell. With 0, the strokes return to a few places. */
  readonly cellRadiusM?: number;
  /** Makes the strokes come in flashes, with about this many in each. */
  readonly strokesPerFlash?: number;
  /** The lowest and the highest source, for the `line-of-sight` path. */
  readonly sourceHeightM?: readonly [number, number];
  /** ISO 8601. */
  readonly start?: string;
  readonly strokesPerSecond?: number;

  /** The fraction of the events near the network that are cloud pulses, before detection. The next three need it. */
  readonly cloudShare?: number;
  /** The lowest and the highest cloud pulse. */
  readonly cloudHeightM?: readonly [number, number];
  /** With `amplitudes`: the median current of the cloud pulses, and the fraction of them that is positive. */
  readonly cloudCurrentKa?: number;
  readonly cloudPositiveShare?: number;
  /** Gives the reports a `cloud` column, which is wrong in this fraction of them. */
  readonly cloudColumnError?: number;
  /** The fraction of the events that are strong strokes of far storms, before detection. */
  readonly farShare?: number;
  /** The least and the greatest distance of those storms from the network's centre. */
  readonly farDistanceM?: readonly [number, number];
  /** Sensors time a sky wave in place of the ground wave, more often far away. In a raw stream it also triggers again. */
  readonly skyWaves?: boolean;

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
  lobeWidthDeg: 6,
  medianCurrentKa: 14,
  gainSpread: 0.15,
  amplitudeNoise: 0.08,
  cellShare: 1,
  start: '2024-07-01T12:00:00Z',
  strokesPerSecond: 10,
  cloudHeightM: [4000, 11_000],
  cloudCurrentKa: 6,
  cloudPositiveShare: 0.6,
  farDistanceM: [600e3, 2000e3],
} as const;

export function settingsOf({ perSensor = {} }: SimulateOptions, id: string): SimulatedSensor {
  return Object.hasOwn(perSensor, id) ? perSensor[id] : {};
}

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
  for (const name of ['placeErrorDeg', 'placeErrorUs', 'lobeDeg', 'cellRadiusM'] as const)
    checkRange(name, options[name], 0);
  for (const name of ['placeSizeM', 'lobeWidthDeg'] as const) checkRange(name, options[name], 1e-3);
  checkRange('tailDof', options.tailDof, 1);
  checkRange('strokesPerFlash', options.strokesPerFlash, 1, 20);
  checkRange('harmonics', options.harmonics, 0, MAX_HARMONICS, true);
  checkRange('stretch', options.stretch, -0.5, 1);
  checkRange('minSensors', options.minSensors, 0, sensors.length, true);
  checkRange('rangeM', options.rangeM, 1, Infinity);
  checkRange('strokesPerSecond', options.strokesPerSecond, 1e-6);
  checkRange('speed', options.speed, 1);
  checkRange('the lowest source height', options.sourceHeightM?.[0], -1000);
  checkRange('the highest source height', options.sourceHeightM?.[1], options.sourceHeightM?.[0] ?? 0);
  if (options.calibration) checkCalibration(options.calibration);
  checkChoice('path', options.path, PATHS);
  checkChoice('earth', options.earth, EARTHS);
  checkSensor('', options);
  for (const [id, settings] of Object.entries(options.perSensor ?? {})) {
    if (!index.has(id)) throw new SfericError(`perSensor names "${id}", which is not among the sensors`);
    checkSensor(`sensor "${id}": `, settings);
  }
  const { elevation } = options;
  if (elevation && sensors.every(({ lat, lon }) => Number.isNaN(heightAt(elevation, lat, lon)))) {
    throw new SfericError('no sensor has a height in the elevation; give heights of the whole network');
  }
  checkPlaces(options);
  checkAmplitudes(options);
  checkSky(options);
}

function checkSky(options: SimulateOptions): void {
  for (const name of ['cloudShare', 'cloudPositiveShare', 'cloudColumnError', 'farShare'] as const) {
    checkRange(name, options[name], 0, 1);
  }
  checkRange('cloudCurrentKa', options.cloudCurrentKa, 1e-9);
  checkRange('the lowest cloud height', options.cloudHeightM?.[0], 1, 100e3);
  checkRange('the highest cloud height', options.cloudHeightM?.[1], options.cloudHeightM?.[0] ?? 0, 100e3);
  checkRange('the least far distance', options.farDistanceM?.[0], 0, 20_000e3);
  checkRange('the greatest far distance', options.farDistanceM?.[1], options.farDistanceM?.[0] ?? 0, 20_000e3);
  const needs = [
    ['cloudHeightM', 'cloudShare'],
    ['cloudCurrentKa', 'cloudShare'],
    ['cloudCurrentKa', 'amplitudes'],
    ['cloudPositiveShare', 'cloudShare'],
    ['cloudPositiveShare', 'amplitudes'],
    ['farDistanceM', 'farShare'],
  ] as const;
  for (const [name, needed] of needs) {
    if (options[name] !== undefined && options[needed] === undefined) {
      throw new SfericError(`${name} has no effect without ${needed}; give that too`);
    }
  }
  if (options.cloudShare && options.path === 'line-of-sight') {
    throw new SfericError('cloud pulses need a path along the ground; along a line of sight, give source heights');
  }
}

const AMPLITUDE_RANGES = {
  medianCurrentKa: [1e-9],
  attenuationM: [1000],
  gainSpread: [0, 3],
  amplitudeNoise: [0, 3],
  threshold: [1e-30],
  saturation: [1e-30],
  weakSignalNoise: [1, 100],
} satisfies Partial<Record<keyof SimulateOptions, [number, number?]>>;

function checkAmplitudes(options: SimulateOptions): void {
  const names = Object.keys(AMPLITUDE_RANGES) as (keyof typeof AMPLITUDE_RANGES)[];
  for (const name of names) checkRange(name, options[name], AMPLITUDE_RANGES[name][0], AMPLITUDE_RANGES[name][1]);
  const faulty = Object.values(options.perSensor ?? {}).some(
    (settings) => settings.gainFactor ?? settings.reversedPolarity,
  );
  const needing = faulty ? 'a fault of gain or polarity' : names.find((name) => options[name] !== undefined);
  if (needing && !options.amplitudes)
    throw new SfericError(`${needing} has no effect without amplitudes; ask for them too`);
}

function checkSensor(prefix: string, settings: SimulatedSensor): void {
  checkChoice(`${prefix}measures`, settings.measures, METHODS);
  checkRange(`${prefix}sigmaAngleDeg`, settings.sigmaAngleDeg, 0);
  checkRange(`${prefix}sigmaTimeUs`, settings.sigmaTimeUs, 0);
  checkRange(`${prefix}turnedDeg`, settings.turnedDeg, -360, 360);
  checkRange(`${prefix}clockOffUs`, settings.clockOffUs, -1e9, 1e9);
  checkRange(`${prefix}noiseFactor`, settings.noiseFactor, 0);
  checkRange(`${prefix}gainFactor`, settings.gainFactor, 1e-9);
  for (const { clockDriftPpm, misplacedM } of [settings, ...(settings.changes ?? [])]) {
    checkRange(`${prefix}clockDriftPpm`, clockDriftPpm, -1000, 1000);
    for (const axis of misplacedM ? [0, 1] : [])
      checkRange(`${prefix}misplacedM`, misplacedM?.[axis] ?? NaN, -1e6, 1e6);
  }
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
