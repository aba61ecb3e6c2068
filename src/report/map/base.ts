// What every map has under and around its data: land, borders, parallels, meridians and a scale.
import * as Plot from '@observablehq/plot';
import { geoGraticule } from 'd3-geo';
import { DEG_PER_RAD, wrap180 } from '../../model/units.js';
import { COLOURS } from '../palette.js';
import { atBothWidths } from '../parts.js';
import type { Child, MapDrawing, MapLayers, Sheet } from '../sheet.js';
import { fixed, LETTER_PX, roundStep } from '../words.js';
import { atlasAround } from './atlas.js';
import { MARGIN, MEAN_EARTH_RADIUS_M, type MapView, type Pixel } from './view.js';

/** The least distance between lines of the graticule. */
const GRATICULE_PX = 50;

/** A map for a figure of half the page's width. It zooms where the sheet can. */
export function mapPicture(sheet: Sheet, drawing: MapDrawing): Child {
  if (sheet.zoomableMap) return sheet.zoomableMap(drawing);
  return atBothWidths(sheet, (widthPx) => {
    const view = drawing.viewAt(widthPx);
    return drawMap(sheet, drawing.description, view, drawing.layers(view));
  });
}

export function drawMap(sheet: Sheet, description: string, view: MapView, { under, over }: MapLayers): Element {
  const { land, borders } = atlasAround(view);
  return sheet.plot(description, {
    ...frameOptions(view),
    color: { type: 'identity' },
    marks: [
      Plot.frame({ fill: COLOURS.sea }),
      Plot.geo(land, { fill: COLOURS.land, className: 'land' }),
      under,
      Plot.geo(borders, { stroke: COLOURS.border, strokeWidth: 0.8, className: 'borders' }),
      graticule(view),
      over,
      scaleBar(view),
      Plot.frame({ stroke: COLOURS.border }),
    ],
  });
}

/** The size, margins and projection of any plot that lies on this view. */
export function frameOptions({ widthPx, heightPx, projection }: MapView): Plot.PlotOptions {
  const { left: marginLeft, right: marginRight, top: marginTop, bottom: marginBottom } = MARGIN;
  return { width: widthPx, height: heightPx, marginLeft, marginRight, marginTop, marginBottom, projection };
}

/** Text positioned in pixels instead of latitude and longitude. */
export function textAtPixel({ frame }: MapView, [x, y]: Pixel, text: string, options: Plot.TextOptions): Plot.Text {
  return Plot.text([text], {
    frameAnchor: 'top-left',
    lineAnchor: 'middle',
    dx: x - frame.left,
    dy: y - frame.top,
    ...options,
  });
}

function graticule(view: MapView): Plot.Markish {
  const { left, right, top, bottom } = view.frame;
  const centre = view.middle;
  const degPerPx = (view.metresPerPx * DEG_PER_RAD) / MEAN_EARTH_RADIUS_M;
  const latStep = degreeStep(GRATICULE_PX * degPerPx);
  const lonStep = degreeStep((GRATICULE_PX * degPerPx) / Math.cos(centre.lat / DEG_PER_RAD));
  // Only the lines near the view are made: at a fine step, the whole earth's would be millions.
  const reach = view.widthPx / GRATICULE_PX;
  const lonReach = Math.min(180, reach * lonStep);
  const lines = geoGraticule()
    .extent([
      [centre.lon - lonReach, Math.max(-89.9, centre.lat - reach * latStep)],
      [centre.lon + lonReach, Math.min(89.9, centre.lat + reach * latStep)],
    ])
    .step([lonStep, latStep])
    .precision(Math.min(2.5, lonStep));
  const label = { fill: COLOURS.muted, textAnchor: 'middle', className: 'degrees' } as const;
  return [
    Plot.geo(lines(), { stroke: COLOURS.ink, strokeOpacity: 0.09 }),
    crossings(top, bottom, latStep, (y) => view.toPlace([left, y])?.lat).map(({ px, deg }) =>
      textAtPixel(view, [left - 10, px], degrees(deg, 'NS'), { ...label, rotate: -90 }),
    ),
    crossings(left, right, lonStep, (x) => view.toPlace([x, bottom])?.lon).map(({ px, deg }) =>
      textAtPixel(view, [px, bottom + 12], degrees(wrap180(deg), 'EW'), label),
    ),
  ];
}

/** Steps that divide the circle, so that the lines meet across the antimeridian. */
function degreeStep(leastDeg: number): number {
  return leastDeg < 4 ? roundStep(2.5 * leastDeg) : ([5, 10, 15, 30].find((step) => step >= leastDeg) ?? 45);
}

/** Where along an edge of the frame a coordinate passes a multiple of `stepDeg`, and a label has room. */
function crossings(
  fromPx: number,
  toPx: number,
  stepDeg: number,
  degAt: (px: number) => number | undefined,
): { px: number; deg: number }[] {
  const found: { px: number; deg: number }[] = [];
  const apartPx = LETTER_PX * degrees(100 + stepDeg, 'EW').length;
  for (let px = fromPx + apartPx / 2; px < toPx - apartPx / 2; px++) {
    const here = degAt(px) ?? NaN;
    const next = here + wrap180((degAt(px + 1) ?? NaN) - here);
    const deg = stepDeg * Math.floor(Math.max(here, next) / stepDeg);
    if (deg > Math.min(here, next) && px - (found.at(-1)?.px ?? -Infinity) >= apartPx) found.push({ px, deg });
  }
  return found;
}

function degrees(deg: number, [positive, negative]: string): string {
  const size = Number(Math.abs(deg).toFixed(4));
  return `${size}°${size % 180 === 0 ? '' : deg > 0 ? positive : negative}`;
}

/** Under the frame, where it hides nothing. */
function scaleBar(view: MapView): Plot.Markish {
  const lengthM = roundStep((view.widthPx / 4) * view.metresPerPx);
  const length = lengthM / view.metresPerPx;
  const label = lengthM < 1000 ? `${fixed(lengthM)} m` : `${fixed(lengthM / 1000)} km`;
  const dy = MARGIN.bottom - 9;
  const bar = { frameAnchor: 'bottom-left', anchor: 'start', shape: 'spike', r: 0, rotate: 90 } as const;
  return [
    Plot.vector([0], { ...bar, dy, length, strokeWidth: 2.5, strokeLinecap: 'butt', strokeLinejoin: 'bevel' }),
    textAtPixel(view, [view.frame.left + length + 6, view.frame.bottom + dy], label, {}),
  ];
}
