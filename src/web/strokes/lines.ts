// How measurements look, the same on the map and in the close-up.
import type * as Plot from '@observablehq/plot';
import { COLOURS } from '../../report/palette.js';
import type { LegendEntry } from '../../report/parts.js';
import type { InspectedReport, Measurement } from './inspection.js';

const DASHES = '6 4';

export function lineStyle({ kind, leftOut, sensor }: Measurement): Plot.MarkOptions {
  return {
    stroke: leftOut ? COLOURS.muted : kind === 'time' ? COLOURS.after : COLOURS.before,
    strokeWidth: leftOut ? 1 : 1.4,
    strokeDasharray: leftOut ? '1 3' : kind === 'bearing' ? DASHES : undefined,
    title: () => `${sensor.id}: ${kind}`,
    className: kind,
  };
}

export function measurementsOf(reports: readonly InspectedReport[]): Measurement[] {
  return reports.flatMap(({ bearing, arrival }) => [bearing ?? [], arrival ?? []].flat());
}

export function lineKeys(reports: readonly InspectedReport[]): (LegendEntry | false)[] {
  const all = measurementsOf(reports);
  const used = (wanted: Measurement['kind']): boolean => all.some(({ kind, leftOut }) => kind === wanted && !leftOut);
  return [
    used('bearing') && { shape: 'dashes', colour: COLOURS.before, label: 'corrected bearing' },
    used('time') && { shape: 'line', colour: COLOURS.after, label: 'range from the arrival time' },
    all.some(({ leftOut }) => leftOut) && { shape: 'dots', colour: COLOURS.muted, label: 'not in the fit' },
  ];
}
