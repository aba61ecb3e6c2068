import * as Plot from '@observablehq/plot';
import type { Position, Sensor } from '../../model/sensor.js';
import { COLOURS, EVENT_CLASSES, FIT_CLASSES } from '../palette.js';
import { legend, type LegendEntry } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { ATTENTION_KEY, SENSOR_KEY, sensorMarks } from './sensors.js';
import type { MapView } from './view.js';

export interface MappedStroke extends Position {
  /** Absent or NaN if the stroke has no redundant measurement. */
  readonly reducedChi2?: number | null;
}

export interface StrokeMap {
  readonly sensors: readonly Sensor[];
  readonly strokes: readonly MappedStroke[];
  /** The ids of the sensors that need attention. */
  readonly marked: ReadonlySet<string>;
}

/** The index in `FIT_CLASSES`, or -1 for a stroke with no measurement to spare. */
export const fitClassOf = (reducedChi2?: number | null): number =>
  FIT_CLASSES.findIndex(({ below }) => (reducedChi2 ?? NaN) < below);

const fitClass = ({ reducedChi2 }: MappedStroke): number => fitClassOf(reducedChi2);
const dotKey = ({ colour, label }: Omit<LegendEntry, 'shape'>): LegendEntry => ({ shape: 'dot', colour, label });

export const CLASS_KEYS = [EVENT_CLASSES.ground, EVENT_CLASSES.cloud].map(dotKey);

export function fitKeys(hasRings: boolean): (LegendEntry | string | false)[] {
  const ring = hasRings && ({ shape: 'ring', colour: COLOURS.muted, label: 'no measurement to spare' } as const);
  return ['Reduced χ²:', ...FIT_CLASSES.map(dotKey), ring];
}

export function strokeMarks(view: MapView, { sensors, strokes, marked }: StrokeMap): Plot.Markish {
  const shown = strokes.filter((stroke) => view.shows(stroke));
  // The more strokes there are, the smaller the dots, so that coasts and sensors still show.
  const r = (view.widthPx / 200) * Math.min(1, Math.max(0.55, 20 / Math.sqrt(shown.length)));
  const dots = (index: number, style: Plot.DotOptions): Plot.Dot =>
    Plot.dot(
      shown.filter((stroke) => fitClass(stroke) === index),
      { x: 'lon', y: 'lat', r, className: 'strokes', ...style },
    );
  return [
    dots(-1, { stroke: COLOURS.muted, strokeWidth: 0.7 }),
    // The worst fits go on top and are larger, so that they are seen.
    FIT_CLASSES.map(({ colour }, index) => dots(index, { fill: colour, r: index < 2 ? r : 1.4 * r })),
    sensorMarks(view, sensors, marked),
  ];
}

export function strokeMapLegend(sheet: Sheet, { strokes, marked }: StrokeMap): Child {
  const fits = legend(sheet, fitKeys(strokes.some((stroke) => fitClass(stroke) < 0)));
  return [legend(sheet, [SENSOR_KEY, marked.size > 0 && ATTENTION_KEY]), fits];
}
