// What the charts share.
import * as Plot from '@observablehq/plot';
import { COLOURS } from './palette.js';
import type { LegendEntry } from './parts.js';

export const CHART_MARGINS = { marginLeft: 44, marginRight: 16, marginTop: 26, marginBottom: 38 } as const;

export const PHASES = ['before', 'after'] as const;

export function beforeAfterKeys(before: LegendEntry['shape'], after: LegendEntry['shape']): LegendEntry[] {
  return [
    { shape: before, colour: COLOURS.before, label: 'before calibration' },
    { shape: after, colour: COLOURS.after, label: 'after' },
  ];
}

export function axis(label: string, options: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return { label, labelArrow: 'none', tickSize: 4, ...options };
}

/** Dots as the round ends of one broken line, which takes a fifth of the bytes of a circle for each. */
export function specks(points: readonly (readonly number[])[], options: Plot.LineOptions): Plot.Line {
  return Plot.line(
    points.flatMap((point) => [point, [NaN, NaN]]),
    { strokeLinecap: 'round', ...options },
  );
}

export function extent(values: readonly number[]): [number, number] {
  const finite = values.filter(Number.isFinite);
  return [finite.reduce((a, b) => Math.min(a, b), Infinity), finite.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/** Short enough for a margin: 0.01, 250, 30k, 2M. */
export function tickLabel(value: number): string {
  const label = value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
  return label.replace('K', 'k').replace('-', '−');
}

/** A logarithmic axis over `values`, with a handful of plain labels. */
export function logAxis(label: string, values: readonly number[]): Plot.ScaleOptions {
  const [low, high] = extent(values.filter((value) => value > 0));
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const steps = last - first <= 2 ? [1, 2, 5] : last - first <= 3 ? [1, 3] : [1];
  const stride = Math.ceil((last - first + 1) / 8);
  const all: number[] = [];
  for (let power = first; power < last + stride; power += stride) {
    all.push(...steps.map((step) => Number(`${step}e${power}`)));
  }
  const around = extent(all.filter((_, i) => !(all[i + 1] <= low) && !(all[i - 1] >= high)));
  // Extend the axis to the next label if that is near, but not if most of a decade would be empty.
  const domain = [Math.max(around[0], low / 2.5), Math.min(around[1], high * 2.5)];
  const ticks = all.filter((tick) => tick >= domain[0] && tick <= domain[1]);
  return axis(label, { type: 'log', domain, ticks, tickFormat: tickLabel, grid: true });
}

/** A linear axis from zero, or a logarithmic one if the values span so much that small ones would not show. */
export function sizeAxis(label: string, values: readonly number[]): Plot.ScaleOptions {
  const [low, high] = extent(values);
  if (low > 0 && high > 20 * low) return logAxis(label, values);
  return axis(label, { domain: [0, high || 1], nice: 5, ticks: 5, tickFormat: tickLabel, grid: true });
}
