// What the head of a file of reports says about the rest.
import { SfericError } from '../../model/errors.js';
import { indexSensors } from '../../model/sensor.js';
import { NS_PER_S } from '../../model/units.js';
import { textOf } from '../cells/cell.js';
import { hasTimes, indexOfName, missingColumn, REPORTS, type Cells, type Columns } from './columns.js';
import { isPlainText } from './input.js';
import { HEAD_BYTES } from '../limits.js';
import type { ReportOptions } from '../options.js';
import { atPlace } from './problems.js';
import { headerPlace, settleTable, sniffText, type Head, type Table } from './table.js';

/** All that is needed to read any part of the file. Plain data, so that it can be sent to another thread. */
export interface ReportLayout extends Table {
  readonly kind: 'grouped' | 'raw';
  readonly sensorIds: readonly string[];
  /** The sensor of every row, where the file's name stands in for the column. */
  readonly fileSensor?: number;
  readonly warnings: readonly string[];
}

export const isBlitzortung = ({ format, names }: Table): boolean => format === 'ndjson' && names.includes('sig');

/** A column named just `id` is the sensor if there is none, the stroke if its values repeat, and else a row number. */
async function columnsWithId(head: Head): Promise<Columns> {
  const { names, columns } = head.table;
  const id = indexOfName(names, 'id');
  if (id < 0) return columns;
  if (columns.sensor === undefined) return { ...columns, sensor: id };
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

/** The sensor of a file that has no column for it. */
function checkKind({ names, columns, file }: Table, sensorIds: readonly string[]): number | undefined {
  const raw = columns.stroke === undefined;
  if (raw && !hasTimes(columns)) {
    throw missingColumn('stroke', names, 'with no times, only that column can tell which reports belong together');
  }
  if (columns.sensor !== undefined) return undefined;
  if (!raw) throw missingColumn('sensor', names, `name the columns as in ${REPORTS.example}`);
  const sensor = sensorNamedBy(file ?? '', sensorIds);
  if (sensor !== undefined) return sensor;
  throw missingColumn('sensor', names, `add it, or name the file after its one sensor, as in ${sensorIds[0]}.csv`);
}

/** Days since 1900 for the years 1982 to 2064, as spreadsheets keep a date. */
const SERIAL_DATE = /^[345]\d{4}[.,]\d+$/;
/** Read as seconds, the times of one stroke would lie within 30 m of travel; as days, this is 9 ms. */
const SERIAL_DATE_STEP = 1e-7;
const SERIAL_DATE_EVIDENCE_ROWS = 6;

function hasSerialDates(sample: readonly Cells[]): boolean {
  const texts = sample.map(({ time }) => textOf(time)).filter(Boolean);
  if (texts.length < SERIAL_DATE_EVIDENCE_ROWS || !texts.every((text) => SERIAL_DATE.test(text))) return false;
  const days = texts.map((text) => Number(text.replace(',', '.'))).sort((a, b) => a - b);
  return days.filter((day, i) => day - days[i - 1] < SERIAL_DATE_STEP).length >= days.length / 3;
}

const FLOAT_WARNING =
  'the times are floating-point numbers, which round Unix time by up to 40 m of travel; store timestamps or integers';
/** Above this many seconds, a double's steps are longer than 15 ns. */
const EXACT_FLOAT_S = 1e8;

const hasFloatTimes = (sample: readonly Cells[]): boolean =>
  sample.some(({ time, timeNs }) =>
    [time, timeNs].some((cell, i) => typeof cell === 'number' && cell > EXACT_FLOAT_S * NS_PER_S ** i),
  );

export async function layoutOf(head: Head, options: ReportOptions): Promise<ReportLayout> {
  const { table, sample, warnings } = await settleTable(head, await columnsWithId(head), REPORTS, options);
  if (!options.sensors) {
    throw new SfericError('these reports do not say where their sensors stand; give a file with --sensors', options);
  }
  const sensorIds = [...indexSensors(options.sensors).keys()];
  const fileSensor = atPlace(headerPlace(table), () => checkKind(table, sensorIds));
  if (!options.coarseTimes && hasSerialDates(sample)) {
    const cause = `times such as ${textOf(sample[0].time)} are a spreadsheet's count of days, and have lost their digits`;
    throw new SfericError(`${cause}; go back to the original file`, { file: table.file, line: table.dataLine });
  }
  if (!options.coarseTimes && hasFloatTimes(sample)) warnings.push(FLOAT_WARNING);
  return { ...table, kind: table.columns.stroke === undefined ? 'raw' : 'grouped', sensorIds, fileSensor, warnings };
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
