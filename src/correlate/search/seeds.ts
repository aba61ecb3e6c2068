// The first hypotheses about a report. Its partners come from the nearest sensors, whose windows are the shortest and
// so the least likely to hold another stroke's reports.
import type { EcefPoint } from '../../geodesy/ecef-point.js';
import { PathGeometry } from '../../geodesy/path.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { GATE_SIGMAS } from '../plain/tables.js';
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

/**
 * Whether two reports' bearings and times may meet, which spares the engine most pairs of strays. With A and B the
 * triangle's angles at the sensors, Napier's analogy is sin((A - B) / 2) = k sin((A + B) / 2), where k is about the
 * difference in range over the baseline.
 */
export function mayMeet(span: Span, a: number, b: number): boolean {
  if (!span.hasBearing(a) || !span.hasBearing(b)) return false;
  const { network, nsPerM } = span.context;
  if (network.path === 'line-of-sight') return true;
  const [from, to] = [network.stations[span.sensor[a]], network.stations[span.sensor[b]]];
  const baseline = new PathGeometry('normal-section');
  const angleA = (span.reports.bearingDeg[a] - baseline.trace(from.site, to.site).azimuthDeg) * RAD_PER_DEG;
  const angleB = (baseline.trace(to.site, from.site).azimuthDeg - span.reports.bearingDeg[b]) * RAD_PER_DEG;
  const diameterM = 2 * from.site.earth.a;
  const k = Math.tan(span.lagNs(a, b) / nsPerM / diameterM) / Math.tan(baseline.distanceM / diameterM);
  const sigmaK = (1000 * (from.sigmaTimeUs + to.sigmaTimeUs)) / nsPerM / baseline.distanceM;
  const sigmaRad = Math.sqrt(from.sigmaAngleDeg ** 2 + to.sigmaAngleDeg ** 2) * RAD_PER_DEG;
  const gate = GATE_SIGMAS * (sigmaK + (sigmaRad * (1 + Math.abs(k))) / 2);
  // Ambiguous bearings may each point either way.
  for (let turns = 0; turns < (network.bearingAmbiguity ? 4 : 1); turns++) {
    const [halfA, halfB] = [(angleA + Math.PI * (turns & 1)) / 2, (angleB + Math.PI * (turns >> 1)) / 2];
    if (!(Math.abs(k * Math.sin(halfA + halfB) - Math.sin(halfA - halfB)) > gate)) return true;
  }
  return false;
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
    if (mayMeet(span, seed, partner)) sets.push({ rows: inOrder([seed, partner]), timeOnly: [] });
    for (const third of partners.slice(0, i)) {
      const rows = inOrder([seed, partner, third]);
      if (span.areCompatible(partner, third)) sets.push({ rows, timeOnly: rows });
    }
  });
  return sets;
}
