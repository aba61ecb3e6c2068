import * as Plot from '@observablehq/plot';
import { mapPosition } from '../../engine/stretch-map.js';
import type { StretchMap } from '../../model/calibration/calibration.js';
import { extent } from '../axes.js';
import type { Findings } from '../findings.js';
import { COLOURS, STRETCH_COLOURS } from '../palette.js';
import { atBothWidths, figure, legend, section } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { fixed, roundStep } from '../words.js';
import { drawMap } from '../map/base.js';
import { reliefMark } from '../map/relief.js';
import { sensorMarks } from '../map/sensors.js';
import { fitView, lonLat } from '../map/view.js';
import { delaySection } from './delays.js';

const LEAD =
  'Stretch beyond that of the whole network. Orange ground delays a signal that crosses it. ' +
  'The map says little where few paths run.';

/** The index of the colour class for zero extra stretch. */
const MIDDLE = (STRETCH_COLOURS.length - 1) / 2;
/** Ten parts in a million, which is 10 ns on a path of 300 km. Finer classes would show nothing real. */
const LEAST_STEP = 1e-5;

export function stretchMapSection(sheet: Sheet, findings: Findings): Child {
  const { stretchMap } = findings.calibration;
  if (!stretchMap) return false;
  if (stretchMap.delays) return delaySection(sheet, findings, stretchMap, stretchMap.delays);
  const halves = sheet.el('div', { class: 'halves' }, stretchMapFigure(sheet, stretchMap, findings));
  return section(sheet, 'stretch-map', 'Stretch map', LEAD, halves);
}

export function stretchMapFigure(sheet: Sheet, map: StretchMap, { sensors, marked, heights }: Findings): HTMLElement {
  const { columns, rows, stretch } = map;
  const step = Math.max(LEAST_STEP, roundStep(Math.max(...extent(stretch).map(Math.abs)) / (MIDDLE - 1)));
  const nodes = stretch.map((value, i) => ({
    ...mapPosition(map, i % columns, Math.floor(i / columns)),
    shade: MIDDLE + 0.5 + value / step,
  }));
  // Clockwise, as d3 wants it. The edges of a gnomonic grid are great circles, so its corners are its outline.
  const corners = [0, columns * (rows - 1), columns * rows - 1, columns - 1, 0].map((i) => nodes[i]);
  const outline = { type: 'Polygon' as const, coordinates: [corners.map(lonLat)] };
  const picture = atBothWidths(sheet, (widthPx) => {
    const view = fitView(widthPx, 0.9, [...sensors, ...corners]);
    const under = Plot.contour(nodes, {
      x: 'lon',
      y: 'lat',
      value: ({ shade }: { shade: number }) => Math.max(shade, 0.5),
      thresholds: STRETCH_COLOURS.map((_, shade) => shade),
      fill: ({ value }: { value: number }) => STRETCH_COLOURS[value],
      interpolate: 'barycentric',
      pixelSize: 4,
      blur: 0.5,
      clip: outline,
      className: 'stretch',
    });
    const over = [
      Plot.geo(outline, { stroke: COLOURS.border, strokeDasharray: '2 3' }),
      sensorMarks(view, sensors, marked),
    ];
    return drawMap(sheet, 'Map of the extra stretch', view, { under: [under, reliefMark(view, heights)], over });
  });
  const decimals = Math.max(0, -Math.floor(Math.log10(100 * step) + 1e-9));
  const keys = STRETCH_COLOURS.map((colour, shade) => {
    const end = shade === 0 ? '≤\u00a0' : shade === 2 * MIDDLE ? '≥\u00a0' : '';
    return { shape: 'block' as const, colour, label: end + fixed(100 * step * (shade - MIDDLE), decimals) };
  });
  return figure(sheet, 'Extra stretch (% of the path’s length)', [legend(sheet, keys), picture]);
}
