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

/** The largest values that the format allows. */
const UALF_LIMITS: Readonly<Record<string, number>> = {
  multiplicity: 99,
  semi_major_m: UALF_MAX_AXIS_M,
  semi_minor_m: UALF_MAX_AXIS_M,
};

/** UALF 0. Strokes without a position are left out, and so are columns that it has no field for. */
export function ualfPrinter(table: OutputTable, separator: string, lineEnd: string, losses?: UalfLosses): RowPrinter {
  const names = UALF_FIELDS.slice(UALF_FIELDS.indexOf('multiplicity'));
  const indexIn = (columns: readonly { name: string }[]): number[] =>
    names.map((name) => columns.findIndex((column) => column.name === name));
  const [keptAt, addedAt] = [indexIn(table.kept), indexIn(table.added)];
  const [sensors, dof] = [names.indexOf('sensors'), names.indexOf('dof')];
  const status = table.kept.findIndex(({ name }) => name === 'status');
  return (out, { strokes, added }, k) => {
    const { epochS, timeNs, lat, lon, peakCurrentKa } = strokes;
    if (Number.isNaN(lat[k])) return void (losses && losses.withoutPosition++);
    const cells = table.cells(strokes, k);
    if (losses && cells[status] === 'ambiguous') losses.ambiguous++;
    if (losses && strokes.semiMajorM[k] > UALF_MAX_AXIS_M) losses.longEllipses++;
    const hasTime = !Number.isNaN(timeNs[k]);
    const given = names.map((_, i) =>
      addedAt[i] >= 0 ? added[addedAt[i]][k] : keptAt[i] >= 0 ? Number(cells[keptAt[i]]) : NaN,
    );
    const implied: Record<string, boolean> = {
      // There are more degrees of freedom than the times alone would give.
      angle_used: !hasTime || given[dof] + 3 > given[sensors],
      signal_used: !Number.isNaN(peakCurrentKa[k]),
      timing_used: hasTime,
    };
    const rest = names.map((name, i) => {
      const value = Math.min(
        Number.isFinite(given[i]) ? given[i] : +(implied[name] ?? 0),
        UALF_LIMITS[name] ?? Infinity,
      );
      return name.endsWith('_m') ? (value / 1000).toFixed(3) : Math.round(1e4 * value) / 1e4;
    });
    const time = hasTime ? normaliseTime(epochS[k], timeNs[k]) : { epochS: 0, ns: 0 };
    const date = new Date(1000 * time.epochS);
    const day = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    const clock = [date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds(), time.ns];
    const place = [lat[k], lon[k] > 180 ? lon[k] - 360 : lon[k]].map((deg) => deg.toFixed(POSITION_DECIMALS));
    const currentKa = Math.sign(peakCurrentKa[k]) * Math.round(Math.abs(peakCurrentKa[k])) || 0;
    out.text([0, ...day, ...clock, ...place, currentKa, ...rest].join(separator) + lineEnd);
  };
}
