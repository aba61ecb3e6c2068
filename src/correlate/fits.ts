// Locates sets of reports that may be strokes, a batch at a time, and finds how likely each is to be one.
import { EcefPoint } from '../geodesy/ecef-point.js';
import { ELLIPSE_SIGMAS } from '../engine/tolerances.js';
import type { Locator } from '../locate/locator.js';
import { allocateReports, startsOf } from '../model/reports/batches.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { serialIds } from '../model/reports/serial-ids.js';
import { hasPosition, Rejected, type StrokeBatch } from '../model/strokes.js';
import { RAD_PER_DEG } from '../model/units.js';
import type { Hypothesis, Span } from './span.js';

/** A hypothesis that the engine has found a position for. */
export interface CandidateStroke extends Hypothesis {
  readonly site: EcefPoint;
  /** After the first row's time. */
  readonly impactNs: number;
  readonly chi2: number;
  readonly dof: number;
  /** The position's standard deviations along and across its major axis. */
  readonly majorM: number;
  readonly minorM: number;
  readonly axisRad: number;
  /**
   * The logarithm of the odds for a stroke against a coincidence, if strokes of this size and each sensor's stray reports all came
   * once a second. Other rates multiply the odds by the stroke rate, and divide them by each row's stray rate.
   */
  readonly evidence: number;
}

const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);
/** The chance that a bearing has nothing to do with its stroke, as from one turned antenna in a small network. */
const STRAY_BEARING_CHANCE = 0.1;

/** One entry for each hypothesis; undefined where it has no position. What the locator rejects is left out. */
export function fitAll(
  span: Span,
  hypotheses: readonly Hypothesis[],
  locator: Locator,
): (CandidateStroke | undefined)[] {
  if (hypotheses.length === 0) return [];
  const strokes = locator.locate(batchOf(span, hypotheses));
  return hypotheses.map((hypothesis, k) =>
    hasPosition(strokes.status[k]) ? readFit(span, hypothesis, strokes, k) : undefined,
  );
}

/** A report's own sigmas are left out: the gates and the odds here all rest on its sensor's widened ones. */
function batchOf(span: Span, hypotheses: readonly Hypothesis[]): ReportBatch {
  const start = startsOf(hypotheses.map(({ rows }) => rows.length));
  const batch = allocateReports(serialIds(1, hypotheses.length), start, ['sourceHeightM']);
  const { sensor, timeNs, bearingDeg } = batch;
  const sourceHeightM = batch.sourceHeightM!;
  hypotheses.forEach(({ rows, timeOnly }, k) =>
    rows.forEach((row, i) => {
      const arrival = span.arrivals[row];
      sensor[start[k] + i] = arrival.sensor;
      timeNs[start[k] + i] = span.lagNs(rows[0], row);
      bearingDeg[start[k] + i] = timeOnly.includes(row) ? NaN : arrival.bearingDeg;
      if (Number.isNaN(sourceHeightM[k])) sourceHeightM[k] = arrival.raw.sourceHeightM ?? NaN;
    }),
  );
  return batch;
}

function readFit(span: Span, hypothesis: Hypothesis, strokes: StrokeBatch, k: number): CandidateStroke {
  const { stations, path } = span.context.network;
  const { start, sourceHeightM } = strokes.reports;
  const rows: number[] = [];
  const timeOnly: number[] = [];
  hypothesis.rows.forEach((row, i) => {
    const rejected = strokes.rejected[start[k] + i];
    if (rejected & Rejected.time) return;
    rows.push(row);
    if (rejected || (span.hasBearing(row) && hypothesis.timeOnly.includes(row))) timeOnly.push(row);
  });
  const heightM = (path === 'line-of-sight' && sourceHeightM?.[k]) || 0;
  const fit = {
    rows,
    timeOnly,
    site: new EcefPoint(stations[0].site.earth).setGeodetic(strokes.lat[k], strokes.lon[k], heightM),
    impactNs: strokes.timeNs[k] - span.lagNs(hypothesis.rows[0], rows[0]),
    chi2: strokes.chi2[k],
    dof: strokes.dof[k],
    majorM: strokes.semiMajorM[k] / ELLIPSE_SIGMAS,
    minorM: strokes.semiMinorM[k] / ELLIPSE_SIGMAS,
    axisRad: strokes.ellipseDeg[k] * RAD_PER_DEG,
    evidence: 0,
  };
  fit.evidence = evidenceOf(span, fit);
  return fit;
}

/** The measurements' likelihood, integrated over the stroke's place and time by Laplace's approximation. */
function evidenceOf(span: Span, { rows, timeOnly, site, chi2, majorM, minorM }: CandidateStroke): number {
  const { network, extentM } = span.context;
  let logOdds = -chi2 / 2;
  let timeWeight = 0;
  let farthestM = 0;
  for (const row of rows) {
    const station = network.stations[span.arrivals[row].sensor];
    const sigmaS = station.sigmaTimeUs / 1e6;
    const aim = (network.bearingAmbiguity ? 180 : 360) / (ROOT_TWO_PI * station.sigmaAngleDeg);
    const bearingOdds = timeOnly.includes(row) ? STRAY_BEARING_CHANCE : span.hasBearing(row) ? aim : 1;
    logOdds += Math.log(bearingOdds / (ROOT_TWO_PI * sigmaS));
    timeWeight += 1 / (sigmaS * sigmaS);
    farthestM = Math.max(farthestM, site.chordTo(station.site));
  }
  let silent = -rows.length;
  for (const station of network.stations) if (site.chordTo(station.site) <= farthestM) silent++;
  // Where strokes are expected: evenly over the network, and thinning with the cube of the distance beyond it.
  const densityPerM2 = extentM / (3 * Math.PI * Math.max(extentM, farthestM) ** 3);
  const shareOfArea = Math.min(2 * Math.PI * majorM * minorM * densityPerM2, 1);
  return (
    logOdds + Math.log((shareOfArea * ROOT_TWO_PI) / Math.sqrt(timeWeight)) + logChanceOfPattern(rows.length, silent)
  );
}

/**
 * The chance that just these sensors report, of all that are no further away. The share that do is unknown, since some
 * may be switched off, so it is integrated out under a density that rises evenly from 0 to 1.
 */
function logChanceOfPattern(reporting: number, silent: number): number {
  let logChance = Math.log(2 / (reporting + silent + 2));
  for (let j = 1; silent > 0 && j <= reporting + 1; j++) logChance += Math.log(j / (silent + j));
  return logChance;
}
