import { utf8 } from '../../formats/bytes.js';
import type { Printer } from '../../formats/write/printer.js';
import { UALF_MAX_AXIS_M } from '../../formats/write/ualf.js';
import { normaliseTime } from '../../model/time.js';
import { POSITION_DECIMALS, type OutputTable, type RowPrinter } from './table.js';
import { UALF_FIELDS } from '../read/ualf.js';

/** Strokes that were left out, written without their second position, or with their ellipse cut. */
export interface UalfLosses {
  withoutPosition: number;
  ambiguous: number;
  longEllipses: number;
}

const MAX_MULTIPLICITY = 99;
const DECIMALS = 4;

/** The fields after the peak current, which are copied from the columns of the same names. */
const COPIED = UALF_FIELDS.slice(UALF_FIELDS.indexOf('multiplicity'));
const [MULTIPLICITY, SENSORS, DOF, MAJOR, MINOR, ANGLE_USED, SIGNAL_USED, TIMING_USED] =
  'multiplicity sensors dof semi_major_m semi_minor_m angle_used signal_used timing_used'
    .split(' ')
    .map((name) => COPIED.indexOf(name));

/** UALF 0. Strokes without a position are left out, and so are columns that it has no field for. */
export function ualfPrinter(table: OutputTable, separator: string, lineEnd: string, losses?: UalfLosses): RowPrinter {
  const indexIn = (columns: readonly { name: string }[], name: string): number =>
    columns.findIndex((column) => column.name === name);
  const [keptAt, addedAt] = [table.kept, table.added].map((columns) => COPIED.map((name) => indexIn(columns, name)));
  const status = indexIn(table.kept, 'status');
  const [[between], end] = [utf8(separator), utf8(lineEnd)];
  const [place, copied] = [new Float64Array(3), new Float64Array(COPIED.length)];

  function printTime(out: Printer, epochS: number, timeNs: number): void {
    const time = Number.isNaN(timeNs) ? { epochS: 0, ns: 0 } : normaliseTime(epochS, timeNs);
    const date = new Date(1000 * time.epochS);
    const day = [Math.max(0, date.getUTCFullYear()), date.getUTCMonth() + 1, date.getUTCDate()];
    for (const part of [0, ...day, date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), time.ns]) {
      out.integer(part);
      out.byte(between);
    }
  }

  return (out, { strokes, added }, k) => {
    const { epochS, timeNs, lat, lon, peakCurrentKa } = strokes;
    if (Number.isNaN(lat[k])) return void (losses && losses.withoutPosition++);
    const cells = table.cells(strokes, k);
    if (losses && status >= 0 && cells[status] === 'ambiguous') losses.ambiguous++;
    if (losses && strokes.semiMajorM[k] > UALF_MAX_AXIS_M) losses.longEllipses++;
    for (let i = 0; i < copied.length; i++) {
      copied[i] = addedAt[i] >= 0 ? added[addedAt[i]][k] : keptAt[i] >= 0 ? Number(cells[keptAt[i]]) : NaN;
    }
    const hasTime = !Number.isNaN(timeNs[k]);
    // Bearings were used if there are more degrees of freedom than the times alone would give.
    if (keptAt[ANGLE_USED] < 0) copied[ANGLE_USED] = +(!hasTime || copied[DOF] + 3 > copied[SENSORS]);
    if (keptAt[SIGNAL_USED] < 0) copied[SIGNAL_USED] = +!Number.isNaN(peakCurrentKa[k]);
    if (keptAt[TIMING_USED] < 0) copied[TIMING_USED] = +hasTime;
    copied[MULTIPLICITY] = Math.min(copied[MULTIPLICITY], MAX_MULTIPLICITY);
    for (const axis of [MAJOR, MINOR]) copied[axis] = Math.round(Math.min(copied[axis], UALF_MAX_AXIS_M)) / 1000;

    printTime(out, epochS[k], timeNs[k]);
    place[0] = lat[k];
    place[1] = lon[k] > 180 ? lon[k] - 360 : lon[k];
    place[2] = peakCurrentKa[k] || 0;
    for (let i = 0; i < place.length; i++) {
      if (i > 0) out.byte(between);
      out.fixed(place, i, i < 2 ? POSITION_DECIMALS : 0);
    }
    for (let i = 0; i < copied.length; i++) {
      // The format has no empty field.
      if (!Number.isFinite(copied[i])) copied[i] = 0;
      out.byte(between);
      out.trimmed(copied, i, DECIMALS);
    }
    out.copy(end);
  };
}
