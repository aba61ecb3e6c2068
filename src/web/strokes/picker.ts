// The map on which a click picks the nearest stroke.
import type { Sensor } from '../../model/sensor.js';
import { hasPosition, reducedChi2, type StrokeBatch } from '../../model/strokes.js';
import { drawStrokeMap, strokeMapLegend } from '../../report/map/strokes.js';
import { fitView, type MapView } from '../../report/map/view.js';
import { atBothWidths, figure } from '../../report/parts.js';
import { counted, fixed } from '../../report/words.js';
import { el, sheet } from '../dom.js';

/** More points than this would overlap on the map. */
const MAX_DRAWN = 2000;
const ASPECT = 0.85;

export interface StrokePicker {
  readonly element: HTMLElement;
  readonly mark: (k: number) => void;
}

export function createStrokePicker(
  sensors: readonly Sensor[],
  strokes: StrokeBatch,
  onPick: (k: number) => void,
): StrokePicker {
  const located = new Uint32Array(strokes.count).map((_, k) => k).filter((k) => hasPosition(strokes.status[k]));
  const drawn = Array.from({ length: Math.min(located.length, MAX_DRAWN) }, (_, i) => {
    const k = located[Math.floor(i * Math.max(1, located.length / MAX_DRAWN))];
    return { k, lat: strokes.lat[k], lon: strokes.lon[k], reducedChi2: reducedChi2(strokes, k) };
  });
  const map = { sensors, strokes: drawn, marked: new Set<string>() };
  const rings: { view: MapView; ring: Element }[] = [];

  const pictures = atBothWidths(sheet, (widthPx) => {
    const view = fitView(widthPx, ASPECT, sensors, drawn);
    const svg = drawStrokeMap(sheet, view, map) as SVGSVGElement;
    const ring = svg.appendChild(document.createElementNS(svg.namespaceURI, 'circle'));
    ring.classList.add('picked');
    rings.push({ view, ring });
    svg.addEventListener('click', ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM()?.inverse());
      const aways = drawn.map((stroke) => view.toPixel(stroke)).map(([px, py]) => Math.hypot(px - x, py - y));
      if (drawn.length > 0) onPick(drawn[aways.indexOf(Math.min(...aways))].k);
    });
    return svg;
  });

  const note =
    drawn.length < located.length &&
    `${fixed(drawn.length)} of the ${counted(located.length, 'located stroke')}. The list has all.`;
  const content = [strokeMapLegend(sheet, map), el('div', { class: 'picker' }, pictures)];
  return {
    element: figure(sheet, 'Pick a stroke on the map or from the list', content, note),
    mark(k) {
      const place = { lat: strokes.lat[k], lon: strokes.lon[k] };
      for (const { view, ring } of rings) {
        const [cx, cy, r] = view.shows(place) ? [...view.toPixel(place), 7] : [0, 0, 0];
        for (const [name, value] of Object.entries({ cx, cy, r })) ring.setAttribute(name, String(value));
      }
    },
  };
}
