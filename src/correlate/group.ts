// Groups one span: every report proposes strokes until one explains it, and the proposals then compete for the
// reports, likeliest first. Each step treats all of the span's strokes at once, so that the engine gets large batches.
// No step looks across a pause of more than a window, so where a span ends among such pauses changes nothing.
import { chi2Gate } from '../engine/tolerances.js';
import { fitAll, type CandidateStroke } from './fits.js';
import { bestMatches, growAll, rankOf } from './grow.js';
import { likeliest, partnersOf, smallestSets } from './seeds.js';
import { OUTLIER_NS } from './context.js';
import type { Hypothesis, Span } from './span.js';

export interface Group {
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
  const winners = compete(span, propose(span));
  const groups =
    span.context.options.reject === false
      ? winners.map((fit) => ({ fit, outliers: [] }))
      : adoptOutliers(span, winners);
  return groups.sort((a, b) => a.fit.rows[0] - b.fit.rows[0]);
}

function tryAll(span: Span, hypotheses: readonly Hypothesis[]): (CandidateStroke | undefined)[] {
  const fits = fitAll(span, hypotheses, span.context.keepingAll);
  return growAll(
    span,
    fits.map((fit) => (fitsWell(fit) ? fit : undefined)),
  );
}

function propose(span: Span): CandidateStroke[] {
  const explained = span.taken.slice();
  const attempts = [likeliest, smallestSets];
  const attempted = new Uint8Array(explained.length);
  const proposals: CandidateStroke[] = [];
  const tried = new Set<string>();
  const isNew = ({ rows, timeOnly }: Hypothesis): boolean =>
    tried.size < tried.add(`${rows.join()} ${timeOnly.length}`).size;
  let open = Array.from(explained.keys());
  while ((open = open.filter((row) => !explained[row] && attempted[row] < attempts.length)).length > 0) {
    // A report waits while one that may be of its stroke is being tried.
    const waiting = new Set<number>();
    const hypotheses: Hypothesis[] = [];
    for (const seed of open) {
      if (waiting.has(seed)) continue;
      const near = span.around(seed).filter((row) => !explained[row]);
      const partners = partnersOf(span, seed, near);
      const before = hypotheses.length;
      while (hypotheses.length === before && attempted[seed] < attempts.length) {
        hypotheses.push(...attempts[attempted[seed]++](span, seed, partners).filter(isNew));
      }
      if (hypotheses.length > before) for (const row of near) waiting.add(row);
    }
    for (const fit of tryAll(span, hypotheses)) {
      if (fit) proposals.push(fit);
      if (isSure(fit)) for (const row of fit.rows) explained[row] = 1;
    }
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
    const near = fit.dof < SURE_DOF ? [] : bestMatches(span, fit, span.around(fit.rows[0], OUTLIER_NS));
    const close = near.filter(({ offNs, bearingAgrees }) => offNs < OUTLIER_NS && bearingAgrees).map(({ row }) => row);
    const outliers = close.filter((row) => {
      const owner = owners.get(row);
      return owner ? byRank(fit, owner) < 0 && owner.rows.every((own) => close.includes(own)) : !span.taken[row];
    });
    for (const row of outliers) owners.set(row, fit);
    groups.push({ fit, outliers });
  }
  return groups;
}
