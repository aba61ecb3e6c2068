// Groups one span. Plain strokes are found first, by triples.ts. Each remaining report then proposes strokes until one
// explains it, and the proposals compete for the reports, likeliest first. Each step treats all of the span's strokes
// at once, so that the engine gets large batches. No step looks across a pause of more than a window, so where a span
// ends among such pauses changes nothing.
import { chi2Gate } from '../../engine/tolerances.js';
import { fitAll, type CandidateStroke } from './fits.js';
import { bestMatches, growAll, rankOf, type Match } from './grow.js';
import { likeliest, partnersOf, smallestSets } from './seeds.js';
import { GATE_SIGMAS } from '../context.js';
import type { Hypothesis, Span } from './span.js';
import { TripleSearch } from './triples.js';

export interface Group {
  readonly firstRow: number;
  readonly fit: CandidateStroke;
  /** Reports that come too near the stroke to be chance, and too far off to fit. */
  readonly outliers: readonly number[];
}

/** With this many checks passed, a fit is no coincidence, and it can tell an outlier. */
const SURE_DOF = 3;
/** Sigmas are often stated too small, so chi-square may pass its gate by this factor. */
const CHI2_SLACK = 2;

const fitsWell = (fit: CandidateStroke | undefined): fit is CandidateStroke =>
  !!fit && fit.chi2 < CHI2_SLACK * chi2Gate(fit.dof);
const isSure = (fit: CandidateStroke | undefined): fit is CandidateStroke => fitsWell(fit) && fit.dof >= SURE_DOF;
const byRank = (a: CandidateStroke, b: CandidateStroke): number => rankOf(b) - rankOf(a) || a.rows[0] - b.rows[0];

/** The groups share no report, and are in the order of their first. */
export function groupSpan(span: Span): Group[] {
  const { plain, others } = findPlainStrokes(span);
  const winners = compete(span, propose(span, growAll(span, others)));
  const groups = span.context.options.reject === false ? winners.map(groupOf) : adoptOutliers(span, winners);
  return groups.concat(plain.map(groupOf)).sort((a, b) => a.firstRow - b.firstRow);
}

const NO_OUTLIERS: readonly number[] = [];
const groupOf = (fit: CandidateStroke): Group => ({ firstRow: fit.rows[0], fit, outliers: NO_OUTLIERS });

/**
 * Takes the strokes that fit within their sigmas and have no further report near. Sure fits that might have one are
 * returned as `others`, to compete with the rest.
 */
function findPlainStrokes(span: Span): { plain: CandidateStroke[]; others: CandidateStroke[] } {
  const { network, options, keepingAll } = span.context;
  if (network.path === 'line-of-sight' || options.method === 'angle') return { plain: [], others: [] };
  const search = new TripleSearch(span);
  const found: CandidateStroke[] = [];
  // Of two strokes that overlap, one is often found only once the other is gone.
  for (let round = 0; round < 2; round++) {
    for (const fit of fitAll(span, search.find(), keepingAll)) {
      if (!isSure(fit)) continue;
      found.push(fit);
      for (const row of fit.rows) span.taken[row] = 1;
    }
  }
  const isPlain = found.map((fit) => fit.chi2 < chi2Gate(fit.dof) && !hasReportNear(span, fit));
  const others = found.filter((_, k) => !isPlain[k]);
  for (const fit of others) for (const row of fit.rows) span.taken[row] = 0;
  return { plain: found.filter((_, k) => isPlain[k]), others };
}

function hasReportNear(span: Span, fit: CandidateStroke): boolean {
  const free = span.around(fit.rows[0], span.taken, span.context.outlierNs);
  return (
    free.length > 0 &&
    bestMatches(span, fit, free).some((match) => match.offSigmas < GATE_SIGMAS || mayBeOutlier(span, match))
  );
}

const mayBeOutlier = ({ context }: Span, { offNs, bearingAgrees }: Match): boolean =>
  offNs < context.outlierNs && bearingAgrees;

function tryAll(span: Span, hypotheses: readonly Hypothesis[]): (CandidateStroke | undefined)[] {
  const fits = fitAll(span, hypotheses, span.context.keepingAll);
  return growAll(
    span,
    fits.map((fit) => (fitsWell(fit) ? fit : undefined)),
  );
}

function propose(span: Span, known: readonly (CandidateStroke | undefined)[]): CandidateStroke[] {
  const explained = span.taken.slice();
  const attempts = [likeliest, smallestSets];
  const attempted = new Uint8Array(explained.length);
  const proposals: CandidateStroke[] = [];
  const tried = new Set<string>();
  const isNew = ({ rows, timeOnly }: Hypothesis): boolean =>
    tried.size < tried.add(`${rows.join()} ${timeOnly.length}`).size;
  const add = (fit: CandidateStroke | undefined): void => {
    if (fit) proposals.push(fit);
    if (isSure(fit)) for (const row of fit.rows) explained[row] = 1;
  };
  known.forEach(add);
  let open: number[] = [];
  for (let row = 0; row < explained.length; row++) {
    if (!explained[row] && span.around(row, explained).length > 0) open.push(row);
  }
  while ((open = open.filter((row) => !explained[row] && attempted[row] < attempts.length)).length > 0) {
    // A report waits while one that may be of its stroke is being tried.
    const waiting = new Set<number>();
    const hypotheses: Hypothesis[] = [];
    for (const seed of open) {
      if (waiting.has(seed)) continue;
      const near = span.around(seed, explained);
      const partners = partnersOf(span, seed, near);
      const before = hypotheses.length;
      while (hypotheses.length === before && attempted[seed] < attempts.length) {
        hypotheses.push(...attempts[attempted[seed]++](span, seed, partners).filter(isNew));
      }
      if (hypotheses.length > before) for (const row of near) waiting.add(row);
    }
    tryAll(span, hypotheses).forEach(add);
  }
  return proposals;
}

/** A fit that loses a report is fitted again without it, and holds up weaker rivals for the rest until then. */
function compete(span: Span, proposals: CandidateStroke[]): CandidateStroke[] {
  const { taken } = span;
  const winners: CandidateStroke[] = [];
  while (proposals.length > 0) {
    const held = new Set<number>();
    const undecided: CandidateStroke[] = [];
    const reduced = new Map<string, Hypothesis>();
    for (const fit of proposals.sort(byRank)) {
      const rows = fit.rows.filter((row) => !taken[row]);
      if (rows.length < 2) continue;
      if (rows.length < fit.rows.length) {
        reduced.set(rows.join(), reduced.get(rows.join()) ?? { rows, timeOnly: fit.timeOnly });
      } else if (rows.some((row) => held.has(row))) {
        undecided.push(fit);
      } else {
        winners.push(fit);
        for (const row of rows) taken[row] = 1;
      }
      for (const row of rows) held.add(row);
    }
    proposals = [...undecided, ...tryAll(span, [...reduced.values()]).filter((fit) => fit !== undefined)];
  }
  return winners;
}

/**
 * Gives sure strokes the reports that are near them in time, so that `locate` names them as outliers and `calibrate` sees
 * a clock that is far off. A weaker fit made of nothing else is the same stroke once more, and is dissolved.
 */
function adoptOutliers(span: Span, winners: CandidateStroke[]): Group[] {
  const owners = new Map<number, CandidateStroke>();
  for (const fit of winners) for (const row of fit.rows) owners.set(row, fit);
  const groups: Group[] = [];
  for (const fit of winners.sort(byRank)) {
    if (owners.get(fit.rows[0]) !== fit) continue;
    const near =
      fit.dof < SURE_DOF ? [] : bestMatches(span, fit, span.around(fit.rows[0], undefined, span.context.outlierNs));
    const close = near.filter((match) => mayBeOutlier(span, match)).map(({ row }) => row);
    const outliers = close.filter((row) => {
      const owner = owners.get(row);
      return owner ? byRank(fit, owner) < 0 && owner.rows.every((own) => close.includes(own)) : !span.taken[row];
    });
    for (const row of outliers) owners.set(row, fit);
    groups.push({ firstRow: Math.min(fit.rows[0], ...outliers), fit, outliers });
  }
  return groups;
}
