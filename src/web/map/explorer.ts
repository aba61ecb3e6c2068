// The map of all strokes, on which a click picks the nearest stroke.
import { busySensors, countMeasurements } from '../../coverage/sensor-lists.js';
import type { Sensor } from '../../model/sensor.js';
import { hasPosition, type StrokeBatch } from '../../model/strokes.js';
import { drawMap, frameOptions } from '../../report/map/base.js';
import { SENSOR_KEY, sensorMarks } from '../../report/map/sensors.js';
import { fitView, MARGIN, type MapView, type Pixel, type Zoom } from '../../report/map/view.js';
import { figure, legend } from '../../report/parts.js';
import { fixed } from '../../report/words.js';
import { el, sheet, show } from '../dom.js';
import type { Colouring } from './colouring.js';
import { paintStrokes } from './paint.js';
import { middleOf, nearestTo, pixelOf, projectStrokes, sampleOf, strokesInView } from './points.js';
import { createZoomable, FIRST_WIDTH_PX, type Focus } from './zoomable.js';
import { counted } from '../../util/counted.js';

const ASPECT = 0.8;
/** The first view is fitted to this many of the strokes. */
const SAMPLE = 2000;

const KEYS =
  'Drag or use the arrow keys to move; scroll, pinch or press + and − to zoom. Enter picks the middle stroke.';

export interface Explorer {
  readonly element: HTMLElement;
  /** Rings a stroke. With `reveal`, the map moves to it if it is out of view. */
  readonly mark: (k: number, reveal: boolean) => void;
  /** Shows the strokes whose entry in `wanted` is 1. */
  readonly display: (wanted: Uint8Array, colouring: Colouring) => void;
  readonly inView: () => Uint32Array;
}

export interface ExplorerOptions {
  readonly start?: Focus;
  readonly onPick: (k: number) => void;
  readonly onRest: (focus: Focus) => void;
}

export function createExplorer(sensors: readonly Sensor[], strokes: StrokeBatch, options: ExplorerOptions): Explorer {
  const sample = sampleOf(strokes, SAMPLE);
  const framed = busySensors(sensors, countMeasurements(sensors.length, strokes.reports));
  const viewAt = (widthPx: number, zoom?: Zoom): MapView => fitView(widthPx, ASPECT, framed, sample, zoom);
  const points = projectStrokes(strokes, viewAt(FIRST_WIDTH_PX));
  const located = counted(strokes.status.filter(hasPosition).length, 'located stroke');
  const room = new Uint32Array(strokes.count);
  let wanted: Uint8Array = new Uint8Array(strokes.count);
  let colouring: Colouring;
  let picked = -1;

  const keys = el('div');
  const canvas = el('canvas', { style: `left:${MARGIN.left}px;top:${MARGIN.top}px` });
  const [ring, cross] = [el('div', { class: 'picked', hidden: true }), el('div', { class: 'cross' })];
  const count = el('p', { class: 'note in-view', 'aria-live': 'polite' });
  const map = createZoomable({
    description: 'Map of the strokes',
    viewAt,
    draw: (view) => [
      drawMap(sheet, 'Coasts, borders and a scale', view, { over: undefined }),
      drawSensors(view, sensors),
    ],
    between: [canvas, ring, cross],
    besideButtons: count,
    start: options.start,
    onFrame() {
      paintStrokes(canvas, { points, placement: map.placement(), colouring }, inView());
      moveTo(cross, middleOf(map.placement().frame));
      placeRing();
    },
    onRest(focus) {
      count.textContent = `${fixed(inView().length)} of ${located} in view.`;
      options.onRest(focus);
    },
    onPick(pixel) {
      const k = nearestTo(pixel, points, map.placement(), inView());
      if (k !== undefined) options.onPick(k);
    },
  });
  map.surface.classList.add('explorer');
  map.surface.setAttribute('aria-describedby', 'map-keys');

  const inView = (): Uint32Array => strokesInView(points, map.placement(), wanted, room);

  function placeRing(): void {
    const placement = map.placement();
    const [x, y] = pixelOf(points, placement, picked);
    const { left, top, right, bottom } = placement.frame;
    ring.hidden = !(x >= left && x <= right && y >= top && y <= bottom);
    moveTo(ring, [x, y]);
  }

  const help = el('p', { class: 'note', id: 'map-keys' }, KEYS);
  return {
    element: figure(sheet, 'Pick a stroke on the map or from the list', [keys, map.element, help]),
    inView,
    mark(k, reveal) {
      picked = k;
      placeRing();
      if (reveal && ring.hidden && hasPosition(strokes.status[k])) map.centreOn([points.x[k], points.y[k]]);
    },
    display(...shown) {
      [wanted, colouring] = shown;
      show(keys, legend(sheet, [SENSOR_KEY, ...colouring.keys]));
      map.refresh();
    },
  };
}

function moveTo({ style }: HTMLElement, [x, y]: Pixel): void {
  style.translate = `${x}px ${y}px`;
}

function drawSensors(view: MapView, sensors: readonly Sensor[]): Element {
  return sheet.plot(counted(sensors.length, 'sensor'), {
    ...frameOptions(view),
    marks: [sensorMarks(view, sensors, new Set())],
  });
}
