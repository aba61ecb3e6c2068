// The library's messages name the command line's flags. On the page they name the control that does the same.
import { SETTINGS, type Setting } from './setting-list.js';
import { ROLE_LABELS } from './work/protocol.js';

const CONTROLS: Readonly<Record<string, Pick<Setting, 'label' | 'choices'> | undefined>> = {
  ...SETTINGS,
  ...Object.fromEntries(Object.entries(ROLE_LABELS).map(([role, label]) => [role, { label: `${label}…` }])),
};

/** A flag, and the word or number after it. */
const FLAG = /(?<=^|[\s(])--([a-z][a-z-]*)(?: ([a-z][a-z-]*|\d+(?:\.\d+)?))?/g;

export function nameControls(message: string): string {
  return message.replace(FLAG, (whole, flag: string, next: string | undefined) => {
    const control = Object.hasOwn(CONTROLS, flag) && CONTROLS[flag];
    if (!control) return `the command line’s ${whole}`;
    const name = `“${control.label}”`;
    if (next === undefined) return name;
    return control.choices?.includes(next) || /^\d/.test(next) ? `${name} set to ${next}` : `${name} ${next}`;
  });
}
