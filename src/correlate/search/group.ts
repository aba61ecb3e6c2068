// Groups one span. Plain strokes are found first, by plain/search.ts. Each remaining report then proposes strokes until one
// explains it, and the proposals compete for the reports, likeliest first. Each step treats all of the span's strokes
// at once, so that the engine gets large batches. No step looks across a pause of more than a window, so where a span
// ends among such pauses changes nothing.
import { chi2Gate } from '../../engine/tolerances.js';
import { fitAll, type CandidateStroke } from './fits.js';
import { bestMatches, growAll, rankOf } from './grow.js';
import { likeliest, partnersOf, smallestSets } from './seeds.js';
import type { GroupingContext } from '../context.js';
import { PlainSearch } from '../plain/search.js';
import { CHI2_SLACK, Columns, Role, SURE_DOF } from '../plain/tables.js';
import { Span, type Groups, type Hypothesis, type SpanReports } from './span.js';

/** The work grows with the square of the reports in a window. One that holds more than this is flooded... */
const FLOOD_REPORTS = 1024;
/** ...by the sensors with more than this many reports in it, which are left over. */
const FLOOD_REPORTS_OF_A_SENSOR = 32;

const fitsWell = (fit: CandidateStroke | undefined): fit is CandidateStroke =>
  !!fit && fit.chi2 < CHI2_SLACK * chi2Gate(fit.dof);
const isSure = (fit: CandidateStroke | undefined): fit is CandidateStroke => fitsWell(fit) && fit.dof >= SURE_DOF;
const byRank = (a: CandidateStroke, b: CandidateStroke): number => rankOf(b) - rankOf(a) || a.rows[0] - b.rows[0];

/** The fast search, on the columns that it made last. */
export interface FastSearch {
  createColumns(capacity: number): Omit<Columns, 'rank'>;
  find(count: number): number;
}

function plainSearchOf({ plain }: GroupingContext): FastSearch {
  const search = new PlainSearch(plain);
  let columns: Columns;
  return {
    createColumns: (capacity) => (columns = new Columns(capacity)),
    find: (count) => search.find(columns, count),
  };
}

export function createSpanSearch(
  context: GroupingContext,
  fast = plainSearchOf(context),
): (span: SpanReports) => Groups {
  let columns = fast.createColumns(0);
  return (reports) => {
    const count = reports.sensor.length;
    if (count > columns.sensor.length) columns = fast.createColumns(2 * count);
    columns.sensor.set(reports.sensor);
    columns.timeNs.set(reports.timeNs);
    columns.bearingDeg.set(reports.bearingDeg);
    const [role, owner, nearTo, isStray] = [columns.role, columns.owner, columns.nearTo, columns.isStray].map(
      (column) => column.subarray(0, count).fill(0),
    );
    const span = new Span(context, reports, role);
    dropRepeats(span);
    dropFloods(span);
    const firstWinner = 1 + fast.find(count);
    const winners = compete(span, propose(span, freeRows(role, isStray))).sort(byRank);
    const evidence = new Float64Array(firstWinner + winners.length);
    evidence.set(columns.evidence.subarray(0, firstWinner));
    winners.forEach((fit, k) => {
      evidence[firstWinner + k] = fit.evidence;
      for (const row of fit.rows) owner[row] = firstWinner + k;
    });
    if (context.options.reject !== false) adoptOutliers(span, owner, nearTo, winners, firstWinner);
    return { owner: owner.slice(), role: new Uint8Array(role), evidence };
  };
}

/** Files that overlap repeat reports, which must not make the stroke twice. */
function dropRepeats({ sensor, timeNs, taken }: Span): void {
  for (let row = 1; row < taken.length; row++) {
    if (timeNs[row] === timeNs[row - 1] && sensor[row] === sensor[row - 1]) taken[row] = Role.Repeat;
  }
}

function dropFloods({ context, sensor, timeNs, taken }: Span): void {
  const { windowNs } = context;
  for (let end = FLOOD_REPORTS; end < taken.length; end++) {
    const from = end - FLOOD_REPORTS;
    if (timeNs[end] - timeNs[from] > windowNs) continue;
    while (timeNs[end] - timeNs[end - FLOOD_REPORTS] <= windowNs) end++;
    const counts = new Uint32Array(context.network.stations.length);
    for (let row = from; row < end; row++) counts[sensor[row]]++;
    for (let row = from; row < end; row++)
      if (counts[sensor[row]] > FLOOD_REPORTS_OF_A_SENSOR) taken[row] ||= Role.Flooded;
  }
}

function freeRows(role: Int32Array, isStray: Int32Array): number[] {
  const rows: number[] = [];
  for (let row = 0; row < role.length; row++) if (!(role[row] | isStray[row])) rows.push(row);
  return rows;
}

/** For each group of the fast search, the reports that may be its outliers. */
function nearRows(nearTo: Int32Array): Map<number, number[]> {
  const rows = new Map<number, number[]>();
  for (let row = 0; row < nearTo.length; row++) {
    if (nearTo[row]) rows.set(nearTo[row], [...(rows.get(nearTo[row]) ?? []), row]);
  }
  return rows;
}

function tryAll(span: Span, hypotheses: readonly Hypothesis[]): (CandidateStroke | undefined)[] {
  const fits = fitAll(span, hypotheses, span.context.keepingAll);
  return growAll(
    span,
    fits.map((fit) => (fitsWell(fit) ? fit : undefined)),
  );
}

function propose(span: Span, open: number[]): CandidateStroke[] {
  const explained = new Uint8Array(span.taken);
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
        for (const row of rows) taken[row] = Role.Member;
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
 * The winners are in order of rank, and their groups are numbered from `firstWinner`.
 */
function adoptOutliers(
  span: Span,
  owner: Int32Array,
  nearTo: Int32Array,
  winners: CandidateStroke[],
  firstWinner: number,
): void {
  const { taken, sensor, context } = span;
  function adopt(close: number[], group: number): void {
    const sensors = new Set<number>();
    for (const row of close) {
      const rival = owner[row] > group ? winners[owner[row] - firstWinner] : undefined;
      if (sensors.has(sensor[row]) || (taken[row] && !rival?.rows.every((own) => close.includes(own)))) continue;
      sensors.add(sensor[row]);
      owner[row] = group;
      taken[row] = Role.Outlier;
    }
  }
  nearRows(nearTo).forEach(adopt);
  winners.forEach((fit, k) => {
    if (fit.dof < SURE_DOF || owner[fit.rows[0]] !== firstWinner + k) return;
    const near = bestMatches(span, fit, span.around(fit.rows[0], undefined, context.outlierNs));
    const close = near.filter(({ offNs, bearingAgrees }) => offNs < context.outlierNs && bearingAgrees);
    adopt(
      close.map(({ row }) => row),
      firstWinner + k,
    );
  });
}
