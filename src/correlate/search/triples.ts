// The fast way to a stroke's reports. Three arrival times fix a position in closed form, and the stroke's other reports
// are those that agree with it. engine/reference/first-guess.ts derives the equations: on the tangent plane at the first
// sensor, with the stroke at (x, y) and t^2 = x^2 + y^2, each other time gives east x + north y + halfChord t = right.
import type { Hypothesis, Span } from './span.js';

/** A time agrees if it is within this many sigmas: three times alone place a stroke poorly for distant sensors. */
const AGREEMENT_SIGMAS = 20;
/** Triples are made with the first so many reports after the seed from neighbouring sensors. */
const PARTNERS = 5;
/** So many reports do not agree by chance. Fewer will do, down to the second number, if at most one other is there. */
const CONVINCING_REPORTS = 6;
const MIN_REPORTS = 4;
/** Reports after a seed that are tested, at most. */
const MAX_CANDIDATES = 256;
const EQUATION_SIZE = 5;
const NONE: readonly number[] = [];

export class TripleSearch {
  /** For each candidate: east, north, halfChord, right, and the squared tolerance of its range. */
  private readonly equations = new Float64Array(EQUATION_SIZE * MAX_CANDIDATES);
  private readonly candidates = new Uint32Array(MAX_CANDIDATES);
  private readonly partners = new Uint32Array(PARTNERS);
  private count = 0;
  private partnerCount = 0;
  private neighbourCount = 0;
  /** The candidates that agree with the best triple so far, and with the one being tried. */
  private best = new Uint32Array(MAX_CANDIDATES);
  private trial = new Uint32Array(MAX_CANDIDATES);
  private bestCount = 0;

  constructor(private readonly span: Span) {}

  /** Sets of free reports that agree in time, no two with a report in common. */
  find(): Hypothesis[] {
    const used = this.span.taken.slice();
    const hypotheses: Hypothesis[] = [];
    for (let seed = 0; seed < used.length; seed++) {
      const rows = !used[seed] && this.load(seed, used) && this.solve(seed);
      if (!rows) continue;
      for (const row of rows) used[row] = 1;
      hypotheses.push({ rows, timeOnly: NONE });
    }
    return hypotheses;
  }

  /** Writes the equations of the reports that may follow a seed, if there are enough. */
  private load(seed: number, used: Uint8Array): boolean {
    const { span, equations, candidates } = this;
    const { context, sensor } = span;
    const { stations } = context.network;
    const { site: origin, sigmaTimeUs } = stations[sensor[seed]];
    const reachesNs = context.reachesNs(sensor[seed]);
    const neighbourhoodNs = context.neighbourhoodNs(sensor[seed]);
    const perRadius = 1 / (origin.earth.b * (1 + origin.earth.e2 * origin.upZ * origin.upZ));
    const mPerNs = 1 / context.nsPerM;
    this.count = this.partnerCount = this.neighbourCount = 0;
    for (let row = seed + 1; row < used.length && this.count < MAX_CANDIDATES; row++) {
      const lagNs = span.lagNs(seed, row);
      if (lagNs > context.windowNs) break;
      if (used[row] || sensor[row] === sensor[seed] || lagNs > reachesNs[sensor[row]]) continue;
      const { site, sigmaTimeUs: ownUs } = stations[sensor[row]];
      const dx = site.x - origin.x;
      const dy = site.y - origin.y;
      const dz = site.z - origin.z;
      const u = (lagNs * mPerNs * perRadius) ** 2;
      const chord = lagNs * mPerNs * (1 - u / 24);
      const at = EQUATION_SIZE * this.count;
      equations[at] = origin.east(dx, dy);
      equations[at + 1] = origin.north(dx, dy, dz);
      equations[at + 2] = chord * (1 - u / 8);
      equations[at + 3] = (dx * dx + dy * dy + dz * dz - chord * chord) / 2;
      equations[at + 4] = (1000 * AGREEMENT_SIGMAS * mPerNs * Math.max(sigmaTimeUs, ownUs)) ** 2;
      if (reachesNs[sensor[row]] <= neighbourhoodNs && this.neighbourCount++ < PARTNERS) {
        this.partners[this.partnerCount++] = this.count;
      }
      candidates[this.count++] = row;
    }
    return this.count + 1 >= MIN_REPORTS;
  }

  private solve(seed: number): number[] | undefined {
    const enough = Math.min(CONVINCING_REPORTS - 1, this.count);
    this.bestCount = 0;
    for (let j = 1; j < this.partnerCount && this.bestCount < enough; j++) {
      for (let i = 0; i < j && this.bestCount < enough; i++) this.tryTriple(this.partners[i], this.partners[j]);
    }
    const { best, bestCount, candidates } = this;
    if (bestCount < Math.max(Math.min(CONVINCING_REPORTS, this.neighbourCount), MIN_REPORTS) - 1) return undefined;
    const { sensor } = this.span;
    const rows = [seed];
    for (let n = 0; n < bestCount; n++) {
      const row = candidates[best[n]];
      // Two reports of one sensor that both agree are for the full search to choose between.
      for (const other of rows) if (sensor[other] === sensor[row]) return undefined;
      rows.push(row);
    }
    return rows;
  }

  /** Two equations leave the line (x, y) = base + t slope, which meets the cone in up to two places. */
  private tryTriple(first: number, second: number): void {
    const q = this.equations;
    const i = EQUATION_SIZE * first;
    const j = EQUATION_SIZE * second;
    const perDeterminant = 1 / (q[i] * q[j + 1] - q[i + 1] * q[j]);
    const baseX = (q[i + 3] * q[j + 1] - q[j + 3] * q[i + 1]) * perDeterminant;
    const baseY = (q[j + 3] * q[i] - q[i + 3] * q[j]) * perDeterminant;
    const slopeX = (q[j + 2] * q[i + 1] - q[i + 2] * q[j + 1]) * perDeterminant;
    const slopeY = (q[i + 2] * q[j] - q[j + 2] * q[i]) * perDeterminant;
    const a = slopeX * slopeX + slopeY * slopeY - 1;
    const b = baseX * slopeX + baseY * slopeY;
    const root = Math.sqrt(b * b - a * (baseX * baseX + baseY * baseY));
    for (let sign = -1; sign <= 1; sign += 2) {
      const t = (sign * root - b) / a;
      if (t > 0) this.tryPosition(baseX + t * slopeX, baseY + t * slopeY, t);
    }
  }

  /** An equation errs by the error of its range times its sensor's distance from the stroke. */
  private tryPosition(x: number, y: number, t: number): void {
    const { equations: q, trial } = this;
    let agreeing = 0;
    for (let n = 0, at = 0; n < this.count; n++, at += EQUATION_SIZE) {
      const error = q[at] * x + q[at + 1] * y + q[at + 2] * t - q[at + 3];
      if (error * error < q[at + 4] * (t + q[at + 2]) ** 2) trial[agreeing++] = n;
    }
    if (agreeing <= this.bestCount) return;
    this.trial = this.best;
    this.best = trial;
    this.bestCount = agreeing;
  }
}
