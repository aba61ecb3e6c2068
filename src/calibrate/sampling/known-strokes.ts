import { holdStrokes } from '../../model/known.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { textAt, textColumn, type TextColumn } from '../../model/text-column.js';
import type { KnownStroke } from '../options.js';

/** The FNV-1a hash of an id's bytes. Comparing hashes first avoids decoding every id to a string. */
function hashAt({ bytes, start }: TextColumn, index: number): number {
  let hash = 0x811c9dc5;
  for (let i = start[index]; i < start[index + 1]; i++) hash = Math.imul(hash ^ bytes[i], 0x01000193);
  return hash >> 2;
}

/** Returns a function that fills in the place of a batch's known strokes, and their height where that is known. */
export function knownMarker(known: readonly KnownStroke[]): (reports: ReportBatch) => ReportBatch {
  if (known.length === 0) return (reports) => reports;
  const byId = new Map(known.map((stroke) => [stroke.id, stroke]));
  const ids = textColumn([...byId.keys()]);
  const hashes = new Set(known.map((_, i) => hashAt(ids, i)));
  return (reports) =>
    holdStrokes(reports, (k) => (hashes.has(hashAt(reports.ids, k)) ? byId.get(textAt(reports.ids, k)) : undefined));
}

export function isKnown({ knownLat }: ReportBatch, k: number): boolean {
  return knownLat !== undefined && !Number.isNaN(knownLat[k]);
}
