// Writes the Universal ASCII Lightning Format.
import { SfericError } from '../../model/errors.js';
import { S_PER_DAY } from '../../model/time.js';
import { NS_PER_S } from '../../model/units.js';
import { utf8 } from '../bytes.js';
import type { OutputTable, RowPrinter } from './output-columns.js';
import { FIELDS, type UalfField } from './ualf-row.js';

/** Times within a year of the start of 1970 count from something else. */
const RELATIVE_TIME_S = 366 * S_PER_DAY;

const NO_DATE =
  'a stroke has no time, or only a relative one, and UALF would date it 1970; give the input whole times with ' +
  'their dates, or write another format, such as CSV';

export function ualfPrinter(table: OutputTable, separator: string, lineEnd: string): RowPrinter {
  const [[between], end] = [utf8(separator), utf8(lineEnd)];
  const fields = Object.entries(FIELDS).map(([name, field]) => ({
    ...{ name: name as UalfField, decimals: 0, least: 0, isTrimmed: false },
    ...field,
  }));
  const value = new Float64Array(1);
  return (out, k) => {
    const row = table.ualfRow(k);
    if (!row) return;
    if (!row.time || Math.abs(row.time.epochS) < RELATIVE_TIME_S) throw new SfericError(NO_DATE);
    const { epochS, ns } = row.time;
    const date = new Date(1000 * epochS);
    const day = [Math.max(0, date.getUTCFullYear()), date.getUTCMonth() + 1, date.getUTCDate()];
    const second = date.getUTCSeconds() + Number(ns >= NS_PER_S);
    out.integer(0);
    for (const part of [...day, date.getUTCHours(), date.getUTCMinutes(), second, ns % NS_PER_S]) {
      out.byte(between);
      out.integer(part);
    }
    for (const { name, decimals, least, most, isTrimmed } of fields) {
      value[0] = Math.min(Math.max(row[name] ?? 0, least), most) || 0;
      out.byte(between);
      if (isTrimmed) out.trimmed(value, 0, decimals);
      else out.fixed(value, 0, decimals);
    }
    out.copy(end);
  };
}
