// What is not a ground stroke's ground wave: late times against distance beside the sky wave's curve, and cloud pulses.
import * as Plot from '@observablehq/plot';
import type { TimeResidual } from '../../evaluate/evaluation.js';
import { quantile, range } from '../../math/statistics.js';
import { DAY_MIRROR_M, firstHopExcessM, NIGHT_MIRROR_M } from '../../model/sky-wave.js';
import { Rejected } from '../../model/strokes.js';
import { SPEED_OF_LIGHT } from '../../model/units.js';
import { axis, CHART_MARGINS, specks, tickLabel } from '../axes.js';
import type { Findings } from '../findings.js';
import { mapPicture } from '../map/base.js';
import { SENSOR_KEY, sensorMarks } from '../map/sensors.js';
import { CLASS_KEYS } from '../map/strokes.js';
import { fitView } from '../map/view.js';
import { COLOURS, EVENT_CLASSES } from '../palette.js';
import { atBothWidths, figure, legend, section } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { fixed, percent } from '../words.js';
import { counted } from '../../util/counted.js';

const LEAD =
  'A sky wave bounces off the ionosphere, so it arrives late by an amount that falls with distance. ' +
  'Times on its curves are natural. Many outliers elsewhere point to a sensor or to the grouping.';

const KINDS = [
  { label: 'in the fit', colour: COLOURS.after, holds: (bits: number) => !(bits & Rejected.time) },
  { label: 'sky wave', colour: COLOURS.before, holds: (bits: number) => !!(bits & Rejected.skyWave) },
  {
    label: 'other outlier',
    colour: COLOURS.ink,
    holds: (bits: number) => !!(bits & Rejected.time) && !(bits & Rejected.skyWave),
  },
];
const HOPS = [
  { label: 'first hop by night', mirrorM: NIGHT_MIRROR_M, shape: 'line', dashes: undefined },
  { label: 'by day', mirrorM: DAY_MIRROR_M, shape: 'dashes', dashes: '4 3' },
] as const;
/** The axis reaches past the latest first hop, which is twice the ionosphere's height late. */
const TICKS_US = [-100, -10, 0, 10, 100, 1000];
/** The farthest of the times are left out, so that one stray cannot squeeze the rest. */
const DISTANCE_QUANTILE = 0.995;
const CURVE_POINTS = 40;

export function skySection(sheet: Sheet, findings: Findings): Child {
  const { evaluation, fit } = findings;
  const { speed = SPEED_OF_LIGHT, path } = fit?.settings ?? {};
  const isLightning = speed > SPEED_OF_LIGHT / 2 && path !== 'line-of-sight';
  const residuals = isLightning && evaluation.timeResiduals?.length && residualFigure(sheet, evaluation.timeResiduals);
  const classes = evaluation.cloudPulses && classFigure(sheet, findings, evaluation.cloudPulses);
  if (!residuals && !classes) return false;
  const halves = sheet.el('div', { class: 'halves' }, residuals || false, classes || false);
  return section(sheet, 'sky', classes ? 'Sky waves and cloud pulses' : 'Sky waves', LEAD, halves);
}

function residualFigure(sheet: Sheet, residuals: readonly TimeResidual[]): HTMLElement {
  const farthestKm = quantile(
    residuals.map(({ distanceKm }) => distanceKm),
    DISTANCE_QUANTILE,
  );
  const groups = KINDS.map(({ holds }) => residuals.filter(({ rejected }) => holds(rejected)));
  const curveOf = (mirrorM: number): number[][] =>
    range(CURVE_POINTS + 1).map((n) => {
      const km = (farthestKm * n) / CURVE_POINTS;
      return [km, (1e6 * firstHopExcessM(1000 * km, mirrorM)) / SPEED_OF_LIGHT];
    });
  const picture = atBothWidths(sheet, (width) =>
    sheet.plot('Lateness of all sensors’ times against distance, with the sky wave’s curves', {
      ...CHART_MARGINS,
      width,
      height: Math.round(0.8 * width),
      x: axis('Distance from the sensor (km)', {
        domain: [0, farthestKm],
        ticks: 5,
        tickFormat: (km: number) => fixed(km),
      }),
      y: axis('Later than the ground wave (µs)', {
        type: 'symlog',
        constant: 3,
        domain: [TICKS_US[0], TICKS_US.at(-1)],
        clamp: true,
        ticks: TICKS_US,
        tickFormat: tickLabel,
        grid: true,
      }),
      marks: [
        HOPS.map(({ mirrorM, dashes }) =>
          Plot.line(curveOf(mirrorM), {
            stroke: COLOURS.muted,
            strokeWidth: 1,
            strokeDasharray: dashes,
            className: 'hop',
          }),
        ),
        groups.map((group, n) =>
          specks(
            group.flatMap(({ distanceKm, residualUs }) => (distanceKm <= farthestKm ? [[distanceKm, residualUs]] : [])),
            { stroke: KINDS[n].colour, strokeWidth: n === 0 ? 2.5 : 4, className: 'times' },
          ),
        ),
      ],
    }),
  );
  const keys = legend(sheet, [
    ...KINDS.map(({ label, colour }) => ({ shape: 'dot' as const, colour, label })),
    ...HOPS.map(({ label, shape }) => ({ shape, colour: COLOURS.muted, label })),
  ]);
  const [, skyWaves, outliers] = groups.map(({ length }) => percent(length / residuals.length, 1));
  const note = `Of ${counted(residuals.length, 'sampled time')}, ${skyWaves} were set aside as sky waves and ${outliers} as other outliers. Those beyond the axis lie on its ends.`;
  return figure(sheet, 'Time residuals of all sensors', [keys, picture], note);
}

function classFigure(
  sheet: Sheet,
  { sensors, framed, marked, evaluation }: Findings,
  cloudPulses: number,
): HTMLElement {
  const { sample, located } = evaluation;
  const picture = mapPicture(sheet, {
    description: 'Map of the cloud pulses and the ground strokes',
    viewAt: (widthPx, zoom) => fitView(widthPx, 0.8, framed, sample, zoom),
    layers: (view) => ({
      over: [
        [true, false].map((isCloud) =>
          specks(
            sample.flatMap((event) => (event.cloud === isCloud && view.shows(event) ? [[event.lon, event.lat]] : [])),
            {
              stroke: EVENT_CLASSES[isCloud ? 'cloud' : 'ground'].colour,
              strokeWidth: isCloud ? 5 : 3,
              curve: 'linear',
            },
          ),
        ),
        sensorMarks(view, sensors, marked),
      ],
    }),
  });
  const note = `${percent(cloudPulses / located.after)} of the ${counted(located.after, 'located event')} are classed as cloud pulses. The map shows a sample.`;
  return figure(sheet, 'Cloud pulses and ground strokes', [legend(sheet, [SENSOR_KEY, ...CLASS_KEYS]), picture], note);
}
