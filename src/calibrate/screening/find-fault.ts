// Finds the next fault after the fit has converged. Several faults can leave much the same residuals: a wrong position
// looks like a clock offset, and a drift or a move like a series of steps. So every explanation that the residuals
// suggest is fitted, and the one that fits best with the fewest parameters is kept, if its evidence holds.
import { median, range, sum } from '../../math/statistics.js';
import { selectReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import type { FitContext, LocatedStrokes } from '../fit/model-locator.js';
import type { PassSums } from '../fit/pass-sums.js';
import {
  BEARING,
  SIGMA,
  TIME,
  updateSensors,
  type ChangePoint,
  type Kind,
  type Model,
  type SensorModel,
} from '../model.js';
import { findStep, findStepOf, MAX_CHANGE_POINTS_PER_SENSOR, retime, withChangePoint } from './change-points.js';
import {
  canShowPosition,
  holdsAtSamePlaces,
  isMisplaced,
  isWidespread,
  positionsOf,
  prune,
  sharedCells,
  shareOfMove,
} from './evidence.js';
import { fitFaults, hasFaultTerms, isPlainStep } from './fault-fit.js';
import { misfitOf, spreadOverSensors } from './misfit.js';
import { bestSplit, clipAll, explained, SECTORS, timelineOf, type Series, type Timeline } from './series.js';
import { centreDrifts, withDrifts } from './zero-of-time.js';

/** Explanations are compared on this many strokes for each sensor. */
const STROKES_PER_SENSOR = 700;
/**
 * A pattern makes a sensor suspect if it has this chi-square, which noise all but never reaches, and explains this
 * fraction of its residuals' variance. A curve absorbs most of what a wrong position does to bearings.
 */
const SUSPECT_CHI2 = { steady: 25, split: 60 };
const SUSPECT_FRACTION = { steady: [0.08, 0.02], split: 0.08 };
const MAX_SUSPECTS = 3;
/** Over fewer places, a smooth error of place bends bearings just as a wrong position does. */
const MIN_PLACES_FOR_BEARINGS = 20;
/** Each parameter must lower the misfit by this much, and by this fraction, which allows for what the model lacks. */
const PARAMETER_COST = 8;
const PARAMETER_FRACTION = 0.003;
/** A model with no more terms than before must lower the misfit to this fraction. */
const CORRECTION_RATIO = 0.9;
/** A new curve differs from the old in at least this many harmonics. */
const CHANGED_HARMONICS = 4;
/** Without times, up to this many sensors have all their curves fitted along with a fault. */
const MAX_FREE_CURVES = 16;
/** A step of more standard errors than this in a fault's parameter calls for another joint fit. */
const REFIT_ERRORS = 1.5;

/** A model with one more fault in a sensor's measurements. */
interface Candidate {
  readonly fault: 'step' | 'position' | 'drift' | 'change' | 'move';
  readonly model: Model;
  readonly parameters: number;
  readonly s: number;
  readonly kind: Kind;
  /** The index of the change point, for `change` and `move`. */
  readonly n?: number;
  readonly isLarge?: boolean;
}

/** The model with its faults fitted anew or with one more, or undefined if there is nothing to change. */
export function findFault(context: FitContext, sums: PassSums, model: Model, seen: LocatedStrokes): Model | undefined {
  const { reports } = seen.strokes;
  const timed = sums.measuring(TIME).sort((a, b) => sums.used(b, TIME) - sums.used(a, TIME));
  const freeCurves = (suspects: readonly number[]): number[] =>
    sums
      .measuring(BEARING)
      .filter((s) => suspects.includes(s) || (timed.length === 0 && model.sensors.length <= MAX_FREE_CURVES));
  const tidy = (own: Model, on: ReportBatch): Model => prune(context, centreDrifts(own, timed), on);

  if (hasFaultTerms(model)) {
    const faulty = range(model.sensors.length).filter((s) => hasFaultTerms({ ...model, sensors: [model.sensors[s]] }));
    const refit = fitFaults(context, model, reports, freeCurves(faulty), 3);
    const pruned = tidy(refit.model, reports);
    const inflation = Math.max(...faulty.map((s) => inflationOf(sums, s)));
    if (refit.moved > REFIT_ERRORS * inflation || countTerms(pruned) < countTerms(model)) return pruned;
  }

  const timeline = timelineOf(model, seen);
  const step = findStep(context, sums, model, reports, timeline.series);
  const rivals = (step?.isSharp ? [] : proposeFaults(context, model, seen, timeline, timed)).filter(
    ({ fault, kind, s }) => kind === TIME || fault === 'change' || sums.places(s) >= MIN_PLACES_FOR_BEARINGS,
  );
  if (rivals.length === 0) return step?.model;
  // Fitting is slow. A position that could not be named is worth it only as a rival to another explanation.
  const isFutile = ({ fault, kind, s }: Candidate): boolean =>
    (fault === 'position' || fault === 'move') &&
    !canShowPosition(
      context.setup,
      timeline.series[kind * model.sensors.length + s],
      seen,
      sums.measuring(kind).length,
    );
  if (!step && rivals.every(isFutile)) return undefined;

  const some = selectReports(reports, spreadOverSensors(reports, model.sensors.length, STROKES_PER_SENSOR));
  // Screening takes a step between two storms for a drift.
  const drifter = rivals.find(({ s, kind }) => kind === TIME && model.sensors[s].clockDrift)?.s;
  const steady = updateSensors(model, (_, s) => (s === drifter ? { clockDrift: undefined } : undefined));
  const steps = [step, drifter === undefined ? undefined : findStepOf(context, sums, steady, reports, drifter, TIME)];
  const proposed = steps
    .flatMap((own): Candidate[] => (own ? [{ ...own, fault: 'step', parameters: 2 }] : []))
    .concat(rivals);
  const curves = freeCurves(proposed.filter(({ fault }) => fault !== 'drift').map(({ s }) => s));
  const fit = (own: Model, rounds?: number): Model => fitFaults(context, own, some, curves, rounds).model;
  const unchanged = fit(model, 3);
  const fitted = proposed.map((candidate) => {
    const { s, n } = candidate;
    let own = fit(candidate.model);
    for (let pass = 0; n !== undefined && pass < 2; pass++) own = fit(retime(context, own, reports, s, n), 4);
    const fromS = n === undefined ? undefined : own.sensors[s].changePoints[n].unixS;
    return { ...candidate, fromS, model: candidate.fault === 'step' ? own : tidy(own, some) };
  });

  // Misfits compare only under the same sigmas. The right explanation has the smallest.
  const models = [unchanged, ...fitted.map((candidate) => candidate.model)];
  const sigmas = model.sensors.map((_, s) =>
    Object.fromEntries(SIGMA.map((name) => [name, Math.min(...models.map(({ sensors }) => sensors[s][name]))])),
  );
  const [before, ...after] = models.map((own) =>
    misfitOf(
      context,
      updateSensors(own, (_, s) => sigmas[s]),
      some,
    ),
  );
  const perParameter = PARAMETER_COST + PARAMETER_FRACTION * Math.min(...after.map(({ cost }) => cost));
  const ranked = fitted
    .map((candidate, c) => {
      const drifts = candidate.model.sensors.filter(({ clockDrift }, s) => clockDrift && !model.sensors[s].clockDrift);
      const parameters = candidate.fault === 'drift' ? drifts.length : candidate.parameters;
      return { ...candidate, misfit: after[c], score: after[c].cost + perParameter * parameters };
    })
    .sort((a, b) => a.score - b.score);

  for (const { fault, model: own, s, kind, misfit, score, isLarge, fromS } of ranked) {
    // One of a pair of large steps may gain nothing until the other is found.
    if (fault === 'step' && (isLarge || score < before.cost)) return own;
    if (fault === 'step') continue;
    // A term that was pruned adds nothing, unless it has shown an earlier one to be wrong.
    const adds =
      countTerms(own) > countTerms(model) &&
      hasFaultTerms({ ...own, sensors: fault === 'drift' ? own.sensors : [own.sensors[s]] });
    if (!(score < (adds ? 1 : CORRECTION_RATIO) * before.cost)) continue;
    const { series: all, unixS } = timelineOf(own, misfit);
    const series = all.filter((other) => other.kind === kind);
    const at = fromS && series[s].strokes.filter((k) => !(unixS[k] >= fromS)).length;
    const holds = (suspect: number): boolean => holdsAtSamePlaces(context, own, series[suspect], before, misfit, at);
    if (fault === 'position' || fault === 'move') {
      if (!isMisplaced(context, series, s, before, misfit)) continue;
      // The other sensors' curves absorb what moving them would explain, so that is no yardstick for bearings. The
      // position must instead stand out from the errors of place.
      const inflation = Math.sqrt(Math.max(series[s].sigmas.length / sums.independent(s, kind), 1));
      const doubted = widenPositions(own, (other) => (other === s ? inflation : 1));
      if (kind === BEARING && countTerms(prune(context, doubted, some)) < countTerms(own)) continue;
    }
    if (fault === 'position' || (fault !== 'drift' && holds(s))) return own;
    if (fault !== 'drift') continue;
    const drifting = updateSensors(own, ({ clockDrift }, other) => ({
      clockDrift: model.sensors[other].clockDrift || (clockDrift && holds(other)) ? clockDrift : undefined,
    }));
    if (countTerms(drifting) > countTerms(model)) return drifting;
  }
  return undefined;
}

/** The factor by which errors of place widen the standard errors that `fitFaults` gives a sensor. */
function inflationOf(sums: PassSums, s: number): number {
  const kind = sums.used(s, TIME) > 0 ? TIME : BEARING;
  return Math.sqrt(sums.used(s, kind) / sums.independent(s, kind)) || 1;
}

/** The model with its positions' standard errors widened for errors of place. */
export const withPlaceErrors = (model: Model, sums: PassSums): Model =>
  widenPositions(model, (s) => inflationOf(sums, s));

function widenPositions(model: Model, factorOf: (s: number) => number): Model {
  return updateSensors(model, (sensor, s) => {
    const widened = <Part extends SensorModel | ChangePoint>(part: Part): Part => {
      const errorM = part.fittedPosition?.standardErrorM;
      if (!errorM) return part;
      return { ...part, fittedPosition: { ...part.fittedPosition, standardErrorM: errorM * factorOf(s) } };
    };
    return { ...widened(sensor), changePoints: sensor.changePoints.map(widened) };
  });
}

const countTerms = ({ sensors }: Model): number =>
  sum(
    sensors.map(
      ({ clockDrift, fittedPosition, changePoints }) =>
        +!!clockDrift + +!!fittedPosition + sum(changePoints.map((change) => (isPlainStep(change) ? 1 : 2))),
    ),
  );

function proposeFaults(
  { setup }: FitContext,
  model: Model,
  seen: LocatedStrokes,
  { series, unixS }: Timeline,
  timed: readonly number[],
): Candidate[] {
  const likeliest = <Own extends { share: number; own: Series }>(tests: Own[], chi2: number, least: number): Own[] =>
    tests
      .filter(({ share, own }) => share > least && share * own.sigmas.length > chi2)
      .sort((a, b) => b.share - a.share)
      .slice(0, MAX_SUSPECTS);
  const ofKind = (kind: Kind): Series[] => series.filter((own) => own.kind === kind && own.sigmas.length > 0);
  const times = ofKind(TIME).filter(({ s }) => timed.includes(s));
  const bearings = ofKind(BEARING);
  const positionOf = (s: number): NonNullable<ChangePoint['fittedPosition']> => {
    const listed = { lat: setup.sensors[s].lat, lon: setup.sensors[s].lon };
    return model.sensors[s].fittedPosition ?? { ...listed, listed, standardErrorM: 0 };
  };
  const placed = (s: number): Model =>
    updateSensors(model, (_, other) => (other === s ? { fittedPosition: positionOf(s) } : undefined));

  // A position shows far better in times than in bearings.
  const positions = [times, bearings.filter(({ s }) => !timed.includes(s))].flatMap((all, kind) => {
    const tests = all
      .filter(({ s }) => !model.sensors[s].fittedPosition)
      .map((own) => ({ own, share: shareOfMove(seen, own) }));
    return likeliest(tests, SUSPECT_CHI2.steady, SUSPECT_FRACTION.steady[kind]);
  });
  const candidates = positions.map(({ own: { s, kind } }): Candidate => ({
    fault: 'position',
    model: placed(s),
    parameters: 2,
    s,
    kind,
  }));

  const trends = times.map((own) => ({
    own,
    share: explained(
      own.sigmas,
      own.strokes.map((k) => unixS[k]),
    ),
  }));
  const [trend] = likeliest(trends, SUSPECT_CHI2.steady, SUSPECT_FRACTION.steady[TIME]);
  if (trend) {
    const drifting = withDrifts(model, timed, median(trend.own.strokes.map((k) => unixS[k])));
    candidates.push({ fault: 'drift', model: drifting, parameters: 1, s: trend.own.s, kind: TIME });
  }

  // Comparing each direction with itself finds a change that averages out over the compass.
  const { azimuthDeg } = seen.residuals;
  for (const all of [times, bearings]) {
    const tests = all.map((own) => {
      const sectors = own.reports.map((i) => (((azimuthDeg[i] * SECTORS) / 360) | 0) % SECTORS);
      const { at, chi2 } = bestSplit(clipAll(own.sigmas), 0.1, sectors);
      return { own, at, atS: unixS[own.strokes[at]], share: chi2 / own.sigmas.length };
    });
    const dated = tests.filter(({ atS }) => !Number.isNaN(atS));
    for (const { own, at, atS } of likeliest(dated, SUSPECT_CHI2.split, SUSPECT_FRACTION.split).slice(0, 2)) {
      const { s, kind } = own;
      const places = positionsOf(own, seen);
      if (sharedCells(setup, places, at).length === 0 && !isWidespread(setup, places)) continue;
      const { changePoints, sinDeg } = model.sensors[s];
      // A step that was found near that time may be part of this change.
      const near = (unixS[own.strokes.at(-1)!] - unixS[own.strokes[0]]) / 10;
      const old = changePoints.find(
        (step) => step.kind === kind && isPlainStep(step) && Math.abs(step.unixS - atS) < near,
      );
      if (!old && changePoints.length >= MAX_CHANGE_POINTS_PER_SENSOR) continue;
      const propose = (from: Model, parameters: number, terms: Partial<ChangePoint>): void => {
        const change = { kind, unixS: atS, size: 0, ...old, ...terms };
        const changed = withChangePoint(from, s, change, old);
        const n = changed.sensors[s].changePoints.indexOf(change);
        candidates.push({ fault: terms.fittedPosition ? 'move' : 'change', model: changed, parameters, s, kind, n });
      };
      const zeros = range(Math.max(sinDeg.length, CHANGED_HARMONICS)).map(() => 0);
      if (kind === TIME) propose(model, 2, { clockDriftPpm: 0 });
      else propose(model, 6, { sinDeg: zeros, cosDeg: zeros });
      if (kind === TIME || !timed.includes(s)) propose(placed(s), 5, { fittedPosition: positionOf(s) });
    }
  }
  return candidates;
}
