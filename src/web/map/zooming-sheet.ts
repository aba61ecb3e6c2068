import { drawMap } from '../../report/map/base.js';
import type { Sheet } from '../../report/sheet.js';
import { sheet } from '../dom.js';
import { createZoomable } from './zoomable.js';

/** Draws the reports' sections for the page itself, where their maps zoom. Downloads use the plain sheet. */
export const zoomingSheet: Sheet = {
  ...sheet,
  zoomableMap: ({ description, viewAt, layers }) =>
    createZoomable({ description, viewAt, draw: (view) => [drawMap(sheet, description, view, layers(view))] }).element,
};
