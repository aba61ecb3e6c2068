import type { FittedCalibration, FittedSensor } from '../../model/calibration/fitted.js';
import { figure, plainTable } from '../../util/plain-table.js';
import { describeEvents } from '../../sky/index.js';
import { sum } from '../../math/statistics.js';
import { usualBandDeg } from './warnings.js';

const fixed = (value: number | undefined, decimals: number): string => value?.toFixed(decimals) ?? '-';

const WIDTH = 80;

type Columns = readonly (readonly [title: string, cell: (sensor: FittedSensor) => string])[];

const BEARING_COLUMNS: Columns = [
  ['bearings', ({ counts }) => String(counts.bearings || '-')],
  ['rotation °', ({ rotationDeg }) => fixed(rotationDeg, 2)],
  ['harmonics', ({ sinDeg }) => fixed(sinDeg?.length, 0)],
  ['band ±°', (sensor) => fixed(usualBandDeg(sensor), 2)],
  ['no data °', ({ curve }) => fixed(curve && sum(curve.count.map((count) => (count ? 0 : curve.sectorDeg))), 0)],
  ['sigma °', ({ sigmaAngleDeg }) => fixed(sigmaAngleDeg, 2)],
];
const TIME_COLUMNS: Columns = [
  ['times', ({ counts }) => String(counts.times || '-')],
  ['clock µs', ({ clockOffsetUs }) => fixed(clockOffsetUs, 3)],
  ['±', ({ standardErrors }) => fixed(standardErrors.clockOffsetUs, 3)],
  ['sigma µs', ({ sigmaTimeUs }) => fixed(sigmaTimeUs, 3)],
];

/** Indents a paragraph and breaks it at spaces. Its later lines are indented further. */
export function paragraph(text: string): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    if (lines.length > 0 && lines[lines.length - 1].length + 1 + word.length <= WIDTH) {
      lines[lines.length - 1] += ` ${word}`;
    } else lines.push((lines.length > 0 ? '    ' : '  ') + word);
  }
  return lines;
}

export const section = (heading: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? ['', heading, ...lines] : [];

/** The verdict and the sensors' health, as lines of plain text. A calibration of release 0.1 has no verdict. */
function summariseVerdict({ verdict, health }: FittedCalibration): string[] {
  const noFault =
    (verdict?.level ?? 'sound') === 'sound'
      ? 'No sensor needs attention.'
      : 'No single sensor is shown to be at fault.';
  const faults = health.map(({ sensor, message }) => `Sensor ${sensor}: ${message}.`);
  return masked([
    ...(verdict ? section(`Verdict: ${verdict.level}`, verdict.reasons.flatMap(paragraph)) : []),
    ...section('Health', (faults.length > 0 ? faults : [noFault]).flatMap(paragraph)),
  ]).slice(1);
}

/** What an operator should know of a fit, as lines of plain text. */
export function summariseCalibration(calibration: FittedCalibration): string[] {
  return masked([
    ...summariseVerdict(calibration),
    ...section('Warnings', calibration.warnings.flatMap(paragraph)),
    ...section('Fit', describeFit(calibration).flatMap(paragraph)),
    ...section('Bearings', tableOf(calibration, BEARING_COLUMNS)),
    ...section('Times', tableOf(calibration, TIME_COLUMNS)),
  ]);
}

export const masked = (lines: readonly string[]): string[] => lines.map((line) => line.replace(/\p{Cc}/gu, '?'));

function describeFit(calibration: FittedCalibration): string[] {
  const { settings, strokes, events, history, stretch, stretchStandardError, stretchMap } = calibration;
  if (history.length === 0) return [];
  const rounds = `${history.length} round${history.length === 1 ? '' : 's'}`;
  const known = strokes.known > 0 ? `, ${strokes.known} of them at known places` : '';
  const delays = stretchMap?.delays;
  const relief = delays?.elevation;
  const inPercent = (value: number): string => `${(100 * value).toFixed(4)} %`;
  return [
    `Calibrated ${Object.keys(calibration.sensors).length} sensors on ${strokes.used} of ${strokes.read} strokes${known}.`,
    ...(events ? [describeEvents(events)] : []),
    `The ${settings.algorithm} fit ${calibration.converged ? 'converged' : 'did not converge'} in ${rounds}.`,
    ...(stretchStandardError === undefined
      ? []
      : [`Stretch: ${inPercent(stretch)} ± ${inPercent(stretchStandardError)}.`]),
    ...(stretchMap
      ? [
          `Stretch map: cells of ${figure(stretchMap.cellM / 1000)} km, adding from ${inPercent(Math.min(...stretchMap.stretch))} to ${inPercent(Math.max(...stretchMap.stretch))}.`,
          ...(delays ? [`The paths also have delays by the root of the distance, and by each sensor's horizon.`] : []),
          ...(relief
            ? [
                `Relief: ${figure(relief.tautFactor)} times the taut string's extra length, and ${figure(relief.groundFactor)} times the ground's. Locate with the same --elevation.`,
              ]
            : []),
        ]
      : []),
  ];
}

/** A row for each sensor that has something in the first column. */
function tableOf({ sensors }: FittedCalibration, columns: Columns): string[] {
  const rows = Object.entries(sensors)
    .map(([id, sensor]) => [id, ...columns.map(([, cell]) => cell(sensor))])
    .filter((row) => row[1] !== '-');
  return rows.length > 0
    ? plainTable([['sensor', ...columns.map(([title]) => title)], ...rows]).map((line) => `  ${line}`)
    : [];
}
