import * as Plot from '@observablehq/plot';
import type { Position } from '../../model/sensor.js';
import { sampleView, type MapView } from './view.js';

export interface Classes {
  /** Between the classes, ascending. There is one colour more. */
  readonly limits: readonly number[];
  readonly colours: readonly string[];
  /** The distance between samples. */
  readonly cellPx: number;
  readonly className: string;
}

/** Fills the view by the class of each place's value. NaN is left blank. */
export function classMark(view: MapView, valueAt: (place: Position) => number, classes: Classes): Plot.Markish {
  const { limits, colours, cellPx, className } = classes;
  const thresholds = [-Number.MAX_VALUE, ...limits];
  const interpolate: Plot.RasterInterpolateFunction = (_, columns, rows) => [
    ...sampleView(view, columns, rows, valueAt),
  ];
  // Plot wants a sample, which `interpolate` ignores.
  return Plot.contour([view.middle], {
    ...{ x: 'lon', y: 'lat', value: 'lat', interpolate, thresholds, pixelSize: cellPx, className },
    fill: ({ value }: { value: number }) => colours[thresholds.indexOf(value)],
  });
}
