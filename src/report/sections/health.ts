import type { BeforeAfter } from '../../evaluate/evaluation.js';
import { wrap180 } from '../../model/units.js';
import { hasFewReports, type Findings, type SensorFindings } from '../findings.js';
import { firstAndRest, problemLabels, section, table, type Column } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { decimalsFor, fixed, microseconds, MISSING, rounded } from '../words.js';

const LEAD =
  'Arrows go from before calibration to after, and ± is one standard error. ' +
  'Reports that are left over belong to no stroke, outliers were set aside in one, and r is the correlation of time residual with distance.';

const ROWS_SHOWN = 20;

export function healthSection(sheet: Sheet, { bySensor, judgement }: Findings): HTMLElement {
  const { verdict, evidence } = judgement;
  const unblamed =
    verdict?.level === 'unsound'
      ? 'not judged'
      : verdict?.level === 'sound' && !evidence.against
        ? 'good'
        : 'no fault shown';
  const columns: Column<SensorFindings>[] = [
    { heading: 'Sensor', words: true, cell: ({ sensor }) => sensor.id },
    { heading: 'State', words: true, cell: (row) => state(sheet, row, unblamed) },
    ...SHARE_COLUMNS.flatMap(({ heading, share }) =>
      bySensor.some(({ seen }) => seen[share] !== undefined)
        ? { heading, unit: '%', cell: ({ seen }: SensorFindings) => fixed(100 * (seen[share] ?? NaN), 1) }
        : [],
    ),
    ...(bySensor.some(({ seen }) => seen.bearings > 0) ? BEARING_COLUMNS : []),
    ...(bySensor.some(({ seen }) => seen.times > 0) ? TIME_COLUMNS : []),
    ...(bySensor.some(({ entry }) => entry?.gain) ? [GAIN_COLUMN] : []),
  ];
  const tables = firstAndRest(sheet, bySensor, ROWS_SHOWN, 'sensors', (rows) =>
    table(sheet, 'Sensor health', columns, rows),
  );
  return section(sheet, 'health', 'Sensor health', LEAD, tables);
}

function state(sheet: Sheet, row: SensorFindings, unblamed: string): Child {
  const count = Math.max(row.seen.bearings, row.seen.times);
  const faultless = count === 0 ? 'no reports' : hasFewReports(row.seen) ? 'few reports' : unblamed;
  return problemLabels(sheet, row) || (row.entry || count === 0 ? faultless : 'not calibrated');
}

const SHARE_COLUMNS = [
  { heading: 'Uptime', share: 'uptime' },
  { heading: 'Left over', share: 'leftOverShare' },
] as const;

const BEARING_COLUMNS: readonly Column<SensorFindings>[] = [
  { heading: 'Bearings', cell: ({ seen }) => fixed(seen.bearings) },
  { heading: 'Outliers', unit: '%', cell: ({ seen }) => fixed((100 * seen.rejectedBearings) / seen.bearings, 1) },
  {
    heading: 'Rotation',
    unit: 'degrees',
    cell: ({ entry }) => estimate(wrap180(entry?.rotationDeg ?? NaN), entry?.standardErrors?.rotationDeg, 2),
  },
  {
    heading: 'Bearing spread',
    unit: 'degrees',
    cell: ({ seen }) => fromTo(seen.bearingDeg, ({ spread }) => rounded(spread)),
  },
];

const TIME_COLUMNS: readonly Column<SensorFindings>[] = [
  { heading: 'Times', cell: ({ seen }) => fixed(seen.times) },
  { heading: 'Outliers', unit: '%', cell: ({ seen }) => fixed((100 * seen.rejectedTimes) / seen.times, 1) },
  {
    heading: 'Clock offset',
    unit: 'µs',
    cell: ({ entry }) =>
      Math.abs(entry?.clockOffsetUs ?? 0) >= 1000
        ? microseconds(entry?.clockOffsetUs)
        : estimate(entry?.clockOffsetUs, entry?.standardErrors?.clockOffsetUs, 3),
  },
  { heading: 'Time spread', unit: 'µs', cell: ({ seen }) => fromTo(seen.timeUs, ({ spread }) => microseconds(spread)) },
  { heading: 'r', cell: ({ seen }) => fromTo(seen.timeAgainstDistance, ({ correlation }) => fixed(correlation, 2)) },
];

const GAIN_COLUMN: Column<SensorFindings> = {
  heading: 'Gain',
  cell: ({ entry }) => fixed((entry?.reversedPolarity ? -1 : 1) * (entry?.gain ?? NaN), 2),
};

function estimate(value: number | undefined, standardError: number | undefined, mostDecimals: number): string {
  const decimals = decimalsFor(standardError, mostDecimals);
  return fixed(value, decimals) + (standardError === undefined ? '' : ` ± ${fixed(standardError, decimals)}`);
}

function fromTo<Value>({ before, after }: BeforeAfter<Value>, say: (value: Value) => string): string {
  return say(before) === MISSING && say(after) === MISSING ? MISSING : `${say(before)} → ${say(after)}`;
}
