// Writes the Universal ASCII Lightning Format.
import { NS_PER_S } from '../../model/units.js';
import { utf8 } from '../bytes.js';
import type { OutputTable, RowPrinter } from './output-columns.js';
import { FIELDS, type UalfField } from './ualf-row.js';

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
    const { epochS = 0, ns = 0 } = row.time ?? {};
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
