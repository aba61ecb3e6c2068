import { createLocator } from '../../locate/locator.js';
import { hasPosition } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import type { Child } from '../../report/sheet.js';
import { el, show } from '../dom.js';
import type { Analysis } from '../work/protocol.js';
import { strokeDetail } from './detail.js';
import { inspectStroke } from './inspection.js';
import { createStrokeList } from './list.js';
import { createStrokePicker } from './picker.js';

export function strokePanel({ sensors, options, strokes }: Analysis): Child {
  const network = { sensors, options, locator: createLocator(sensors, options) };
  const detail = el('section', { id: 'stroke', class: 'stroke-detail' });
  const link = el('a', { href: '#stroke' });
  const picker = createStrokePicker(sensors, strokes, pick);
  const list = createStrokeList(strokes, pick);

  function pick(k: number): void {
    picker.mark(k);
    list.mark(k);
    link.textContent = `Stroke ${textAt(strokes.reports.ids, k)} is shown below ↓`;
    show(detail, strokeDetail(inspectStroke(network, strokes.reports, k)));
  }

  pick(Math.max(0, strokes.status.findIndex(hasPosition)));
  return [el('div', { class: 'halves' }, picker.element, el('div', {}, list.element, link)), detail];
}
