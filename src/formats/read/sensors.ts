import { SfericError } from '../../model/errors.js';
import { MAX_SENSORS } from '../../model/limits.js';
import { namePeriods, scheduleOf, shortTime, type Period } from '../../model/periods.js';
import { sensorProblem, type Position, type Sensor } from '../../model/sensor.js';
import { S_PER_DAY } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { isMissing, textOf, type Cell, type Spelling } from '../cells/cell.js';
import { readAxis } from '../cells/coordinates.js';
import { isoDate } from '../cells/dates.js';
import { readHeight, readNumber } from '../cells/numbers.js';
import { isWholeTime, readTime } from '../cells/times.js';
import { SENSORS } from './columns.js';
import type { Cells } from './fields.js';
import { named, type Input } from './input.js';
import { warn, type ReadOptions } from '../options.js';
import { attempt, FileProblem, RowProblem, shown } from './problems.js';
import { readTable } from './read-table.js';

/** NaN where the row has no latitude or longitude. */
export function positionOf(cells: Cells, spelling: Spelling): Position {
  const [lat, lon] = [readAxis(cells, 'lat'), readAxis(cells, 'lon')];
  const heightM = readHeight(cells.height, spelling);
  return Number.isNaN(heightM) ? { lat, lon } : { lat, lon, heightM };
}

export function sensorOf(cells: Cells, spelling: Spelling): Sensor {
  const sigmaAngleDeg = readNumber(cells.sigmaAngle, 'sigma_angle_deg');
  const sigmaTimeUs = readNumber(cells.sigmaTime, 'sigma_time_us');
  const sensor = {
    id: textOf(cells.sensor),
    ...positionOf(cells, spelling),
    ...(!Number.isNaN(sigmaAngleDeg) && { sigmaAngleDeg }),
    ...(!Number.isNaN(sigmaTimeUs) && { sigmaTimeUs }),
  };
  const problem = sensorProblem(sensor);
  if (problem) throw new RowProblem(`sensor ${shown(sensor.id)}: ${problem}`);
  return sensor;
}

const OPEN_END = /^(?:present|now|open|current|ongoing|active|today|-?inf(?:inity)?|0000-00-00.*)$/i;
/** The year 10000, which ISO 8601 cannot write. */
const LAST_S = 253_402_300_800;

/** A year, a month, a date or a time, as ISO 8601. A `to` that is not a time names its last day. */
function readBound(cell: Cell, key: keyof Period, spelling: Spelling): string | undefined {
  const text = textOf(cell);
  if (isMissing(cell) || OPEN_END.test(text)) return undefined;
  const [, year, month] = /^([12]\d{3})(?:-(0[1-9]|1[0-2]))?$/.exec(text) ?? [];
  if (year && key === 'from') return `${year}-${month ?? '01'}-01`;
  if (year) return shortTime(Date.UTC(Number(year), Number(month ?? 12)) / 1000 - S_PER_DAY);
  const date = isoDate(text, spelling.dateOrder);
  if (!date && !isWholeTime(cell)) throw new RowProblem(`${shown(text)} is no date; write it as 2024-07-13`);
  const { epochS, ns } = readTime({ time: date ? `${date}T00:00:00` : cell }, spelling)!;
  if (epochS >= LAST_S - 1) return undefined;
  const iso = shortTime(epochS + ns / NS_PER_S);
  return date || key === 'from' || iso.includes('T') ? iso : `${iso}T00:00:00Z`;
}

/** A column such as `from` may hold anything, so what is no date is only a problem. An ambiguous date is an error. */
function periodOf(cells: Cells, spelling: Spelling): { period: Period; problem?: string } {
  const period: { from?: string; to?: string } = {};
  for (const key of ['from', 'to'] as const) {
    const bound = attempt((cell) => readBound(cell, key, spelling), cells[key]);
    if (bound instanceof FileProblem) throw bound;
    if (bound instanceof RowProblem)
      return { period: {}, problem: `the period's "${key}" cannot be read: ${bound.message}` };
    if (bound) period[key] = bound;
  }
  if (!period.from || !period.to || period.from.slice(0, period.to.length) <= period.to) return { period };
  return { period: {}, problem: `the period ends at ${period.to}, before it starts; correct from and to` };
}

/** Reports may go by another column than the one taken for the id, if that tells the sensors apart as well. */
function withAliases(rows: readonly { sensor: Sensor; cells: Cells }[]): Sensor[] {
  const ownerOf = new Map(rows.map(({ sensor: { id } }) => [id, id]));
  const keys = (['alias', 'otherAlias'] as const).filter((key) =>
    rows.every(({ sensor: { id }, cells }) => {
      const alias = textOf(cells[key]);
      return alias === '' || (ownerOf.get(alias) ?? ownerOf.set(alias, id).get(alias)) === id;
    }),
  );
  return rows.map(({ sensor, cells }) => {
    const aliases = keys.map((key) => textOf(cells[key])).filter((alias) => alias !== '' && alias !== sensor.id);
    return aliases.length > 0 ? { ...sensor, aliases } : sensor;
  });
}

export const tooManySensors = (): FileProblem =>
  new FileProblem(`there are more sensors than the limit of ${MAX_SENSORS}; split the network`);

/** Reads a network. A sensor with several periods has a row for each, named as in `S1@2020-01-01`. */
export async function readSensors(input: Input, readOptions: ReadOptions = {}): Promise<Sensor[]> {
  const options = named(input, readOptions);
  const seen = new Set<string>();
  const earlier = new Map<string, { line: number; own: Sensor[] }>();
  const parts = readTable(input, SENSORS, options, ({ cells, line }, { spelling }) => {
    const { period, problem } = periodOf(cells, spelling);
    const sensor = { ...sensorOf(cells, spelling), ...period };
    // A row that repeats another in full says nothing new.
    if (seen.size === seen.add(JSON.stringify([sensor, problem])).size) return undefined;
    if (seen.size > MAX_SENSORS) throw tooManySensors();
    const first = earlier.get(sensor.id) ?? { line, own: [] };
    earlier.set(sensor.id, first);
    first.own.push(sensor);
    return { sensor, cells, line, problem };
  });
  const rows = [];
  for await (const part of parts) for (const row of part) rows.push(row);
  if (rows.length === 0) throw new SfericError('the file lists no sensors; add a row for each', options);
  const unread = rows.filter(({ problem }) => problem !== undefined);
  // A sensor with one row does not need its period.
  const needed = unread.find(({ sensor }) => earlier.get(sensor.id)!.own.length > 1);
  if (needed) throw new SfericError(needed.problem!, { file: options.file, line: needed.line });
  if (unread.length > 0) {
    const message = `line ${unread[0].line}: the period is ignored, and so is any like it, since ${unread[0].problem}`;
    warn(options, { code: 'period-ignored', message });
  }
  for (const [id, { line, own }] of earlier) {
    try {
      if (own.length > 1) scheduleOf(own);
    } catch {
      const remedy = 'keep one row, or give the rows periods that do not overlap, in columns from and to';
      const place = { file: options.file, line: rows.findLast(({ sensor }) => sensor.id === id)?.line };
      throw new SfericError(`sensor ${shown(id)} is listed twice, first in line ${line}; ${remedy}`, place);
    }
  }
  return [...namePeriods(withAliases(rows))];
}
