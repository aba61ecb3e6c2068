// The corrections that depend on the date, and the sensors that do not stand where they are listed.
import { measurePath } from '../../geodesy/measure-path.js';
import type { FittedPosition, SensorChange } from '../../model/calibration/calibration.js';
import type { Sensor } from '../../model/sensor.js';
import type { Findings } from '../findings.js';
import { firstAndRest, section, table } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { distance, fixed, rounded, sentence, timeSpan } from '../words.js';

const LEAD = 'The calibration corrects each of these. A drift that lasts beyond the fitted strokes is a guess.';
const ROWS_SHOWN = 20;

export function changeSection(sheet: Sheet, { bySensor }: Findings): Child {
  const rows = bySensor.flatMap(({ sensor, entry: { fittedPosition, clockDrift, changes = [] } = {} }) =>
    [{ time: '', fittedPosition, clockDriftPpm: clockDrift?.ppm }, ...changes].flatMap((change) =>
      describe(sensor, change).map((words) => [sensor.id, change.time.replace(/\.\d+Z$/, 'Z') || 'the start', words]),
    ),
  );
  const columns = ['Sensor', 'From', 'What was found'].map((heading, n) => ({
    heading,
    words: true,
    cell: (row: readonly string[]) => row[n],
  }));
  const tables = firstAndRest(sheet, rows, ROWS_SHOWN, 'rows', (some) => table(sheet, 'Changes', columns, some));
  return rows.length > 0 && section(sheet, 'changes', 'Positions, drifts and changes', LEAD, tables);
}

function describe(sensor: Sensor, change: SensorChange): string[] {
  const { fittedPosition, clockOffsetUs, clockDriftPpm, rotationDeg, sinDeg, cosDeg } = change;
  return [
    fittedPosition && describePosition(sensor, fittedPosition),
    clockOffsetUs && `the clock jumps by ${timeSpan(clockOffsetUs)}`,
    clockDriftPpm &&
      `the clock ${clockDriftPpm > 0 ? 'gains' : 'loses'} ${Number(Math.abs(clockDriftPpm).toPrecision(3))}\u00a0µs a second`,
    (sinDeg ?? cosDeg)
      ? 'the site error has a new curve, which is drawn under “Site errors”'
      : rotationDeg && `the antenna turns by ${rounded(rotationDeg)}°`,
  ].flatMap((words) => (words ? sentence(words) : []));
}

function describePosition(sensor: Sensor, place: FittedPosition): string {
  const { distanceM, azimuthDeg } = measurePath(sensor, place);
  const error = place.standardErrorM ? ` (±\u00a0${distance(place.standardErrorM)})` : '';
  const away = `${distance(distanceM)} from its listed position at the azimuth ${fixed(azimuthDeg)}°`;
  return `it stands at ${fixed(place.lat, 5)}, ${fixed(place.lon, 5)}${error}, ${away}`;
}
