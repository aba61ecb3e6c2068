// The page's settings, each under the command line's flag that does the same.
import { DATE_ORDERS } from '../formats/options.js';
import { DEFAULT_MAX_DISTANCE_M, DEFAULT_WINDOW_US } from '../match/options.js';
import { ALGORITHMS, SELECTIONS } from '../model/calibration/fitted.js';
import { SfericError } from '../model/errors.js';
import { MAX_HARMONICS } from '../model/limits.js';
import { EARTHS, METHODS, PATHS } from '../model/options.js';
import { SPEED_OF_LIGHT } from '../model/units.js';
import type { Settings } from './work/protocol.js';

/** A list if it has `choices`, a text field if it has a `placeholder`, and otherwise a check box. */
export interface Setting {
  readonly label: string;
  readonly help: string;
  /** The heading that it is folded under. Without one, it is always shown. */
  readonly group?: 'Locating' | 'Calibrating' | 'Reading files' | 'Matching';
  readonly choices?: readonly string[];
  readonly placeholder?: string;
  /** A phone then shows its keypad, which has no minus sign. */
  readonly isPositive?: boolean;
}

const AUTO = 'auto';
const HARMONICS = [AUTO, ...Array.from({ length: MAX_HARMONICS + 1 }, (_, count) => String(count))];

export const SETTINGS = {
  method: { label: 'Method', help: 'Locate by times, by bearings or by both.', choices: METHODS },
  'current-scale': {
    label: 'Current scale (kA)',
    help: 'Adds peak currents: that of amplitude 1 at 100 km.',
    placeholder: 'none',
  },
  'sigma-angle': {
    label: 'Sigma angle (°)',
    help: 'The noise of a bearing.',
    placeholder: AUTO,
    isPositive: true,
  },
  'sigma-time': {
    label: 'Sigma time (µs)',
    help: 'The noise of an arrival time.',
    placeholder: AUTO,
    isPositive: true,
  },
  flashes: { label: 'Flashes', help: 'Group strokes into flashes, which also refines their class.' },
  'bearing-ambiguity': { label: 'Bearing ambiguity', help: 'A bearing may point the opposite way.' },

  path: { group: 'Locating', label: 'Path', help: 'Along the ground, or in a straight line.', choices: PATHS },
  earth: { group: 'Locating', label: 'Earth', help: 'The shape that paths follow.', choices: EARTHS },
  speed: {
    group: 'Locating',
    label: 'Speed (m/s)',
    help: 'Of the signal; about 340 for sound.',
    placeholder: String(SPEED_OF_LIGHT),
    isPositive: true,
  },
  'no-reject': { group: 'Locating', label: 'Keep outliers', help: 'Set no measurement aside.' },
  'min-sensors': {
    group: 'Locating',
    label: 'Min sensors',
    help: 'The fewest that make a stroke of a raw stream.',
    placeholder: AUTO,
    isPositive: true,
  },
  force: {
    group: 'Locating',
    label: 'Force',
    help: 'Apply an unsound calibration, and save strokes that are wrong.',
  },

  algorithm: {
    group: 'Calibrating',
    label: 'Algorithm',
    help: 'Fit all at once, or in turns as the 1996 paper does.',
    choices: ALGORITHMS,
  },
  harmonics: {
    group: 'Calibrating',
    label: 'Harmonics',
    help: 'The detail of each site error curve.',
    choices: HARMONICS,
  },
  selection: { group: 'Calibrating', label: 'Selection', help: 'Which strokes the fit draws on.', choices: SELECTIONS },
  'no-stretch-map': { group: 'Calibrating', label: 'No delay map', help: 'Fit one stretch for all paths.' },

  columns: {
    group: 'Reading files',
    label: 'Columns',
    help: 'What a column means, as in time=observed.',
    placeholder: AUTO,
  },
  header: {
    group: 'Reading files',
    label: 'Header',
    help: 'Names for a file that has none, as in sensor,time.',
    placeholder: 'in the file',
  },
  'date-order': {
    group: 'Reading files',
    label: 'Date order',
    help: 'For dates such as 03/04/2024.',
    choices: [AUTO, ...DATE_ORDERS],
  },
  encoding: { group: 'Reading files', label: 'Encoding', help: 'Of the text, as in windows-1250.', placeholder: AUTO },
  'skip-bad-rows': { group: 'Reading files', label: 'Skip bad rows', help: 'Count them and go on.' },
  'coarse-times': { group: 'Reading files', label: 'Coarse times', help: 'Accept times that were rounded.' },
  'by-time': { group: 'Reading files', label: 'By time', help: 'Find true and known strokes by time, not by id.' },

  window: {
    group: 'Matching',
    label: 'Window (µs)',
    help: 'How far a pair’s times may differ.',
    placeholder: String(DEFAULT_WINDOW_US),
    isPositive: true,
  },
  'max-distance': {
    group: 'Matching',
    label: 'Max distance (km)',
    help: 'How far a pair’s positions may differ.',
    placeholder: String(DEFAULT_MAX_DISTANCE_M / 1000),
    isPositive: true,
  },
} as const satisfies Record<string, Setting>;

export type Flag = keyof typeof SETTINGS;

/** `typed` gives a control's text, which is empty for a box that is not ticked. */
export function parseSettings(typed: (flag: Flag) => string): Settings {
  const text = (flag: Flag): string | undefined =>
    ['', AUTO].includes(typed(flag).trim()) ? undefined : typed(flag).trim();
  const isOn = (flag: Flag): boolean => text(flag) !== undefined;
  const oneOf = <Value extends string>(flag: Flag, values: readonly Value[]): Value | undefined =>
    values.find((value) => value === text(flag));
  const number = (flag: Flag): number | undefined =>
    isOn(flag) ? parseNumber(typed(flag).trim(), SETTINGS[flag]) : undefined;
  const method = oneOf('method', METHODS);
  const maxDistanceKm = number('max-distance');
  return {
    locate: {
      method,
      path: oneOf('path', PATHS),
      earth: oneOf('earth', EARTHS),
      sigmaAngleDeg: number('sigma-angle'),
      sigmaTimeUs: number('sigma-time'),
      speed: number('speed'),
      reject: !isOn('no-reject'),
      bearingAmbiguity: isOn('bearing-ambiguity'),
      force: isOn('force'),
    },
    fit: {
      algorithm: oneOf('algorithm', ALGORITHMS),
      harmonics: isOn('harmonics') ? Number(text('harmonics')) : AUTO,
      selection: oneOf('selection', SELECTIONS),
      stretchMap: isOn('no-stretch-map') ? false : undefined,
    },
    read: {
      columns: text('columns'),
      header: text('header'),
      dateOrder: oneOf('date-order', DATE_ORDERS),
      encoding: text('encoding'),
      coarseTimes: isOn('coarse-times') || method === 'angle',
      skipBadRows: isOn('skip-bad-rows'),
    },
    minSensors: number('min-sensors'),
    byTime: isOn('by-time'),
    match: { windowUs: number('window'), maxDistanceM: maxDistanceKm && 1000 * maxDistanceKm },
    currentScaleKa: number('current-scale'),
    flashes: isOn('flashes'),
  };
}

/** A comma is a decimal point, since a phone's keypad may have no other, unless it could separate thousands. */
function parseNumber(text: string, { label, isPositive }: Setting): number {
  const refuse = (remedy: string): SfericError => new SfericError(`“${label}” is "${text}"; ${remedy}`);
  const decimal = text.replace(',', '.');
  if (/^[-+]?[1-9]\d{0,2}(,\d{3})+$/.test(text)) {
    const other = Number.isFinite(Number(decimal)) ? ` or ${Number(decimal)}` : '';
    throw refuse(`write it without commas, as ${text.replaceAll(',', '')}${other}`);
  }
  const value = Number(decimal);
  if (Number.isFinite(value) && (isPositive ? value > 0 : value !== 0)) return value;
  throw refuse(`it must be a number ${isPositive ? 'above' : 'other than'} zero`);
}
