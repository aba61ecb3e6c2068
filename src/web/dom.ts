import { createSheet, present, type Child, type Sheet } from '../report/sheet.js';
import { sentence } from '../report/words.js';
import { nameControls } from './flags.js';

export const sheet: Sheet = { ...createSheet(document), message: (text) => sentence(nameControls(text)) };
export const { el } = sheet;

export const isPhone = (): boolean => matchMedia('(max-width: 600px)').matches;

export function show(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...present(children));
}

export function button(label: string, onPress: () => void, className?: string): HTMLButtonElement {
  const element = el('button', { type: 'button', class: className }, label);
  element.addEventListener('click', onPress);
  return element;
}

export function labelled(label: string, control: HTMLElement): HTMLElement {
  return el('label', { class: 'field' }, el('span', {}, label), control);
}

export function choice(name: string, values: readonly string[]): HTMLSelectElement {
  return el(
    'select',
    { name },
    values.map((value) => el('option', {}, value)),
  );
}
