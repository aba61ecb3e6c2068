import { figure, percent, plainTable } from '../util/plain-table.js';
import type { BeforeAfter, Evaluation, Improvement, SensorEvaluation } from './evaluation.js';

/** An evaluation as plain text, without a final newline. */
export function formatEvaluation(evaluation: Evaluation): string {
  const { strokes, located, chi2, improved, error, sensors, warnings } = evaluation;
  const row = <Value>(name: string, pair: BeforeAfter<Value>, cell: (value: Value) => string): string[] => [
    name,
    cell(pair.before),
    cell(pair.after),
  ];
  const errorRows = error
    ? [
        row('Median error (m)', error, ({ medianM }) => figure(medianM)),
        row('90th percentile error (m)', error, ({ p90M }) => figure(p90M)),
      ]
    : [];
  const improvement = (side: Improvement): string => `${percent(side.improved, side.strokes)} of ${side.strokes}`;
  return [
    ...plainTable([
      [`${strokes} strokes`, 'before', 'after'],
      row('Located', located, String),
      ...errorRows,
      row('Median reduced chi-square', chi2, ({ medianReduced }) => figure(medianReduced)),
      row('90th percentile', chi2, ({ p90Reduced }) => figure(p90Reduced)),
      row('Canonical chi-square', chi2, ({ canonical }) => figure(canonical)),
    ]),
    '',
    `Chi-square fell for ${improvement(improved.all)} strokes: ` +
      `${improvement(improved.inside)} inside the network, ${improvement(improved.outside)} outside.`,
    '',
    'Residual spread, before > after. Equation (5): time against distance, without > with the stretch.',
    ...plainTable([
      ['Sensor', 'bearing (deg)', 'time (us)', '(5) spread (us)', '(5) r', 'rejected'],
      ...sensors.map(sensorRow),
    ]),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ].join('\n');
}

function sensorRow(sensor: SensorEvaluation): string[] {
  const change = <Value>({ before, after }: BeforeAfter<Value>, pick: (value: Value) => number | null): string =>
    pick(after) === null ? '-' : [before, after].map((value) => pick(value)?.toFixed(2) ?? '-').join(' > ');
  return [
    sensor.id,
    change(sensor.bearingDeg, ({ spread }) => spread),
    change(sensor.timeUs, ({ spread }) => spread),
    change(sensor.timeAgainstDistance, ({ spreadUs }) => spreadUs),
    change(sensor.timeAgainstDistance, ({ correlation }) => correlation),
    percent(sensor.rejectedBearings + sensor.rejectedTimes, sensor.bearings + sensor.times),
  ];
}
