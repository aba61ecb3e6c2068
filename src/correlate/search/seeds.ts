// The first hypotheses about a report. Its partners come from the nearest sensors, whose windows are the shortest and
// so the least likely to hold another stroke's reports.
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { inOrder, type Hypothesis, type Span } from './span.js';

/** With the seed, enough to check a stroke by times alone. */
const LIKELIEST_PARTNERS = 4;
/** Fifteen triples: one is sound even if four of the partners are not the stroke's. */
const PARTNERS = 6;
const DISTANT_PARTNERS = 3;

/** Beyond the seed's neighbours a partner is mostly a stray, so only enough for three triples are taken from there. */
export function partnersOf(span: Span, seed: number, candidates: readonly number[]): number[] {
  const { network, neighbourhoodM } = span.context;
  const siteOf = (row: number): EcefPoint => network.stations[span.sensor[row]].site;
  const limitM = neighbourhoodM[span.sensor[seed]];
  return candidates
    .toSorted((a, b) => span.reachNs(seed, a) - span.reachNs(seed, b))
    .filter((row, i) => i < (siteOf(seed).chordTo(siteOf(row)) <= limitM ? PARTNERS : DISTANT_PARTNERS));
}

function mayMeet(span: Span, a: number, b: number): boolean {
  const { sensor, bearingDeg } = span.reports;
  return span.context.plain.mayMeet(sensor[a], bearingDeg[a], sensor[b], bearingDeg[b], span.lagNs(a, b));
}

/** The one hypothesis that is right wherever a stroke stands alone. */
export function likeliest(span: Span, seed: number, partners: readonly number[]): Hypothesis[] {
  const rows = [seed];
  for (const partner of partners) {
    if (rows.length <= LIKELIEST_PARTNERS && rows.every((row) => span.areCompatible(row, partner))) rows.push(partner);
  }
  return rows.length > 2 ? [{ rows: inOrder(rows), timeOnly: [] }] : [];
}

/** All smallest sets that fix a position. The triples go by time alone, so that no turned antenna can spoil them. */
export function smallestSets(span: Span, seed: number, partners: readonly number[]): Hypothesis[] {
  const sets: Hypothesis[] = [];
  partners.forEach((partner, i) => {
    if (span.hasBearing(seed) && span.hasBearing(partner) && mayMeet(span, seed, partner))
      sets.push({ rows: inOrder([seed, partner]), timeOnly: [] });
    for (const third of partners.slice(0, i)) {
      const rows = inOrder([seed, partner, third]);
      if (span.areCompatible(partner, third)) sets.push({ rows, timeOnly: rows });
    }
  });
  return sets;
}
