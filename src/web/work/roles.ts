// Tells dropped files apart by what they hold.
import { matchColumns, POSITIONS, REPORTS, SENSORS } from '../../formats/columns.js';
import { openInput, Source } from '../../formats/input.js';
import { CALIBRATION_FORMAT } from '../../model/calibration.js';
import { SfericError } from '../../model/errors.js';
import type { Files, Role } from './protocol.js';

/** Enough for a title and a header. */
const HEAD = { bytes: 16_384, lines: 20 };

export async function sortFiles(files: readonly File[]): Promise<Partial<Files>> {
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
  // Truth and known strokes have the same columns, so there only the name can tell.
  const byName = /known|tower/i.test(file.name) ? 'known' : /truth/i.test(file.name) ? 'truth' : undefined;
  for (const line of head.split('\n', HEAD.lines)) {
    // Cuts a JSON line into its keys and values just as well.
    const names = line.split(/[,;\t|:]/);
    const [report, sensor, position] = [REPORTS, SENSORS, POSITIONS].map((schema) => matchColumns(names, schema));
    const has = (...columns: (number | undefined)[]): boolean => columns.every((column) => column !== undefined);
    const placed = has(sensor.lat, sensor.lon);
    if (has(report.bearing) || /"sig"\s*:/.test(line)) return 'reports';
    if (has(report.sensor) && (!placed || has(report.stroke)))
      return isSensorsByName(file, report) ? 'sensors' : 'reports';
    if (placed && has(position.stroke) && (byName || has(report.stroke))) return byName ?? 'truth';
    if (placed && has(sensor.sensor)) return 'sensors';
  }
  return byName ?? (isSensorsByName(file) ? 'sensors' : 'reports');
}

/** A sensors file with a column amiss should get the message for a sensors file. */
function isSensorsByName({ name }: File, report: ReturnType<typeof matchColumns> = {}): boolean {
  return /sensors|stations|network/i.test(name) && Object.keys(report).every((field) => field === 'sensor');
}

/** Empty for Parquet. */
async function headOf(file: File): Promise<string> {
  const source = await openInput(file, { file: file.name });
  if (!(source instanceof Source)) return '';
  const head = new TextDecoder().decode(await source.peek(HEAD.bytes));
  await source.close();
  return head;
}
