// What the head of a file of reports says about the rest.
import { SfericError } from '../../model/errors.js';
import { idInReports } from '../../model/periods.js';
import { indexSensors, type Sensor } from '../../model/sensor.js';
import { S_PER_DAY } from '../../model/time.js';
import { SPEED_OF_LIGHT } from '../../model/units.js';
import { textOf } from '../cells/cell.js';
import { readTime } from '../cells/times.js';
import { folderColumns } from '../head/folders.js';
import { hasSerialDates, lostDigitsWarning } from '../head/lost-digits.js';
import { ownPositionsWarning, positionColumns, withArrivalTime } from '../head/report-columns.js';
import {
  freeNames,
  hasTimes,
  indexOfName,
  matchColumns,
  missingColumn,
  REPORTS,
  type Cells,
  type Columns,
} from './columns.js';
import { isPlainText } from './input.js';
import { HEAD_BYTES } from '../limits.js';
import type { ReportOptions } from '../options.js';
import { atPlace, attempt, RowProblem, shown, shownList } from './problems.js';
import { coarseStepNs } from '../rows/coarse-times.js';
import { sensorNames, type NamedSensors } from '../rows/sensor-names.js';
import { headerPlace, SAMPLE_ROWS, settleTable, sniffText, type Head, type Table } from './table.js';

/** All that is needed to read any part of the file. Plain data, so that it can be sent to another thread. */
export interface ReportLayout extends Table, NamedSensors {
  readonly kind: 'grouped' | 'raw';
  /** Times that are all multiples of this were rounded too far. By default 10 microseconds. */
  readonly coarseNs?: number;
  /** A time that cannot be read counts as not measured, with a warning. */
  readonly lenientTimes?: boolean;
  /** The sensor of every row, where the file's name stands in for the column. */
  readonly fileSensor?: number;
  readonly warnings: readonly string[];
}

export const isBlitzortung = ({ format, names }: Table): boolean => format === 'ndjson' && names.includes('sig');

/** A column named just `id` is the sensor if there is none, the stroke if its values repeat, and else a row number. */
async function columnsWithId(head: Head, sensors: readonly Sensor[] = []): Promise<Columns> {
  const { names, columns, file } = head.table;
  const id = indexOfName(names, 'id');
  if (id < 0) return columns;
  const folders = folderColumns(file ?? '', names, REPORTS);
  const inFolder = [...folders.values()][matchColumns([...folders.keys()], REPORTS).sensor ?? -1];
  if (columns.sensor === undefined && !sensors.some((sensor) => idInReports(sensor.id) === inFolder))
    return { ...columns, sensor: id };
  if (columns.stroke !== undefined) return columns;
  const ids = (await head.sample({ ...columns, stroke: id })).map(({ stroke }) => textOf(stroke));
  return new Set(ids).size < ids.length || !hasTimes(columns) ? { ...columns, stroke: id } : columns;
}

const isWordCharacter = (character = ''): boolean => /[\p{L}\p{N}]/u.test(character);

function hasWord(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (!isWordCharacter(text[at - 1]) && !isWordCharacter(text[at + word.length])) return true;
  }
  return false;
}

/** The one sensor that a path names: as the file, as the folder, or else as a word in the file's name. */
function sensorNamedBy(path: string, sensorIds: readonly string[]): number | undefined {
  const [name, folder] = path.normalize().toLowerCase().split(/[\\/]/).reverse();
  const stem = name.replace(/(?:\.[a-z]+)?(?:\.gz)?$/, '');
  // The numbers of a date would else pass for sensors 7 and 12.
  const words = stem.replace(/\d{4}([-_.])\d\d\1\d\d(?:[t_-]\d\d(?:[-_:]?\d\d){0,2}(?!\d)(?=.*\w))?/, '');
  const ids = sensorIds.map((id) => id.normalize().toLowerCase());
  const matches = (test: (id: string) => boolean): string[] => ids.filter(test);
  const inName = matches((id) => hasWord(words, id));
  const longest = inName.filter((id) => !inName.some((other) => other !== id && hasWord(other, id)));
  const candidates = [...(ids.includes(stem) ? matches((id) => id === stem) : longest)];
  if (ids.includes(folder) && !candidates.includes(folder)) candidates.push(...matches((id) => id === folder));
  return candidates.length === 1 ? ids.indexOf(candidates[0]) : undefined;
}

/** Why a table without a sensor column is not one of reports, where its names show that. */
function explainShape({ names, format, file }: Table, sensorIds: readonly string[]): void {
  const perSensor = names.filter((name) => sensorIds.some((id) => hasWord(name.toLowerCase(), id.toLowerCase())));
  if (perSensor.length > 1) {
    const cause = `the table is wide, with a column for each sensor (${shownList(perSensor)})`;
    const remedy = `reshape it to one row for each report, as in ${REPORTS.example}, with melt in pandas or UNPIVOT in SQL`;
    throw new SfericError(`${cause}; ${remedy}`, { file });
  }
  if (format === 'ndjson' && ['time', 'lat', 'lon'].every((name) => names.includes(name))) {
    const cause =
      'the lines are located strokes, like Blitzortung\'s without "sig", the list of the stations and their times';
    throw new SfericError(`${cause}; there is nothing to locate them from, so get the data with "sig"`, { file });
  }
}

/** As data lakes name their files. The number in it is no sensor's. */
const PART_NAME = /(?:^|[\\/])(?:data|part)[-_.]\d[^\\/]*$/;

/** The sensor of a file that has no column for it, as an index into `sensorIds`. */
function checkKind({ names, columns, constants, file }: Table, sensorIds: readonly string[]): number | undefined {
  const raw = (columns.stroke ?? constants?.stroke) === undefined;
  if (raw && !hasTimes(columns)) {
    throw missingColumn('stroke', names, 'with no times, only that column can tell which reports belong together');
  }
  if (columns.sensor !== undefined) return undefined;
  if (constants?.sensor !== undefined) {
    const sensor = sensorIds.indexOf(textOf(constants.sensor));
    if (sensor >= 0) return sensor;
    // The rows' reader explains an unknown sensor, unless the folder means something else, as in site=alps/S1.csv.
    return raw && !PART_NAME.test(file ?? '') ? sensorNamedBy(file ?? '', sensorIds) : undefined;
  }
  if (!raw) throw missingColumn('sensor', names, `name the columns as in ${REPORTS.example}`);
  const sensor = sensorNamedBy(file ?? '', sensorIds);
  // With no sensors at all, that is what the user must hear first.
  if (sensor !== undefined || (sensorIds.length === 0 && !positionColumns(names))) return sensor;
  throw missingColumn(
    'sensor',
    names,
    `add it, or name the file after its one sensor, as in ${sensorIds[0] ?? 'S1'}.csv`,
  );
}

/** The least noise that any time is said to have. Undefined if some have the default. */
function givenSigmaUs(
  sample: readonly Cells[],
  sensors: readonly Sensor[],
  { solve }: ReportOptions,
): number | undefined {
  const network =
    solve?.sigmaTimeUs ?? sensors.reduce((least, { sigmaTimeUs = 0 }) => Math.min(least, sigmaTimeUs), Infinity);
  const least = Math.min(...sample.map(({ sigmaTimeUs }) => Number(sigmaTimeUs) || network));
  return least > 0 && least < Infinity ? least : undefined;
}

const DATE_LIKE =
  /^(?:utc)?(?:date|day|year|yr|yyyy|month|doy|hour|hr|hh|minute|min|week|gpsweek)(?:utc)?$|date$|^(?:timestamp|datetime|t0|epoch|origin(?:time)?|(?:event|start)time)$/;

/** Times of 1970 are relative ones, unless a column that is ignored says what they count from. */
function undatedWarning({ names, columns, spelling }: Table, sample: readonly Cells[]): string | undefined {
  const index = freeNames(names, columns).findIndex((name) => name !== '' && DATE_LIKE.test(name));
  const time = index < 0 ? undefined : attempt((row) => readTime(row, spelling), sample[0] ?? {});
  if (!time || time instanceof RowProblem || time.epochS > 366 * S_PER_DAY) return undefined;
  return `the times are read as of 1970, and the column ${shown(names[index])} is ignored; give the whole date, as 2024-07-13 in a column named date`;
}

async function checkedLayout(head: Head, options: ReportOptions): Promise<ReportLayout> {
  const settled = await settleTable(head, await columnsWithId(head, options.sensors), REPORTS, options);
  const { sensors, solve = {}, coarseTimes } = options;
  if (!sensors) {
    throw new SfericError('these reports do not say where their sensors stand; give a file with --sensors', options);
  }
  const { names, constants, spelling } = settled.table;
  const sampler: Head['sample'] = async (own) => (await head.sample(own)).map((row) => ({ ...constants, ...row }));
  const notes: (string | undefined)[] = [];
  const columns = await withArrivalTime(names, settled.table.columns, sampler, settled.warnings);
  const sample = columns === settled.table.columns ? settled.sample : await sampler(columns);
  const table = { ...settled.table, columns };

  const index = indexSensors(sensors);
  const aliases = sensors.flatMap((sensor, s) =>
    (Array.isArray(sensor.aliases) ? (sensor.aliases as string[]) : []).map((alias) => [String(alias), s] as const),
  );
  const network = { sensorIds: [...index.keys()], aliases, schedule: index.schedule };
  const kindOf = (known: Map<string, number>): number | undefined =>
    [...known.values()][atPlace(headerPlace(table), () => checkKind(table, [...known.keys()])) ?? -1];
  // A file that names a sensor's id must not become ambiguous by naming another's alias as well.
  const byId = sensorNames({ ...network, aliases: [] });
  const fileSensor = kindOf(
    columns.sensor === undefined && sensorNamedBy(table.file ?? '', [...byId.keys()]) !== undefined
      ? byId
      : sensorNames(network),
  );

  if (!coarseTimes && hasSerialDates(sample)) {
    const cause = `times such as ${textOf(sample[0].time)} are a spreadsheet's count of days, and have lost their digits`;
    throw new SfericError(`${cause}; go back to the original file`, { file: table.file, line: table.dataLine });
  }
  const noise = { speed: solve.speed ?? SPEED_OF_LIGHT, sigmaTimeUs: givenSigmaUs(sample, sensors, options) };
  if (!coarseTimes) notes.push(lostDigitsWarning(sample, spelling, noise));
  notes.push(undatedWarning(table, sample));
  const place = positionColumns(names);
  if (place) {
    const rows = await sampler({ ...columns, extra: place.lat, otherExtra: place.lon });
    const named =
      fileSensor === undefined ? rows : rows.map((row) => ({ ...row, sensor: network.sensorIds[fileSensor] }));
    notes.push(ownPositionsWarning(named, rows.length < SAMPLE_ROWS, sensors));
  }
  const kind = (columns.stroke ?? constants?.stroke) === undefined ? 'raw' : 'grouped';
  return {
    ...table,
    ...network,
    constants: fileSensor === undefined ? constants : constants && { ...constants, sensor: undefined },
    kind,
    fileSensor,
    coarseNs: coarseStepNs(noise),
    lenientTimes: kind === 'grouped' && (solve.method === 'angle' || settled.hasTimeParts),
    warnings: [...settled.warnings, ...notes.filter((note) => note !== undefined)],
  };
}

export async function layoutOf(head: Head, options: ReportOptions): Promise<ReportLayout> {
  try {
    return await checkedLayout(head, options);
  } catch (error) {
    const sensorIds = options.sensors?.map(({ id }) => idInReports(String(id))) ?? [];
    if (error instanceof SfericError && head.table.columns.sensor === undefined) explainShape(head.table, sensorIds);
    throw error;
  }
}

/**
 * The layout of a file whose byte ranges can be read alone. Undefined for any other (compressed, in another encoding,
 * Parquet, Blitzortung), which `readReports` reads.
 */
export async function sniffReports(
  bytes: Uint8Array,
  atEnd: boolean,
  options: ReportOptions,
): Promise<ReportLayout | undefined> {
  const start = bytes.subarray(0, HEAD_BYTES);
  if (!isPlainText(start, options)) return undefined;
  const head = await sniffText(start, atEnd && bytes.length < HEAD_BYTES, REPORTS, options);
  return head && !isBlitzortung(head.table) ? layoutOf(head, options) : undefined;
}
