// Reports and strokes as plain objects: convenient, and far slower than the columns.
import { SfericError } from './errors.js';
import { periodProblem, spanAt } from './periods.js';
import { allocateReports, startsOf } from './reports/batches.js';
import { isUsable, optionalColumns, type OptionalColumn } from './reports/columns.js';
import type { OptionalReportValues, OptionalStrokeValues, OptionalValues, ReportBatch } from './reports/reports.js';
import { indexSensors, type Sensor, type SensorIndex } from './sensor.js';
import {
  hasPosition,
  reducedChi2,
  Rejected,
  Status,
  STATUS_NAMES,
  type StatusName,
  type StrokeBatch,
} from './strokes.js';
import { textAt, textColumn } from './text-column.js';
import { formatTime, instantOfUnixNs, middleSecond, parseTime, type Instant } from './time.js';
import { NS_PER_S } from './units.js';

/** What one sensor measured of one stroke. An optional value that cannot be used counts as absent. */
export interface Report extends OptionalReportValues<number> {
  readonly sensor: string;
  /** ISO 8601 or decimal Unix seconds as text, or Unix nanoseconds. A `number` cannot hold the digits. */
  readonly time?: string | bigint;
  readonly bearingDeg?: number;
}

export interface StrokeReports extends OptionalStrokeValues<number> {
  /** By default the stroke's place in the list, counted from 1. */
  readonly id?: string;
  readonly reports: readonly Report[];
}

/** One located stroke. What does not apply is undefined. */
export interface Stroke {
  readonly id: string;
  readonly status: StatusName;
  /** ISO 8601 with nine decimals. */
  readonly time?: string;
  readonly lat?: number;
  readonly lon?: number;
  readonly sensors: number;
  readonly dof?: number;
  readonly chi2?: number;
  readonly reducedChi2?: number;
  readonly semiMajorM?: number;
  readonly semiMinorM?: number;
  readonly ellipseDeg?: number;
  /** As in `S3:time`, `S4:bearing` and `S5:sky-wave`. */
  readonly rejected: readonly string[];
  readonly altLat?: number;
  readonly altLon?: number;
  /** Where events are classed: 1 for a cloud pulse, the probability of that, and its height where the times show it. */
  readonly cloud?: number;
  readonly cloudProbability?: number;
  readonly heightM?: number;
}

/** Reads a report's time, or says what is wrong with it. */
export function instantOfReport({ sensor, time }: Report): Instant | undefined {
  if (time === undefined || time === null) return undefined;
  const instant = typeof time === 'bigint' ? instantOfUnixNs(time) : typeof time === 'string' && parseTime(time);
  if (instant) return instant;
  throw new SfericError(
    `sensor "${sensor}" has the time "${time}"; give ISO 8601 or decimal Unix seconds as text, or Unix nanoseconds as a bigint`,
  );
}

type Refuse = (problem: string) => never;

/** NaN without one. */
export function bearingOfReport({ bearingDeg }: Report, refuse: Refuse): number {
  const deg = bearingDeg ?? NaN;
  const isBearing = typeof deg === 'number' && !(Math.abs(deg) > 360);
  return isBearing ? deg : refuse(`has the bearing ${deg}; give a number of degrees from -360 to 360`);
}

/** The index of the report's sensor, in the period that holds at the time. */
export function sensorOfReport({ sensor }: Report, index: SensorIndex, unixS: number, refuse: Refuse): number {
  const spans = index.schedule?.find(({ id }) => id === sensor)?.spans;
  if (!spans) return index.get(sensor) ?? refuse('is not among the sensors; add it, or correct the id');
  // There is nobody to warn here, and with several rows a guess could misplace the sensor.
  const problem = spans.length > 1 && periodProblem(spans, unixS);
  return problem ? refuse(`has a report ${problem}; check the time, and the periods`) : spanAt(spans, unixS).index;
}

export function toReportBatch(sensors: readonly Sensor[], strokes: readonly StrokeReports[]): ReportBatch {
  return batchOfRecords(indexSensors(sensors), strokes);
}

function columnOfRecords(column: OptionalColumn, records: readonly OptionalValues<number>[]): Float64Array | undefined {
  const { name, lenient } = column;
  if (records.every((record) => record[name] === undefined)) return undefined;
  return Float64Array.from(records, ({ [name]: value }) =>
    lenient && !isUsable(column, value) ? NaN : (value ?? NaN),
  );
}

export function batchOfRecords(sensorIndex: SensorIndex, strokes: readonly StrokeReports[]): ReportBatch {
  const ids = strokes.map(({ id }, k) => String(id ?? k + 1));
  const start = startsOf(strokes.map(({ reports }) => reports.length));
  const batch = allocateReports(textColumn(ids), start, ['sourceHeightM']);
  let at = 0;
  strokes.forEach(({ reports }, k) => {
    const seen = new Set<string>();
    const instants = reports.map(instantOfReport);
    const epochS = middleSecond(instants.flatMap((instant) => instant?.epochS ?? []));
    for (const [i, report] of reports.entries()) {
      const { sensor } = report;
      const refuse = (problem: string): never => {
        throw new SfericError(`stroke "${ids[k]}": sensor "${sensor}" ${problem}`);
      };
      if (seen.has(sensor)) refuse('reports it twice; keep one report');
      seen.add(sensor);
      const instant = instants[i];
      const unixS = (epochS ?? NaN) + (instant && instant.epochS === epochS ? instant.ns / NS_PER_S : 0);
      batch.sensor[at] = sensorOfReport(report, sensorIndex, unixS, refuse);
      batch.timeNs[at] = instant ? (instant.epochS - (epochS ?? 0)) * NS_PER_S + instant.ns : NaN;
      batch.bearingDeg[at++] = bearingOfReport(report, refuse);
    }
    batch.epochS[k] = epochS ?? 0;
  });
  const reports = strokes.flatMap((stroke) => stroke.reports);
  return {
    ...batch,
    ...optionalColumns((column) => columnOfRecords(column, column.per === 'stroke' ? strokes : reports)),
  };
}

/** A stroke's dropped measurements, as in `S3:time`. */
export function rejectedNames(sensors: readonly Sensor[], { reports, rejected }: StrokeBatch, k: number): string[] {
  const names: string[] = [];
  for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
    const kind = rejected[i] & Rejected.skyWave ? 'sky-wave' : 'time';
    if (rejected[i] & Rejected.time) names.push(`${sensors[reports.sensor[i]].id}:${kind}`);
    if (rejected[i] & Rejected.bearing) names.push(`${sensors[reports.sensor[i]].id}:bearing`);
  }
  return names;
}

export function strokeAt(sensors: readonly Sensor[], strokes: StrokeBatch, k: number): Stroke {
  const { reports, status, timeNs, dof, cloud, cloudProbability, heightM } = strokes;
  return {
    id: textAt(reports.ids, k),
    status: STATUS_NAMES[status[k]],
    sensors: strokes.sensors[k],
    rejected: rejectedNames(sensors, strokes, k),
    ...(!Number.isNaN(timeNs[k]) && { time: formatTime(reports.epochS[k], timeNs[k]) }),
    ...(hasPosition(status[k]) && {
      lat: strokes.lat[k],
      lon: strokes.lon[k],
      dof: dof[k],
      chi2: strokes.chi2[k],
      semiMajorM: strokes.semiMajorM[k],
      semiMinorM: strokes.semiMinorM[k],
      ellipseDeg: strokes.ellipseDeg[k],
    }),
    ...(dof[k] > 0 && { reducedChi2: reducedChi2(strokes, k) }),
    ...(status[k] === Status.ambiguous && { altLat: strokes.altLat[k], altLon: strokes.altLon[k] }),
    ...(cloud && !Number.isNaN(cloud[k]) && { cloud: cloud[k], cloudProbability: cloudProbability?.[k] }),
    ...(heightM && !Number.isNaN(heightM[k]) && { heightM: heightM[k] }),
  };
}
