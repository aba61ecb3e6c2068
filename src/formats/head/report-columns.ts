// Columns of a file of reports that only its rows can explain: a second time, and positions.
import { idInReports } from '../../model/periods.js';
import type { Position, Sensor } from '../../model/sensor.js';
import { RAD_PER_DEG, wrap180 } from '../../model/units.js';
import { isMissing, textOf } from '../cells/cell.js';
import { readAxis } from '../cells/coordinates.js';
import { isWholeTime } from '../cells/times.js';
import { freeNames, hasTimes, matchColumns, REPORTS, type Cells, type Columns, type Sampler } from '../read/columns.js';
import { attempt, RowProblem, shown } from '../read/problems.js';
import { MAX_SAMPLED_COLUMNS } from './ignored-columns.js';

/** Whether the rows of each stroke share one value. Undefined if no stroke has two rows to tell. */
function isPerStroke(rows: readonly Cells[], valueOf: (row: Cells) => string): boolean | undefined {
  const values = new Map<string, string>();
  let repeats = 0;
  for (const row of rows) {
    const [id, value] = [textOf(row.stroke), valueOf(row)];
    if (id === '' || value === '') continue;
    if ((values.get(id) ?? value) !== value) return false;
    if (values.has(id)) repeats++;
    values.set(id, value);
  }
  return repeats > 1 || undefined;
}

const TIME_LIKE = /time(?!zone)|toa|arriv|delay|offset|^(?:dt|tdoa|pick|onset)/;
const ARRIVAL_LIKE =
  /toa|arriv|^(?:pick|onset|(?:gps|corrected|precise|trigger|sensor|station|signal|rx)time)|timecorrected/;
const NO_ARRIVAL = /sigma|err|unc|std|resid|angle|azim|direction|rise|fall|qual|flag/;

/** A table that was joined from strokes and reports has the stroke's time beside the arrival's, under any names. */
export async function withArrivalTime(
  names: readonly string[],
  columns: Columns,
  sample: Sampler,
  warnings: string[],
): Promise<Columns> {
  if (!hasTimes(columns)) return columns;
  const others = freeNames(names, columns).flatMap((plain, index) => {
    if (plain === '') return [];
    const isTime = hasTimes(matchColumns([plain], REPORTS)) && !/^(?:date|seconds)/.test(plain);
    if (!(isTime || TIME_LIKE.test(plain)) || NO_ARRIVAL.test(plain)) return [];
    return { index, isTime, isArrival: ARRIVAL_LIKE.test(plain) };
  });
  others.sort((a, b) => Number(b.isArrival) - Number(a.isArrival));
  const own = shown(names[columns.time ?? columns.timeNs ?? columns.timeUs ?? columns.second ?? columns.minute ?? 0]);
  const wholeTime = (row: Cells): string =>
    [row.time, row.second, row.fraction, row.timeMs, row.timeUs, row.timeNs].map(textOf).join('');
  for (const { index, isTime, isArrival } of others.slice(0, MAX_SAMPLED_COLUMNS)) {
    const rows = await sample({ ...columns, extra: index });
    const cells = rows.map(({ extra }) => extra).filter((cell) => !isMissing(cell));
    if (cells.length === 0 || rows.every((row) => textOf(row.extra) === wholeTime(row))) continue;
    const [ownIsShared, otherIsShared] = [wholeTime, (row: Cells) => textOf(row.extra)].map((valueOf) =>
      isPerStroke(rows, valueOf),
    );
    if (otherIsShared) continue;
    const other = shown(names[index]);
    const isInSeconds = (cell: Cells['extra']): boolean =>
      isWholeTime(cell) && !/^\d{12,18}(?:\.|$)/.test(textOf(cell));
    const isPlain = columns.time !== undefined && (columns.timeNs ?? columns.timeUs ?? columns.second) === undefined;
    if (ownIsShared && isPlain && (isTime || isArrival) && cells.every(isInSeconds)) {
      warnings.push(`${own} is the same in all rows of a stroke, so ${other} is read as the arrival time`);
      return { ...columns, time: index };
    }
    if (!(ownIsShared || isTime || isArrival)) continue;
    const cause = `${own} is read as the arrival time, and the column ${other} is ignored`;
    warnings.push(`${cause}; if that is wrong, put the whole arrival time in one column named time`);
    break;
  }
  return columns;
}

const M_PER_DEG = 111_200;

/** Good for nearby places. */
export function roughDistanceM(a: Position, b: Position): number {
  return M_PER_DEG * Math.hypot(a.lat - b.lat, wrap180(a.lon - b.lon) * Math.cos(a.lat * RAD_PER_DEG));
}

/** A station reports its GPS fix, which wanders by metres. Farther than a tenth of a microsecond, it has moved. */
export const SAME_PLACE_M = 30;

const OBSERVER = '(?:sensor|station|sta|site|observer|obs|receiver|rx|gps|own)';

/** The columns of a position in the rows, if there are any. An observer's come before any others. */
export function positionColumns(names: readonly string[]): { lat: number; lon: number } | undefined {
  const plain = freeNames(names, {});
  if (!plain.some((name) => name.includes('lat'))) return undefined;
  for (const owner of [OBSERVER, '']) {
    const [lat, lon] = ['lat(?:itude)?', '(?:lon|long|lng|longitude)'].map((axis) =>
      plain.findIndex((name) => new RegExp(`^(?:${owner}${axis}|${axis}${owner})(?:deg|dd)?$`).test(name)),
    );
    if (lat >= 0 && lon >= 0) return { lat, lon };
  }
  return undefined;
}

/** Says nothing where the positions are the strokes', or where `rows` is the whole file and agrees with the network. */
export function ownPositionsWarning(
  rows: readonly Cells[],
  isWholeFile: boolean,
  sensors: readonly Sensor[],
): string | undefined {
  const placed = rows.filter(({ extra }) => !isMissing(extra));
  if (placed.length === 0 || isPerStroke(placed, (row) => `${textOf(row.extra)} ${textOf(row.otherExtra)}`))
    return undefined;
  const ignored = 'the positions in the rows are ignored';
  const remedy =
    'give a sensor that moves one row for each place in the sensors file, with from and to, or an id for each place';
  let agree = isWholeFile;
  for (const { sensor, extra: lat, otherExtra: lon } of placed) {
    const place = attempt((cells) => ({ lat: readAxis(cells, 'lat'), lon: readAxis(cells, 'lon') }), { lat, lon });
    const listed = sensors.filter(({ id }) => idInReports(id) === textOf(sensor));
    const offM = place instanceof RowProblem ? NaN : Math.min(...listed.map((row) => roughDistanceM(row, place)));
    agree &&= offM <= SAME_PLACE_M;
    if (!(offM > SAME_PLACE_M && offM < Infinity)) continue;
    const off = offM < 2000 ? `${Math.round(offM)} m` : `${Math.round(offM / 1000)} km`;
    return `${ignored} (lat, lon), and they put sensor ${shown(textOf(sensor))} ${off} from its place in the sensors file; ${remedy}`;
  }
  return agree ? undefined : `${ignored} (lat, lon), and those of the sensors file are used; ${remedy}`;
}
