import type { Calibration } from './calibration/calibration.js';
import type { CustomSolver } from './custom-solver.js';
import type { Elevation } from './elevation.js';

// The values of each option, the default first. The kernel knows them by their index.
export const METHODS = ['both', 'angle', 'time'] as const;
export const PATHS = ['normal-section', 'geodesic', 'line-of-sight'] as const;
export const EARTHS = ['wgs84', 'sphere'] as const;
export const ENGINES = ['wasm', 'ts'] as const;
export const SOLVERS = ['gauss-newton', 'levenberg-marquardt'] as const;
export const FIRST_GUESSES = ['algebraic', 'centroid', 'first-sensor'] as const;

export type Method = (typeof METHODS)[number];
export type Path = (typeof PATHS)[number];
export type Earth = (typeof EARTHS)[number];
export type EngineName = (typeof ENGINES)[number];
export type SolverName = (typeof SOLVERS)[number];
export type FirstGuess = (typeof FIRST_GUESSES)[number];

export const DEFAULT_SIGMA_ANGLE_DEG = 1;
export const DEFAULT_SIGMA_TIME_US = 1;

export interface LocateOptions {
  readonly calibration?: Calibration;
  /** The relief, for a calibration that is fitted with heights: see `traceElevation` in `sferic/elevation`. */
  readonly elevation?: Elevation;
  /** Apply the calibration even if it is `unsound`, or was fitted to another network. */
  readonly force?: boolean;
  readonly method?: Method;
  /** These outrank a sensor's own sigmas, which outrank the calibration's, which outrank the defaults. */
  readonly sigmaAngleDeg?: number;
  readonly sigmaTimeUs?: number;
  readonly path?: Path;
  readonly earth?: Earth;
  /** Metres a second, before the stretch. */
  readonly speed?: number;
  /** Drop outliers. On by default. */
  readonly reject?: boolean;
  /** Bearings are known only modulo 180 degrees. */
  readonly bearingAmbiguity?: boolean;
  /** By default `wasm` where the host has WASM SIMD, else `ts`. */
  readonly engine?: EngineName;
  /** A function runs on the `ts` engine. */
  readonly solver?: SolverName | CustomSolver;
  readonly firstGuess?: FirstGuess;
}

/** A period in Unix seconds, without its end. Either bound may be infinite. */
export interface TimeSpan {
  readonly fromS: number;
  readonly toS: number;
}
