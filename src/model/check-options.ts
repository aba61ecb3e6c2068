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

/** Callers in plain JavaScript have no compiler to catch a misspelt value, which would else be the default. */
export function checkLocateOptions(options: LocateOptions): void {
  checkChoice('method', options.method, METHODS);
  checkChoice('path', options.path, PATHS);
  checkChoice('earth', options.earth, EARTHS);
  checkChoice('engine', options.engine, ENGINES);
  checkChoice('firstGuess', options.firstGuess, FIRST_GUESSES);
  if (typeof options.solver !== 'function') checkChoice('solver', options.solver, SOLVERS);
  else if (options.engine === 'wasm')
    throw new SfericError('a solver function runs on the ts engine; leave out engine');
  checkPositive('sigmaAngleDeg', options.sigmaAngleDeg);
  checkPositive('sigmaTimeUs', options.sigmaTimeUs);
  checkPositive('speed', options.speed);
}
