// The library's messages name the command line's flags. On the page they name the control that does the same.
import { SETTINGS, type Setting } from './setting-list.js';
import { ROLE_LABELS } from './work/protocol.js';

const CONTROLS: Readonly<Record<string, Pick<Setting, 'label' | 'choices'> | undefined>> = {
  ...SETTINGS,
  ...Object.fromEntries(Object.entries(ROLE_LABELS).map(([role, label]) => [role, { label: `${label}…` }])),
};

/** A flag, and the word after it without the punctuation that follows. */
const FLAG = /(?<=^|[\s(])--([a-z][a-z-]*)(?: (?!--)(\S*[^\s.,;:)]))?/g;

/** A choice, a number, or a list such as `time=observed` or `time,lat,lon`; as against the sentence's next word. */
const isValue = (word: string, choices: readonly string[] = []): boolean =>
  choices.includes(word) || /[\d=,]/.test(word);

export function nameControls(message: string): string {
  return message.replace(FLAG, (whole, flag: string, next: string | undefined) => {
    const control = Object.hasOwn(CONTROLS, flag) && CONTROLS[flag];
    if (!control) return `the command line’s ${whole}`;
    const name = `“${control.label}”`;
    if (next === undefined) return name;
    return isValue(next, control.choices) ? `${name} set to ${next}` : `${name} ${next}`;
  });
}
