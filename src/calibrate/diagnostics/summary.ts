import type { FittedCalibration, FittedSensor } from '../../model/calibration/fitted.js';
import { figure, plainTable } from '../../util/plain-table.js';
import { sum } from '../../math/statistics.js';
import { usualBandDeg } from './warnings.js';

const fixed = (value: number | undefined, decimals: number): string => value?.toFixed(decimals) ?? '-';

const COLUMNS: readonly (readonly [title: string, cell: (sensor: FittedSensor) => string])[] = [
  ['bearings', ({ counts }) => String(counts.bearings || '-')],
  ['rotation °', ({ rotationDeg }) => fixed(rotationDeg, 2)],
  ['harmonics', ({ sinDeg }) => fixed(sinDeg?.length, 0)],
  ['band ±°', (sensor) => fixed(usualBandDeg(sensor), 2)],
  ['no data °', ({ curve }) => fixed(curve && sum(curve.count.map((count) => (count ? 0 : curve.sectorDeg))), 0)],
  ['sigma °', ({ sigmaAngleDeg }) => fixed(sigmaAngleDeg, 2)],
  ['times', ({ counts }) => String(counts.times || '-')],
  ['clock µs', ({ clockOffsetUs }) => fixed(clockOffsetUs, 3)],
  ['±', ({ standardErrors }) => fixed(standardErrors.clockOffsetUs, 3)],
  ['sigma µs', ({ sigmaTimeUs }) => fixed(sigmaTimeUs, 3)],
];

/** What an operator should know of a fit, as lines of plain text. */
export function summariseCalibration(calibration: FittedCalibration): string[] {
  const { settings, strokes, history, stretch, stretchStandardError, stretchMap, health, warnings } = calibration;
  const sensors = Object.entries(calibration.sensors);
  const columns = COLUMNS.filter(([, cell]) => sensors.some(([, sensor]) => cell(sensor) !== '-'));
  const [first, last] = [history[0], history[history.length - 1]].map(({ chi2, dof }) => figure(chi2 / dof));
  const rounds = `${history.length} round${history.length === 1 ? '' : 's'}`;
  const known = strokes.known > 0 ? `, ${strokes.known} of them at known places` : '';
  const inPercent = (value: number): string => `${(100 * value).toFixed(4)} %`;
  const lines = [
    `Calibrated ${sensors.length} sensors on ${strokes.used} of ${strokes.read} strokes${known}.`,
    `The ${settings.algorithm} fit ${calibration.converged ? 'converged' : 'did not converge'} in ${rounds}; reduced chi-square went from ${first} to ${last}.`,
    ...(stretchStandardError === undefined
      ? []
      : [`Stretch: ${inPercent(stretch)} ± ${inPercent(stretchStandardError)}.`]),
    ...(stretchMap
      ? [
          `Stretch map: cells of ${figure(stretchMap.cellM / 1000)} km, adding from ${inPercent(Math.min(...stretchMap.stretch))} to ${inPercent(Math.max(...stretchMap.stretch))}.`,
        ]
      : []),
    '',
    ...plainTable([
      ['sensor', ...columns.map(([title]) => title)],
      ...sensors.map(([id, sensor]) => [id, ...columns.map(([, cell]) => cell(sensor))]),
    ]),
    '',
    ...(health.length === 0
      ? ['No sensor needs attention.']
      : health.map(({ sensor, message }) => `Sensor ${sensor}: ${message}.`)),
    ...warnings.map((warning) => `Warning: ${warning}`),
  ];
  return lines.map((line) => line.replace(/\p{Cc}/gu, '?'));
}
