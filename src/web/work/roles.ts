// Decides from its content whether a dropped file holds sensors, reports, a calibration, truth or known strokes.
import { hasTimes, matchColumns, POSITIONS, REPORTS, SENSORS } from '../../formats/read/columns.js';
import { openInput, Source } from '../../formats/read/input.js';
import { CALIBRATION_FORMAT } from '../../model/calibration/calibration.js';
import { SfericError } from '../../model/errors.js';
import type { Files, Role } from './protocol.js';

/** Enough for a title and a header. */
const HEAD = { bytes: 16_384, lines: 20 };

/** File name patterns, used where the header does not decide the role. */
const NAMES: readonly (readonly [Role, RegExp])[] = [
  ['known', /known|tower/i],
  ['truth', /truth/i],
  ['sensors', /sensors|stations|network/i],
];

export async function assignRoles(files: readonly File[]): Promise<Partial<Files>> {
  const sorted: Partial<Record<Role, File[]>> = {};
  for (const file of files.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
    const role = await roleOf(file);
    const same = (sorted[role] ??= []);
    if (role !== 'reports' && same.length > 0) {
      throw new SfericError(`${same[0].name} and ${file.name} both look like the ${role} file; drop only one of them`);
    }
    same.push(file);
  }
  return sorted;
}

async function roleOf(file: File): Promise<Role> {
  const head = await headOf(file);
  if (head.includes(`"${CALIBRATION_FORMAT}"`)) return 'calibration';
  const byName = NAMES.find(([, pattern]) => pattern.test(file.name))?.[0];
  const byHeader = head
    .split('\n', HEAD.lines)
    .map((line) => roleOfHeader(line, byName))
    .find(Boolean);
  return byHeader ?? byName ?? 'reports';
}

function roleOfHeader(line: string, byName: Role | undefined): Role | undefined {
  // The colon makes this split a JSON line into keys and values too.
  const names = line.split(/[,;\t|:]/);
  const [report, sensor, position] = [REPORTS, SENSORS, POSITIONS].map((schema) => matchColumns(names, schema));
  const has = (...columns: (number | undefined)[]): boolean => columns.every((column) => column !== undefined);
  const isBlitzortung = /"sig"\s*:/.test(line);
  if (isBlitzortung || has(report.bearing) || has(report.sensor, report.stroke)) return 'reports';
  if (!has(sensor.lat, sensor.lon)) return has(report.sensor) && hasTimes(report) ? 'reports' : undefined;
  // Truth and known strokes have the same columns, so only the name can tell them apart.
  const isNamedSo = byName === 'known' || byName === 'truth';
  if (has(report.stroke) || (has(position.stroke) && isNamedSo)) return isNamedSo ? byName : 'truth';
  return 'sensors';
}

/** The start of the file as text; empty for Parquet. */
async function headOf(file: File): Promise<string> {
  const source = await openInput(file, { file: file.name });
  if (!(source instanceof Source)) return '';
  const head = new TextDecoder().decode(await source.peek(HEAD.bytes));
  await source.close();
  return head;
}
