// Located strokes as a table to write: which of the declared columns a file has, and their values for one batch.
import { SfericError } from '../../model/errors.js';
import type { Sensor } from '../../model/sensor.js';
import { STROKE_COLUMNS, type StrokeColumn, type StrokeColumnName } from '../../model/stroke-columns.js';
import { hasPosition, reducedChi2, Rejected, Status, STATUS_NAMES, type StrokeBatch } from '../../model/strokes.js';
import { textColumn } from '../../model/text-column.js';
import { normaliseTime, type Instant } from '../../model/time.js';
import { withRoom } from '../bytes.js';
import { OutputColumn, type OutputTable } from './output-columns.js';
import { RejectedTexts } from './rejected-texts.js';
import type { UalfRow } from './ualf-row.js';

export interface ColumnOptions {
  /** The optional columns to write, by their names in the batch. A batch that lacks one gets empty cells. */
  readonly optionalColumns?: readonly StrokeColumnName<'optional'>[];
}

const CELLS = { number: 'number', time: 'time', id: 'text', status: 'text', rejected: 'text' } as const;
const STATUS_TEXTS = textColumn(STATUS_NAMES);

/** The impact time, or failing that the first arrival. */
function timeOf({ timeNs, reports }: StrokeBatch, k: number): Instant | undefined {
  if (!Number.isNaN(timeNs[k])) return normaliseTime(reports.epochS[k], timeNs[k]);
  const arrivals = reports.timeNs.subarray(reports.start[k], reports.start[k + 1]).filter((ns) => !Number.isNaN(ns));
  return arrivals.length > 0 ? normaliseTime(reports.epochS[k], Math.min(...arrivals)) : undefined;
}

/** The batch does not say which method was used, but the degrees of freedom show if there was more than times. */
function usesBearings({ reports, rejected, timeNs, dof }: StrokeBatch, k: number): boolean {
  if (Number.isNaN(timeNs[k])) return true;
  let times = 0;
  for (let i = reports.start[k]; i < reports.start[k + 1]; i++) {
    if (!Number.isNaN(reports.timeNs[i]) && !(rejected[i] & Rejected.time)) times++;
  }
  return dof[k] + 3 > times;
}

// Each loop over a batch has a function of its own, which V8 then compiles only once.

function fillReducedChi2(values: Float64Array, chi2: Float64Array, dof: StrokeBatch['dof']): void {
  for (let k = 0; k < values.length; k++) {
    values[k] = chi2[k] / dof[k];
    if (!(dof[k] > 0)) values[k] = NaN;
  }
}

function clearUnlocated(values: Float64Array, status: Uint8Array): void {
  for (let k = 0; k < values.length; k++) if (!hasPosition(status[k])) values[k] = NaN;
}

function zeroFrom(values: Float64Array, least: number): void {
  for (let k = 0; k < values.length; k++) if (values[k] >= least) values[k] = 0;
}

/** The columns always stand in the order in which they are declared. */
export class StrokeTable implements OutputTable {
  readonly declared: readonly StrokeColumn[];
  readonly columns: readonly OutputColumn[];
  readonly lat: OutputColumn;
  readonly lon: OutputColumn;
  private readonly ellipseDeg: OutputColumn;
  private readonly scratch: Float64Array[];
  private readonly rejected = new RejectedTexts();
  private strokes?: StrokeBatch;

  constructor({ optionalColumns = [] }: ColumnOptions = {}) {
    const asked: readonly string[] = optionalColumns;
    for (const name of asked) {
      if (!STROKE_COLUMNS.some((column) => column.name === name && column.source === 'optional')) {
        throw new SfericError(`optionalColumns: strokes have no optional column named "${name}"`);
      }
    }
    this.declared = STROKE_COLUMNS.filter(
      ({ name, header, source }) => header && (source !== 'optional' || asked.includes(name)),
    );
    this.columns = this.declared.map(({ header, cell, decimals }) => new OutputColumn(header!, CELLS[cell], decimals));
    this.scratch = this.declared.map(() => new Float64Array(0));
    [this.lat, this.lon, this.ellipseDeg] = ['lat', 'lon', 'ellipseDeg'].map(
      (name) => this.columns[this.declared.findIndex((column) => column.name === name)],
    );
  }

  /** With `willRound`, an angle that would round up to its period becomes 0. */
  load(strokes: StrokeBatch, sensors: readonly Sensor[], willRound: boolean): void {
    this.strokes = strokes;
    this.columns.forEach((column, i) => {
      const { cell } = this.declared[i];
      if (cell === 'number') column.values = this.numbersOf(strokes, i, willRound);
      else if (cell === 'time') [column.epochS, column.values] = [strokes.reports.epochS, strokes.timeNs];
      else if (cell === 'id') column.texts = strokes.reports.ids;
      else if (cell === 'status') [column.texts, column.codes] = [STATUS_TEXTS, strokes.status];
      else column.texts = this.rejected.of(strokes, sensors);
    });
  }

  /** Turns every kind of number into doubles, so that a writer handles only those. */
  private numbersOf(strokes: StrokeBatch, index: number, willRound: boolean): Float64Array {
    const { name, needsPosition, period, decimals = 0 } = this.declared[index];
    const { count, status } = strokes;
    const stored = strokes[name as StrokeColumnName<'engine' | 'optional'>];
    if (stored instanceof Float64Array && !needsPosition && !period) return stored;
    const values = (this.scratch[index] = withRoom(this.scratch[index], count)).subarray(0, count);
    if (name === 'reducedChi2') fillReducedChi2(values, strokes.chi2, strokes.dof);
    else if (stored) values.set(stored.subarray(0, count));
    else values.fill(NaN);
    if (needsPosition) clearUnlocated(values, status);
    if (period && willRound) zeroFrom(values, period - 0.5 / 10 ** decimals);
    return values;
  }

  ualfRow(k: number): UalfRow | undefined {
    const strokes = this.strokes!;
    if (strokes.status[k] !== Status.ok) return undefined;
    const current = strokes.peakCurrentKa?.[k] ?? NaN;
    return {
      time: timeOf(strokes, k),
      lat: strokes.lat[k],
      lon: strokes.lon[k],
      peak_current_ka: current,
      multiplicity: strokes.multiplicity?.[k],
      sensors: strokes.sensors[k],
      dof: strokes.dof[k],
      ellipse_deg: this.ellipseDeg.values[k],
      semi_major_km: strokes.semiMajorM[k] / 1000,
      semi_minor_km: strokes.semiMinorM[k] / 1000,
      reduced_chi2: reducedChi2(strokes, k),
      cloud: strokes.cloud?.[k],
      angle_used: Number(usesBearings(strokes, k)),
      signal_used: Number(!Number.isNaN(current)),
      timing_used: Number(!Number.isNaN(strokes.timeNs[k])),
    };
  }
}
