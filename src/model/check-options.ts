import { SfericError } from './errors.js';
import { EARTHS, ENGINES, FIRST_GUESSES, METHODS, PATHS, SOLVERS, type LocateOptions } from './options.js';

export function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value !== undefined && !choices.includes(value)) {
    throw new SfericError(`${name} is ${JSON.stringify(value)}; use one of ${choices.join(', ')}`);
  }
}

export function checkPositive(name: string, value: number | undefined): void {
  if (value !== undefined && !(Number.isFinite(value) && value > 0)) {
    throw new SfericError(`${name} is ${value}; it must be a number above zero`);
  }
}

type Check = (name: string, value: never) => void;

const anyValue: Check = () => {};
const oneOf =
  (choices: readonly unknown[]): Check =>
  (name, value) =>
    checkChoice(name, value, choices);

/** The compiler refuses a table that lacks an option, so its keys list them all. */
const LOCATE_CHECKS: Record<keyof LocateOptions, Check> = {
  calibration: anyValue,
  force: anyValue,
  elevation: anyValue,
  method: oneOf(METHODS),
  sigmaAngleDeg: checkPositive,
  sigmaTimeUs: checkPositive,
  path: oneOf(PATHS),
  earth: oneOf(EARTHS),
  speed: checkPositive,
  reject: anyValue,
  bearingAmbiguity: anyValue,
  engine: oneOf(ENGINES),
  solver: (name, solver) => typeof solver === 'function' || checkChoice(name, solver, SOLVERS),
  firstGuess: oneOf(FIRST_GUESSES),
};

export const LOCATE_OPTIONS = Object.keys(LOCATE_CHECKS) as readonly (keyof LocateOptions)[];

/** Callers in plain JavaScript have no compiler to catch a misspelt value, which would else be the default. */
export function checkLocateOptions(options: LocateOptions): void {
  for (const name of LOCATE_OPTIONS) LOCATE_CHECKS[name](name, options[name] as never);
  if (typeof options.solver === 'function' && options.engine === 'wasm') {
    throw new SfericError('a solver function runs on the ts engine; leave out engine');
  }
}
