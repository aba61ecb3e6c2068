import { createLocator, locatorOf, type Locator } from '../locate/locator.js';
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { Sensor } from '../model/sensor.js';
import { createHookedEngine } from './plug-ins/engine.js';
import { hasHooks, resolveVariant, type Variant } from './variants.js';

/** The comparison's options as a variant changes them. */
export function optionsOf(variant: Variant, shared: LocateOptions): LocateOptions {
  const { options, stepSolver, loss } = variant;
  return {
    ...shared,
    ...((hasHooks(variant) || typeof options?.solver === 'function') && { engine: 'ts' }),
    ...(stepSolver && { solver: undefined }),
    ...(loss && { reject: false }),
    ...options,
  };
}

/** A locator that runs a variant, with its hooks, outside a comparison. */
export function createVariantLocator(
  sensors: readonly Sensor[],
  given: string | Variant,
  shared: LocateOptions = {},
): Locator {
  const variant = resolveVariant(given);
  if (variant.calibrate) {
    throw new SfericError(`the variant "${variant.name}" fits a calibration; call calibrate, and pass its result`);
  }
  return locatorWithHooks(sensors, variant, optionsOf(variant, shared));
}

export function locatorWithHooks(sensors: readonly Sensor[], variant: Variant, options: LocateOptions): Locator {
  return hasHooks(variant)
    ? locatorOf(sensors, options, false, createHookedEngine(variant))
    : createLocator(sensors, options);
}
