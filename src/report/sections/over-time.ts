// Each sensor's residuals against the date, where a jump or a drift that the calibration lacks shows.
import * as Plot from '@observablehq/plot';
import type { ResidualGroup } from '../../evaluate/evaluation.js';
import { axis, CHART_MARGINS, extent, tickLabel } from '../axes.js';
import type { Findings, SensorFindings } from '../findings.js';
import { COLOURS } from '../palette.js';
import { CARD_PX, legend, section, sensorCards } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';

const LEAD =
  'What each sensor measured, less what the calibrated strokes predict, outliers included. ' +
  'A step or a slope is a change that the calibration lacks. A storm over mountains may move several sensors at once.';

const KINDS = [
  { column: 'timeUs', name: 'times', label: 'Time residual (µs)' },
  { column: 'bearingDeg', name: 'bearings', label: 'Bearing residual (°)' },
] as const;

const groupsOf = ({ seen: { overTime } }: SensorFindings): ResidualGroup[] =>
  KINDS.flatMap(({ column }) => overTime?.[column] ?? []);

export function overTimeSection(sheet: Sheet, { bySensor }: Findings): Child {
  const dated = bySensor.filter((one) => groupsOf(one).length > (one.problems.length > 0 ? 0 : 2));
  const [firstS, lastS] = extent(dated.flatMap(groupsOf).map(({ unixS }) => unixS));
  if (!(lastS > firstS)) return false;
  const keys = legend(sheet, [
    { shape: 'dot', colour: COLOURS.after, label: 'median of a group of strokes' },
    { shape: 'block', colour: COLOURS.band, label: 'their middle half' },
    dated.some(({ problems }) => problems.some(({ from }) => from)) && {
      shape: 'block',
      colour: COLOURS.faultPeriod,
      label: 'the period of a fault',
    },
    dated.some(({ entry }) => entry?.changes?.length) && {
      shape: 'dashes',
      colour: COLOURS.before,
      label: 'a change that the calibration corrects',
    },
  ]);
  const cards = sensorCards(sheet, dated, (one) => drawKinds(sheet, one, [1000 * firstS, 1000 * lastS]));
  return section(sheet, 'over-time', 'Residuals over time', LEAD, keys, cards);
}

/** The finest part of the time that is not round, which is short enough for a card. The clock has 24 hours. */
function timeLabel(time: Date): string {
  const [, year, day, minute, second, fraction] = /(.*)-(.{5})T(.{5})(:..)(.{4})/.exec(time.toISOString())!;
  if (fraction !== '.000') return fraction;
  if (second !== ':00') return second;
  if (minute !== '00:00') return minute;
  return day === '01-01' ? year : day;
}

function drawKinds(
  sheet: Sheet,
  { sensor, seen, entry, problems }: SensorFindings,
  domainMs: readonly number[],
): Child {
  const changesMs = (entry?.changes ?? []).map(({ time }) => Date.parse(time));
  const within = (time: string): number => Math.min(Math.max(Date.parse(time), domainMs[0]), domainMs[1]);
  const periodsMs = problems.flatMap(({ from, to }) => (from && to ? [[from, to].map(within)] : []));
  return KINDS.map(({ column, name, label }) => {
    const groups = seen.overTime?.[column] ?? [];
    const x = ({ unixS }: ResidualGroup): number => 1000 * unixS;
    const quartile = (n: number) => (group: ResidualGroup) => group.quartiles[n];
    return (
      groups.length > 0 &&
      sheet.plot(`Residuals of the ${name} of sensor ${sensor.id} over time`, {
        ...CHART_MARGINS,
        marginLeft: 52,
        width: CARD_PX,
        height: 142,
        x: axis('UTC', { type: 'utc', domain: domainMs, ticks: 3, tickFormat: timeLabel, inset: 6 }),
        y: axis(label, { nice: true, ticks: 3, tickFormat: tickLabel }),
        marks: [
          Plot.rect(periodsMs, { x1: '0', x2: '1', fill: COLOURS.faultPeriod, className: 'fault' }),
          // Vectors would be an element each. A line with gaps is one.
          Plot.line(
            groups.flatMap((group) => [0, 2, 3].map((n) => [x(group), quartile(n)(group)])),
            { stroke: COLOURS.band, strokeWidth: 3, strokeLinecap: 'butt' },
          ),
          Plot.ruleY([0], { stroke: COLOURS.border }),
          Plot.ruleX(
            changesMs.filter((ms) => ms >= domainMs[0] && ms <= domainMs[1]),
            { stroke: COLOURS.before, strokeDasharray: '4 3' },
          ),
          Plot.dot(groups, { x, y: quartile(1), r: 1.7, fill: COLOURS.after }),
        ],
      })
    );
  });
}
