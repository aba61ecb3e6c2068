// The report of a comparison of solver variants.
import * as Plot from '@observablehq/plot';
import type { Comparison, VariantResult } from '../../compare/comparison.js';
import { fairnessNotes, withInterval } from '../../compare/format.js';
import { axis, CHART_MARGINS, logAxis } from '../axes.js';
import { COLOURS } from '../palette.js';
import { atBothWidths, figure, legend, section, table, type Column } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { fixed, MISSING, rounded, sentence } from '../words.js';
import type { ComparisonReportInput } from '../input.js';
import { counted } from '../../util/counted.js';

/** After Okabe and Ito. With three kinds of line, 21 variants each look different. */
const LINE_COLOURS = [COLOURS.ink, COLOURS.after, COLOURS.before, '#009e73', '#cc79a7', '#56b4e9', '#e69f00'];
const LINE_KINDS = [
  { shape: 'line', dashes: undefined },
  { shape: 'dashes', dashes: '7 4' },
  { shape: 'dots', dashes: '2 3' },
] as const;
/** Distances below a millimetre are rounding, and are drawn there. */
const LEAST_M = 1e-3;

interface Chart {
  readonly heading: string;
  readonly note: string;
  readonly xLabel: string;
  /** A variant's curve, as pairs of x and a share of the strokes. */
  readonly points: (variant: VariantResult) => [number, number][] | undefined;
}

function curveChart(sheet: Sheet, { variants }: Comparison, { heading, note, xLabel, points }: Chart): Child {
  const curves = variants.flatMap((variant, v) => {
    const line = points(variant) ?? [];
    const style = { colour: LINE_COLOURS[v % LINE_COLOURS.length], ...LINE_KINDS[v % LINE_KINDS.length] };
    return line.length > 0 ? { label: variant.name, line, ...style } : [];
  });
  if (curves.length === 0) return false;
  const xs = curves.flatMap(({ line }) => line.map(([x]) => x));
  const picture = atBothWidths(sheet, (width) =>
    sheet.plot(heading, {
      ...{ width, height: 300, ...CHART_MARGINS },
      x: logAxis(xLabel, [...xs, 2 * Math.min(...xs)]),
      y: axis('Strokes (%)', { domain: [0, 100], percent: true, grid: true }),
      marks: curves.map(({ line, colour, dashes }) =>
        Plot.line(line, { stroke: colour, strokeDasharray: dashes, strokeWidth: 2, strokeLinecap: 'butt' }),
      ),
    }),
  );
  return figure(sheet, heading, [legend(sheet, curves), picture], note);
}

function charts({ variants, curveAxes: { shares, ratios } }: Comparison): Chart[] {
  const target = variants[0].error ? 'the truth' : `“${variants[0].name}”`;
  const profile = (values?: readonly number[]): [number, number][] | undefined =>
    values?.map((share, i) => [ratios[i], share]);
  return [
    {
      heading: `Distribution of the distance from ${target}`,
      note: 'The share of strokes within each distance. Failures keep a curve from reaching the top.',
      xLabel: 'Distance (m)',
      points: ({ curves }) =>
        curves.errorM.flatMap((metres, i) => (metres === null ? [] : [[Math.max(metres, LEAST_M), shares[i]]])),
    },
    {
      heading: 'Performance profile of the error',
      note: 'The share of strokes on which a variant’s error is within a ratio of the least error of any. Higher is better.',
      xLabel: 'Ratio to the least error',
      points: ({ curves }) => profile(curves.byError),
    },
    {
      heading: 'Performance profile of the evaluations',
      note:
        'The share of strokes that a variant solves within a ratio of the fewest residual evaluations of any. ' +
        `Solved is within three semi-major axes of ${target}. Only variants on the ts engine count evaluations.`,
      xLabel: 'Ratio to the fewest evaluations',
      points: ({ curves }) => profile(curves.byEvaluations),
    },
  ];
}

function columns([first]: readonly VariantResult[]): (Column<VariantResult> | false)[] {
  const measure = first.error ? 'error' : 'distance';
  const difference = (heading: string, key: 'medianM' | 'p90M'): Column<VariantResult> | false =>
    measure === 'error' && {
      heading,
      unit: 'm (95 % interval)',
      cell: ({ errorDifference: by }) =>
        by?.[key].difference == null ? MISSING : withInterval(by[key]).replaceAll('-', '−'),
    };
  return [
    { heading: 'Variant', words: true, cell: ({ name }) => name },
    { heading: 'Engine', words: true, cell: ({ engine }) => engine },
    { heading: 'Speed', unit: 'strokes/s', cell: ({ strokesPerSecond }) => fixed(strokesPerSecond) },
    { heading: 'Evaluations', unit: 'a stroke', cell: ({ evaluations }) => rounded(evaluations) },
    { heading: 'Failures', cell: ({ failures }) => fixed(failures) },
    { heading: `Median ${measure}`, unit: 'm', cell: (variant) => rounded(variant[measure]?.medianM) },
    difference('Less the first’s', 'medianM'),
    { heading: '90th percentile', unit: 'm', cell: (variant) => rounded(variant[measure]?.p90M) },
    difference('Less the first’s', 'p90M'),
  ];
}

export function comparisonSections(sheet: Sheet, { comparison, about }: ComparisonReportInput): Child {
  const { el } = sheet;
  const { variants, strokes, warnings } = comparison;
  const reading = variants[0].error
    ? 'A failure counts as an infinite error. A difference whose interval holds 0 may be chance.'
    : 'The truth was not given, so distances are from the first variant, and do not say which is right.';
  return [
    el(
      'section',
      { class: warnings.length > 0 ? 'verdict doubtful' : 'verdict' },
      el('h2', {}, `${counted(variants.length, 'variant')} on ${counted(strokes, 'stroke')}`),
      about && el('p', {}, about),
      el(
        'ul',
        {},
        [...warnings.map(sentence), ...fairnessNotes(variants), reading].map((note) => el('li', {}, note)),
      ),
    ),
    section(sheet, 'variants', 'Variants', false, table(sheet, 'Variants', columns(variants), variants)),
    section(
      sheet,
      'curves',
      'Stroke by stroke',
      'Variants that find the same positions lie on top of each other.',
      el(
        'div',
        { class: 'halves' },
        charts(comparison).map((chart) => curveChart(sheet, comparison, chart)),
      ),
    ),
    el('p', { class: 'note provenance' }, 'Made by Sferic.'),
  ];
}
