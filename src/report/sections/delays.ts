// The delays of a calibration's map. They belong to a path and not to a place, so each sensor has a map of its own.
import type * as Plot from '@observablehq/plot';
import { pathDelays } from '../../elevation/path-delays.js';
import { quantile, range, sum } from '../../math/statistics.js';
import type { Position } from '../../model/sensor.js';
import { specks } from '../axes.js';
import type { Findings } from '../findings.js';
import { drawMap, mapPicture } from '../map/base.js';
import { classMark } from '../map/classes.js';
import { reliefMark } from '../map/relief.js';
import { sensorMarks } from '../map/sensors.js';
import { fitView, lonLat, sampleView, type MapView, type Zoom } from '../map/view.js';
import { COLOURS, DELAY_COLOURS } from '../palette.js';
import { CARD_PX, figure, legend, section } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { fixed, rounded } from '../words.js';

const LEAD =
  'How much later the calibration expects a signal than over smooth ground, with the stretch and without clock offsets. ' +
  'It is a guess where no strokes were fitted, and a delay that all of a stroke’s paths share cannot be measured.';

const MOST_CARDS = 8;
/** The overview takes the paths from each place to this many of the nearest sensors. */
const NEAREST_SENSORS = 8;
/** Every so many of the sampled strokes are drawn, to show where the map was tried. */
const STROKE_STRIDE = 3;
const STYLE = { colours: DELAY_COLOURS, cellPx: 5, className: 'delays' };
const ASPECT = 0.8;

type Field = (view: MapView) => (place: Position) => number;

export function delaySection(sheet: Sheet, findings: Findings): Child {
  const { el } = sheet;
  const { sensors, calibration, evaluation, elevation, heights, fit, marked, framed } = findings;
  const map = calibration.stretchMap;
  if (!map) return false;
  const { delays } = map;
  const isPartial = !!delays?.elevation && delays.elevation.checksum !== elevation?.checksum;
  const stretchMap = isPartial ? { ...map, delays: { ...delays, elevation: undefined } } : map;
  const { speed, earth } = fit?.settings ?? {};
  const delayUs = pathDelays(sensors, { calibration: { ...calibration, stretchMap }, elevation, speed, earth });
  const viewAt = (widthPx: number, zoom?: Zoom): MapView => fitView(widthPx, ASPECT, framed, evaluation.sample, zoom);

  /** The fields share one scale of colours. */
  const layered = (fields: readonly Field[], unit: string): [Child, (n: number, view: MapView) => Plot.Markish] => {
    const coarse = viewAt(CARD_PX);
    const limits = limitsOf(fields.flatMap((field) => [...sampleView(coarse, 16, 12, field(coarse))]));
    const decimals = Math.max(0, -Math.floor(Math.log10(limits[1] - limits[0]) + 1e-6));
    const keys = limits.concat(NaN).map((_, n) => ({
      shape: 'block' as const,
      colour: DELAY_COLOURS[n],
      label: n === 0 ? `under ${fixed(limits[0], decimals)}` : `from ${fixed(limits[n - 1], decimals)}`,
    }));
    return [
      legend(sheet, [unit, ...keys]),
      (n, view) => [classMark(view, fields[n](view), { limits, ...STYLE }), reliefMark(view, heights)],
    ];
  };

  const perLength: Field = (view) => {
    const sites = sensors.map((sensor) => view.toPixel(sensor));
    return (place) => {
      const [x, y] = view.toPixel(place);
      const lengthsM = sites.map(([sx, sy]) => Math.hypot(sx - x, sy - y) * view.metresPerPx);
      const nearest = range(sites.length)
        .sort((a, b) => lengthsM[a] - lengthsM[b])
        .slice(0, NEAREST_SENSORS);
      return (100e3 * sum(nearest.map((s) => delayUs(s, place)))) / sum(nearest.map((s) => lengthsM[s]));
    };
  };
  const [overviewKeys, overviewLayers] = layered([perLength], 'µs in 100 km:');
  const strokesIn = (view: MapView): Plot.Markish =>
    specks(evaluation.sample.filter((stroke, n) => n % STROKE_STRIDE === 0 && view.shows(stroke)).map(lonLat), {
      stroke: COLOURS.after,
      strokeWidth: 2,
      curve: 'linear',
    });
  const overview = mapPicture(sheet, {
    description: 'Map of the delays',
    viewAt,
    layers: (view) => ({ under: overviewLayers(0, view), over: [strokesIn(view), sensorMarks(view, sensors, marked)] }),
  });

  const times = (s: number): number => evaluation.sensors[s].times;
  const busiest = range(sensors.length)
    .filter((s) => times(s) > 0)
    .sort((a, b) => times(b) - times(a));
  const shown = busiest.slice(0, MOST_CARDS).sort((a, b) => a - b);
  const [cardKeys, cardLayers] = layered(
    shown.map((s) => () => (place) => delayUs(s, place)),
    'Delay in µs:',
  );
  const view = viewAt(CARD_PX);
  const cards = shown.map((s, n) => {
    const layers = { under: cardLayers(n, view), over: sensorMarks(view, [sensors[s]], marked) };
    return figure(
      sheet,
      `To ${sensors[s].id}`,
      drawMap(sheet, `Delay from each place to sensor ${sensors[s].id}`, view, layers),
    );
  });

  const facts = [
    delays?.elevation
      ? `The fit used heights. It adds ${rounded(delays.elevation.tautFactor)} times the extra length of a string pulled taut over the ridges, and ${rounded(delays.elevation.groundFactor)} times that of the ground itself.`
      : 'The calibration uses no heights: its delays come from the arrival times alone.',
    isPartial && 'This report was not given those heights, so the maps lack the relief’s part of the delay.',
    'The blue dots are some of the strokes.',
    heights && 'The grey shading is the relief, lit from the north-west.',
    shown.length < busiest.length && `The ${MOST_CARDS} sensors with the most times have a map below.`,
  ];
  const heading = `Delay of the paths from each place to its ${Math.min(NEAREST_SENSORS, sensors.length)} nearest sensors`;
  const notes = el(
    'div',
    {},
    facts.map((fact) => fact && el('p', {}, fact)),
  );
  return section(
    sheet,
    'stretch-map',
    'Delays of the paths',
    LEAD,
    el('div', { class: 'halves' }, figure(sheet, heading, [overviewKeys, overview]), notes),
    cards.length > 0 && [el('h3', {}, 'From each place to one sensor'), cardKeys, el('div', { class: 'cards' }, cards)],
  );
}

/** Round limits, evenly spaced, between classes that cover nearly all the values. */
function limitsOf(values: readonly number[]): number[] {
  const [low, high] = [0.02, 0.98].map((fraction) => quantile(values.filter(Number.isFinite), fraction) || 0);
  // Classes finer than a nanosecond would show nothing real.
  const least = Math.max((high - low) / DELAY_COLOURS.length, 0.001);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * Math.ceil(least / power);
  const first = Math.floor(low / step) + 1;
  const count = Math.min(Math.max(Math.ceil(high / step) - first, 2), DELAY_COLOURS.length - 1);
  return range(count).map((n) => (first + n) * step);
}
