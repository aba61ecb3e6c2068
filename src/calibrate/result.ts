// Turns the last round of a fit into the calibration that is saved.
import { fitSignals, type FittedSignals } from '../current/fit-signals.js';
import { range, sum } from '../math/statistics.js';
import { CALIBRATION_FORMAT, correctBearing, versionOf } from '../model/calibration/calibration.js';
import type { FittedPosition, SensorCalibration, SensorChange, TimeSpan } from '../model/calibration/calibration.js';
import type { FittedCalibration, FittedChange, FittedSensor, SiteErrorCurve } from '../model/calibration/fitted.js';
import { secondsOf } from '../model/periods.js';
import type { ReportBatch } from '../model/reports/reports.js';
import { RAD_PER_DEG } from '../model/units.js';
import { toWarned } from '../model/warnings.js';
import type { EventCounts } from '../sky/index.js';
import { BEARING, TIME } from './blocks/block.js';
import { curveBasis } from './blocks/curve.js';
import { CURVE, type Model } from './blocks/model.js';
import { changeTimesOf, entriesOf, periodOf } from './blocks/to-calibration.js';
import { centreClocks } from './blocks/zero-of-time.js';
import { describeHealth } from './diagnostics/health.js';
import { strokesToJudge } from './diagnostics/verdict.js';
import { findWarnings, spreadOf, type StrokeSpread } from './diagnostics/warnings.js';
import type { RoundResult } from './fit/fit-state.js';
import { createModelLocator } from './fit/model-locator.js';
import type { PassSums } from './fit/pass-sums.js';
import type { Problem } from './fit/problem.js';
import type { Fitted } from './fit/solver.js';
import { Count, SECTOR_DEG, sectorCounts, SECTORS } from './fit/tally.js';
import type { Setup } from './options.js';
import type { SampleFindings, SampleFit } from './sample-fit.js';
import { shrinkSample } from './sampling/sampler.js';
import type { Chosen, EventRule } from './sampling/events.js';

/** Half the width of a 95 % interval, in standard errors. */
const BAND_ERRORS = 1.96;

/** What the result needs from the sample, as plain data. */
export interface Findings extends SampleFindings {
  readonly spread: StrokeSpread;
  readonly signals: FittedSignals;
  readonly period?: TimeSpan;
  readonly rule?: EventRule;
  readonly events: EventCounts;
  readonly unfit?: Chosen['unfit'];
  /** The strokes that the verdict rests on. */
  readonly reports: ReportBatch;
}

export function findingsOf(setup: Setup, { chosen, findings, solver }: SampleFit, fitted: Fitted): Findings {
  const { strokes } = fitted.batch;
  const { model } = fitted.fit.round;
  const { rule, counts, unfit, sample, withDoubtful } = chosen;
  const allGround = withDoubtful
    ? createModelLocator(solver.context, model).locate(shrinkSample(setup, withDoubtful).reports).strokes
    : strokes;
  return {
    ...findings,
    spread: spreadOf(setup, strokes),
    signals: fitSignals(setup.sensors, allGround, setup.attenuationM, entriesOf(setup, model)),
    period: periodOf(setup, fitted.sums.round.model, fitted.batch),
    rule,
    events: counts,
    unfit,
    reports: strokesToJudge(setup, sample),
  };
}

export function resultOf(
  setup: Setup,
  { fit, sums, problem }: RoundResult,
  findings: Findings,
  reads: number,
): FittedCalibration {
  const { spread, signals, mapErrors, offsets, rule, events, period, systematicError } = findings;
  const model = centreClocks(fit.round.model, sums.sets([TIME]));
  const errorOf = standardErrorsFrom(problem, setup.settings.algorithm === 'alternating' || !fit.converged);
  const inputs = { model, problem, errorOf, before: entriesOf(setup, problem.model) };
  const fitted = entriesOf(setup, model).map((entry, s) => fittedSensor(inputs, entry, s, mapErrors?.clocksUs[s]));
  const { stretchIndex } = problem;
  const { strokes } = sums.totals;
  const map = model.stretchMap;
  const withSignals = (sensor: FittedSensor, s: number): FittedSensor => {
    const changes = [...(sensor.changes ?? []), ...signals.changes[s]].sort(byTime);
    return { ...sensor, ...signals.sensors[s], ...(changes.length > 0 && { changes }) };
  };
  const body = rounded({
    period,
    stretch: model.stretch,
    ...(stretchIndex !== undefined && {
      stretchStandardError: Math.max(errorOf([stretchIndex])([1]), mapErrors?.stretch ?? 0),
    }),
    sensors: Object.fromEntries(
      fitted.flatMap((sensor, s) => (sensor ? [[setup.sensors[s].id, withSignals(sensor, s)]] : [])),
    ),
    noise: model.noise,
    systematicError,
    signals: signals.network,
    sky: findings.sky,
    health: [...describeHealth(setup, { model, problem, offsets }), ...signals.faults],
    warnings: [],
    warningCodes: [],
    converged: fit.converged,
    strokes: {
      read: rule ? sum(Object.values(events)) : strokes[Count.read],
      used: strokes[Count.used],
      known: strokes[Count.knownUsed],
    },
    events: rule && events,
    reads,
    history: fit.history,
    settings: setup.settings,
    ...(map && { stretchMap: { ...map, stretch: map.stretch.map((value) => Number(value.toFixed(7)) + 0) } }),
  });
  const calibration: FittedCalibration = { format: CALIBRATION_FORMAT, version: versionOf(body), ...body };
  const warnings = [...findWarnings({ setup, sums, spread, fitted, calibration }), ...findings.warnings];
  return { ...calibration, settings: setup.settings, ...toWarned(warnings) };
}

const byTime = (a: SensorChange, b: SensorChange): number => secondsOf(a.time) - secondsOf(b.time);

/** Takes parameter indices, and returns a function that gives the standard error of a linear combination of them. */
type StandardErrorOf = (indices: readonly number[]) => (row: readonly number[]) => number;

/** With `stopsShort`, the fit did not reach the joint minimum, and the remaining step is added to the error. */
function standardErrorsFrom({ factor, step }: Problem, stopsShort: boolean): StandardErrorOf {
  return (indices) => {
    const covariance = factor.covariance(indices);
    return (row) => {
      const remains = stopsShort ? sum(indices.map((i, n) => row[n] * step[i])) : 0;
      return Math.sqrt(Math.max(covariance.form(row), 0) + remains ** 2);
    };
  };
}

interface ResultInputs {
  readonly model: Model;
  readonly problem: Problem;
  readonly errorOf: StandardErrorOf;
  /** The corrections before the last round's step. */
  readonly before: readonly SensorCalibration[];
}

function fittedSensor(
  inputs: ResultInputs,
  entry: SensorCalibration,
  s: number,
  leastClockErrorUs = 0,
): FittedSensor | undefined {
  const { problem, errorOf } = inputs;
  const { sums } = problem;
  const [clock] = problem.indices[s][TIME];
  const curve = [...problem.indices[s][BEARING], ...problem.indices[s][CURVE]];
  const hasBearings = curve.length > 0;
  if (!hasBearings && clock === undefined) return undefined;
  const {
    mirrored,
    rotationDeg,
    sinDeg = [],
    cosDeg = [],
    clockOffsetUs,
    clockDrift,
    sigmaAngleDeg,
    sigmaTimeUs,
  } = entry;
  // In one block with the curve, the clock costs next to nothing.
  const indices = curve.slice(0, 1 + 2 * sinDeg.length).concat(clock ?? []);
  const sensorError = errorOf(indices);
  const curveError = (row: readonly number[]): number => sensorError(indices.map((i, n) => (i === clock ? 0 : row[n])));
  // Changing the rotation shifts the harmonics' phases (see `shiftCurve`), so its error adds to theirs.
  const errorAt = (place: number, byRotation: number): number =>
    curveError(curve.map((_, n) => (n === place ? 1 : n === 0 ? byRotation * RAD_PER_DEG : 0)));
  const changeTimesS = changeTimesOf(inputs.model.sensors[s]);
  const withError = (position: FittedPosition | undefined, unixS: number): FittedPosition | undefined =>
    position && { ...position, standardErrorM: problem.positionErrorM(s, unixS) };
  const changes = entry.changes?.map((change, n): FittedChange => {
    const unixS = changeTimesS[n];
    const b = problem.model.sensors[s].blocks.findIndex(
      ({ fromS, toS, values }) => values.length === 1 && (fromS === unixS || toS === unixS),
    );
    const standardError = problem.indices[s][b]?.length ? errorOf(problem.indices[s][b])([1]) : undefined;
    return { ...change, fittedPosition: withError(change.fittedPosition, unixS), standardError };
  });
  return {
    ...(hasBearings && { ...(mirrored && { mirrored }), rotationDeg, sinDeg, cosDeg, sigmaAngleDeg }),
    ...(clock !== undefined && { clockOffsetUs, clockDrift, clockWanders: entry.clockWanders, sigmaTimeUs }),
    fittedPosition: withError(entry.fittedPosition, -Infinity),
    changes,
    standardErrors: {
      ...(hasBearings && {
        rotationDeg: errorAt(0, 0),
        sinDeg: cosDeg.map((b, j) => errorAt(2 * j + 1, (j + 1) * b)),
        cosDeg: sinDeg.map((a, j) => errorAt(2 * j + 2, -(j + 1) * a)),
      }),
      ...(clock !== undefined && {
        clockOffsetUs: Math.max(sensorError(indices.map((i) => +(i === clock))), leastClockErrorUs),
      }),
    },
    counts: {
      bearings: sums.used(s, BEARING),
      times: sums.used(s, TIME),
      rejectedBearings: sums.totals.rejected[2 * s + BEARING],
      rejectedTimes: sums.totals.rejected[2 * s + TIME],
    },
    ...(hasBearings && { curve: curveOf(entry, inputs.before[s], s, sums, curveError) }),
  };
}

/** The residuals in `sums` are those of the corrections `before`. */
function curveOf(
  sensor: SensorCalibration,
  before: SensorCalibration,
  s: number,
  sums: PassSums,
  errorOf: ReturnType<StandardErrorOf>,
): SiteErrorCurve {
  const count = sectorCounts(sums.totals, s);
  const middles = range(SECTORS).map((n) => (n + 0.5) * SECTOR_DEG);
  const correction = (entry: SensorCalibration, deg: number): number =>
    correctBearing({ ...entry, mirrored: false }, deg) - deg;
  const mean = (n: number, power: 1 | 2): number => sums.totals.sectors[3 * (s * SECTORS + n) + power] / count[n];
  const { rotationDeg = 0, sinDeg = [] } = sensor;
  const wholeTurns = 360 * Math.round((rotationDeg - before.rotationDeg!) / 360);
  return {
    sectorDeg: SECTOR_DEG,
    correctionDeg: middles.map((deg) => correction(sensor, deg)),
    bandDeg: middles.map((deg) => BAND_ERRORS * errorOf(curveBasis(deg + rotationDeg, sinDeg.length))),
    count,
    deviationDeg: middles.map((deg, n) => (count[n] > 0 ? wholeTurns + correction(before, deg) - mean(n, 1) : null)),
    spreadDeg: count.map((bearings, n) => (bearings > 0 ? Math.sqrt(Math.max(mean(n, 2) - mean(n, 1) ** 2, 0)) : null)),
    emptySectorsDeg: range(SECTORS)
      .filter((n) => count[n] === 0 && count.at(n - 1) !== 0)
      .map((from) => {
        let to = from;
        while (count[(to + 1) % SECTORS] === 0) to++;
        return [from * SECTOR_DEG, ((to % SECTORS) + 1) * SECTOR_DEG];
      }),
  };
}

/**
 * Rounds every number to six decimals, or six significant digits if below 1. That is far finer than any standard error,
 * and keeps the file readable. A drift is multiplied by millions of seconds, so it keeps all its digits.
 */
function rounded<Value>(value: Value): Value {
  const round = (number: number): number => Number(Math.abs(number) < 1 ? number.toPrecision(6) : number.toFixed(6));
  const replace = (name: string, field: unknown): unknown =>
    typeof field === 'number' && !/ppm$/i.test(name) ? round(field) : field;
  return JSON.parse(JSON.stringify(value, replace)) as Value;
}
