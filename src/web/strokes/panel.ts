import { createLocator } from '../../locate/locator.js';
import { hasPosition } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import type { Child } from '../../report/sheet.js';
import { el, show } from '../dom.js';
import { createExplorer } from '../map/explorer.js';
import { isWithin, timesOf } from '../map/points.js';
import { timeFilter } from '../map/time-filter.js';
import type { Analysis } from '../work/protocol.js';
import { addedFacts, strokeDetail } from './detail.js';
import { inspectStroke } from './inspection.js';
import { createStrokeList } from './list.js';

/** The list follows the time filter only once it rests, since sorting a long list would hold up the map. */
const LIST_DELAY_MS = 150;

export function strokePanel({ sensors, options, strokes }: Analysis): Child {
  const network = { sensors, options, locator: createLocator(sensors, options) };
  const detail = el('section', { id: 'stroke', class: 'stroke-detail' });
  const link = el('a', { href: '#stroke' });
  const timeS = timesOf(strokes);
  const map = createExplorer(sensors, strokes, timeS, pick);
  const list = createStrokeList(strokes, (k) => pick(k, true));
  let listTimer = 0;
  const filter = timeFilter(timeS, (period) => {
    map.filter(period);
    clearTimeout(listTimer);
    listTimer = window.setTimeout(() => list.restrict((k) => isWithin(period, timeS[k])), LIST_DELAY_MS);
  });

  function pick(k: number, reveal = false): void {
    map.mark(k, reveal);
    list.mark(k);
    link.textContent = `Stroke ${textAt(strokes.reports.ids, k)} is shown below ↓`;
    show(detail, strokeDetail(inspectStroke(network, strokes.reports, k), addedFacts(strokes, k)));
  }

  pick(Math.max(0, strokes.status.findIndex(hasPosition)));
  return [el('div', { class: 'map-and-list' }, map.element, el('div', {}, filter, list.element, link)), detail];
}
