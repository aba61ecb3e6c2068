// One quantity over the coverage grid, as a map of filled classes.
import * as Plot from '@observablehq/plot';
import { isNamed, type Coverage } from '../../coverage/coverage.js';
import { gridPoint, type Grid } from '../../coverage/grid.js';
import type { Position, Sensor } from '../../model/sensor.js';
import { wrap360 } from '../../model/units.js';
import { mapPicture } from '../map/base.js';
import { sensorMarks } from '../map/sensors.js';
import { fitView, sampleView, type MapView } from '../map/view.js';
import { figure, legend } from '../parts.js';
import type { Sheet } from '../sheet.js';

export interface Layer {
  readonly heading: string;
  /** One for each point of the grid. NaN is left blank. */
  readonly values: Float64Array;
  /** Between the classes, ascending. There is one colour more. */
  readonly limits: readonly number[];
  readonly colours: readonly string[];
  readonly label: (limit: number) => string;
  readonly note?: string;
}

const PIXEL_PX = 2;

/** Interpolates between the four points around a place. NaN beyond half a step from the grid. */
function valueAt({ south, west, stepDeg, columns, rows }: Grid, values: Float64Array, { lat, lon }: Position): number {
  const column = wrap360(lon - west + stepDeg / 2) / stepDeg - 0.5;
  const row = (lat - south) / stepDeg;
  if (column > columns - 0.5 || row < -0.5 || row > rows - 0.5) return NaN;
  const [x, y] = [Math.min(Math.max(column, 0), columns - 1), Math.min(Math.max(row, 0), rows - 1)];
  const along = (at: number): number =>
    values[at * columns + Math.floor(x)] * (1 - (x % 1)) + values[at * columns + Math.ceil(x)] * (x % 1);
  return along(Math.floor(y)) * (1 - (y % 1)) + along(Math.ceil(y)) * (y % 1);
}

function classes(view: MapView, grid: Grid, { values, limits, colours }: Layer): Plot.Markish {
  const interpolate: Plot.RasterInterpolateFunction = (_, columns, rows) => [
    ...sampleView(view, columns, rows, (place) => valueAt(grid, values, place)),
  ];
  const thresholds = [-Number.MAX_VALUE, ...limits];
  // Plot wants a sample, which `interpolate` ignores.
  return Plot.contour([view.middle], {
    ...{ x: 'lon', y: 'lat', value: 'lat', interpolate, thresholds, pixelSize: PIXEL_PX, className: 'coverage' },
    fill: ({ value }: { value: number }) => colours[thresholds.indexOf(value)],
  });
}

export function coverageMap(
  sheet: Sheet,
  sensors: readonly Sensor[],
  { grid, without }: Coverage,
  layer: Layer,
): HTMLElement {
  const { heading, limits, colours, label, note } = layer;
  const { columns, rows } = grid;
  const marked = new Set(sensors.filter((sensor) => without.some((id) => isNamed(sensor, id))).map(({ id }) => id));
  const outline = [0, 0.5, 1].flatMap((up) =>
    [0, 0.5, 1].map((across) =>
      gridPoint(grid, Math.round(up * (rows - 1)) * columns + Math.round(across * (columns - 1))),
    ),
  );
  const picture = mapPicture(sheet, {
    description: `Map: ${heading}`,
    viewAt: (widthPx, zoom) => fitView(widthPx, 0.8, outline, [], zoom),
    layers: (view) => ({ under: classes(view, grid, layer), over: sensorMarks(view, sensors, marked) }),
  });
  const keys = colours.map((colour, n) => {
    const [from, to] = [limits[n - 1], limits[n]].map((limit) => limit !== undefined && label(limit));
    return {
      shape: 'block' as const,
      colour,
      label: !from ? `under ${to}` : to ? `${from} to ${to}` : `${from} and over`,
    };
  });
  return figure(sheet, heading, [legend(sheet, keys), picture], note);
}
