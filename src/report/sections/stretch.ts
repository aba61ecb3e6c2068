// Time residual against distance, before and after the stretch: the paper's figures 5 and 6.
import * as Plot from '@observablehq/plot';
import { axis, CHART_MARGINS, PHASES, tickLabel } from '../axes.js';
import type { Findings, SensorFindings } from '../findings.js';
import { COLOURS } from '../palette.js';
import { CARD_PX, figure, legend, section, sensorCaption } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { decimalsFor, fixed, percent, timeSpan } from '../words.js';

const MOST_CARDS = 12;
/** This fraction of the points may lie outside the frame on each side, so that one outlier cannot flatten the rest. */
const STRAY_SHARE = 0.01;

export function stretchSection(sheet: Sheet, findings: Findings): Child {
  const { el } = sheet;
  const { stretchMap } = findings.calibration;
  const timed = findings.bySensor.filter(({ seen }) => seen.timeAgainstDistance.sample.length > 0);
  if (timed.length === 0) return false;
  const count = ({ seen }: SensorFindings): number => seen.timeAgainstDistance.after.count;
  const shown = timed.length > MOST_CARDS ? timed.toSorted((a, b) => count(b) - count(a)).slice(0, MOST_CARDS) : timed;
  const keys = legend(sheet, [
    { shape: 'dashes', colour: COLOURS.before, label: 'without the stretch' },
    {
      shape: 'line',
      colour: COLOURS.after,
      label: stretchMap ? 'with the stretch and the map’s delays' : 'with the stretch',
    },
  ]);
  const cards = shown.map((one) => figure(sheet, sensorCaption(sheet, one), drawResiduals(sheet, one), note(one)));
  const selection = `These ${MOST_CARDS} sensors have the most times. The table of sensor health has every correlation.`;
  return section(
    sheet,
    'stretch',
    'Time residual against distance',
    lead(findings),
    keys,
    el('div', { class: 'cards' }, cards),
    shown.length < timed.length && el('p', { class: 'note' }, selection),
  );
}

function lead({ calibration: { stretch = 0 }, fit }: Findings): string {
  const errorPercent = 100 * (fit?.stretchStandardError ?? 0);
  const decimals = decimalsFor(errorPercent, 4);
  const error = errorPercent > 0 ? ` ± ${fixed(errorPercent, decimals)}` : '';
  const amount =
    stretch === 0
      ? 'This calibration has no stretch for the whole network.'
      : `The calibration stretches every path by ${percent(stretch, decimals).replace(/(?=\u00a0%)/, error)}.`;
  return `${amount} The residual is the predicted less the measured time. A slope is a sign that the stretch is wrong.`;
}

function note({ seen }: SensorFindings): string {
  const { before, after } = seen.timeAgainstDistance;
  const spread = `${timeSpan(before.spreadUs)} → ${timeSpan(after.spreadUs)}`;
  return `Spread ${spread}\nCorrelation ${fixed(before.correlation, 2)} → ${fixed(after.correlation, 2)}`;
}

function drawResiduals(sheet: Sheet, { sensor, seen }: SensorFindings): Element {
  const { sample, ...trends } = seen.timeAgainstDistance;
  const sorted = Float64Array.from(sample.flatMap(({ beforeUs, afterUs }) => [beforeUs, afterUs])).sort();
  const strays = 2 * Math.round(STRAY_SHARE * sample.length);
  const [low, high] = [Math.min(sorted[strays], 0), Math.max(sorted[sorted.length - 1 - strays], 0)];
  const distances = sample.map(({ distanceKm }) => distanceKm);
  const ends = [Math.min(...distances), Math.max(...distances)];
  return sheet.plot(`Time residual of sensor ${sensor.id} against distance, without and with the stretch`, {
    ...CHART_MARGINS,
    width: CARD_PX,
    height: 185,
    x: axis('Distance (km)', { zero: true, ticks: 3, tickFormat: (km: number) => km.toLocaleString('en-US') }),
    y: axis('Time residual (µs)', { domain: [low, high], nice: true, ticks: 4, tickFormat: tickLabel, grid: true }),
    marks: [
      PHASES.map((phase) =>
        Plot.dot(
          sample.filter((point) => point[`${phase}Us`] >= low && point[`${phase}Us`] <= high),
          { x: 'distanceKm', y: `${phase}Us`, r: 1.4, fill: COLOURS[phase], fillOpacity: 0.55 },
        ),
      ),
      PHASES.map((phase) =>
        Plot.line(ends, {
          x: Plot.identity,
          y: (km: number) => (trends[phase].interceptUs ?? NaN) + km * (trends[phase].slopeUsPerKm ?? NaN),
          stroke: COLOURS[phase],
          strokeWidth: 2,
          strokeDasharray: phase === 'before' ? '5 4' : undefined,
          clip: true,
        }),
      ),
    ],
  });
}
