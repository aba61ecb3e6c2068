// Columns of a file of reports that only its rows can explain: a second time, and positions.
import { isMissing, textOf } from '../cells/cell.js';
import { isWholeTime } from '../cells/times.js';
import { REPORTS } from '../read/columns.js';
import { freeNames, hasTimes, matchColumns, timeColumn, type Cells, type Columns } from '../read/fields.js';
import { shown } from '../read/problems.js';
import { M_PER_DEG } from '../rows/sensor-places.js';
import { doubtTimes, flagFor, flagToIgnore, MAX_SAMPLED_COLUMNS, type Inspection } from './inspection.js';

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
export async function withArrivalTime(inspection: Inspection, columns: Columns): Promise<Columns> {
  const { names, headers, sample, chosen, warnings } = inspection;
  const ownIndex = timeColumn(columns);
  if (ownIndex === undefined || chosen.has(ownIndex)) return columns;
  const others = freeNames(names, columns).flatMap((plain, index) => {
    if (plain === '') return [];
    const isTime = hasTimes(matchColumns([plain], REPORTS)) && !/^(?:date|seconds)/.test(plain);
    if (!(isTime || TIME_LIKE.test(plain)) || NO_ARRIVAL.test(plain)) return [];
    return { index, isTime, isArrival: ARRIVAL_LIKE.test(plain) };
  });
  others.sort((a, b) => Number(b.isArrival) - Number(a.isArrival));
  const own = shown(headers[ownIndex]);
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
    const other = shown(headers[index]);
    const isInSeconds = (cell: Cells['extra']): boolean =>
      isWholeTime(cell) && !/^\d{12,18}(?:\.|$)/.test(textOf(cell));
    const isPlain = columns.time !== undefined && (columns.timeNs ?? columns.timeUs ?? columns.second) === undefined;
    if (ownIsShared && isPlain && (isTime || isArrival) && cells.every(isInSeconds)) {
      warnings.push({
        code: 'second-time',
        message: `${own} is the same in all rows of a stroke, so ${other} is read as the arrival time`,
      });
      return { ...columns, time: index };
    }
    if (!(ownIsShared || isTime || isArrival)) continue;
    if (ownIsShared) {
      const remedy = `put the whole arrival time in one column, or give ${flagToIgnore(inspection, index)}`;
      doubtTimes(inspection, `${own} is the same in all rows of a stroke, and ${other} is no whole time; ${remedy}`);
    } else {
      const cause = `${own} is read as the arrival time, and the column ${other} is ignored`;
      warnings.push({
        code: 'second-time',
        message: `${cause}; if that is wrong, give ${flagFor(inspection, ['time', index])}`,
      });
    }
    break;
  }
  return columns;
}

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

/** Adds the columns of a position in the rows, unless it is the same in all rows of a stroke, and so the stroke's. */
export async function withSensorPositions({ names, sample }: Inspection, columns: Columns): Promise<Columns> {
  const place = positionColumns(names);
  if (!place) return columns;
  const placed = { ...columns, sensorLat: place.lat, sensorLon: place.lon };
  const rows = (await sample(placed)).filter(({ sensorLat }) => !isMissing(sensorLat));
  return isPerStroke(rows, (row) => `${textOf(row.sensorLat)} ${textOf(row.sensorLon)}`) ? columns : placed;
}

/** A GPS fix without a survey wanders by tens of metres, which is a tenth of a microsecond. */
const WANDER_M = 60;

/** How far a position in the rows may be from the listed one: the wander, and what rounding its digits may do. */
export function placeToleranceM(rows: readonly Cells[]): number {
  const texts = rows.flatMap(({ sensorLat, sensorLon }) => [sensorLat, sensorLon].map(textOf));
  const decimals = Math.max(2, ...texts.map((text) => /[.,](\d+)/.exec(text)?.[1].length ?? 0));
  return WANDER_M + Math.SQRT1_2 * M_PER_DEG * 10 ** -decimals;
}
