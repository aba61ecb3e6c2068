// One quantity over the coverage grid, as a map of filled classes.
import { isNamed, type Coverage } from '../../coverage/coverage.js';
import { gridPoint, type Grid } from '../../coverage/grid.js';
import type { Position, Sensor } from '../../model/sensor.js';
import { wrap360 } from '../../model/units.js';
import { mapPicture } from '../map/base.js';
import { classMark, type Classes } from '../map/classes.js';
import { sensorMarks } from '../map/sensors.js';
import { fitView } from '../map/view.js';
import { figure, legend } from '../parts.js';
import type { Sheet } from '../sheet.js';

export interface Layer extends Pick<Classes, 'limits' | 'colours'> {
  readonly heading: string;
  /** One for each point of the grid. NaN is left blank. */
  readonly values: Float64Array;
  readonly label: (limit: number) => string;
  readonly note?: string;
}

const STYLE = { cellPx: 2, className: 'coverage' };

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

export function coverageMap(
  sheet: Sheet,
  sensors: readonly Sensor[],
  { grid, without }: Coverage,
  layer: Layer,
): HTMLElement {
  const { heading, values, limits, colours, label, note } = layer;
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
    layers: (view) => ({
      under: classMark(view, (place) => valueAt(grid, values, place), { limits, colours, ...STYLE }),
      over: sensorMarks(view, sensors, marked),
    }),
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
