// The options, under the names that the command line and its error messages give them.
import { DATE_ORDERS } from '../formats/options.js';
import { ALGORITHMS, SELECTIONS } from '../model/calibration/fitted.js';
import { SfericError } from '../model/errors.js';
import { MAX_HARMONICS } from '../model/limits.js';
import { METHODS, PATHS } from '../model/options.js';
import { SPEED_OF_LIGHT } from '../model/units.js';
import { choice, el, labelled } from './dom.js';
import type { Settings } from './work/protocol.js';

const AUTO = 'auto';
const HARMONICS = [AUTO, ...Array.from({ length: MAX_HARMONICS + 1 }, (_, count) => String(count))];

const text = (name: string, placeholder: string, inputmode = 'decimal'): HTMLElement =>
  el('input', { type: 'text', name, placeholder, inputmode, autocomplete: 'off' });
const check = (name: string, label: string): HTMLElement =>
  el('label', { class: 'check' }, el('input', { type: 'checkbox', name }), label);

export function createSettings(): { readonly element: HTMLElement; readonly read: () => Settings } {
  const usual = [
    labelled('Method', choice('method', METHODS)),
    labelled('Path', choice('path', PATHS)),
    labelled('Algorithm', choice('algorithm', ALGORITHMS)),
    labelled('Harmonics', choice('harmonics', HARMONICS)),
    labelled('Sigma angle (°)', text('sigma-angle', AUTO)),
    labelled('Sigma time (µs)', text('sigma-time', AUTO)),
    // A phone's decimal keypad has no minus sign.
    labelled('Current scale (kA)', text('current-scale', 'none', 'text')),
    check('flashes', 'Flashes'),
    check('stretch-map', 'Stretch map'),
    check('no-reject', 'No reject'),
    check('bearing-ambiguity', 'Bearing ambiguity'),
  ];
  const rare = [
    labelled('Speed (m/s)', text('speed', String(SPEED_OF_LIGHT))),
    labelled('Selection', choice('selection', SELECTIONS)),
    labelled('Date order', choice('date-order', [AUTO, ...DATE_ORDERS])),
    labelled('Encoding', text('encoding', AUTO, 'text')),
    check('skip-bad-rows', 'Skip bad rows'),
    check('coarse-times', 'Coarse times'),
  ];
  const element = el(
    'fieldset',
    {},
    el('legend', {}, 'Settings'),
    el('div', { class: 'fields' }, usual),
    el('details', {}, el('summary', {}, 'More settings'), el('div', { class: 'fields' }, rare)),
  );
  return { element, read: () => readSettings(element) };
}

function readSettings({ elements }: HTMLFieldSetElement): Settings {
  const control = (name: string): HTMLInputElement => elements.namedItem(name) as HTMLInputElement;
  const given = (name: string): string | undefined => {
    const value = control(name).value.trim();
    return value === '' || value === AUTO ? undefined : value;
  };
  const oneOf = <Value extends string>(name: string, values: readonly Value[]): Value | undefined =>
    values.find((value) => value === given(name));
  const numberOf = (name: string, isAllowed: (number: number) => boolean, rule: string): number | undefined => {
    const value = given(name);
    if (value === undefined) return undefined;
    // A phone's keypad may have only a comma.
    const number = Number(value.replace(',', '.'));
    if (Number.isFinite(number) && isAllowed(number)) return number;
    throw new SfericError(`--${name} is "${value}"; it must be a number ${rule}`);
  };
  const positive = (name: string): number | undefined => numberOf(name, (number) => number > 0, 'above zero');
  const method = oneOf('method', METHODS);
  return {
    locate: {
      method,
      path: oneOf('path', PATHS),
      sigmaAngleDeg: positive('sigma-angle'),
      sigmaTimeUs: positive('sigma-time'),
      speed: positive('speed'),
      reject: !control('no-reject').checked,
      bearingAmbiguity: control('bearing-ambiguity').checked,
    },
    fit: {
      algorithm: oneOf('algorithm', ALGORITHMS),
      harmonics: given('harmonics') ? Number(given('harmonics')) : AUTO,
      selection: oneOf('selection', SELECTIONS),
      stretchMap: control('stretch-map').checked,
    },
    read: {
      dateOrder: oneOf('date-order', DATE_ORDERS),
      encoding: given('encoding'),
      coarseTimes: control('coarse-times').checked || method === 'angle',
      skipBadRows: control('skip-bad-rows').checked,
    },
    currentScaleKa: numberOf('current-scale', (number) => number !== 0, 'other than zero'),
    flashes: control('flashes').checked,
  };
}
