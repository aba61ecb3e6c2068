// Where the strokes are and how well they fit: the map, and the paper's figures 2 and 4.
import * as Plot from '@observablehq/plot';
import type { Evaluation, Improvement } from '../../evaluate/evaluation.js';
import type { FittedCalibration } from '../../model/calibration/fitted.js';
import { axis, beforeAfterKeys, CHART_MARGINS, logAxis, PHASES, sizeAxis } from '../axes.js';
import type { Findings } from '../findings.js';
import { mapPicture } from '../map/base.js';
import { strokeMapLegend, strokeMarks } from '../map/strokes.js';
import { fitView } from '../map/view.js';
import { COLOURS } from '../palette.js';
import { atBothWidths, figure, legend, section } from '../parts.js';
import type { Sheet } from '../sheet.js';
import { fixed, percent } from '../words.js';
import { counted } from '../../util/counted.js';

const LEAD =
  'Reduced χ² says how far a stroke’s measurements disagree about its position. ' +
  'It is near 1 where the sigmas match the noise. A fit sets the sigmas so, which is why χ² cannot show that it helps.';

export function fitSection(sheet: Sheet, findings: Findings): HTMLElement {
  const { el } = sheet;
  const { evaluation, fit } = findings;
  const charts = [
    evaluation.improved.all.strokes > 0 && distributionFigure(sheet, evaluation),
    fit && fit.history.length > 0 && convergenceFigure(sheet, fit),
  ];
  const halves = el('div', { class: 'halves' }, mapFigure(sheet, findings), el('div', { class: 'stack' }, charts));
  return section(sheet, 'fit', 'How well the strokes fit', LEAD, halves);
}

function mapFigure(sheet: Sheet, { sensors, framed, evaluation, marked }: Findings): HTMLElement {
  const strokes = evaluation.sample.map((stroke) => ({ ...stroke, reducedChi2: stroke.reducedChi2.after }));
  const map = { sensors, strokes, marked };
  const picture = mapPicture(sheet, {
    description: `Map of ${counted(sensors.length, 'sensor')} and ${counted(strokes.length, 'stroke')}, coloured by fit`,
    viewAt: (widthPx, zoom) => fitView(widthPx, 1.05, framed, strokes, zoom),
    layers: (view) => ({ over: strokeMarks(view, map) }),
  });
  const located = counted(evaluation.located.after, 'located stroke');
  const share = strokes.length < evaluation.located.after ? `${fixed(strokes.length)} of the` : 'The';
  const note = `${share} ${located}. Far strokes and sensors may lie outside the frame.`;
  return figure(sheet, 'Sensors, and strokes after calibration', [strokeMapLegend(sheet, map), picture], note);
}

function distributionFigure(sheet: Sheet, { chi2, improved }: Evaluation): HTMLElement {
  const { edges } = chi2;
  const filled = (bin: number): boolean => PHASES.some((phase) => chi2[phase].counts[bin] > 0);
  const bins = chi2.after.counts.map((_, bin) => bin);
  const shown = bins.slice(bins.findIndex(filled), bins.findLastIndex(filled) + 1);
  const outline = (counts: readonly number[]): number[][] =>
    shown.flatMap((bin) => [0, 1].map((side) => [edges[bin + side], (100 * counts[bin]) / improved.all.strokes]));
  const picture = atBothWidths(sheet, (width) =>
    sheet.plot('Distribution of reduced chi-square before and after calibration', {
      ...CHART_MARGINS,
      width,
      height: 220,
      x: logAxis(
        'Reduced χ² (no unit)',
        outline(chi2.after.counts).map(([edge]) => edge),
      ),
      y: axis('Strokes (%)', { ticks: 4, nice: true, zero: true, grid: true }),
      marks: PHASES.map((phase) => [
        Plot.areaY(outline(chi2[phase].counts), { x: '0', y2: '1', y1: 0, fill: COLOURS[phase], fillOpacity: 0.16 }),
        Plot.line(outline(chi2[phase].counts), {
          stroke: COLOURS[phase],
          strokeDasharray: phase === 'before' ? '4 3' : undefined,
        }),
      ]),
    }),
  );
  const where = (place: string, { strokes, share }: Improvement): string[] =>
    strokes > 0 ? [`${percent(share, 1)} of the ${counted(strokes, 'stroke')} ${place}`] : [];
  const shares = [...where('inside the network', improved.inside), ...where('outside the network', improved.outside)];
  const keys = legend(sheet, beforeAfterKeys('dashes', 'line'));
  return figure(
    sheet,
    'χ² before and after',
    [keys, picture],
    `In the same sigmas, the fit improves for ${shares.join(', and ')}.`,
  );
}

function convergenceFigure(sheet: Sheet, { history, converged }: FittedCalibration): HTMLElement {
  const last = history[history.length - 1];
  // Early rounds on an archive see only a sample, so compare per degree of freedom. The fit has sigmas of its own, so
  // only ratios are shown.
  const sums = history.map(({ chi2, dof }) => chi2 / dof / (last.chi2 / last.dof));
  const stride = Math.ceil(sums.length / 10);
  const points = sums.map((sum, i) => [i + 1, sum]);
  const picture = atBothWidths(sheet, (width) =>
    sheet.plot('Misfit by iteration', {
      ...CHART_MARGINS,
      width,
      height: 190,
      x: axis('Iteration', {
        ticks: sums.flatMap((_, i) => (i % stride === 0 ? i + 1 : [])),
        tickFormat: 'd',
        inset: 10,
      }),
      y: sizeAxis('Misfit, as a multiple of the last', sums),
      marks: [Plot.line(points, { stroke: COLOURS.after }), Plot.dot(points, { fill: COLOURS.after, r: 2.5 })],
    }),
  );
  const stretchFrom = history.findIndex(({ fits }) => fits === 'stretch') + 1;
  const note = `The fit ${converged ? 'settled' : 'had not settled'} after ${counted(history.length, 'iteration')}. Gross faults are corrected before the first. The misfit rises where the fit takes back what the data does not support.`;
  return figure(sheet, 'Convergence of the fit', picture, [
    note,
    stretchFrom > 0 && ` The stretch is fitted from iteration ${stretchFrom} on.`,
  ]);
}
