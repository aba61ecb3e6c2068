// The optional columns on their way from rows to a batch.
import { isUsable, OPTIONAL_COLUMNS, optionalColumns } from '../../model/reports/columns.js';
import type { Optionals } from '../../model/reports/columns.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { FileProblem } from '../read/problems.js';
import type { Rows } from './rows.js';

/** Gives the sizes the sign of their rows' polarity. Returns the first row whose polarity is in doubt. */
export function applyPolarity(
  { count, line, optional }: Rows,
  sizes?: Float64Array,
): { line: number; problem: FileProblem } | undefined {
  const { polarity } = optional;
  for (let i = 0; polarity && sizes && i < count; i++) {
    if (!(Math.abs(sizes[i]) > 0) || Number.isNaN(polarity[i])) continue;
    if (Math.abs(polarity[i]) === 1 && (sizes[i] > 0 || polarity[i] < 0)) sizes[i] = polarity[i] * Math.abs(sizes[i]);
    else {
      const cause =
        polarity[i] === 1
          ? 'the polarity is positive and the value negative'
          : 'the polarity is not + or -, so its meaning is in doubt';
      const remedy =
        'name the values that mean positive, as in --columns polarity=HEADER:1, or give --columns ignore=HEADER';
      return { line: line[i], problem: new FileProblem(`${cause}; ${remedy}`) };
    }
  }
  return undefined;
}

/** Empties the cells that cannot be used. For each column with any, returns the first such line. */
export function clearUnusable({ count, line, optional }: Rows): Optionals<number> {
  const firstLines: Optionals<number> = {};
  for (const column of OPTIONAL_COLUMNS) {
    const values = optional[column.name];
    let first = Infinity;
    for (let i = 0; values && i < count; i++) {
      if (isUsable(column, values[i]) || Number.isNaN(values[i])) continue;
      values[i] = NaN;
      first = Math.min(first, line[i]);
    }
    if (first < Infinity) firstLines[column.name] = first;
  }
  return firstLines;
}

/** For each stroke, the value that its first sensor gives, of those that give one. */
function strokeValues(rows: Rows, values: Float64Array): Float64Array {
  const { runCount, firstRow, sensor } = rows;
  const chosen = new Float64Array(runCount);
  for (let k = 0; k < runCount; k++) {
    let best = -1;
    for (let i = firstRow[k], end = rows.runEnd(k); i < end; i++) {
      if (!Number.isNaN(values[i]) && (best < 0 || sensor[i] < sensor[best])) best = i;
    }
    chosen[k] = best < 0 ? NaN : values[best];
  }
  return chosen;
}

/** For each report of the batch, the row that it came from: its stroke's first row with its sensor. */
function sourceRows(rows: Rows, { count, start, sensor }: ReportBatch, sensorCount: number): Uint32Array {
  const rowOfSensor = new Uint32Array(sensorCount);
  const sources = new Uint32Array(start[count]);
  for (let k = 0; k < count; k++) {
    for (let i = rows.runEnd(k) - 1; i >= rows.firstRow[k]; i--) rowOfSensor[rows.sensor[i]] = i;
    for (let at = start[k]; at < start[k + 1]; at++) sources[at] = rowOfSensor[sensor[at]];
  }
  return sources;
}

/** The optional columns of the batch that was made from these rows. */
export function groupedOptionals(rows: Rows, batch: ReportBatch, sensorCount: number): Optionals<Float64Array> {
  let sources: Uint32Array | undefined;
  return optionalColumns(({ name, per }) => {
    const values = rows.optional[name];
    if (!values) return undefined;
    if (per === 'stroke') return strokeValues(rows, values);
    sources ??= sourceRows(rows, batch, sensorCount);
    const ordered = new Float64Array(sources.length);
    for (let at = 0; at < ordered.length; at++) ordered[at] = values[sources[at]];
    return ordered;
  });
}
