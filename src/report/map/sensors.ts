import * as Plot from '@observablehq/plot';
import { sum } from '../../math/statistics.js';
import type { Sensor } from '../../model/sensor.js';
import { COLOURS } from '../palette.js';
import type { LegendEntry } from '../parts.js';
import { LETTER_PX, shortened } from '../words.js';
import { textAtPixel } from './base.js';
import type { MapView, Pixel } from './view.js';

export const SENSOR_KEY: LegendEntry = { shape: 'triangle', colour: COLOURS.ink, label: 'sensor' };
export const ATTENTION_KEY: LegendEntry = { shape: 'diamond', colour: COLOURS.attention, label: 'needs attention' };

const LINE_PX = 15;
const HALO = { stroke: 'white', strokeWidth: 3, strokeOpacity: 0.9 } as const;
/** The map area that each letter of the sensors' names needs. With less, the names would hide the data. */
const AREA_FOR_A_LETTER_PX2 = 1000;
/** A shorter name takes as much room as one of this length, for its symbol. */
const LEAST_LETTERS = 4;
/** Crowded symbols shrink with their mean spacing, so that they always cover the same small part of the map. */
const RADIUS_PER_SPACING = 0.055;
const LEAST_RADIUS_PX = 1.5;
const RADIUS_PX = 5.5;

type Box = readonly [left: number, top: number, right: number, bottom: number];

/** The sensors' symbols, and as many of their names as fit. Sensors in `marked` are highlighted and labelled first. */
export function sensorMarks(view: MapView, sensors: readonly Sensor[], marked: ReadonlySet<string>): Plot.Markish {
  const shown = sensors.filter((sensor) => view.shows(sensor));
  const [urgent, others] = [true, false].map((is) => shown.filter(({ id }) => marked.has(id) === is));
  const { left, top, right, bottom } = view.frame;
  const letters = sum(shown.map(({ id }) => Math.max(LEAST_LETTERS, shortened(id).length)));
  const crowded = letters * AREA_FOR_A_LETTER_PX2 > (right - left) * (bottom - top);
  const spacingPx = Math.sqrt(((right - left) * (bottom - top)) / shown.length);
  const r = crowded ? Math.min(Math.max(LEAST_RADIUS_PX, RADIUS_PER_SPACING * spacingPx), RADIUS_PX) : RADIUS_PX;
  const symbol = { x: 'lon', y: 'lat', title: 'id', stroke: 'white', strokeWidth: crowded ? 0.5 : 1 };
  const taken = (crowded ? urgent : shown).map((sensor) => boxAround(view.toPixel(sensor), 14, 14));
  return [
    Plot.dot(others, { ...symbol, symbol: 'triangle', r, fill: COLOURS.ink, className: 'sensors' }),
    Plot.dot(urgent, { ...symbol, symbol: 'diamond2', r: r + 1.5, fill: COLOURS.attention, className: 'sensors' }),
    [...urgent, ...(crowded ? [] : others)].map((sensor) => {
      const name = shortened(sensor.id);
      const at = claimRoom(view, view.toPixel(sensor), LETTER_PX * name.length, taken);
      const fill = marked.has(sensor.id) ? COLOURS.attention : COLOURS.ink;
      return at && textAtPixel(view, at, name, { ...HALO, fill, fontWeight: 600, textAnchor: 'middle' });
    }),
  ];
}

function boxAround([x, y]: Pixel, width: number, height: number): Box {
  return [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
}

/** The middle of the first free place beside a symbol, which is added to `taken`. */
function claimRoom({ frame }: MapView, [x, y]: Pixel, widthPx: number, taken: Box[]): Pixel | undefined {
  const aside = widthPx / 2 + 9;
  const places: Pixel[] = [
    [x + aside, y],
    [x - aside, y],
    [x, y - LINE_PX],
    [x, y + LINE_PX],
    ...[1, -1].flatMap((side) => [-1, 1].map((down): Pixel => [x + side * (aside - 5), y + down * (LINE_PX - 2)])),
  ];
  for (const place of places) {
    const box = boxAround(place, widthPx, LINE_PX);
    const [left, top, right, bottom] = box;
    if (left < frame.left || right > frame.right || top < frame.top || bottom > frame.bottom) continue;
    if (taken.some((other) => left < other[2] && right > other[0] && top < other[3] && bottom > other[1])) continue;
    taken.push(box);
    return place;
  }
  return undefined;
}
