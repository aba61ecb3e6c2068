import type { CalibrateOptions } from '../calibrate/options.js';
import { ALGORITHMS } from '../model/calibration/fitted.js';
import { SfericError } from '../model/errors.js';
import { EARTHS, ENGINES, FIRST_GUESSES, METHODS, PATHS, SOLVERS, type LocateOptions } from '../model/options.js';

/** One way of locating, as a change to the comparison's own options. */
export interface Variant {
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

/** Reads names joined by `+`, as in `ts+levenberg-marquardt`. */
export function parseVariant(name: string): Variant {
  const variant = { name, options: {} };
  const chosen = new Set<string>();
  for (const part of name.split('+')) {
    const named = NAMED.find((known) => known.name === part.trim());
    if (!named)
      throw new SfericError(`there is no variant "${part}"; use ${VARIANT_NAMES.join(', ')}, or several joined by +`);
    for (const option of named.calibrate ? ['calibration'] : Object.keys(named.options ?? {})) {
      if (chosen.has(option)) throw new SfericError(`the variant "${name}" sets ${option} twice; make it two variants`);
      chosen.add(option);
    }
    Object.assign(variant.options, named.options);
    if (named.calibrate) Object.assign(variant, { calibrate: named.calibrate });
  }
  return variant;
}
