import { checkChoice } from '../model/check-options.js';
import { resolveNetwork } from '../locate/network.js';
import type { Calibration } from '../model/calibration/calibration.js';
import { checkCalibration } from '../model/calibration/file.js';
import { ALGORITHMS, SELECTIONS } from '../model/calibration/fitted.js';
import type { Algorithm, CalibrationSettings, Selection } from '../model/calibration/fitted.js';
import { SfericError } from '../model/errors.js';
import { MAX_HARMONICS } from '../model/limits.js';
import type { LocateOptions, SolverName } from '../model/options.js';
import { positionProblem, type Position, type Sensor } from '../model/sensor.js';
import type { LoggedStroke } from '../model/truth.js';
import { checkRange } from '../util/check-range.js';
import type { TaskOptions } from '../util/task.js';

/** A stroke whose place is known, such as a strike to an instrumented tower. */
export interface KnownStroke extends Position {
  readonly id: string;
}

/**
 * The joint fit estimates each sensor's sigmas. Sigmas given here are its starting values, and the chi-square in
 * `history` is computed with them.
 */
export interface CalibrateOptions extends Omit<LocateOptions, 'solver'>, TaskOptions {
  /** An earlier calibration to start from. It is passed over if it no longer fits. */
  readonly calibration?: Calibration;
  readonly solver?: SolverName;
  /** `joint` by default; `alternating` is the paper's three steps. */
  readonly algorithm?: Algorithm;
  /** By default `auto`: chosen for each sensor by the joint fit, and 4 for the alternating one. */
  readonly harmonics?: 'auto' | number;
  /** `even`, the default, down-weights strokes where they are very dense. `all` weights every stroke equally. */
  readonly selection?: Selection;
  /**
   * By default the paths' delays are fitted where the times show errors of place, and kept if they help on held-out
   * storms. `false` fits one stretch only. `true`, which `elevation` implies, always tries, and warns if none are kept.
   */
  readonly stretchMap?: boolean;
  readonly known?: readonly (KnownStroke | LoggedStroke)[];
  /** For the gains: the distance over which the ground weakens a signal by a factor of e. 1000 km by default. */
  readonly attenuationM?: number;
}

/** The sensors and the checked options, as plain data. They are fixed for the whole calibration. */
export interface Setup {
  /** Where an earlier calibration is held fixed: how far off its curve may be at a sensor's measured bearing. */
  readonly heldBandDeg?: (s: number, measuredDeg: number) => number;
  readonly sensors: readonly Sensor[];
  readonly settings: CalibrationSettings;
  /** Options of the locator that are not saved in the calibration. */
  readonly solving: Pick<CalibrateOptions, 'engine' | 'solver' | 'firstGuess' | 'elevation'>;
  /** Each sensor's sigmas as given, or else the defaults. */
  readonly given: readonly { readonly sigmaAngleDeg: number; readonly sigmaTimeUs: number }[];
  readonly known: readonly (KnownStroke | LoggedStroke)[];
  readonly start?: Calibration;
  /** Whether the user asked for the delays, and so must be told if none are kept. */
  readonly demandsMap: boolean;
  readonly attenuationM?: number;
}

export function resolveSetup(sensors: readonly Sensor[], options: CalibrateOptions): Setup {
  const { algorithm = 'joint', harmonics = 'auto', selection = 'even', known = [] } = options;
  const { engine, solver, firstGuess, elevation, sigmaAngleDeg, sigmaTimeUs } = options;
  const demandsMap = !!(options.stretchMap || elevation);
  const network = resolveNetwork(sensors, { ...options, calibration: undefined });
  const { method, path, earth, speed, reject, bearingAmbiguity } = network;
  checkChoice('algorithm', algorithm, ALGORITHMS);
  checkChoice('selection', selection, SELECTIONS);
  if (typeof network.solver === 'function')
    throw new SfericError('a calibration takes a solver by name, not a function');
  if (harmonics !== 'auto' && !(Number.isInteger(harmonics) && harmonics >= 0 && harmonics <= MAX_HARMONICS)) {
    throw new SfericError(`harmonics is ${harmonics}; use auto, or a whole number from 0 to ${MAX_HARMONICS}`);
  }
  const allowsMap = algorithm === 'joint' && method !== 'angle';
  const stretchMap = allowsMap && options.stretchMap !== false;
  if (elevation && options.stretchMap === false) {
    throw new SfericError(
      'heights are used only by the stretch map; leave out either the elevation or --no-stretch-map',
    );
  }
  if (demandsMap && !allowsMap) {
    throw new SfericError(
      'a stretch map needs arrival times and the joint algorithm; use method both or time, and joint',
    );
  }
  checkKnown(known.filter((stroke) => stroke.id !== undefined));
  if (elevation && path === 'line-of-sight')
    throw new SfericError('the relief does not lengthen a line of sight; leave out the elevation');
  if (options.calibration !== undefined) checkCalibration(options.calibration);
  checkRange('attenuationM', options.attenuationM, 1);
  return {
    sensors: sensors.map(({ id, lat, lon, heightM }) => ({ id, lat, lon, heightM })),
    settings: {
      ...{ algorithm, method, path, earth, speed, harmonics, selection, stretchMap, reject, bearingAmbiguity },
      ...(sigmaAngleDeg !== undefined && { sigmaAngleDeg }),
      ...(sigmaTimeUs !== undefined && { sigmaTimeUs }),
    },
    demandsMap,
    attenuationM: options.attenuationM,
    solving: { engine, solver, firstGuess, elevation },
    given: network.stations.map((station) => ({
      sigmaAngleDeg: station.sigmaAngleDeg,
      sigmaTimeUs: station.sigmaTimeUs,
    })),
    known: known.map((stroke) => ({ ...stroke })),
    start: options.calibration,
  };
}

function checkKnown(known: readonly KnownStroke[]): void {
  const ids = new Set<string>();
  for (const stroke of known) {
    const repeated = ids.has(stroke.id) ? 'it is listed twice; keep one place' : undefined;
    const problem = typeof stroke.id === 'string' ? (repeated ?? positionProblem(stroke)) : 'the id must be text';
    if (problem) throw new SfericError(`known stroke "${stroke.id}": ${problem}`);
    ids.add(stroke.id);
  }
}
