// Reads where strokes really were: the truth, or the known strokes of a calibration.
import { positionProblem, type Position } from '../../model/sensor.js';
import { normaliseTime, type Instant } from '../../model/time.js';
import { readTime } from '../cells/times.js';
import { warn, type ReadOptions } from '../options.js';
import { readStrokeId } from '../rows/report-row.js';
import { LOCATIONS, POSITIONS } from './columns.js';
import type { Schema } from './fields.js';
import { named, type Input } from './input.js';
import { attempt, RowProblem, shown } from './problems.js';
import { readTable } from './read-table.js';
import { positionOf } from './sensors.js';
import type { Table, TableRow } from './table.js';

/** Where a stroke really was. It has an id, a time, or both. */
export interface Location extends Position {
  readonly id?: string;
  /** Beside an id, it is absent also where the file's time cannot be read. */
  readonly time?: Instant;
}

export interface StrokePosition extends Location {
  readonly id: string;
}

function locationOf({ cells }: TableRow, { columns, spelling, isUalf }: Table): Location | undefined {
  const place = positionOf(cells, spelling);
  if (Number.isNaN(place.lat) && Number.isNaN(place.lon)) return undefined;
  // UALF has 0 for a height that it does not know.
  const position = isUalf ? { lat: place.lat, lon: place.lon } : place;
  const id = columns.stroke === undefined ? undefined : readStrokeId(cells.stroke);
  const problem = positionProblem(position);
  if (problem) throw new RowProblem(id === undefined ? problem : `stroke ${shown(id)}: ${problem}`);
  const read = attempt((row) => readTime(row, spelling), cells);
  if (read instanceof RowProblem && id === undefined) throw read;
  const time = !read || read instanceof RowProblem ? undefined : normaliseTime(read.epochS, read.ns);
  if (id === undefined) return time && { ...position, time };
  return { id, ...position, ...(time && { time }) };
}

function streamRows(
  input: Input,
  schema: Schema,
  readOptions: ReadOptions,
  check?: (location: Location, line: number) => void,
): AsyncGenerator<Location[], void> {
  const options = named(input, readOptions);
  let isFirst = true;
  const convert = (row: TableRow, table: Table): Location | undefined => {
    const location = locationOf(row, table);
    if (!location) return undefined;
    check?.(location, row.line);
    // A data frame with gaps saves whole numbers as `1.0`, and ids are text.
    const whole = isFirst && /^(\d+)[.,]0+$/.exec(location.id ?? '')?.[1];
    if (whole) {
      const cause = `the stroke id ${shown(location.id!)} was saved as a decimal number, and does not match ${shown(whole)}`;
      warn(options, {
        code: 'decimal-ids',
        message: `${cause}; save the ids as integers or text, as the reports have them`,
      });
    }
    isFirst = false;
    return location;
  };
  return readTable(input, schema, options, convert, { needsTimes: ({ stroke }) => stroke === undefined });
}

/** As `streamPositions`, for any table or catalogue that has ids or times. */
export function streamLocations(input: Input, options: ReadOptions = {}): AsyncGenerator<Location[], void> {
  return streamRows(input, LOCATIONS, options);
}

/** Reads true or known positions, some at a time. Rows with no position, as of strokes not located, are left out. */
export function streamPositions(input: Input, options: ReadOptions = {}): AsyncGenerator<StrokePosition[], void> {
  return streamRows(input, POSITIONS, options) as AsyncGenerator<StrokePosition[], void>;
}

/** Reads a whole file of positions from CSV, NDJSON or Parquet. Each stroke may have one. */
export async function readPositions(input: Input, options: ReadOptions = {}): Promise<StrokePosition[]> {
  const lineOf = new Map<string, number>();
  const checkOnce = ({ id = '' }: Location, line: number): void => {
    const first = lineOf.get(id);
    if (first) throw new RowProblem(`stroke ${shown(id)} is listed twice, first in line ${first}; keep one row`);
    lineOf.set(id, line);
  };
  const parts: Location[][] = [];
  for await (const part of streamRows(input, POSITIONS, options, checkOnce)) parts.push(part);
  return parts.flat() as StrokePosition[];
}
