// Finds times that were rounded on the way. A spreadsheet keeps milliseconds of a date, and 15 digits of a number,
// which for Unix time is 10 microseconds, or 3 km.
import { NS_PER_S, SPEED_OF_LIGHT } from '../../model/units.js';
import { NO_TIME, type Rows } from './rows.js';

export const COARSE_NS = 10_000;

/**
 * The least power of ten of nanoseconds that is too coarse. A step must be 3 km of travel (or a second, for a slow
 * signal), and round by more than the given noise: the standard deviation of rounding is the step over the root of 12.
 */
export function coarseStepNs({ speed, sigmaTimeUs = 0 }: { speed: number; sigmaTimeUs?: number }): number {
  const bySpeed = Math.min(NS_PER_S, 10 ** Math.round(Math.log10((COARSE_NS * SPEED_OF_LIGHT) / speed)));
  return Math.max(COARSE_NS, bySpeed || 0, 10 ** Math.ceil(Math.log10(1000 * sigmaTimeUs * Math.sqrt(12))));
}

/** Times in whole microseconds give so many round ones in a row once in 1e16 rows. Small made-up files stay under it. */
export const COARSE_EVIDENCE_ROWS = 16;

/** Fewer round times than this say nothing: two sensors may well be equally far from a made-up stroke. */
export const COARSE_SUSPICION_ROWS = 3;

/** Some consecutive times that are all round. */
export interface CoarseRun {
  readonly length: number;
  /** Of the first of them. */
  readonly line: number;
  /** The largest power of ten of nanoseconds, up to a second, that divides them all. */
  readonly stepNs: number;
}

/** A block's runs that can matter: the one it starts with, any long one, and the one it ends with. */
export interface CoarseRuns {
  /** Counted only until they are more than a run can be long. */
  readonly timedRows: number;
  readonly first: CoarseRun;
  readonly long?: CoarseRun;
  readonly last: CoarseRun;
}

export const NO_RUN: CoarseRun = { length: 0, line: 0, stepNs: 1e9 };

/** The run that starts at the first time from row `from` on, as far as it is evidence. */
function runFrom({ count, ns, line }: Rows, from: number, coarseNs: number): CoarseRun {
  let run = NO_RUN;
  for (let i = from; i < count && run.length < COARSE_EVIDENCE_ROWS; i++) {
    if (ns[i] === NO_TIME) continue;
    if (ns[i] % coarseNs !== 0 || coarseNs > NS_PER_S) break;
    let { stepNs } = run;
    while (ns[i] % stepNs !== 0) stepNs /= 10;
    run = joinRuns(run, { length: 1, line: line[i], stepNs });
  }
  return run;
}

export function joinRuns(a: CoarseRun, b: CoarseRun): CoarseRun {
  return { length: a.length + b.length, line: a.length > 0 ? a.line : b.line, stepNs: Math.min(a.stepNs, b.stepNs) };
}

export function findCoarseRuns(rows: Rows, coarseNs = COARSE_NS): CoarseRuns {
  const { count, ns } = rows;
  const isFine = (i: number): boolean => ns[i] !== NO_TIME && ns[i] % coarseNs !== 0;
  const runThrough = (i: number): CoarseRun => {
    while (i >= 0 && !isFine(i)) i--;
    return runFrom(rows, i + 1, coarseNs);
  };
  // A long run cannot slip between these probes, which spares a look at every row.
  let long: CoarseRun | undefined;
  for (let i = 0; i < count && !long; i += COARSE_EVIDENCE_ROWS) {
    if (isFine(i)) continue;
    const run = runThrough(i);
    if (run.length >= COARSE_EVIDENCE_ROWS) long = run;
    while (i < count && !isFine(i)) i++;
  }
  let timedRows = 0;
  for (let i = 0; i < count && timedRows <= COARSE_EVIDENCE_ROWS; i++) if (ns[i] !== NO_TIME) timedRows++;
  return { timedRows, first: runFrom(rows, 0, coarseNs), long, last: runThrough(count - 1) };
}

export function describeRounding({ stepNs }: CoarseRun, format: string, speed = SPEED_OF_LIGHT): string {
  const names: Record<number, string> = { 1e9: 'whole seconds', 1e6: 'milliseconds' };
  const step = names[stepNs] ?? (stepNs > 1e6 ? `${stepNs / 1e6} milliseconds` : `${stepNs / 1e3} microseconds`);
  const cause = format === 'parquet' ? 'as a coarse timestamp or float type keeps them' : 'as a spreadsheet saves them';
  const isLight = speed > 0.9 * SPEED_OF_LIGHT;
  const cost = isLight
    ? 'a microsecond is 300 m'
    : `a step is ${Number(((stepNs * speed) / NS_PER_S).toPrecision(2))} m`;
  return `rounded to ${step}, ${cause}, and ${cost}`;
}
