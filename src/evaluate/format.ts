import { masked, paragraph, section } from '../calibrate/diagnostics/summary.js';
import { figure, percent, plainTable } from '../util/plain-table.js';
import type { BeforeAfter, Evaluation, SensorHour } from './evaluation.js';
import { isShownHere, wordJudgement } from './judge.js';

/** Each sensor's residuals by the hour, in three characters each, so that a day fits a line. Empty for a longer period. */
function hourGrid({ hours, sensors }: Evaluation, name: 'timeUs' | 'bearingDeg'): string[] {
  const rows = sensors.filter(({ byHour }) => byHour?.some((hour) => hour[name] !== null));
  if (!hours || hours.stepHours > 1 || hours.strokes.length < 2 || rows.length === 0) return [];
  const cellOf = ({ [name]: residual }: SensorHour): string => {
    if (residual === null) return '.';
    return Math.abs(residual) >= 9.5 ? (residual < 0 ? '--' : '++') : String(Math.round(residual) || 0);
  };
  const width = Math.max(4, ...rows.map(({ id }) => id.length));
  const line = (label: string, cells: readonly string[]): string =>
    `  ${label.padEnd(width)}${cells.map((cell) => cell.padStart(3)).join('')}`;
  const firstHour = new Date(hours.from).getUTCHours();
  const what = name === 'timeUs' ? 'time residual in µs' : 'bearing residual in degrees';
  return section(`Median ${what} by the hour (.: few reports; ++: 10 or more)`, [
    line(
      'UTC',
      hours.strokes.map((_, n) => String((firstHour + n) % 24)),
    ),
    ...rows.map(({ id, byHour = [] }) => line(id, byHour.map(cellOf))),
  ]);
}

/** An evaluation as plain text, without a final newline. */
export function formatEvaluation(evaluation: Evaluation): string {
  const {
    strokes,
    period,
    located,
    chi2,
    improved,
    error,
    halves,
    sensors,
    verdict,
    evidence,
    health = [],
  } = evaluation;
  const words = evidence && wordJudgement({ verdict, evidence, health }, evaluation);
  const prose = (heading: string, texts: readonly string[]): string[] => section(heading, texts.flatMap(paragraph));
  const table = (heading: string, rows: readonly string[][]): string[] =>
    section(heading, rows.length > 1 ? plainTable(rows).map((line) => `  ${line}`) : []);
  const both = <Value>(pair: BeforeAfter<Value>, pick: (value: Value) => number | null): string[] =>
    [pair.before, pair.after].map((value) => figure(pick(value)));
  const shares = (['inside', 'outside'] as const)
    .filter((side) => improved[side].strokes > 0)
    .map(
      (side) =>
        `${percent(improved[side].improved, improved[side].strokes)} of the ${improved[side].strokes} strokes ${side} the network`,
    );
  const share = (value?: number | null): string => (typeof value === 'number' ? percent(value, 1) : '-');
  const hasLeftOvers = sensors.some(({ leftOverShare }) => leftOverShare !== undefined);
  const [faults, repeated] = [true, false].map((isNew) =>
    health
      .filter((fault) => isShownHere(fault) === isNew)
      .map(({ sensor, message }) => `Sensor ${sensor}: ${message}.`),
  );

  return masked([
    ...(words
      ? [
          ...prose(words.headline, words.reasons),
          ...prose('On these strokes', evidence.reasons),
          ...prose('Health', faults.length > 0 ? faults : [`${words.noFault}.`]),
          ...prose('Found when the calibration was fitted', repeated),
        ]
      : prose('Verdict: none', ['This evaluation was saved by release 0.1, and holds no verdict.'])),
    ...prose('Warnings', (words ?? evaluation).warnings),
    ...table(`${strokes} strokes${period ? `, from ${period.from} to ${period.to}` : ''}`, [
      ['', 'before', 'after'],
      ['Located', `${located.before}`, `${located.after}`],
      ...(error
        ? [
            ['Median error (m)', ...both(error, ({ medianM }) => medianM)],
            ['90th percentile error (m)', ...both(error, ({ p90M }) => p90M)],
          ]
        : []),
      ...(halves
        ? [
            ['Halves apart, median (m)', ...both(halves, ({ medianM }) => medianM)],
            ['Halves apart, 90th percentile (m)', ...both(halves, ({ p90M }) => p90M)],
          ]
        : []),
      ['Median reduced chi-square', ...both(chi2, ({ medianReduced }) => medianReduced)],
    ]),
    ...[
      halves
        ? `For the halves, ${halves.strokes} strokes were each located twice, from two halves of their sensors. With many sensors the distance is about twice a whole stroke's error, and with few it is more.`
        : [],
      words ? 'Each chi-square is in the sigmas that locate uses in that case.' : [],
      shares.length > 0 ? `In the same sigmas, the fit improves for ${shares.join(', and ')}.` : [],
    ]
      .flat()
      .flatMap(paragraph),
    ...table('Reports', [
      ['sensor', 'uptime', ...(hasLeftOvers ? ['left over'] : [])],
      ...sensors
        .filter(({ uptime }) => uptime !== undefined)
        .map(({ id, uptime, leftOverShare }) => [id, share(uptime), ...(hasLeftOvers ? [share(leftOverShare)] : [])]),
    ]),
    ...hourGrid(evaluation, 'timeUs'),
    ...hourGrid(evaluation, 'bearingDeg'),
    ...table('Bearings: spread of the residuals in degrees', [
      ['sensor', 'bearings', 'outliers', 'before', 'after'],
      ...sensors
        .filter(({ bearings }) => bearings > 0)
        .map(({ id, bearings, rejectedBearings, bearingDeg }) => [
          id,
          `${bearings}`,
          percent(rejectedBearings, bearings),
          ...both(bearingDeg, ({ spread }) => spread),
        ]),
    ]),
    ...table('Times: spread of the residuals in µs, and their correlation with distance', [
      ['sensor', 'times', 'outliers', 'before', 'after', 'r unstretched', 'r after'],
      ...sensors
        .filter(({ times }) => times > 0)
        .map(({ id, times, rejectedTimes, timeUs, timeAgainstDistance: { before, after } }) => [
          id,
          `${times}`,
          percent(rejectedTimes, times),
          ...both(timeUs, ({ spread }) => spread),
          ...[before, after].map(({ correlation }) => correlation?.toFixed(2) ?? '-'),
        ]),
    ]),
  ])
    .slice(1)
    .join('\n');
}
