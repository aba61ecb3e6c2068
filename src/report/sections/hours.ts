// A morning check at a glance: each sensor's median residual by the hour, coloured where it passes the sensor's noise.
import type { Hours, SensorHour } from '../../evaluate/evaluation.js';
import { range } from '../../math/statistics.js';
import { DEFAULT_SIGMA_ANGLE_DEG, DEFAULT_SIGMA_TIME_US } from '../../model/options.js';
import type { Findings, SensorFindings } from '../findings.js';
import { firstAndRest, legend, section, table, type Column } from '../parts.js';
import { RESIDUAL_COLOURS } from '../palette.js';
import type { Child, Sheet } from '../sheet.js';
import { fixed, utc } from '../words.js';

const KINDS = [
  { column: 'timeUs', heading: 'Median time residual (µs)', sigma: 'sigmaTimeUs', usual: DEFAULT_SIGMA_TIME_US },
  {
    column: 'bearingDeg',
    heading: 'Median bearing residual (°)',
    sigma: 'sigmaAngleDeg',
    usual: DEFAULT_SIGMA_ANGLE_DEG,
  },
] as const;

/** One storm's paths can move a sound sensor's median by about a sigma. */
const NOTABLE_SIGMAS = 2;
const ROWS_SHOWN = 12;
const HOUR_MS = 3_600_000;

export function hourSection(sheet: Sheet, { evaluation: { hours }, bySensor }: Findings): Child {
  if (!hours) return false;
  const tables = KINDS.map((kind) => {
    const rows = bySensor.filter(({ seen }) => seen.byHour?.some((hour) => isTelling(hour, kind.column)));
    const steps = range(hours.strokes.length).filter((step) =>
      rows.some(({ seen }) => isTelling(seen.byHour?.[step], kind.column)),
    );
    const columns: Column<SensorFindings>[] = [
      { heading: 'Sensor', words: true, cell: ({ sensor }) => sensor.id },
      ...steps.map((step) => ({
        ...headingOf(hours, step),
        cell: (row: SensorFindings) => cellOf(sheet, row, step, kind),
      })),
    ];
    const layOut = (some: readonly SensorFindings[]): Child =>
      table(sheet, `${kind.heading}, from ${some[0].sensor.id} on`, columns, some);
    return (
      steps.length > 1 && [sheet.el('h3', {}, kind.heading), firstAndRest(sheet, rows, ROWS_SHOWN, 'sensors', layOut)]
    );
  });
  if (!tables.some(Boolean)) return false;
  const eachStep = hours.stepHours === 1 ? 'each hour' : `each ${hours.stepHours} hours`;
  const lead = `After calibration, in ${eachStep} with enough strokes since ${utc(hours.from)} UTC. A dot stands for too few reports.`;
  const keys = legend(sheet, [
    { shape: 'block', colour: RESIDUAL_COLOURS.above, label: `over ${NOTABLE_SIGMAS} of the sensor’s sigmas too high` },
    { shape: 'block', colour: RESIDUAL_COLOURS.below, label: 'as much too low' },
  ]);
  return section(sheet, 'hours', 'Hour by hour', lead, keys, tables);
}

const isTelling = (hour: SensorHour | undefined, column: 'timeUs' | 'bearingDeg'): boolean =>
  !!hour && hour[column] !== null;

function headingOf({ from, stepHours }: Hours, step: number): { heading: string; unit?: string } {
  const start = new Date(Date.parse(from) + step * stepHours * HOUR_MS).toISOString();
  const [day, hour] = [start.slice(5, 10), `${start.slice(11, 13)}\u00a0h`];
  return { heading: hour, unit: stepHours > 1 ? day : undefined };
}

function cellOf({ el }: Sheet, row: SensorFindings, step: number, kind: (typeof KINDS)[number]): Child {
  const hour = row.seen.byHour?.[step];
  if (!isTelling(hour, kind.column)) return '·';
  const residual = hour![kind.column]!;
  const text = fixed(residual, Math.abs(residual) < 9.95 ? 1 : 0);
  const sigma = row.sensor[kind.sigma] ?? row.entry?.[kind.sigma] ?? kind.usual;
  if (Math.abs(residual) <= NOTABLE_SIGMAS * sigma) return text;
  return el('mark', { style: `background:${RESIDUAL_COLOURS[residual > 0 ? 'above' : 'below']}` }, text);
}
