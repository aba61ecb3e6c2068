import type { CalibrateOptions } from '../calibrate/options.js';
import { ALGORITHMS } from '../model/calibration/fitted.js';
import { SfericError } from '../model/errors.js';
import { EARTHS, ENGINES, FIRST_GUESSES, METHODS, PATHS, SOLVERS, type LocateOptions } from '../model/options.js';
import { HOOK_NAMES, type Hooks } from './plug-ins/hooks.js';
import { nelderMead } from './plug-ins/nelder-mead.js';

/** One way of locating, as a change to the comparison's own options. */
export interface Variant extends Hooks {
  readonly name: string;
  readonly options?: LocateOptions;
  /** If present, a calibration is fitted first, with these options. */
  readonly calibrate?: CalibrateOptions;
}

const valuesOf = (option: keyof LocateOptions, values: readonly string[]): Variant[] =>
  values.map((name) => ({ name, options: { [option]: name } }));

const NAMED: readonly Variant[] = [
  { name: 'default' },
  ...valuesOf('engine', ENGINES),
  ...valuesOf('solver', SOLVERS),
  ...valuesOf('firstGuess', FIRST_GUESSES),
  ...valuesOf('earth', EARTHS),
  ...valuesOf('method', METHODS),
  ...valuesOf('path', PATHS),
  { name: 'reject', options: { reject: true } },
  { name: 'no-reject', options: { reject: false } },
  { name: 'uncalibrated', options: { calibration: undefined } },
  ...ALGORITHMS.map((algorithm) => ({ name: algorithm, calibrate: { algorithm } })),
  // The algebraic first guess is a closed-form solution. Rejection would take its distance from the minimum for outliers.
  { name: 'closed-form', stepSolver: () => 0, options: { firstGuess: 'algebraic', reject: false } },
  { name: 'nelder-mead', stepSolver: nelderMead },
  // Each constant gives 95 % of the efficiency of least squares on normal noise.
  { name: 'huber', loss: (residual) => Math.min(1, 1.345 / Math.abs(residual)) },
  { name: 'cauchy', loss: (residual) => 1 / (1 + (residual / 2.385) ** 2) },
];

export const VARIANT_NAMES: readonly string[] = NAMED.map(({ name }) => name);

/** The default, and each way of solving that differs from it in one thing. */
export const DEFAULT_VARIANTS = [
  'default',
  'ts',
  'levenberg-marquardt',
  'centroid',
  'first-sensor',
  'sphere',
  'no-reject',
] as const;

export const VARIANT_FIELDS: readonly string[] = ['name', 'options', 'calibrate', ...HOOK_NAMES];

export const hasHooks = (variant: Hooks): boolean => HOOK_NAMES.some((hook) => variant[hook]);

/** The things that a variant sets, of which no two may be the same. */
function settingsOf(variant: Variant): string[] {
  const hooks = HOOK_NAMES.filter((hook) => variant[hook]).map((hook) => (hook === 'stepSolver' ? 'solver' : hook));
  const options = Object.keys(variant.options ?? {});
  return [...hooks, ...(variant.calibrate ? new Set([...options, 'calibration']) : options)];
}

function refuseRepeats(name: string, settings: readonly string[]): void {
  const twice = settings.find((setting, i) => settings.indexOf(setting) < i);
  if (twice) throw new SfericError(`the variant "${name}" sets ${twice} twice; make it two variants`);
}

/** Reads names joined by `+`, as in `ts+levenberg-marquardt`. They may also be those of `custom`. */
export function parseVariant(name: string, custom: readonly Variant[] = []): Variant {
  const known = [...NAMED, ...custom];
  const parts = name.split('+').map((part) => {
    const named = known.find((variant) => variant.name === part.trim());
    if (named) return named;
    const names = known.map((variant) => variant.name).join(', ');
    throw new SfericError(`there is no variant "${part}"; use ${names}, or several joined by +`);
  });
  refuseRepeats(name, parts.flatMap(settingsOf));
  return resolveVariant(
    parts.reduce((all, part) => ({ ...all, ...part, name, options: { ...all.options, ...part.options } }), { name }),
  );
}

/** Reads a name, or checks a variant that may come from plain JavaScript. */
export function resolveVariant(variant: string | Variant): Variant {
  if (typeof variant === 'string') return parseVariant(variant);
  if (typeof variant?.name !== 'string') throw new SfericError('a variant is a name, or an object that has a name');
  const { name, options } = variant;
  const wrong = HOOK_NAMES.find((hook) => variant[hook] !== undefined && typeof variant[hook] !== 'function');
  if (wrong) throw new SfericError(`the variant "${name}": its ${wrong} must be a function`);
  if (hasHooks(variant) && options?.engine === 'wasm') {
    throw new SfericError(`the variant "${name}" has hooks, which run only on the ts engine; leave out wasm`);
  }
  refuseRepeats(name, settingsOf(variant));
  return variant;
}
