// The regions of a match on maps: each catalogue's share of the other, and the shift between them.
import * as Plot from '@observablehq/plot';
import { busiestRegions, strokesIn } from '../../match/format.js';
import type { Match, Region } from '../../match/result.js';
import { quantile, range, sum } from '../../math/statistics.js';
import type { Position } from '../../model/sensor.js';
import { DEG_PER_RAD } from '../../model/units.js';
import { mapPicture, textAtPixel } from '../map/base.js';
import { fitView, type MapView, type Zoom } from '../map/view.js';
import { COLOURS } from '../palette.js';
import { figure, legend } from '../parts.js';
import type { Sheet } from '../sheet.js';
import { distance, roundStep } from '../words.js';

/** A share or a mean of fewer strokes is mostly chance. */
export const LEAST_STROKES = 5;
/** With a grid that the user made finer than this, only the busiest regions are drawn. */
const MAX_DRAWN = 2000;

const SHARE_CLASSES = [
  { from: 0.98, colour: '#74add1', label: '98 % and over' },
  { from: 0.9, colour: '#b7d9ea', label: '90 to 98 %' },
  { from: 0.75, colour: '#fee0b6', label: '75 to 90 %' },
  { from: 0.5, colour: '#f1a340', label: '50 to 75 %' },
  { from: 0, colour: '#b35806', label: 'under 50 %' },
] as const;

/** Clockwise, as d3 wants it. */
function cornersOf({ lat, lon }: Region, cellDeg: number): [number, number][] {
  const [south, north] = [Math.max(-90, lat - cellDeg / 2), Math.min(90, lat + cellDeg / 2)];
  const [west, east] = [lon - cellDeg / 2, lon + cellDeg / 2];
  return [
    [west, south],
    [west, north],
    [east, north],
    [east, south],
    [west, south],
  ];
}

/** Each region's corners count as often as it has strokes, in a sample of about this many. */
const FRAMING_STROKES = 2000;

function viewOf(match: Match, widthPx: number, zoom?: Zoom): MapView {
  const regions = busiestRegions(match, MAX_DRAWN);
  const total = sum(regions.map(strokesIn));
  const placesOf = (region: Region): Position[] => cornersOf(region, match.cellDeg).map(([lon, lat]) => ({ lat, lon }));
  const strokes = regions.flatMap((region) =>
    range(Math.round((FRAMING_STROKES * strokesIn(region)) / total)).flatMap(() => placesOf(region)),
  );
  return fitView(widthPx, 0.8, placesOf(regions[0]), strokes, zoom);
}

function cells(match: Match, fill: (region: Region) => string | undefined): Plot.Markish {
  const drawn = busiestRegions(match, MAX_DRAWN).filter(fill);
  return Plot.geo(drawn, {
    geometry: (region: Region) => ({ type: 'Polygon', coordinates: [cornersOf(region, match.cellDeg)] }),
    ...{ fill, stroke: 'white', strokeWidth: 0.6, className: 'regions' },
  });
}

export function shareMap(sheet: Sheet, match: Match, only: 'onlyFirst' | 'onlySecond', heading: string): HTMLElement {
  const fill = (region: Region): string | undefined => {
    const strokes = region.matched + region[only];
    if (strokes < LEAST_STROKES) return strokes > 0 ? COLOURS.noData : undefined;
    return SHARE_CLASSES.find(({ from }) => region.matched / strokes >= from)!.colour;
  };
  const keys = [...SHARE_CLASSES, { colour: COLOURS.noData, label: `under ${LEAST_STROKES} strokes` }];
  const picture = mapPicture(sheet, {
    description: `Map: ${heading}`,
    viewAt: (widthPx, zoom) => viewOf(match, widthPx, zoom),
    layers: () => ({ under: cells(match, fill), over: [] }),
  });
  return figure(sheet, heading, [
    legend(
      sheet,
      keys.map(({ colour, label }) => ({ shape: 'block', colour, label })),
    ),
    picture,
  ]);
}

const lengthOf = ({ meanShift }: Region): number => Math.hypot(meanShift!.eastM, meanShift!.northM);
const isClear = (region: Region): boolean => lengthOf(region) > 2 * (region.standardErrorM ?? Infinity);

function arrows(match: Match, view: MapView): Plot.Markish {
  const shown = busiestRegions(match, MAX_DRAWN).filter(
    (region) => region.matched >= LEAST_STROKES && view.shows(region),
  );
  if (shown.length === 0) return [];
  // A long arrow is about as long as a region is wide.
  const cellPx = Math.min(45, Math.max(14, (0.7 * match.cellDeg * 111_000) / view.metresPerPx));
  const longM = Math.max(1, quantile(shown.map(lengthOf), 0.9));
  const pxPerM = cellPx / longM;
  /** Clockwise from the top of the map, which is north only in its middle. */
  const rotate = (region: Region): number => {
    const [[x, y], [northX, northY]] = [0, -0.001].map((step) => view.toPixel({ ...region, lat: region.lat + step }));
    const { eastM, northM } = region.meanShift!;
    return DEG_PER_RAD * (Math.atan2(eastM, northM) + Math.atan2(x - northX, northY - y));
  };
  const keyM = roundStep(longM);
  const keyX = view.frame.right - 60 - cellPx;
  const keyDy = view.heightPx - view.frame.bottom - 9;
  return [
    Plot.vector(shown, {
      ...{ x: 'lon', y: 'lat', rotate, strokeWidth: 1.6, className: 'shifts' },
      length: { value: (region: Region) => Math.min(3 * cellPx, pxPerM * lengthOf(region)), scale: null },
      stroke: (region: Region) => (isClear(region) ? COLOURS.after : COLOURS.border),
    }),
    Plot.vector([0], {
      ...{ frameAnchor: 'bottom-left', anchor: 'start', rotate: 90, stroke: COLOURS.after, strokeWidth: 1.6 },
      ...{ dx: keyX - view.frame.left, dy: keyDy, length: pxPerM * keyM },
    }),
    textAtPixel(view, [keyX + pxPerM * keyM + 6, view.frame.bottom + keyDy], distance(keyM), {}),
  ];
}

export function shiftMap(sheet: Sheet, match: Match): HTMLElement {
  const heading = 'Mean shift from the first catalogue to the second';
  const fill = ({ matched }: Region): string | undefined => (matched >= LEAST_STROKES ? '#eef1f3' : undefined);
  const picture = mapPicture(sheet, {
    description: `Map: ${heading}`,
    viewAt: (widthPx, zoom) => viewOf(match, widthPx, zoom),
    layers: (view) => ({ under: cells(match, fill), over: arrows(match, view) }),
  });
  const keys = legend(sheet, [
    { shape: 'line', colour: COLOURS.after, label: 'over two standard errors' },
    { shape: 'line', colour: COLOURS.border, label: 'could be chance' },
  ]);
  return figure(
    sheet,
    heading,
    [keys, picture],
    'The arrows have a scale of their own, and the longest are cut short.',
  );
}
