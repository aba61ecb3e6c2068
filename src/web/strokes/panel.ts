import { createLocator } from '../../locate/locator.js';
import { hasPosition } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import type { Child } from '../../report/sheet.js';
import { el, labelled, show } from '../dom.js';
import { colourByClass, colourByFit, type Colouring } from '../map/colouring.js';
import { createExplorer } from '../map/explorer.js';
import { isWithin, timesOf } from '../map/points.js';
import { timeFilter } from '../map/time-filter.js';
import type { Analysis } from '../work/protocol.js';
import { rememberedChoice, type StrokeChoices } from './choices.js';
import { describeCounts } from './counts.js';
import { addedFacts, strokeDetail } from './detail.js';
import { inspectStroke } from './inspection.js';
import { createStrokeList } from './list.js';

/** The value of `cloud` that each choice shows. */
const EVENTS: Readonly<Record<string, number | undefined>> = {
  'all events': undefined,
  'ground strokes': 0,
  'cloud pulses': 1,
};

export function strokePanel({ sensors, options, strokes }: Analysis, choices: StrokeChoices): Child {
  const { cloud, reports } = strokes;
  const network = { sensors, options, locator: createLocator(sensors, options) };
  const detail = el('section', { id: 'stroke', class: 'stroke-detail' });
  const link = el('a', { href: '#stroke' });
  const timeS = timesOf(strokes);
  const wanted = new Uint8Array(strokes.count);
  const colourings: Record<string, Colouring> = {
    ...(cloud && { class: colourByClass(strokes) }),
    fit: colourByFit(strokes),
  };
  let isListStale = false;

  const map = createExplorer(sensors, strokes, {
    start: choices.focus,
    onPick: pick,
    // The list follows only once the map rests, since sorting a long list would hold the map up.
    onRest(focus) {
      choices.focus = focus;
      if (isListStale || choices.onlyInView) updateList();
    },
  });
  const list = createStrokeList(strokes, choices, (k) => pick(k, true));
  const period = timeFilter(timeS, choices.period, (chosen) => {
    choices.period = chosen;
    updateMap();
  });
  const events = rememberedChoice(choices, 'events', Object.keys(EVENTS), updateMap);
  const colours = rememberedChoice(choices, 'colours', Object.keys(colourings), updateMap);
  const onlyInView = el('input', { type: 'checkbox', checked: choices.onlyInView });
  onlyInView.addEventListener('change', () => {
    choices.onlyInView = onlyInView.checked;
    updateList();
  });

  function updateMap(): void {
    const sought = cloud && EVENTS[events.value];
    for (let k = 0; k < wanted.length; k++) {
      wanted[k] = Number(isWithin(choices.period, timeS[k]) && (sought === undefined || cloud?.[k] === sought));
    }
    map.display(wanted, colourings[colours.value] ?? colourings.fit);
    isListStale = true;
  }

  function updateList(): void {
    isListStale = false;
    const indices = new Uint32Array(wanted.length).map((_, k) => k);
    list.restrict(choices.onlyInView ? map.inView().slice() : indices.filter((k) => wanted[k]));
  }

  function pick(k: number, reveal = false): void {
    choices.pickedId = textAt(reports.ids, k);
    map.mark(k, reveal);
    list.mark(k);
    link.textContent = `Stroke ${choices.pickedId} is shown below ↓`;
    show(detail, strokeDetail(inspectStroke(network, reports, k), addedFacts(strokes, k)));
  }

  updateMap();
  updateList();
  const { pickedId } = choices;
  const earlier = pickedId === undefined ? -1 : wanted.findIndex((_, k) => textAt(reports.ids, k) === pickedId);
  pick(earlier >= 0 ? earlier : Math.max(0, strokes.status.findIndex(hasPosition)));
  const side = el(
    'div',
    {},
    period,
    cloud && el('div', { class: 'row ends' }, labelled('Show', events), labelled('Colour by', colours)),
    el('label', { class: 'check' }, onlyInView, 'List only the strokes in view'),
    list.element,
    link,
  );
  return [
    el('p', { class: 'counts' }, describeCounts(strokes)),
    el('div', { class: 'map-and-list' }, map.element, side),
    detail,
  ];
}
