// The strokes as a table, a page at a time: the way to pick one by keyboard.
import { hasPosition, reducedChi2, Rejected, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import { table } from '../../report/parts.js';
import { distance, fixed, rounded, shortened } from '../../report/words.js';
import { button, el, labelled, sheet, show } from '../dom.js';
import { rememberedChoice, type StrokeChoices } from './choices.js';

const PAGE_ROWS = 10;

/** How many of a stroke's reports have any of these `Rejected` bits. */
function rejectionsOf({ rejected, reports: { start } }: StrokeBatch, k: number, bits = ~0): number {
  let count = 0;
  for (let i = start[k]; i < start[k + 1]; i++) if (rejected[i] & bits) count++;
  return count;
}

/** Those with a score, the highest first. */
function ranked(among: Uint32Array, count: number, scoreOf: (k: number) => number): Uint32Array {
  const scores = new Float64Array(count);
  for (const k of among) scores[k] = scoreOf(k);
  return among.filter((k) => scores[k] > 0).sort((a, b) => scores[b] - scores[a] || a - b);
}

const ORDERS: Readonly<Record<string, (strokes: StrokeBatch, among: Uint32Array) => Uint32Array>> = {
  'in input order': (_, among) => among,
  'worst fit first': (strokes, among) => ranked(among, strokes.count, (k) => reducedChi2(strokes, k)),
  'most set aside first': (strokes, among) => ranked(among, strokes.count, (k) => rejectionsOf(strokes, k)),
  'with sky waves': (strokes, among) => among.filter((k) => rejectionsOf(strokes, k, Rejected.skyWave) > 0),
  ambiguous: ({ status }, among) => among.filter((k) => status[k] === Status.ambiguous),
  inconsistent: ({ status }, among) => among.filter((k) => status[k] === Status.inconsistent),
  'not located': ({ status }, among) => among.filter((k) => !hasPosition(status[k])),
};

export interface StrokeList {
  readonly element: HTMLElement;
  /** Shows the stroke's page and highlights its row, if the stroke is in the list. */
  readonly mark: (k: number) => void;
  /** Lists only these strokes, whatever else is chosen. */
  readonly restrict: (among: Uint32Array) => void;
}

export function createStrokeList(
  strokes: StrokeBatch,
  choices: StrokeChoices,
  onPick: (k: number) => void,
): StrokeList {
  const order = rememberedChoice(choices, 'order', Object.keys(ORDERS), select);
  const search = el('input', { type: 'text', size: 12, autocomplete: 'off', value: choices.search });
  const rows = el('div');
  const range = el('p', { class: 'note', 'aria-live': 'polite' });
  let among: Uint32Array = new Uint32Array();
  let [listed, page, picked] = [among, 0, -1];

  function turnTo(wanted: number): void {
    page = Math.max(0, Math.min(wanted, Math.ceil(listed.length / PAGE_ROWS) - 1));
    const shown = [...listed.subarray(page * PAGE_ROWS, (page + 1) * PAGE_ROWS)];
    show(rows, strokeTable(strokes, shown, onPick));
    markRow();
    const span = `${fixed(page * PAGE_ROWS + 1)} to ${fixed(page * PAGE_ROWS + shown.length)}`;
    range.textContent = shown.length > 0 ? `${span} of ${fixed(listed.length)}` : 'No such strokes.';
  }

  function markRow(): void {
    for (const one of rows.querySelectorAll('button')) one.ariaCurrent = String(Number(one.value) === picked);
  }

  function select(): void {
    const sought = (choices.search = search.value.trim());
    listed = ORDERS[order.value](strokes, among);
    if (sought) listed = listed.filter((k) => textAt(strokes.reports.ids, k).startsWith(sought));
    turnTo(0);
  }

  search.addEventListener('input', select);
  const pager = [button('Previous', () => turnTo(page - 1)), button('Next', () => turnTo(page + 1)), range];
  const controls = el(
    'div',
    { class: 'row ends' },
    labelled('List strokes', order),
    labelled('Id starts with', search),
  );
  return {
    element: el('div', { class: 'stroke-list' }, controls, rows, el('div', { class: 'row' }, pager)),
    mark(k) {
      picked = k;
      const itsPage = Math.floor(listed.indexOf(k) / PAGE_ROWS);
      // Keep the existing rows if possible, since one of them may have the keyboard focus.
      if (itsPage >= 0 && itsPage !== page) turnTo(itsPage);
      else markRow();
    },
    restrict(wanted) {
      if (wanted.length === among.length && wanted.every((k, i) => k === among[i]) && rows.hasChildNodes()) return;
      among = wanted;
      select();
    },
  };
}

function strokeTable(strokes: StrokeBatch, shown: readonly number[], onPick: (k: number) => void): HTMLElement {
  const pickButton = (k: number): HTMLElement =>
    Object.assign(
      button(shortened(textAt(strokes.reports.ids, k), 20) || '(no id)', () => onPick(k), 'plain'),
      { value: String(k) },
    );
  return table<number>(
    sheet,
    'Strokes',
    [
      { heading: 'Stroke', words: true, cell: pickButton },
      { heading: 'Status', words: true, cell: (k) => STATUS_NAMES[strokes.status[k]] },
      { heading: 'Sensors', cell: (k) => fixed(strokes.sensors[k]) },
      { heading: 'Set aside', cell: (k) => fixed(rejectionsOf(strokes, k)) },
      { heading: 'Reduced χ²', cell: (k) => rounded(reducedChi2(strokes, k)) },
      { heading: 'Semi-major', cell: (k) => distance(strokes.semiMajorM[k]) },
    ],
    shown,
  );
}
