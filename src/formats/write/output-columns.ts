// What every writer of strokes shares: which of the declared columns a file has, and their values for one batch.
import { SfericError } from '../../model/errors.js';
import { rejectedNames } from '../../model/records.js';
import type { Sensor } from '../../model/sensor.js';
import { STROKE_COLUMNS, type StrokeColumn, type StrokeColumnName } from '../../model/stroke-columns.js';
import { hasPosition, reducedChi2, type StrokeBatch } from '../../model/strokes.js';
import { withRoom } from '../bytes.js';
import type { Printer } from './printer.js';

export interface ColumnOptions {
  /** The optional columns to write, by their names in the batch. A batch that lacks one gets empty cells. */
  readonly optionalColumns?: readonly StrokeColumnName<'optional'>[];
}

/** Prints stroke `k`, once the format's columns have loaded `strokes`. */
export type StrokePrinter = (out: Printer, strokes: StrokeBatch, k: number, sensors: readonly Sensor[]) => void;

type DerivedNumber = Exclude<StrokeColumnName<'derived'>, 'id'>;

const DERIVE: Record<DerivedNumber, (strokes: StrokeBatch, values: Float64Array) => void> = {
  reducedChi2(strokes, values) {
    for (let k = 0; k < values.length; k++) values[k] = reducedChi2(strokes, k);
  },
};

/** One column of a file. It turns every kind of number into doubles, so that a writer handles only those. */
export class OutputColumn {
  readonly declared: StrokeColumn;
  readonly header: string;
  readonly cell: StrokeColumn['cell'];
  readonly decimals: number;
  /** For a number: its value for each stroke of the loaded batch, and NaN for an empty cell. */
  values: Float64Array = new Float64Array(0);
  private scratch = new Float64Array(0);

  constructor(declared: StrokeColumn, header: string) {
    this.declared = declared;
    this.header = header;
    this.cell = declared.cell;
    this.decimals = declared.decimals ?? 0;
  }

  load(strokes: StrokeBatch): void {
    if (this.cell !== 'number') return;
    const { name, source, needsPosition, period } = this.declared;
    const { count, status } = strokes;
    const stored = source === 'derived' ? undefined : strokes[name as StrokeColumnName<'engine' | 'optional'>];
    if (stored instanceof Float64Array && !needsPosition && !period) {
      this.values = stored;
      return;
    }
    this.scratch = withRoom(this.scratch, count);
    const values = (this.values = this.scratch.subarray(0, count));
    if (source === 'derived') DERIVE[name as DerivedNumber](strokes, values);
    else if (stored) values.set(stored.subarray(0, count));
    else values.fill(NaN);
    if (needsPosition) for (let k = 0; k < count; k++) if (!hasPosition(status[k])) values[k] = NaN;
  }

  /** As `load`, but an angle that would round up to its period becomes 0. */
  loadForText(strokes: StrokeBatch): void {
    this.load(strokes);
    const { period } = this.declared;
    if (!period) return;
    const { values } = this;
    const roundsUp = period - 0.5 / 10 ** this.decimals;
    for (let k = 0; k < values.length; k++) if (values[k] >= roundsUp) values[k] = 0;
  }
}

/** The columns of a file, always in the order in which they are declared. */
export function outputColumns({ optionalColumns = [] }: ColumnOptions = {}): OutputColumn[] {
  const asked: readonly string[] = optionalColumns;
  for (const name of asked) {
    if (!STROKE_COLUMNS.some((column) => column.name === name && column.source === 'optional')) {
      throw new SfericError(`optionalColumns: strokes have no optional column named "${name}"`);
    }
  }
  return STROKE_COLUMNS.flatMap((column) =>
    column.header && (column.source !== 'optional' || asked.includes(column.name))
      ? new OutputColumn(column, column.header)
      : [],
  );
}

/** For the columns that every file has. */
export function columnNamed(
  columns: readonly OutputColumn[],
  name: StrokeColumnName<'engine' | 'derived'>,
): OutputColumn {
  return columns[columns.findIndex(({ declared }) => declared.name === name)];
}

/** As in `S3:time S5:bearing`; undefined where nothing was rejected. */
export function rejectedText(strokes: StrokeBatch, k: number, sensors: readonly Sensor[]): string | undefined {
  const { rejected, reports } = strokes;
  for (let i = reports.start[k], end = reports.start[k + 1]; i < end; i++) {
    if (rejected[i] !== 0) return rejectedNames(sensors, strokes, k).join(' ');
  }
  return undefined;
}
