// What every map has under and around its data: land, borders, parallels, meridians and a scale.
import * as Plot from '@observablehq/plot';
import { geoGraticule } from 'd3-geo';
import { feature, mesh } from 'topojson-client';
import naturalEarth from 'world-atlas/countries-50m.json' with { type: 'json' };
import { DEG_PER_RAD, wrap180 } from '../../model/units.js';
import { COLOURS } from '../palette.js';
import type { Sheet } from '../sheet.js';
import { fixed, roundStep } from '../words.js';
import { MARGIN, MEAN_EARTH_RADIUS_M, type MapView, type Pixel } from './view.js';

type Topology = Parameters<typeof feature>[0];
const ATLAS = naturalEarth as unknown as Topology;

/** The least distance between lines of the graticule, which is the room that a label needs. */
const GRATICULE_PX = 75;

export interface MapLayers {
  /** Between the land and its borders. */
  readonly under?: Plot.Markish;
  readonly over: Plot.Markish;
}

export function drawMap(sheet: Sheet, description: string, view: MapView, { under, over }: MapLayers): Element {
  const { land, countries } = ATLAS.objects;
  return sheet.plot(description, {
    width: view.widthPx,
    height: view.heightPx,
    marginLeft: MARGIN.left,
    marginRight: MARGIN.right,
    marginTop: MARGIN.top,
    marginBottom: MARGIN.bottom,
    projection: view.projection,
    color: { type: 'identity' },
    marks: [
      Plot.frame({ fill: COLOURS.sea }),
      Plot.geo(feature(ATLAS, land), { fill: COLOURS.land, className: 'land' }),
      under,
      Plot.geo(mesh(ATLAS, countries as Parameters<typeof mesh>[1]), {
        stroke: COLOURS.border,
        strokeWidth: 0.8,
        className: 'borders',
      }),
      graticule(view),
      over,
      scaleBar(view),
      Plot.frame({ stroke: COLOURS.border }),
    ],
  });
}

/** Text at a place on the page, not on the earth. */
export function textAtPixel({ frame }: MapView, [x, y]: Pixel, text: string, options: Plot.TextOptions): Plot.Text {
  return Plot.text([text], {
    frameAnchor: 'top-left',
    lineAnchor: 'middle',
    dx: x - frame.left,
    dy: y - frame.top,
    ...options,
  });
}

export const HALO = { stroke: 'white', strokeWidth: 3, strokeOpacity: 0.9 } as const;

function graticule(view: MapView): Plot.Markish {
  const { left, right, top, bottom } = view.frame;
  const centre = view.toPlace([(left + right) / 2, (top + bottom) / 2]) ?? { lat: 0, lon: 0 };
  const leastDeg = (GRATICULE_PX * view.metresPerPx * DEG_PER_RAD) / MEAN_EARTH_RADIUS_M;
  const latStep = degreeStep(leastDeg);
  const lonStep = degreeStep(leastDeg / Math.cos(centre.lat / DEG_PER_RAD));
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
  const label = { fill: COLOURS.muted, className: 'degrees' };
  return [
    Plot.geo(lines(), { stroke: COLOURS.ink, strokeOpacity: 0.09 }),
    crossings(top + 8, bottom - 4, 20, latStep, (y) => view.toPlace([left, y])?.lat).map(({ px, deg }) =>
      textAtPixel(view, [left - 4, px], degrees(deg, 'NS'), { ...label, textAnchor: 'end' }),
    ),
    crossings(left, right - 28, 58, lonStep, (x) => view.toPlace([x, bottom])?.lon).map(({ px, deg }) =>
      textAtPixel(view, [px, bottom + 12], degrees(wrap180(deg), 'EW'), { ...label, textAnchor: 'middle' }),
    ),
  ];
}

/** Steps that divide the circle, so that the lines meet across the antimeridian. */
function degreeStep(leastDeg: number): number {
  return leastDeg < 4 ? roundStep(2.5 * leastDeg) : ([5, 10, 15, 30].find((step) => step >= leastDeg) ?? 45);
}

/** Where along an edge of the frame a coordinate passes a multiple of `stepDeg`, at least `apartPx` apart. */
function crossings(
  fromPx: number,
  toPx: number,
  apartPx: number,
  stepDeg: number,
  degAt: (px: number) => number | undefined,
): { px: number; deg: number }[] {
  const found: { px: number; deg: number }[] = [];
  for (let px = fromPx; px < toPx; px++) {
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

/** The corner that the scale takes, which names must keep out of. */
export const SCALE_BOX_PX = { width: 110, height: 34 } as const;

function scaleBar(view: MapView): Plot.Markish {
  const lengthM = roundStep((SCALE_BOX_PX.width - 20) * view.metresPerPx);
  const label = lengthM < 1000 ? `${fixed(lengthM)} m` : `${fixed(lengthM / 1000)} km`;
  const bar = {
    frameAnchor: 'bottom-left',
    dx: 10,
    dy: -9,
    anchor: 'start',
    shape: 'spike',
    r: 0,
    rotate: 90,
  } as const;
  return [
    Plot.vector([0], { ...bar, length: lengthM / view.metresPerPx, strokeWidth: 2.5, className: 'scale' }),
    textAtPixel(view, [view.frame.left + 10, view.frame.bottom - 21], label, { fill: COLOURS.ink, ...HALO }),
  ];
}
