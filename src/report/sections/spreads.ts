// The residual spread by sensor: the paper's figure 3, and the same for times.
import * as Plot from '@observablehq/plot';
import { axis, beforeAfterKeys, CHART_MARGINS, sizeAxis } from '../axes.js';
import type { Findings } from '../findings.js';
import { COLOURS } from '../palette.js';
import { atBothWidths, figure, legend, section } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { LETTER_PX, shortened } from '../words.js';

const LEAD =
  'The standard deviation of what each sensor measured, less what the located strokes predict. ' +
  'A sensor that stays above the others is noisy.';

const KINDS = [
  { column: 'bearingDeg', heading: 'Bearings', label: 'Spread of bearing residuals (°)' },
  { column: 'timeUs', heading: 'Arrival times', label: 'Spread of time residuals (µs)' },
] as const;

/** With more sensors than this, the axis shows ranks instead of names. */
const MOST_NAMED = 24;
const ROW_PX = 20;

interface Row {
  readonly id: string;
  readonly before: number;
  readonly after: number;
}

export function spreadSection(sheet: Sheet, { evaluation }: Findings): Child {
  const figures = KINDS.flatMap(({ column, heading, label }) => {
    const rows = evaluation.sensors
      .map(({ id, [column]: { before, after } }) => ({ id, before: before.spread ?? NaN, after: after.spread ?? NaN }))
      .filter(({ after }) => Number.isFinite(after));
    if (rows.length === 0) return [];
    const named = rows.length <= MOST_NAMED;
    const picture = atBothWidths(sheet, (width) =>
      sheet.plot(`${label} by sensor, before and after calibration`, {
        width,
        ...(named ? byName : byRank)(rows, label),
      }),
    );
    return figure(sheet, heading, picture, !named && 'The table of sensor health has each sensor’s figures.');
  });
  const keys = legend(sheet, beforeAfterKeys('ring', 'dot'));
  const halves = sheet.el('div', { class: 'halves' }, figures);
  return figures.length > 0 && section(sheet, 'spreads', 'Residual spread by sensor', LEAD, keys, halves);
}

const spreadsOf = (rows: readonly Row[]): number[] => rows.flatMap(({ before, after }) => [before, after]);

function byName(rows: readonly Row[], label: string): Plot.PlotOptions {
  const longest = Math.max(...rows.map(({ id }) => shortened(id).length));
  return {
    ...CHART_MARGINS,
    marginTop: 4,
    marginLeft: 16 + LETTER_PX * longest,
    height: 4 + ROW_PX * rows.length + CHART_MARGINS.marginBottom,
    x: sizeAxis(label, spreadsOf(rows)),
    y: {
      type: 'point',
      domain: rows.keys(),
      label: null,
      tickSize: 0,
      tickFormat: (i: number) => shortened(rows[i].id),
    },
    marks: [
      Plot.ruleY(rows, { y: Plot.indexOf, x1: 'before', x2: 'after', stroke: COLOURS.border }),
      Plot.dot(rows, { y: Plot.indexOf, x: 'before', r: 4, stroke: COLOURS.before, fill: 'white', title: 'id' }),
      Plot.dot(rows, { y: Plot.indexOf, x: 'after', r: 4, fill: COLOURS.after, title: 'id' }),
    ],
  };
}

function byRank(rows: readonly Row[], label: string): Plot.PlotOptions {
  const ranked = rows.toSorted((a, b) => b.after - a.after);
  const x = (_: Row, i: number): number => i + 1;
  return {
    ...CHART_MARGINS,
    height: 240,
    x: axis('Sensors, ranked by spread after calibration', { ticks: 5, inset: 6 }),
    y: sizeAxis(label, spreadsOf(rows)),
    marks: [
      Plot.dot(ranked, { x, y: 'before', r: 2, stroke: COLOURS.before, strokeWidth: 1, title: 'id' }),
      Plot.dot(ranked, { x, y: 'after', r: 2, fill: COLOURS.after, title: 'id' }),
    ],
  };
}
