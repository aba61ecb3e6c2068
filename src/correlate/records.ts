// Reads the plain reports that a program pushes. One that cannot be read costs no other.
import { SfericError } from '../model/errors.js';
import { bearingOfReport, instantOfReport, sensorOfReport, type Report } from '../model/records.js';
import { isUsable, OPTIONAL_COLUMNS, type Optionals } from '../model/reports/columns.js';
import { rawBatchOf, type RawRow } from '../model/reports/raw-rows.js';
import type { OptionalReportValues, RawBatch } from '../model/reports/reports.js';
import { indexSensors, type Sensor, type SensorIndex } from '../model/sensor.js';
import { normaliseTime } from '../model/time.js';
import { NS_PER_S } from '../model/units.js';
import { timelessReport } from './check-raw.js';

const KEYS = ['sensor', 'time', 'bearingDeg', ...OPTIONAL_COLUMNS.map(({ name }) => name)];
/** Bounds what an endless feed of bad reports can pile up. */
const MAX_WARNINGS = 100;

/** The keys by the names that they have as columns of a file, as in `bearing_deg`. */
const KEY_OF_COLUMN = new Map(KEYS.map((key) => [key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`), key]));

export class RecordReader {
  private readonly sensorIndex: SensorIndex;

  constructor(
    sensors: readonly Sensor[],
    private readonly warnings: string[],
  ) {
    this.sensorIndex = indexSensors(sensors);
  }

  read(reports: readonly Report[]): { batch: RawBatch; errors: SfericError[] } {
    const [rows, errors]: [RawRow[], SfericError[]] = [[], []];
    for (const report of reports) {
      try {
        rows.push(this.rowOf(report));
      } catch (error) {
        if (!(error instanceof SfericError)) throw error;
        errors.push(error);
      }
    }
    return { batch: rawBatchOf(rows), errors };
  }

  warn(message: string): void {
    if (this.warnings.length < MAX_WARNINGS && !this.warnings.includes(message)) this.warnings.push(message);
  }

  private rowOf(given: Report): RawRow {
    const report = Object.keys(given).every((key) => KEYS.includes(key)) ? given : this.withKnownKeys(given);
    const refuse = (problem: string): never => {
      throw new SfericError(`sensor "${report.sensor}" ${problem}`);
    };
    const instant = instantOfReport(report);
    if (!instant) throw timelessReport(report.sensor);
    const bearingDeg = bearingOfReport(report, refuse);
    const sensor = sensorOfReport(report, this.sensorIndex, instant.epochS + instant.ns / NS_PER_S, refuse);
    const optional: Optionals<number> = {};
    for (const column of OPTIONAL_COLUMNS) {
      const value = report[column.name as keyof OptionalReportValues<number>];
      if (value !== undefined && isUsable(column, value)) optional[column.name] = value;
    }
    return { sensor, ...normaliseTime(instant.epochS, instant.ns), bearingDeg, ...optional };
  }

  private withKnownKeys(given: Report): Report {
    const report = Object.fromEntries(
      Object.entries(given).map(([key, value]) => [KEY_OF_COLUMN.get(key) ?? key, value]),
    );
    for (const key of Object.keys(report)) {
      if (!KEYS.includes(key)) this.warn(`a report's key "${key}" is ignored; the keys are ${KEYS.join(', ')}`);
    }
    return { ...given, ...report };
  }
}
