// The panel of settings.
import { choice, el, isPhone, labelled } from './dom.js';
import { parseSettings, SETTINGS, type Setting } from './setting-list.js';
import type { Settings } from './work/protocol.js';

export interface SettingsPanel {
  readonly element: HTMLElement;
  readonly read: () => Settings;
  /** Unfolds the settings if the text names one that is folded away. */
  readonly reveal: (text: string) => void;
}

export function createSettings(): SettingsPanel {
  const all = Object.entries<Setting>(SETTINGS);
  const fieldsOf = (group: Setting['group']): HTMLElement =>
    el(
      'div',
      { class: 'fields' },
      all.map(([flag, setting]) => setting.group === group && field(flag, setting)),
    );
  const groups = [...new Set(all.flatMap(([, { group }]) => group ?? []))];
  // On a phone all are folded, so that the buttons and the status stay near the files.
  const usual = fieldsOf(undefined);
  const more = el(
    'details',
    {},
    el('summary', {}, isPhone() ? 'Show the settings' : 'More settings'),
    isPhone() && usual,
    groups.map((group) => [el('p', { class: 'group' }, group), fieldsOf(group)]),
  );
  const element = el('fieldset', { class: 'settings' }, el('legend', {}, 'Settings'), !isPhone() && usual, more);
  const typed = (flag: string): string => {
    const control = element.elements.namedItem(flag) as HTMLInputElement;
    return control.type === 'checkbox' && !control.checked ? '' : control.value;
  };
  const reveal = (text: string): void => {
    more.open ||= all.some(([flag, { label }]) => text.includes(`“${label}”`) && more.querySelector(`[name=${flag}]`));
  };
  return { element, read: () => parseSettings(typed), reveal };
}

function field(name: string, { label, help, choices, placeholder, isPositive }: Setting): HTMLElement {
  const inputmode = isPositive ? 'decimal' : 'text';
  const control = choices
    ? choice(name, choices)
    : el(
        'input',
        placeholder ? { type: 'text', name, placeholder, inputmode, autocomplete: 'off' } : { type: 'checkbox', name },
      );
  control.setAttribute('aria-describedby', `help-${name}`);
  return el(
    'div',
    {},
    choices || placeholder ? labelled(label, control) : el('label', { class: 'check' }, control, label),
    el('p', { class: 'note', id: `help-${name}` }, help),
  );
}
