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

/** Throws if an option's value, which may be undefined, cannot be used. */
export type OptionCheck<Value> = (name: string, value: Value) => void;

/** A check for every option of a job. The compiler refuses a table that lacks one, so its keys list the job's options. */
export type OptionChecks<Options> = { readonly [Name in keyof Required<Options>]: OptionCheck<Options[Name]> };

export const anyValue: OptionCheck<unknown> = () => {};

export function oneOf(choices: readonly unknown[]): OptionCheck<unknown> {
  return (name, value) => checkChoice(name, value, choices);
}

/** Callers in plain JavaScript have no compiler to catch a misspelt value, which would else be the default. */
export function checkOptions<Options>(checks: OptionChecks<Options>, options: Options): void {
  for (const name of Object.keys(checks) as (keyof Options & string)[]) checks[name](name, options[name]);
}

const LOCATE_CHECKS: OptionChecks<LocateOptions> = {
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

export function checkLocateOptions(options: LocateOptions): void {
  checkOptions(LOCATE_CHECKS, options);
  if (typeof options.solver === 'function' && options.engine === 'wasm') {
    throw new SfericError('a solver function runs on the ts engine; leave out engine');
  }
}
