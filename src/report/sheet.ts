// The only way that the report and the workbench make markup: through DOM nodes, so that users' text stays text.
import * as Plot from '@observablehq/plot';
import type { MapView, Zoom } from './map/view.js';
import { sentence } from './words.js';

export type Child = Node | string | false | undefined | readonly Child[];
export type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** Makes elements and plots in one document: the browser's own, or linkedom's. */
export interface Sheet {
  readonly el: <Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    attributes?: Attributes,
    ...children: Child[]
  ) => HTMLElementTagNameMap[Tag];
  /** `description` is what a screen reader says in place of the picture. */
  readonly plot: (description: string, options: Plot.PlotOptions) => Element;
  /** A message of the library's as a sentence. The workbench names its controls in place of the flags. */
  readonly message: (text: string) => string;
  /** Where scripts run, this shows a map in place of a still picture. */
  readonly zoomableMap?: (drawing: MapDrawing) => Child;
}

export interface MapLayers {
  /** Marks drawn above the land and below the borders. */
  readonly under?: Plot.Markish;
  readonly over: Plot.Markish;
}

/** A map that can be drawn at any width and zoom. */
export interface MapDrawing {
  readonly description: string;
  readonly viewAt: (widthPx: number, zoom?: Zoom) => MapView;
  readonly layers: (view: MapView) => MapLayers;
}

/** `toAttribute` escapes a plot's description, for a document whose serialiser does not escape attributes fully. */
export function createSheet(document: Document, toAttribute = (text: string): string => text): Sheet {
  let clips = 0;
  return {
    message: sentence,
    el(tag, attributes = {}, ...children) {
      const element = document.createElement(tag);
      for (const [name, value] of Object.entries(attributes)) {
        if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
      }
      element.append(...present(children));
      return element;
    },
    plot(description, options) {
      const svg = Plot.plot({ ...options, document, className: 'plot', figure: false });
      svg.setAttribute('role', 'img');
      svg.setAttribute('aria-label', toAttribute(description));
      slim(svg);
      for (const clip of svg.querySelectorAll('[id]')) rename(svg, clip, `clip-${++clips}`);
      return svg;
    },
  };
}

export function present(children: readonly Child[]): (Node | string)[] {
  return children.flatMap((child) => (Array.isArray(child) ? present(child) : child ? [child as Node | string] : []));
}

/** Renumbers the clip paths. Plot counts them per process, so the same report would otherwise differ each time. */
function rename(svg: Element, clip: Element, id: string): void {
  for (const user of svg.querySelectorAll(`[clip-path="url(#${clip.id})"]`))
    user.setAttribute('clip-path', `url(#${id})`);
  clip.id = id;
}

const GEOMETRY = ['d', 'transform', 'cx', 'cy', 'r', 'x', 'y', 'x1', 'x2', 'y1', 'y2', 'width', 'height'];

/**
 * Shrinks Plot's output, which repeats a style sheet in each figure and prints 17 digits where a tenth of a pixel is
 * enough.
 */
function slim(svg: Element): void {
  svg.querySelector('style')?.remove();
  for (const element of svg.querySelectorAll('*')) {
    for (const name of GEOMETRY) {
      const value = element.getAttribute(name);
      if (value?.includes('.') && !value.endsWith('em')) element.setAttribute(name, toTenths(value));
    }
    // The picture is described as a whole, so the name of a mark serves only to select it.
    const mark = element.getAttribute('aria-label');
    if (mark) element.setAttribute('data-mark', mark);
    element.removeAttribute('aria-label');
  }
}

function toTenths(numbers: string): string {
  return numbers.replace(/-?\d+\.\d{2,}(e-\d+)?/g, (number) => String(Math.round(10 * Number(number)) / 10));
}
