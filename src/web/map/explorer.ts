// The map of all strokes, which zooms and pans, and on which a click picks the nearest stroke.
import { pointer, select } from 'd3-selection';
import { zoom, zoomIdentity, zoomTransform, type ZoomTransform } from 'd3-zoom';
import type { Sensor } from '../../model/sensor.js';
import { hasPosition, type StrokeBatch } from '../../model/strokes.js';
import { strokeMapLegend } from '../../report/map/strokes.js';
import { fitView, MARGIN, MEAN_EARTH_RADIUS_M, type MapView, type Pixel } from '../../report/map/view.js';
import { figure } from '../../report/parts.js';
import { counted, fixed } from '../../report/words.js';
import { button, el, sheet } from '../dom.js';
import { createBackdrop } from './backdrop.js';
import { paintStrokes } from './paint.js';
import { middleOf, nearestTo, pixelOf, projectStrokes, sampleOf, strokesInView } from './points.js';
import type { Period, Placement } from './points.js';

const ASPECT = 0.8;
/** The first view is fitted to this many of the strokes. */
const SAMPLE = 2000;
/** The width to assume until the map is laid out. */
const FIRST_WIDTH_PX = 520;
const LEAST_METRES_PER_PX = 0.5;
/** The projection puts the whole earth in a disc of this radius. */
const EARTH_DISC_M = Math.PI * MEAN_EARTH_RADIUS_M;
const KEY_STEP_PX = 60;
/** A press that moves less than this is a click. */
const CLICK_PX = 4;
/** A view that has rested this long gets its coasts and labels redrawn. */
const REST_MS = 150;

const KEYS =
  'Drag or use the arrow keys to move; scroll, pinch or press + and − to zoom. Enter picks the middle stroke.';

export interface Explorer {
  readonly element: HTMLElement;
  /** Rings a stroke. With `reveal`, the map moves to it if it is out of view. */
  readonly mark: (k: number, reveal: boolean) => void;
  readonly filter: (period: Period | undefined) => void;
}

export function createExplorer(
  sensors: readonly Sensor[],
  strokes: StrokeBatch,
  timeS: Float64Array,
  onPick: (k: number) => void,
): Explorer {
  const sample = sampleOf(strokes, SAMPLE);
  const viewAt = (widthPx: number, transform?: ZoomTransform): MapView =>
    fitView(widthPx, ASPECT, sensors, sample, transform);
  let home = viewAt(FIRST_WIDTH_PX);
  const points = projectStrokes(strokes, timeS, home);
  const located = counted(strokes.status.filter(hasPosition).length, 'located stroke');
  const room = new Uint32Array(strokes.count);
  let period: Period | undefined;
  let [picked, nextFrame, restTimer] = [-1, 0, 0];

  const backdrop = createBackdrop(sensors);
  const canvas = el('canvas', { style: `left:${MARGIN.left}px;top:${MARGIN.top}px` });
  const [ring, cross] = [el('div', { class: 'picked', hidden: true }), el('div', { class: 'cross' })];
  const count = el('p', { class: 'note in-view', 'aria-live': 'polite' });
  const map = el(
    'div',
    {
      class: 'explorer',
      tabindex: 0,
      role: 'application',
      'aria-label': 'Map of the strokes',
      'aria-describedby': 'map-keys',
    },
    [backdrop.under, canvas, backdrop.over, ring, cross],
  );
  const target = select<HTMLElement, unknown>(map);
  const gestures = zoom<HTMLElement, unknown>()
    .clickDistance(CLICK_PX)
    .on('zoom', () => redraw(true));

  function placement(): Placement {
    const transform = zoomTransform(map);
    const { frame, metresPerPx } = home;
    return { originPx: transform.apply(middleOf(frame)), metresPerPx: metresPerPx / transform.k, frame };
  }

  const inView = (): Uint32Array => strokesInView(points, placement(), period, room);
  const moveTo = ({ style }: HTMLElement, [x, y]: Pixel): void => void (style.translate = `${x}px ${y}px`);

  function placeRing(): void {
    const [x, y] = pixelOf(points, placement(), picked);
    const { left, top, right, bottom } = home.frame;
    ring.hidden = !(x >= left && x <= right && y >= top && y <= bottom);
    moveTo(ring, [x, y]);
  }

  let [shownCount, isBackdropStale] = [0, false];
  /** Paints once in the next frame, however many events come before it. */
  function redraw(hasMoved: boolean): void {
    isBackdropStale ||= hasMoved;
    map.ariaBusy = 'true';
    clearTimeout(restTimer);
    nextFrame ||= requestAnimationFrame(() => {
      nextFrame = 0;
      const shown = inView();
      shownCount = shown.length;
      paintStrokes(canvas, points, placement(), shown);
      backdrop.stretch(zoomTransform(map));
      placeRing();
      restTimer = window.setTimeout(rest, REST_MS);
    });
  }

  function rest(): void {
    if (isBackdropStale) backdrop.draw(viewAt(home.widthPx, zoomTransform(map)), zoomTransform(map));
    isBackdropStale = false;
    count.textContent = `${fixed(shownCount)} of ${located} in view.`;
    map.ariaBusy = 'false';
  }

  /** Fits the map to a new width, and keeps its zoom and its middle. */
  function resize(widthPx: number): void {
    const before = placement();
    const offsetsM = middleOf(home.frame).map((px, axis) => (px - before.originPx[axis]) * before.metresPerPx);
    home = viewAt(widthPx);
    const { left, top, right, bottom } = home.frame;
    const [x, y] = middleOf(home.frame);
    const discPx = EARTH_DISC_M / home.metresPerPx;
    gestures
      .extent([
        [left, top],
        [right, bottom],
      ])
      .scaleExtent([Math.min(1, (bottom - top) / (2 * discPx)), home.metresPerPx / LEAST_METRES_PER_PX])
      .translateExtent([
        [Math.min(left, x - discPx), Math.min(top, y - discPx)],
        [Math.max(right, x + discPx), Math.max(bottom, y + discPx)],
      ]);
    centreOn(offsetsM[0], offsetsM[1]);
    Object.assign(canvas.style, { width: `${right - left}px`, height: `${bottom - top}px` });
    moveTo(cross, [x, y]);
    rest();
    map.ariaBusy = 'true';
  }

  function centreOn(xM: number, yM: number): void {
    const [x, y] = middleOf(home.frame);
    gestures.translateTo(target, x + xM / home.metresPerPx, y + yM / home.metresPerPx);
  }

  function pickNear(pixel: Pixel): void {
    const k = nearestTo(pixel, points, placement(), inView());
    if (k !== undefined) onPick(k);
  }

  const zoomBy = (factor: number) => (): void => gestures.scaleBy(target, factor);
  const panBy = (x: number, y: number) => (): void => {
    const step = KEY_STEP_PX / zoomTransform(map).k;
    gestures.translateBy(target, -x * step, -y * step);
  };
  const reset = (): void => gestures.transform(target, zoomIdentity);
  const actions: Readonly<Record<string, (() => void) | undefined>> = {
    ...{ ArrowLeft: panBy(-1, 0), ArrowRight: panBy(1, 0), ArrowUp: panBy(0, -1), ArrowDown: panBy(0, 1) },
    ...{ '+': zoomBy(2), '=': zoomBy(2), '-': zoomBy(0.5), Home: reset },
    Enter: () => pickNear(middleOf(home.frame)),
  };

  target.call(gestures);
  map.addEventListener('click', (event) => pickNear(pointer(event, map)));
  map.addEventListener('keydown', (event) => {
    // With a modifier, these keys are the browser's own.
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  // A hidden tab has no width. The observed element has no height, so that drawing the map does not resize it.
  const ruler = el('div');
  let laidOutPx = 0;
  new ResizeObserver(() => {
    if (ruler.clientWidth > 0 && ruler.clientWidth !== laidOutPx) resize((laidOutPx = ruler.clientWidth));
  }).observe(ruler);

  const named = (label: string, element: HTMLElement): HTMLElement =>
    Object.assign(element, { ariaLabel: label, title: label });
  const buttons = [
    named('Zoom in', button('+', zoomBy(2))),
    named('Zoom out', button('−', zoomBy(0.5))),
    button('Reset', reset),
  ];
  return {
    element: figure(sheet, 'Pick a stroke on the map or from the list', [
      strokeMapLegend(sheet, { sensors, strokes: sample, marked: new Set() }),
      [ruler, map],
      el('div', { class: 'row map-buttons' }, buttons, count),
      el('p', { class: 'note', id: 'map-keys' }, KEYS),
    ]),
    mark(k, reveal) {
      picked = k;
      placeRing();
      if (reveal && ring.hidden && hasPosition(strokes.status[k])) centreOn(points.x[k], points.y[k]);
    },
    filter(chosen) {
      period = chosen;
      redraw(false);
    },
  };
}
