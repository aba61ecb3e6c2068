// The strokes as a table, a page at a time: the way to pick one by keyboard.
import { hasPosition, reducedChi2, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import { table } from '../../report/parts.js';
import { distance, fixed, rounded, shortened } from '../../report/words.js';
import { button, choice, el, labelled, sheet, show } from '../dom.js';

const PAGE_ROWS = 10;

const every = ({ count }: StrokeBatch): Uint32Array => new Uint32Array(count).map((_, k) => k);

const SELECTIONS: Readonly<Record<string, (strokes: StrokeBatch) => Uint32Array>> = {
  'in input order': every,
  'worst fit first': (strokes) =>
    every(strokes)
      .filter((k) => strokes.dof[k] > 0)
      .sort((a, b) => reducedChi2(strokes, b) - reducedChi2(strokes, a)),
  'with a rejection': (strokes) =>
    every(strokes).filter((k) =>
      strokes.rejected.subarray(strokes.reports.start[k], strokes.reports.start[k + 1]).some(Boolean),
    ),
  ambiguous: (strokes) => every(strokes).filter((k) => strokes.status[k] === Status.ambiguous),
  'not located': (strokes) => every(strokes).filter((k) => !hasPosition(strokes.status[k])),
};

export interface StrokeList {
  readonly element: HTMLElement;
  /** Shows the stroke's page and highlights its row, if the stroke is in the list. */
  readonly mark: (k: number) => void;
  /** Lists only the strokes that pass, whatever else is chosen. */
  readonly restrict: (passes: (k: number) => boolean) => void;
}

export function createStrokeList(strokes: StrokeBatch, onPick: (k: number) => void): StrokeList {
  const selection = choice('selection', Object.keys(SELECTIONS));
  const search = el('input', { type: 'text', size: 12, autocomplete: 'off' });
  const rows = el('div');
  const range = el('p', { class: 'note', 'aria-live': 'polite' });
  let [listed, page, picked] = [every(strokes), 0, -1];
  let passes: (k: number) => boolean = () => true;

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
    const sought = search.value.trim();
    listed = SELECTIONS[selection.value](strokes).filter(passes);
    if (sought) listed = listed.filter((k) => textAt(strokes.reports.ids, k).startsWith(sought));
    turnTo(0);
  }

  selection.addEventListener('change', select);
  search.addEventListener('input', select);
  turnTo(0);
  const pager = [button('Previous', () => turnTo(page - 1)), button('Next', () => turnTo(page + 1)), range];
  const controls = el(
    'div',
    { class: 'row ends' },
    labelled('List strokes', selection),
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
    restrict(test) {
      passes = test;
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
      { heading: 'Reduced χ²', cell: (k) => rounded(reducedChi2(strokes, k)) },
      { heading: 'Semi-major', cell: (k) => distance(strokes.semiMajorM[k]) },
    ],
    shown,
  );
}
