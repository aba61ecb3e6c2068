// The differences of two calibrations as text for a terminal.
import { plainTable } from '../util/plain-table.js';
import {
  differencesOf,
  type CalibrationDiff,
  type Difference,
  type SensorDiff,
  type SensorDifferences,
} from './diff.js';

type Quantity = keyof SensorDifferences;

const QUANTITIES: Record<Quantity, { heading: string; words: string; unit: string; decimals: number }> = {
  rotationDeg: { heading: 'Rotation, °', words: 'its bearing correction turned by', unit: '°', decimals: 2 },
  curveDeg: { heading: 'Curve, °', words: 'the shape of its site error changed by', unit: '° RMS', decimals: 2 },
  clockOffsetUs: { heading: 'Clock, µs', words: 'its clock offset changed by', unit: ' µs', decimals: 2 },
  clockDriftPpm: { heading: 'Drift, ppm', words: 'its clock drift changed by', unit: ' ppm', decimals: 7 },
  sigmaAngleDeg: { heading: 'Noise, °', words: 'its bearing noise changed by', unit: '°', decimals: 2 },
  sigmaTimeUs: { heading: 'Noise, µs', words: 'its timing noise changed by', unit: ' µs', decimals: 3 },
  gain: { heading: 'Gain', words: 'its gain changed by', unit: '', decimals: 3 },
  positionM: { heading: 'Position, m', words: 'its position moved by', unit: ' m', decimals: 0 },
};

/** A change that has a direction gets its sign. */
function amount({ change, old }: Difference, decimals: number, scale = 1): string {
  const size = Math.abs(scale * change).toFixed(decimals);
  return old === null || Number(size) === 0 ? size : `${change < 0 ? '-' : '+'}${size}`;
}

const against = ({ sigmas }: Difference): string =>
  sigmas === null ? 'no standard error' : `${sigmas.toFixed(sigmas < 10 ? 1 : 0)} standard errors`;

function findings(diff: SensorDiff): string[] {
  if (diff.status === 'added' || diff.status === 'removed')
    return [`only in the ${diff.status === 'added' ? 'new' : 'old'} file`];
  const significant = differencesOf(diff).filter(([, { significant }]) => significant);
  const sentences = significant.map(([name, value]) => {
    const { words, unit, decimals } = QUANTITIES[name];
    return `${words} ${amount(value, decimals)}${unit} (${against(value)})`;
  });
  return [...diff.notes, ...sentences];
}

function table(sensors: readonly SensorDiff[]): string[] {
  const names = (Object.keys(QUANTITIES) as Quantity[]).filter((name) => sensors.some((diff) => diff[name]));
  const cell = (value: Difference | undefined, decimals: number): string => {
    if (!value) return '- ';
    const error = value.standardError === null ? '' : ` ±${value.standardError.toFixed(decimals)}`;
    return `${amount(value, decimals)}${error}${value.significant ? '*' : ' '}`;
  };
  const rows = sensors.map((diff) => [
    diff.sensor,
    ...names.map((name) => cell(diff[name], QUANTITIES[name].decimals)),
  ]);
  return plainTable([['Sensor', ...names.map((name) => `${QUANTITIES[name].heading} `)], ...rows]);
}

export function formatDiff({ sensors, changed, stretch, warnings }: CalibrationDiff): string {
  const common = sensors.filter(({ status }) => status === 'same' || status === 'changed');
  return [
    `${changed.length} of the ${common.length} sensors in both files changed.`,
    ...sensors.flatMap((diff) => findings(diff).map((text) => `  ${diff.sensor.replace(/\p{Cc}/gu, '?')}: ${text}`)),
    ...(stretch.significant
      ? [`The stretch changed by ${amount(stretch, 4, 100)} % of the path (${against(stretch)}).`]
      : []),
    ...(common.length > 0
      ? ['', 'New less old, ± its standard error; * marks what is significant:', ...table(common)]
      : []),
    ...(warnings.length > 0 ? ['', ...warnings.map((warning) => `Warning: ${warning}.`)] : []),
  ].join('\n');
}
