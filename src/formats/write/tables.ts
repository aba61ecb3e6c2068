// Writes what Sferic also reads, as CSV: sensors, reports and true positions. And the rows that were skipped.
import { BEARING, OPTIONAL_COLUMNS, type OptionalName } from '../../model/reports/columns.js';
import type { RawBatch, ReportBatch } from '../../model/reports/reports.js';
import type { Sensor } from '../../model/sensor.js';
import type { TruthBatch } from '../../model/truth.js';
import { COMMA, LF, utf8 } from '../bytes.js';
import { csvCell } from '../cells/ids.js';
import type { BadRow } from '../options.js';
import { printCsvId } from './ids.js';
import { Printer } from './printer.js';

/** A file is the header and then each encoded batch. */
export interface TableEncoder<Batch> {
  readonly header: Uint8Array<ArrayBuffer>;
  encode(batch: Batch): Uint8Array<ArrayBuffer>;
}

export interface ReportColumns {
  /** Write the column `source_height_m`. */
  readonly sourceHeight?: boolean;
  /** Write these optional columns, named as in a batch. A batch that lacks one leaves its cells empty. */
  readonly optional?: readonly OptionalName[];
}

/** About a millimetre. */
const TRUTH_DECIMALS = 8;

const csvLines = (rows: readonly (readonly (string | number | undefined)[])[]): Uint8Array<ArrayBuffer> =>
  utf8(rows.map((row) => `${row.map((cell) => (typeof cell === 'string' ? csvCell(cell) : cell)).join()}\n`).join(''));

const SENSOR_COLUMNS = {
  id: 'sensor',
  lat: 'lat',
  lon: 'lon',
  heightM: 'height_m',
  sigmaAngleDeg: 'sigma_angle_deg',
  sigmaTimeUs: 'sigma_time_us',
  from: 'from',
  to: 'to',
} as const;

export function encodeSensors(sensors: readonly Sensor[]): Uint8Array<ArrayBuffer> {
  const keys = (Object.keys(SENSOR_COLUMNS) as (keyof typeof SENSOR_COLUMNS)[]).filter(
    (key, i) => i < 3 || sensors.some((sensor) => sensor[key] !== undefined),
  );
  return csvLines([keys.map((key) => SENSOR_COLUMNS[key]), ...sensors.map((sensor) => keys.map((key) => sensor[key]))]);
}

export const BAD_ROWS_HEADER = csvLines([['file', 'line', 'reason', 'text']]);

export function encodeBadRows(rows: readonly BadRow[]): Uint8Array<ArrayBuffer> {
  return csvLines(rows.map(({ file, line, reason, text }) => [file, line, reason, text]));
}

function tableEncoder<Batch extends { count: number }>(
  header: string,
  print: (out: Printer, batch: Batch, k: number) => void,
): TableEncoder<Batch> {
  const out = new Printer();
  return {
    header: utf8(`${header}\n`),
    encode(batch) {
      for (let k = 0; k < batch.count; k++) print(out, batch, k);
      return out.take().slice();
    },
  };
}

/** Prints report `i` from the sensor on. `k` is the index of its stroke's values, which in a raw batch is `i`. */
type ReportPrinter = (out: Printer, batch: RawBatch | ReportBatch, i: number, k: number) => void;

function reportPrinter(
  sensors: readonly Sensor[],
  { sourceHeight, optional = [] }: ReportColumns,
): [string, ReportPrinter] {
  const cells = sensors.map(({ id }) => utf8(`${csvCell(id)},`));
  const columns = OPTIONAL_COLUMNS.filter(
    ({ name }) => optional.includes(name) || (sourceHeight && name === 'sourceHeightM'),
  );
  const print: ReportPrinter = (out, batch, i, k) => {
    out.copy(cells[batch.sensor[i]]);
    out.time(batch.epochS[k], batch.timeNs, i);
    out.byte(COMMA);
    out.trimmed(batch.bearingDeg, i, BEARING.decimals);
    for (const { name, per, decimals } of columns) {
      const [values, at] = [batch[name], per === 'stroke' ? k : i];
      out.byte(COMMA);
      if (!values || !Number.isFinite(values[at])) continue;
      if (decimals === undefined) out.text(String(values[at]));
      else out.trimmed(values, at, decimals);
    }
    out.byte(LF);
  };
  return [['sensor', 'time', ...[BEARING, ...columns].map(({ header }) => header)].join(), print];
}

export function createReportEncoder(
  sensors: readonly Sensor[],
  columns: ReportColumns = {},
): TableEncoder<ReportBatch> {
  const [header, printReport] = reportPrinter(sensors, columns);
  return tableEncoder(`stroke,${header}`, (out, batch, k) => {
    for (let i = batch.start[k]; i < batch.start[k + 1]; i++) {
      printCsvId(out, batch.ids, k);
      out.byte(COMMA);
      printReport(out, batch, i, k);
    }
  });
}

export function createRawEncoder(sensors: readonly Sensor[], columns: ReportColumns = {}): TableEncoder<RawBatch> {
  const [header, printReport] = reportPrinter(sensors, columns);
  return tableEncoder(header, (out, batch, i) => printReport(out, batch, i, i));
}

/** What the simulator knows of its strokes. */
export interface TruthColumns extends TruthBatch {
  readonly epochS: Float64Array;
  readonly timeNs: Float64Array;
  /** How many sensors report each stroke. */
  readonly sensors?: Uint16Array;
  /** The index of the sensor whose measurement is an outlier, or -1. */
  readonly wildSensor?: Int32Array;
  readonly peakCurrentKa?: Float64Array;
  readonly flash?: Float64Array;
  readonly strikePoint?: Float64Array;
  readonly cloud?: Float64Array;
  readonly heightM?: Float64Array;
  /** 1 for a stroke of a storm far outside the network. */
  readonly far?: Float64Array;
}

const TRUTH_HEADERS = {
  peakCurrentKa: 'peak_current_ka',
  flash: 'flash',
  strikePoint: 'strike_point',
  cloud: 'cloud',
  heightM: 'height_m',
  far: 'far',
} as const;

/** Given the network, it also writes the columns `sensors` and `wild_sensor`. Those in `optional` follow. */
export function createTruthEncoder(
  sensors?: readonly Sensor[],
  optional: readonly (keyof typeof TRUTH_HEADERS)[] = [],
): TableEncoder<TruthColumns> {
  const more = optional.map((name) => `,${TRUTH_HEADERS[name]}`).join('');
  return tableEncoder(`stroke,time,lat,lon${sensors ? ',sensors,wild_sensor' : ''}${more}`, (out, truth, k) => {
    printCsvId(out, truth.ids, k);
    out.byte(COMMA);
    out.time(truth.epochS[k], truth.timeNs, k);
    out.byte(COMMA);
    out.fixed(truth.lat, k, TRUTH_DECIMALS);
    out.byte(COMMA);
    out.fixed(truth.lon, k, TRUTH_DECIMALS);
    if (sensors) {
      const outlier = truth.wildSensor?.[k] ?? -1;
      out.byte(COMMA);
      if (truth.sensors) out.integer(truth.sensors[k]);
      out.byte(COMMA);
      if (outlier >= 0) out.text(csvCell(sensors[outlier].id));
    }
    for (const name of optional) {
      const value = truth[name]?.[k] ?? NaN;
      out.text(Number.isNaN(value) ? ',' : `,${value}`);
    }
    out.byte(LF);
  });
}
