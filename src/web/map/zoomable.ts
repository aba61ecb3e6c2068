// A map that zooms and pans by mouse, fingers and keyboard. Its pictures take too long to draw for every frame of a
// gesture, so until it rests they are only stretched.
import { pointer, select } from 'd3-selection';
import { zoom, zoomIdentity, zoomTransform, type ZoomTransform } from 'd3-zoom';
import { MARGIN, MEAN_EARTH_RADIUS_M, type MapView, type Pixel, type Zoom } from '../../report/map/view.js';
import { COLOURS } from '../../report/palette.js';
import type { Child, MapDrawing } from '../../report/sheet.js';
import { button, el, show } from '../dom.js';
import { middleOf, type Placement } from './points.js';

/** The width to assume until the map is laid out. */
export const FIRST_WIDTH_PX = 520;
const LEAST_METRES_PER_PX = 0.5;
/** The projection puts the whole earth in a disc of this radius. */
const EARTH_DISC_M = Math.PI * MEAN_EARTH_RADIUS_M;
const KEY_STEP_PX = 60;
/** A press that moves less than this is a click. */
const CLICK_PX = 4;
/** A view that has rested this long gets its pictures redrawn. */
const REST_MS = 150;
const FRAME = `inset(${MARGIN.top}px ${MARGIN.right}px ${MARGIN.bottom}px ${MARGIN.left}px)`;

/** The place in the middle, in metres right of and below that of the whole view, and the magnification. */
export interface Focus {
  readonly offsetM: Pixel;
  readonly k: number;
}

export interface ZoomableOptions extends Pick<MapDrawing, 'description' | 'viewAt'> {
  /** The base picture, and any that lies over `between`. */
  readonly draw: (view: MapView) => readonly Element[];
  /** What the caller draws and moves itself. */
  readonly between?: Child;
  readonly besideButtons?: Child;
  readonly start?: Focus;
  readonly onFrame?: () => void;
  readonly onRest?: (focus: Focus) => void;
  /** For a click, or for Enter at the middle. */
  readonly onPick?: (pixel: Pixel) => void;
}

export interface Zoomable {
  readonly element: HTMLElement;
  readonly surface: HTMLElement;
  readonly placement: () => Placement;
  readonly centreOn: (offsetM: Pixel) => void;
  /** Calls `onFrame` once in the next frame, however many events come before it, and `onRest` later. */
  readonly refresh: () => void;
}

export function createZoomable(options: ZoomableOptions): Zoomable {
  const { description, viewAt, onPick } = options;
  let home = viewAt(FIRST_WIDTH_PX);
  let drawn: ZoomTransform | undefined;
  let [nextFrame, restTimer, laidOutPx] = [0, 0, 0];
  const layers = [el('div'), el('div', { class: 'over' })];
  const attributes = { class: 'zoomable', tabindex: 0, role: 'application', 'aria-label': description };
  const surface = el('div', attributes, layers[0], options.between, layers[1]);
  const target = select<HTMLElement, unknown>(surface);
  const gestures = zoom<HTMLElement, unknown>()
    .clickDistance(CLICK_PX)
    .filter((event: Event) => isForMap(event, zoomTransform(surface)))
    .on('zoom', refresh);

  function placement(): Placement {
    const transform = zoomTransform(surface);
    const { frame, metresPerPx } = home;
    return { originPx: transform.apply(middleOf(frame)), metresPerPx: metresPerPx / transform.k, frame };
  }

  function focus(): Focus {
    const { originPx, metresPerPx, frame } = placement();
    const [x, y] = middleOf(frame).map((px, axis) => (px - originPx[axis]) * metresPerPx);
    return { offsetM: [x, y], k: zoomTransform(surface).k };
  }

  function centreOn([xM, yM]: Pixel): void {
    const [x, y] = middleOf(home.frame);
    gestures.translateTo(target, x + xM / home.metresPerPx, y + yM / home.metresPerPx);
  }

  function refresh(): void {
    if (laidOutPx === 0) return;
    surface.ariaBusy = 'true';
    surface.classList.toggle('zoomed', zoomTransform(surface).k !== 1);
    clearTimeout(restTimer);
    nextFrame ||= requestAnimationFrame(() => {
      nextFrame = 0;
      if (drawn) stretch(layers, drawn, zoomTransform(surface));
      options.onFrame?.();
      restTimer = window.setTimeout(rest, REST_MS);
    });
  }

  function drawPictures(): void {
    drawn = zoomTransform(surface);
    options.draw(viewAt(laidOutPx, drawn)).forEach((picture, n) => show(layers[n], picture));
    for (const layer of layers) layer.style.cssText = '';
  }

  function rest(): void {
    if (drawn !== zoomTransform(surface)) drawPictures();
    options.onRest?.(focus());
    surface.ariaBusy = 'false';
  }

  /** Fits the map to a new width, and keeps its zoom and its middle. */
  function resize(widthPx: number): void {
    const { offsetM, k } = (laidOutPx === 0 && options.start) || focus();
    home = viewAt((laidOutPx = widthPx));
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
      ])
      .scaleTo(target, k);
    centreOn(offsetM);
    drawPictures();
  }

  const zoomBy = (factor: number) => (): void => gestures.scaleBy(target, factor);
  const panBy = (x: number, y: number) => (): void => {
    const step = KEY_STEP_PX / zoomTransform(surface).k;
    gestures.translateBy(target, -x * step, -y * step);
  };
  const reset = (): void => gestures.transform(target, zoomIdentity);
  const actions: Readonly<Record<string, (() => void) | undefined>> = {
    ...{ ArrowLeft: panBy(-1, 0), ArrowRight: panBy(1, 0), ArrowUp: panBy(0, -1), ArrowDown: panBy(0, 1) },
    ...{ '+': zoomBy(2), '=': zoomBy(2), '-': zoomBy(0.5), Home: reset },
    Enter: () => onPick?.(middleOf(home.frame)),
  };

  target.call(gestures);
  surface.addEventListener('click', (event) => onPick?.(pointer(event, surface)));
  surface.addEventListener('keydown', (event) => {
    // With a modifier, these keys are the browser's.
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  });
  // A hidden tab has no width. The observed element has no height, so that drawing the map does not resize it.
  const ruler = el('div');
  new ResizeObserver(() => {
    if (ruler.clientWidth > 0 && ruler.clientWidth !== laidOutPx) resize(ruler.clientWidth);
  }).observe(ruler);

  const named = (label: string, element: HTMLElement): HTMLElement =>
    Object.assign(element, { ariaLabel: label, title: label });
  const buttons = [
    named('Zoom in', button('+', zoomBy(2))),
    named('Zoom out', button('−', zoomBy(0.5))),
    button('Reset', reset),
  ];
  const element = el(
    'div',
    {},
    ruler,
    surface,
    el('div', { class: 'row map-buttons' }, buttons, options.besideButtons),
  );
  return { element, surface, placement, centreOn, refresh };
}

/** Until a map is zoomed, scrolling down and a single finger move the page, so that the map is no trap on the way. */
function isForMap(event: Event, { k }: Zoom): boolean {
  if (event instanceof WheelEvent) return k !== 1 || event.deltaY < 0 || event.ctrlKey;
  if (event instanceof MouseEvent) return !event.ctrlKey && event.button === 0;
  return k !== 1 || (event as TouchEvent).touches.length > 1;
}

function stretch(layers: readonly HTMLElement[], drawn: Zoom, now: Zoom): void {
  if (now === drawn) return;
  const scale = now.k / drawn.k;
  const transform = `translate(${now.x - scale * drawn.x}px, ${now.y - scale * drawn.y}px) scale(${scale})`;
  layers[0].style.background = COLOURS.noData;
  for (const layer of layers.filter((one) => one.firstChild)) {
    layer.style.clipPath = FRAME;
    Object.assign((layer.firstChild as SVGElement).style, { transform, clipPath: FRAME });
  }
}
