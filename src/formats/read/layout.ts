// What the head of a file of reports says about the rest.
import { SfericError } from '../../model/errors.js';
import { idInReports } from '../../model/periods.js';
import { indexSensors, type Sensor } from '../../model/sensor.js';
import { SPEED_OF_LIGHT } from '../../model/units.js';
import type { Warning } from '../../model/warnings.js';
import { textOf } from '../cells/cell.js';
import { indexOfHeader } from '../head/columns-flag.js';
import { hasWord, indexNames, sensorNamedBy, type NameIndex } from '../head/file-sensor.js';
import { foldersOf } from '../head/folders.js';
import { missingColumn } from '../head/ignored-columns.js';
import { flagToIgnore, type Inspection } from '../head/inspection.js';
import { checkLostDigits } from '../head/lost-digits.js';
import { placeToleranceM, positionColumns, withArrivalTime, withSensorPositions } from '../head/report-columns.js';
import { settleTable } from '../head/settle.js';
import { HEAD_BYTES } from '../limits.js';
import type { ReportOptions } from '../options.js';
import { coarseStepNs } from '../rows/coarse-times.js';
import { sensorNames, type NamedSensors } from '../rows/sensor-names.js';
import type { PlaceCheck } from '../rows/sensor-places.js';
import { REPORTS } from './columns.js';
import { entriesOf, fieldNamed, hasTimes, plainName, type ByField, type Cells, type Columns } from './fields.js';
import { isPlainText } from './input.js';
import { atPlace, attempt, RowProblem, shown, shownList } from './problems.js';
import { headerPlace, sniffText, type Head, type Table } from './table.js';

/** All that is needed to read any part of the file. Plain data, so that it can be sent to another thread. */
export interface ReportLayout extends Table, NamedSensors {
  readonly kind: 'grouped' | 'raw';
  /** Times that are all multiples of this were rounded too far. By default 10 microseconds. */
  readonly coarseNs?: number;
  /** A time that cannot be read counts as not measured, with a warning. */
  readonly lenientTimes?: boolean;
  /** The sensor of every row, where the file's name stands in for the column. */
  readonly fileSensor?: number;
  /** For each field that a folder gives, the folder's key. */
  readonly folderKeys?: ByField<string>;
  /** Where the rows carry their sensors' positions. */
  readonly placeCheck?: PlaceCheck;
  readonly warnings: readonly Warning[];
}

export const isBlitzortung = ({ format, names }: Table): boolean => format === 'ndjson' && names.includes('sig');

/** A column named just `id` is the sensor if there is none, the stroke if its values repeat, and else a row number. */
async function withId(
  { names, sample }: Inspection,
  columns: Columns,
  sensors: readonly Sensor[] = [],
): Promise<Columns> {
  const id = names.map(plainName).indexOf('id');
  if (id < 0) return columns;
  if (columns.sensor === undefined) {
    const folder = names.findIndex((name) => fieldNamed(name, REPORTS) === 'sensor');
    const inFolder = folder < 0 ? undefined : (await sample({ extra: folder }))[0]?.extra;
    if (!sensors.some((sensor) => idInReports(sensor.id) === inFolder)) return { ...columns, sensor: id };
  }
  if (columns.stroke !== undefined) return columns;
  const ids = (await sample({ stroke: id })).map(({ stroke }) => textOf(stroke));
  return new Set(ids).size < ids.length || !hasTimes(columns) ? { ...columns, stroke: id } : columns;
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

interface KnownNames {
  readonly exact: ReadonlyMap<string, number>;
  readonly ids: NameIndex;
  readonly withAliases: NameIndex;
}

/** By a layout's `sensorIds`. An archive may have tens of thousands of files. */
const KNOWN_NAMES = new WeakMap<readonly string[], KnownNames>();

function knownNames(network: NamedSensors): KnownNames {
  let known = KNOWN_NAMES.get(network.sensorIds);
  if (known) return known;
  const exact = sensorNames(network);
  known = { exact, ids: indexNames(sensorNames({ ...network, aliases: [] })), withAliases: indexNames(exact) };
  KNOWN_NAMES.set(network.sensorIds, known);
  return known;
}

/** As data lakes name their files. The number in it is no sensor's. */
const PART_NAME = /(?:^|[\\/])(?:data|part)[-_.]\d[^\\/]*$/;

type Unplaced = Omit<ReportLayout, 'fileSensor'>;

/** The sensor of a file that has no column for it. */
function fileSensorOf(layout: Unplaced): number | undefined {
  const { names, columns, constants, kind, sensorIds, file = '' } = layout;
  if (columns.sensor !== undefined) return undefined;
  const { exact, ids, withAliases } = knownNames(layout);
  // A file that names a sensor's id must not become ambiguous by naming another's alias as well.
  const byPath = (): number | undefined => sensorNamedBy(file, ids) ?? sensorNamedBy(file, withAliases);
  if (constants?.sensor !== undefined) {
    // The rows' reader explains an unknown sensor, unless the folder means something else, as in site=alps/S1.csv.
    return exact.get(textOf(constants.sensor)) ?? (kind === 'raw' && !PART_NAME.test(file) ? byPath() : undefined);
  }
  const flag = 'say which it is with --columns sensor=HEADER';
  if (kind === 'grouped') throw missingColumn('sensor', names, `name the columns as in ${REPORTS.example}, or ${flag}`);
  const sensor = byPath();
  // With no sensors at all, that is what the user must hear first.
  if (sensor !== undefined || (sensorIds.length === 0 && !positionColumns(names))) return sensor;
  throw missingColumn(
    'sensor',
    names,
    `${flag}, or name the file after its one sensor, as in ${sensorIds[0] ?? 'S1'}.csv`,
  );
}

function withFileSensor(layout: Unplaced): ReportLayout {
  const fileSensor = fileSensorOf(layout);
  const constants =
    fileSensor === undefined ? layout.constants : layout.constants && { ...layout.constants, sensor: undefined };
  return { ...layout, constants, fileSensor };
}

/**
 * The layout of another file with the same header and spellings, in which only what the path decides is redone.
 * Undefined if that file has to be looked at by itself: its folders have other keys, or its path names no known sensor.
 */
export function layoutForFile(layout: ReportLayout, file: string): ReportLayout | undefined {
  const folders = foldersOf(file);
  if ([...folders.keys()].join('/') !== [...foldersOf(layout.file).keys()].join('/')) return undefined;
  const keys = entriesOf(layout.folderKeys ?? {});
  const constants = layout.constants && Object.fromEntries(keys.map(([field, key]) => [field, folders.get(key)]));
  const next = attempt(withFileSensor, { ...layout, file, constants });
  return next instanceof RowProblem || (next.fileSensor === undefined) !== (layout.fileSensor === undefined)
    ? undefined
    : next;
}

/** The least noise that any time is said to have. Undefined if some have the default. */
function givenSigmaUs(
  sample: readonly Cells[],
  { scales }: Table,
  { sensors = [], solve }: ReportOptions,
): number | undefined {
  const network =
    solve?.sigmaTimeUs ?? sensors.reduce((least, { sigmaTimeUs = 0 }) => Math.min(least, sigmaTimeUs), Infinity);
  const least = Math.min(
    ...sample.map(({ sigmaTimeUs }) => Number(sigmaTimeUs) * (scales?.sigmaTimeUs ?? 1) || network),
  );
  return least > 0 && least < Infinity ? least : undefined;
}

/** These names are of no other kind of table, so a choice for one that finds no column here is a slip. */
const OF_REPORTS_ONLY = ['bearing', 'sourceHeightM', 'amplitude', 'cloud'];

function warnOfSlips({ choices, headers, warnings }: Inspection, columns: Columns): void {
  for (const { name, header } of choices) {
    const field = fieldNamed(name, REPORTS);
    if (!field || !OF_REPORTS_ONLY.includes(field) || field in columns || indexOfHeader(headers, header) >= 0) continue;
    const message = `--columns names ${shown(header)} for ${name}, and the columns here are ${shownList(headers)}`;
    warnings.push({ code: 'column-not-found', message });
  }
}

async function checkedLayout(head: Head, options: ReportOptions): Promise<ReportLayout> {
  const { sensors, solve = {}, coarseTimes } = options;
  const { table, inspection, columns, sample } = await settleTable(head, REPORTS, options, {
    needsTimes: (found) => solve.method !== 'angle' || found.stroke === undefined,
    first: (own, found) => withId(own, found, sensors),
    last: async (own, found) => withSensorPositions(own, await withArrivalTime(own, found)),
  });
  if (!sensors) {
    throw new SfericError('these reports do not say where their sensors stand; give a file with --sensors', options);
  }
  const kind = columns.stroke === undefined ? 'raw' : 'grouped';
  const noise = { speed: solve.speed ?? SPEED_OF_LIGHT, sigmaTimeUs: givenSigmaUs(sample, table, options) };
  const place = { file: table.file, line: table.dataLine };
  if (!coarseTimes) atPlace(place, () => checkLostDigits(inspection, sample, table.spelling, noise));
  warnOfSlips(inspection, columns);
  const index = indexSensors(sensors);
  const aliases = sensors.flatMap((sensor, s) =>
    (Array.isArray(sensor.aliases) ? (sensor.aliases as string[]) : []).map((alias) => [String(alias), s] as const),
  );
  const inFolders = entriesOf(columns).filter(([, column]) => column >= table.names.length);
  const { sensorLat, sensorLon } = columns;
  const layout: Unplaced = {
    ...table,
    sensorIds: [...index.keys()],
    aliases,
    schedule: index.schedule,
    kind,
    coarseNs: coarseStepNs(noise),
    lenientTimes: kind === 'grouped' && solve.method === 'angle',
    folderKeys: Object.fromEntries(inFolders.map(([field, column]) => [field, inspection.headers[column]])),
    placeCheck:
      sensorLat === undefined
        ? undefined
        : {
            places: sensors.map(({ lat, lon }) => ({ lat, lon })),
            toleranceM: placeToleranceM(sample),
            flagToIgnore: flagToIgnore(inspection, sensorLat, sensorLon!),
          },
    warnings: inspection.warnings,
  };
  return atPlace(headerPlace(table), () => {
    if (kind === 'grouped' || hasTimes(columns)) return withFileSensor(layout);
    throw missingColumn(
      'stroke',
      table.names,
      'with no times, only that column can tell which reports belong together',
    );
  });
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
