// What one row of reports means, whatever the format. The fast path in assembly/text must agree with it.
import { OPTIONAL_COLUMNS } from '../../model/reports/columns.js';
import type { Instant } from '../../model/time.js';
import { isMissing, textOf, type Cell, type Spelling } from '../cells/cell.js';
import { readBearing, readCoordinate, readHeight, readLenient } from '../cells/numbers.js';
import { readTime } from '../cells/times.js';
import { REPORTS } from '../read/columns.js';
import { rowConverter } from '../read/convert-cells.js';
import type { Cells } from '../read/fields.js';
import type { ReportLayout } from '../read/layout.js';
import { attempt, FileProblem, RowProblem, shown, shownList } from '../read/problems.js';
import { readNumbers, type NumberField, type RowPlan } from './row-plan.js';
import { NO_TIME, type EventRow } from './rows.js';
import { sensorNames } from './sensor-names.js';

/** Ids are kept for every stroke, so they get a tighter limit than lines. A UUID has 36 characters. */
const MAX_ID_CHARACTERS = 1000;

export function readStrokeId(cell: Cell): string {
  const id = textOf(cell);
  // Ids are text, so `NA` and `null` are ids like any other.
  if (id === '' || Number.isNaN(cell)) throw new RowProblem('the row has no stroke id; give one, or remove the row');
  if (id.length <= MAX_ID_CHARACTERS) return id;
  throw new RowProblem(`the stroke id is longer than the limit of ${MAX_ID_CHARACTERS} characters; shorten it`);
}

/** What is left of an id after a change of case, or after a spreadsheet has taken it for a number. */
const looseId = (id: string): string => (/^\d+(?:\.0*)?$/.test(id) ? String(Number(id)) : id.toLowerCase());

function sensorFinder(exact: ReadonlyMap<string, number>): (id: string) => number {
  const sensorIds = [...exact.keys()];
  // macOS spells accented letters in two characters, and cells are trimmed where the library's ids are not.
  const equivalent = new Map([...exact].map(([id, index]) => [id.trim().normalize(), index]));
  const similar = new Map(sensorIds.map((id) => [looseId(id), id]));
  return (id) => {
    const index = exact.get(id) ?? equivalent.get(id.normalize());
    if (index !== undefined) return index;
    if (id === '') throw new RowProblem('the row names no sensor; give one, or remove the row');
    const near = similar.get(looseId(id));
    const hint = near === undefined ? `the sensors are ${shownList(sensorIds)}` : `is it ${shown(near)}?`;
    throw new RowProblem(`unknown sensor ${shown(id)} (${hint}); add it to the sensors file, or correct the id`);
  };
}

/** The only optional column that is not lenient is a height. */
function reportNumbers(spelling: Spelling): NumberField[] {
  const lenient = (cell: Cell): number => readLenient(cell, spelling);
  const coordinate = (name: 'latitude' | 'longitude') => (cell: Cell) => {
    const degrees = attempt((own) => readCoordinate(own, name), cell);
    return degrees instanceof RowProblem ? NaN : degrees;
  };
  return [
    ...OPTIONAL_COLUMNS.map(({ name, lenient: isLenient }) => ({
      field: name,
      isLenient,
      read: isLenient ? lenient : (cell: Cell) => readHeight(cell, spelling),
    })),
    { field: 'polarity', isLenient: true, read: lenient },
    { field: 'sensorLat', isLenient: true, read: coordinate('latitude') },
    { field: 'sensorLon', isLenient: true, read: coordinate('longitude') },
  ];
}

/** `forFile` gives the plan of another file whose layout differs only in what its path decides. */
export function reportPlan(first: ReportLayout): RowPlan & { forFile(layout: ReportLayout): RowPlan } {
  const { kind, spelling, lenientTimes } = first;
  const sensors = sensorNames(first);
  const findSensor = sensorFinder(sensors);
  const numbers = reportNumbers(spelling);
  const timeOf = (cells: Cells): Instant | undefined => readTime(cells, spelling);

  function readRow(cells: Cells, fileSensor?: number): EventRow {
    const stroke = kind === 'grouped' ? readStrokeId(cells.stroke) : undefined;
    const sensor =
      cells.sensor === undefined && fileSensor !== undefined ? fileSensor : findSensor(textOf(cells.sensor));
    const read = lenientTimes ? attempt(timeOf, cells) : timeOf(cells);
    const time = read instanceof RowProblem ? undefined : read;
    const row = {
      stroke,
      sensor,
      epochS: time?.epochS ?? 0,
      ns: time?.ns ?? NO_TIME,
      bearingDeg: readBearing(cells.bearing),
      numbers: readNumbers(numbers, cells),
      timeProblem: read instanceof RowProblem ? read.message : undefined,
    };
    if (kind === 'grouped') return row;
    if (!time) throw new RowProblem('the row has no time, and so no place in a raw stream; give one, or remove it');
    if (isMissing(cells.stroke)) return row;
    throw new FileProblem('the row has a stroke id and the first rows have none; give one in every row, or in none');
  }

  function forFile(layout: ReportLayout): RowPlan {
    const [{ fileSensor }, convert] = [layout, rowConverter(layout)];
    const read = (cells: Cells): EventRow => readRow(convert(cells), fileSensor);
    return { schema: REPORTS, numbers, hasIds: kind === 'grouped', sensors, fileSensor, read };
  }
  return { ...forFile(first), forFile };
}
