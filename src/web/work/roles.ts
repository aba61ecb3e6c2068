// Decides from its content whether a dropped file holds sensors, reports, a calibration, heights or located strokes.
import { CATALOGUE, hasTimes, matchColumns, POSITIONS, REPORTS, SENSORS } from '../../formats/read/columns.js';
import { openInput, Peekable } from '../../formats/read/input.js';
import { openTable } from '../../formats/read/open-table.js';
import { readSensors } from '../../formats/read/sensors.js';
import { CALIBRATION_FORMAT } from '../../model/calibration/calibration.js';
import { SfericError } from '../../model/errors.js';
import { takesSeveral, type Files, type Role } from './protocol.js';

/** Enough for a title and a header. */
const HEAD = { bytes: 16_384, lines: 20 };
/** A larger file is no list of sensors. */
const MAX_SENSORS_BYTES = 4 << 20;
/** The first bytes of a TIFF and of a BigTIFF, in both byte orders. */
const TIFF_STARTS = ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'];
/** Columns that a located stroke has, and a true one does not. */
const OF_A_FIT = /semi.?m(?:aj|in)|ellipse|chi.?(?:2|sq)/i;

/** File name patterns, used where the header does not decide the role. */
const NAMES: readonly (readonly [Role, RegExp])[] = [
  ['known', /known|tower/i],
  ['truth', /truth/i],
  ['catalogue', /catalog|vendor/i],
  ['sensors', /sensors|stations|network/i],
];

export async function assignRoles(files: readonly File[]): Promise<Partial<Files>> {
  const sorted: Partial<Record<Role, File[]>> = {};
  for (const file of files.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const role = await roleOf(file);
    const same = (sorted[role] ??= []);
    if (!takesSeveral(role) && same.length > 0) {
      throw new SfericError(`${same[0].name} and ${file.name} both look like the ${role} file; drop only one of them`);
    }
    same.push(file);
  }
  return sorted;
}

async function roleOf(file: File): Promise<Role> {
  if (TIFF_STARTS.includes(await file.slice(0, 4).text())) return 'elevation';
  const head = await headOf(file);
  if (head.includes(`"${CALIBRATION_FORMAT}"`)) return 'calibration';
  const byName = NAMES.find(([, pattern]) => pattern.test(file.name))?.[0];
  const byHeader = head
    .split('\n', HEAD.lines)
    // The colon makes this split a JSON line into keys and values too.
    .map((line) => (/"sig"\s*:/.test(line) ? 'reports' : roleOfColumns(line.split(/[,;\t|:]/), byName)))
    .find(Boolean);
  return byHeader ?? (await roleByReading(file, byName)) ?? 'reports';
}

/** For the forms that have no plain header, such as UALF, GeoJSON and Parquet. A reader that refuses rules its role out. */
async function roleByReading(file: File, byName: Role | undefined): Promise<Role | undefined> {
  const opened = await openTable(file, CATALOGUE, {}).catch(() => undefined);
  await opened?.close();
  const names = opened?.table.isUalf ? ['time', 'lat', 'lon'] : opened?.table.names;
  const role = (names && roleOfColumns(names, byName)) ?? byName;
  if (role ?? file.size > MAX_SENSORS_BYTES) return role;
  return readSensors(file).then(
    () => 'sensors',
    () => undefined,
  );
}

function roleOfColumns(names: readonly string[], byName: Role | undefined): Role | undefined {
  const [report, sensor, position] = [REPORTS, SENSORS, POSITIONS].map((schema) => matchColumns(names, schema));
  const has = (...columns: (number | undefined)[]): boolean => columns.every((column) => column !== undefined);
  if (has(report.bearing) || has(report.sensor, report.stroke)) return 'reports';
  if (!has(sensor.lat, sensor.lon)) return has(report.sensor) && hasTimes(report) ? 'reports' : undefined;
  // Truth and known strokes have the same columns, so only the name can tell them apart.
  const isNamedSo = byName === 'known' || byName === 'truth';
  if (hasTimes(report) && !has(report.sensor) && !isNamedSo) {
    const isTruth = has(report.stroke) && byName !== 'catalogue' && !names.some((name) => OF_A_FIT.test(name));
    if (!isTruth && !(byName === 'sensors' && has(sensor.sensor))) return 'catalogue';
  }
  if (has(report.stroke) || ((has(position.stroke) || hasTimes(report)) && isNamedSo))
    return isNamedSo ? byName : 'truth';
  return 'sensors';
}

/** The start of the file as text; empty for Parquet. */
async function headOf(file: File): Promise<string> {
  const source = await openInput(file, { file: file.name });
  if (!(source instanceof Peekable)) return '';
  const head = new TextDecoder().decode(await source.peek(HEAD.bytes));
  await source.close();
  return head;
}
