// Locates sets of reports that may be strokes, a batch at a time, and finds how likely each is to be one.
import { EcefPoint } from '../../geodesy/ecef-point.js';
import { ELLIPSE_SIGMAS } from '../../engine/tolerances.js';
import type { Locator } from '../../locate/locator.js';
import { allocateReports, startsOf } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { serialIds } from '../../model/reports/serial-ids.js';
import { hasPosition, Rejected, type StrokeBatch } from '../../model/strokes.js';
import { RAD_PER_DEG } from '../../model/units.js';
import { LOG_STRAY_BEARING, Station } from '../plain/tables.js';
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
  const { bearingDeg: correctedDeg, sourceHeightM: heightsM } = span.reports;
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
  const { network, plain } = span.context;
  let logOdds = -chi2 / 2;
  let timeWeight = 0;
  let farthestM = 0;
  for (const row of rows) {
    const station = network.stations[span.sensor[row]];
    const at = Station.Size * span.sensor[row];
    logOdds += plain.stations[at + Station.LogTime];
    if (timeOnly.length > 0 && timeOnly.includes(row)) logOdds += LOG_STRAY_BEARING;
    else if (span.hasBearing(row)) logOdds += plain.stations[at + Station.LogBearing];
    timeWeight += (1e6 / station.sigmaTimeUs) ** 2;
    farthestM = Math.max(farthestM, site.chordTo(station.site));
  }
  const sigmaS = 1 / Math.sqrt(timeWeight);
  return logOdds + plain.logPlaceOdds(site.x, site.y, site.z, farthestM, rows.length, majorM * minorM, sigmaS);
}
