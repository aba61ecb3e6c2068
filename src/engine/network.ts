import type { HeavyTails, SystematicError } from '../model/calibration/noise.js';
import type { Sky } from '../model/calibration/sky.js';
import type { CustomSolver } from '../model/custom-solver.js';
import type { Earth, FirstGuess, Method, Path, SolverName } from '../model/options.js';
import type { EcefPoint } from '../geodesy/ecef-point.js';
import type { DelayTables } from './delay-tables.js';
import { suspectGain } from './tolerances.js';

/** A sensor as the engines see it: placed, weighted and calibrated. */
export interface Station {
  readonly site: EcefPoint;
  readonly sigmaAngleDeg: number;
  readonly sigmaTimeUs: number;
  readonly mirrored: boolean;
  readonly rotationDeg: number;
  /** Of equal length. */
  readonly sinDeg: readonly number[];
  readonly cosDeg: readonly number[];
  readonly clockOffsetUs: number;
}

/** Everything an engine needs besides the reports, with every default filled in. Never changed once made. */
export interface Network {
  readonly stations: readonly Station[];
  /** At most 1: the factor on the thresholds that tolerances.ts marks as scaled. */
  readonly scale: number;
  readonly harmlessAxisM: number;
  readonly method: Method;
  readonly path: Path;
  readonly earth: Earth;
  /** Metres a second, before the stretch. */
  readonly speed: number;
  readonly stretch: number;
  readonly delays?: DelayTables;
  /** For the kernel alone, which then weighs reports by their amplitudes itself: see `growthForKernel`. */
  readonly amplitudeGrowth?: readonly number[];
  readonly timeTails?: HeavyTails;
  readonly bearingTails?: HeavyTails;
  readonly systematicError?: SystematicError;
  /** Leaves out the loss and all that widens an ellipse, for a caller that works on with the least-squares fit. */
  readonly plainFit?: boolean;
  /** Set where cloud pulses are expected: each event is then classed, and refitted if it is one. */
  readonly sky?: Sky;
  /** Whether the signal is a radio wave along the ground, which the ionosphere also reflects. */
  readonly hasSkyWaves: boolean;
  readonly reject: boolean;
  readonly bearingAmbiguity: boolean;
  readonly solver: SolverName | CustomSolver;
  readonly firstGuess: FirstGuess;
}

export const appliesLoss = ({ timeTails, bearingTails, plainFit }: Network): boolean =>
  !plainFit && (timeTails ?? bearingTails) !== undefined;

/** The lower `suspectGain` of the kinds of measurement that the method uses. */
export function suspectGainOf({ timeTails, bearingTails, plainFit, method }: Network): number {
  const used = { both: [timeTails, bearingTails], time: [timeTails], angle: [bearingTails] }[method];
  return Math.min(...used.map((tails) => suspectGain(tails && !plainFit ? tails.dof : 0, tails?.scale ?? 1)));
}
