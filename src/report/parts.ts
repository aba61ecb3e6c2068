// The pieces that every section is laid out with.
import type { SensorFindings } from './findings.js';
import type { Child, Sheet } from './sheet.js';

// The widths that figures are drawn for, in CSS pixels. The style sheet then scales them a little.
const HALF_PX = 520;
export const CARD_PX = 265;
const NARROW_PX = 340;
const CARDS_SHOWN = 8;

export function section({ el }: Sheet, id: string, heading: string, lead: Child, ...content: Child[]): HTMLElement {
  return el('section', { id }, el('h2', {}, heading), lead && el('p', { class: 'lead' }, lead), content);
}

export function figure({ el }: Sheet, heading: Child, content: Child, note?: Child): HTMLElement {
  return el('figure', {}, el('figcaption', {}, heading), content, note && el('p', { class: 'note' }, note));
}

/** A card for each sensor, of which the first few are shown. */
export function sensorCards(
  sheet: Sheet,
  sensors: readonly SensorFindings[],
  draw: (sensor: SensorFindings) => Child,
): Child {
  const cardOf = (sensor: SensorFindings): Child => figure(sheet, sensorCaption(sheet, sensor), draw(sensor));
  return firstAndRest(sheet, sensors, CARDS_SHOWN, 'sensors', (some) =>
    sheet.el('div', { class: 'cards' }, some.map(cardOf)),
  );
}

export function problemLabels({ el }: Sheet, { problems }: SensorFindings): Child {
  const labels = new Set(problems.map(({ label }) => label));
  return labels.size > 0 && el('span', { class: 'flag' }, [...labels].join(', '));
}

export function sensorCaption(sheet: Sheet, findings: SensorFindings): Child {
  const labels = problemLabels(sheet, findings);
  return [findings.sensor.id, labels && sheet.el('small', {}, ' ', labels)];
}

/** Draws twice and lets the style sheet choose, since a wide picture shrunk to a phone has unreadable text. */
export function atBothWidths({ el }: Sheet, draw: (widthPx: number) => Element): Child {
  return [el('div', { class: 'wide' }, draw(HALF_PX)), el('div', { class: 'narrow' }, draw(NARROW_PX))];
}

export function tiles({ el }: Sheet, facts: readonly ([string, Child] | false | undefined)[]): HTMLElement {
  const shown = facts.map((fact) => fact && el('div', {}, el('dt', {}, fact[0]), el('dd', {}, fact[1])));
  return el('dl', { class: 'tiles' }, shown);
}

export interface LegendEntry {
  readonly shape: 'dot' | 'ring' | 'line' | 'dashes' | 'dots' | 'block' | 'triangle' | 'diamond';
  readonly colour: string;
  readonly label: string;
}

export function legend({ el }: Sheet, entries: readonly (LegendEntry | string | false)[]): HTMLElement {
  const item = (entry: LegendEntry | string): HTMLElement =>
    typeof entry === 'string'
      ? el('li', { class: 'legend-title' }, entry)
      : el('li', {}, el('span', { class: `key ${entry.shape}`, style: `color:${entry.colour}` }), entry.label);
  return el(
    'ul',
    { class: 'legend' },
    entries.map((entry) => entry && item(entry)),
  );
}

export interface Column<Row> {
  readonly heading: string;
  readonly unit?: string;
  /** Left-aligned text. The other columns hold numbers. */
  readonly words?: boolean;
  readonly cell: (row: Row) => Child;
}

/** The first column names the rows. A table too wide for the page scrolls, also by keyboard. */
export function table<Row>(
  { el }: Sheet,
  label: string,
  columns: readonly (Column<Row> | false)[],
  rows: readonly Row[],
): HTMLElement {
  const shown = columns.filter((column) => column !== false);
  const align = ({ words }: Column<Row>): string | undefined => (words ? 'words' : undefined);
  const head = shown.map((column) =>
    el('th', { scope: 'col', class: align(column) }, column.heading, column.unit && el('small', {}, column.unit)),
  );
  const cells = (row: Row): HTMLElement[] =>
    shown.map((column, i) =>
      i === 0
        ? el('th', { scope: 'row', class: 'words' }, el('span', {}, column.cell(row)))
        : el('td', { class: align(column) }, column.cell(row)),
    );
  const body = rows.map((row) => el('tr', {}, cells(row)));
  return el(
    'div',
    { class: 'scroll', tabindex: 0, role: 'group', 'aria-label': label },
    el('table', {}, el('thead', {}, el('tr', {}, head)), el('tbody', {}, body)),
  );
}

/** Lays out the first items, and folds the rest away, so that a large network does not bury what follows. */
export function firstAndRest<Item>(
  { el }: Sheet,
  items: readonly Item[],
  first: number,
  noun: string,
  layOut: (items: readonly Item[]) => Child,
): Child {
  // Do not collapse if that would hide only a few items.
  if (items.length <= 1.5 * first) return layOut(items);
  const summary = el('summary', {}, `The other ${items.length - first} ${noun}`);
  return [layOut(items.slice(0, first)), el('details', {}, summary, layOut(items.slice(first)))];
}

export function messageList(sheet: Sheet, messages: readonly string[], noun: string, shown = 6): Child {
  const items = messages.map((text) => sheet.el('li', {}, sheet.message(text)));
  return firstAndRest(sheet, items, shown, noun, (some) => sheet.el('ul', {}, some));
}
