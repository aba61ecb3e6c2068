import type { CalibrationSettings } from './fitted.js';
import type { Calibration } from './calibration.js';
import { EARTHS, PATHS, type LocateOptions } from '../options.js';
import { SPEED_OF_LIGHT } from '../units.js';

/**
 * A warning for each of path, earth and speed that differs from the calibration's. Clock offsets and the stretch are
 * valid only for the settings that they were fitted with.
 */
export function changedSettings(calibration: Calibration, options: LocateOptions): string[] {
  const fitted = (calibration as { settings?: Partial<CalibrationSettings> }).settings;
  const defaults = { path: PATHS[0], earth: EARTHS[0], speed: SPEED_OF_LIGHT };
  return (['path', 'earth', 'speed'] as const).flatMap((name) => {
    const [then, now] = [fitted?.[name], options[name] ?? defaults[name]];
    if (then === undefined || then === now) return [];
    return `the calibration was fitted under --${name} ${then} and is used under ${now}; give --${name} ${then}, or calibrate again`;
  });
}
