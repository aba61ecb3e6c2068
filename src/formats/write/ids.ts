// Users' ids in output. Nearly all need no escaping, and those pass as bytes.
import { textAt, type TextColumn } from '../../model/text-column.js';
import { QUOTE } from '../bytes.js';
import { csvCell } from '../cells/ids.js';
import type { Printer } from './printer.js';

export const asciiSet = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 256 }, (_, byte) => +pattern.test(String.fromCharCode(byte)));

/** 1 for each byte that needs no escaping at the start of a CSV cell. */
export const CSV_FIRST = asciiSet(/\w/);
/** 1 for each byte that needs no escaping elsewhere in a CSV cell, or in a JSON string. */
export const PLAIN = asciiSet(/[\w .:/#+-]/);

export function printCsvId(out: Printer, ids: TextColumn, k: number): void {
  if (ids.start[k] === ids.start[k + 1]) return;
  if (!(CSV_FIRST[ids.bytes[ids.start[k]]] && out.plainText(ids, k, PLAIN))) out.text(csvCell(textAt(ids, k)));
}

export function printJsonId(out: Printer, ids: TextColumn, k: number): void {
  out.byte(QUOTE);
  if (!out.plainText(ids, k, PLAIN)) out.text(JSON.stringify(textAt(ids, k)).slice(1, -1));
  out.byte(QUOTE);
}
