// Locates sets of reports that may be strokes, a batch at a time, and finds how likely each is to be one.
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { ELLIPSE_SIGMAS } from '../../engine/tolerances.js';
import type { Locator } from '../../locate/locator.js';
import { allocateReports, startsOf } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { serialIds } from '../../model/reports/serial-ids.js';
import { hasPosition, Rejected, type StrokeBatch } from '../../model/strokes.js';
import { RAD_PER_DEG } from '../../model/units.js';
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
  const { correctedDeg, sourceHeightM: heightsM } = span.arrivals;
  const batch = allocateReports(serialIds(1, hypotheses.length), start, heightsM ? ['sourceHeightM'] : []);
  const { sensor, timeNs, bearingDeg, sourceHeightM } = batch;
  hypotheses.forEach(({ rows, timeOnly }, k) => {
    let i = start[k];
    for (const row of rows) {
      sensor[i] = span.sensor[row];
      timeNs[i] = span.lagNs(rows[0], row);
      bearingDeg[i++] = timeOnly.length > 0 && timeOnly.includes(row) ? NaN : correctedDeg[row];
      if (sourceHeightM && Number.isNaN(sourceHeightM[k])) sourceHeightM[k] = heightsM![row];
    }
  });
  return batch;
}

/** The hypothesis less what the locator rejected. */
function keptOf(span: Span, hypothesis: Hypothesis, { rejected, reports }: StrokeBatch, k: number): Hypothesis {
  let anyRejected = 0;
  for (let i = reports.start[k]; i < reports.start[k + 1]; i++) anyRejected |= rejected[i];
  if (!anyRejected && hypothesis.timeOnly.length === 0) return hypothesis;
  const rows: number[] = [];
  const timeOnly: number[] = [];
  hypothesis.rows.forEach((row, i) => {
    const bits = rejected[reports.start[k] + i];
    if (bits & Rejected.time) return;
    rows.push(row);
    if (bits || (span.hasBearing(row) && hypothesis.timeOnly.includes(row))) timeOnly.push(row);
  });
  return { rows, timeOnly };
}

function readFit(span: Span, hypothesis: Hypothesis, strokes: StrokeBatch, k: number): CandidateStroke {
  const { stations, path } = span.context.network;
  const { rows, timeOnly } = keptOf(span, hypothesis, strokes, k);
  const heightM = (path === 'line-of-sight' && strokes.reports.sourceHeightM?.[k]) || 0;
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
  const { network, extentM, logTimeDensity, logBearingOdds } = span.context;
  let logOdds = -chi2 / 2;
  let timeWeight = 0;
  let farthestM = 0;
  for (const row of rows) {
    const sensor = span.sensor[row];
    const station = network.stations[sensor];
    logOdds += logTimeDensity[sensor];
    if (timeOnly.length > 0 && timeOnly.includes(row)) logOdds += Math.log(STRAY_BEARING_CHANCE);
    else if (span.hasBearing(row)) logOdds += logBearingOdds[sensor];
    timeWeight += (1e6 / station.sigmaTimeUs) ** 2;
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
