import { positionProblem, type Position } from '../../model/sensor.js';
import { normaliseTime, type Instant } from '../../model/time.js';
import type { Spelling } from '../cells/cell.js';
import { readTime } from '../cells/times.js';
import { POSITIONS, type Cells } from './columns.js';
import { named, type Input } from './input.js';
import type { ReadOptions } from '../options.js';
import { attempt, RowProblem, shown } from './problems.js';
import { readList, readTable, type Warn } from './read-table.js';
import { readStrokeId } from '../rows/report-row.js';
import { positionOf } from './sensors.js';

/** Where a stroke really was. */
export interface StrokePosition extends Position {
  readonly id: string;
  /** Absent also where the file's time cannot be read, since a position does not need it. */
  readonly time?: Instant;
}

function strokePositionOf(cells: Cells, spelling: Spelling, warnOfRow: Warn): StrokePosition | undefined {
  const position = positionOf(cells, spelling, warnOfRow);
  if (Number.isNaN(position.lat) && Number.isNaN(position.lon)) return undefined;
  const id = readStrokeId(cells.stroke);
  const problem = positionProblem(position);
  if (problem) throw new RowProblem(`stroke ${shown(id)}: ${problem}`);
  const time = attempt((row) => readTime(row, spelling), cells);
  if (!time || time instanceof RowProblem) return { id, ...position };
  return { id, ...position, time: normaliseTime(time.epochS, time.ns) };
}

/** A data frame with gaps saves whole numbers as `1.0`, and ids are text. */
function positionReader(): typeof strokePositionOf {
  let isFirst = true;
  return (cells, spelling, warnOfRow) => {
    const position = strokePositionOf(cells, spelling, warnOfRow);
    const whole = isFirst && position && /^(\d+)[.,]0+$/.exec(position.id)?.[1];
    if (whole) {
      const cause = `the stroke id ${shown(position.id)} was saved as a decimal number, and does not match ${shown(whole)}`;
      warnOfRow(`${cause}; save the ids as integers or text, as the reports have them`);
    }
    isFirst &&= !position;
    return position;
  };
}

/** Reads true or known positions, some at a time. Rows with no position, as of strokes not located, are left out. */
export function streamPositions(input: Input, options: ReadOptions = {}): AsyncGenerator<StrokePosition[], void> {
  const read = positionReader();
  return readTable(input, POSITIONS, named(input, options), ({ cells }, ...rest) => read(cells, ...rest));
}

/** Reads a whole file of positions from CSV, NDJSON or Parquet. Each stroke may have one. */
export function readPositions(input: Input, options: ReadOptions = {}): Promise<StrokePosition[]> {
  return readList(input, POSITIONS, named(input, options), 'stroke', positionReader());
}
