// Checks for callers in plain JavaScript, who have no compiler to catch an argument of the wrong kind or name.
import { SfericError } from '../model/errors.js';
import type { LocateOptions } from '../model/options.js';
import type { ReportBatch } from '../model/reports/reports.js';

export const LOCATE_OPTIONS: readonly (keyof LocateOptions)[] = [
  'calibration',
  'elevation',
  'method',
  'sigmaAngleDeg',
  'sigmaTimeUs',
  'path',
  'earth',
  'speed',
  'reject',
  'bearingAmbiguity',
  'engine',
  'solver',
  'firstGuess',
];

/** Whether two names begin alike, or differ by no more than one wrong letter or two missing ones. */
function resembles(given: string, known: string): boolean {
  const [a, b] = [given, known].map((name) => name.toLowerCase().replace(/[^a-z]/g, ''));
  const unmatched = [...a].reduce((rest, letter) => rest.replace(letter, ''), b).length;
  return a.startsWith(b.slice(0, 6)) || a.length - b.length + 2 * unmatched <= 2;
}

/** A warning for each option that only resembles a known one. Others may be meant for another job, and pass. */
export function misspeltOptions(options: object, known: readonly string[]): string[] {
  return Object.keys(options).flatMap((given) => {
    const meant = known.includes(given) ? [] : known.filter((name) => resembles(given, name));
    return meant.length > 0 ? `the option "${given}" is ignored; did you mean "${meant.join('" or "')}"?` : [];
  });
}

/** Throws unless the value is a batch of reports that are grouped into strokes, and says what to do with it instead. */
export function checkIsBatch(value: unknown): asserts value is ReportBatch {
  const { start, timeNs, status } = (value ?? {}) as Record<string, unknown>;
  if (start) return;
  const remedy = status
    ? 'these are located strokes'
    : timeNs
      ? 'these are raw reports; group them into strokes with correlate'
      : 'make one of plain records with toReportBatch, or locate them with locateStroke';
  throw new SfericError(`not a batch of reports: ${remedy}`);
}
