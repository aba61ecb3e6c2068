// Turns the last round of a fit into the calibration that is saved.
import { CALIBRATION_FORMAT, CALIBRATION_VERSION, correctBearing } from '../model/calibration/calibration.js';
import type { FittedCalibration, FittedSensor, SiteErrorCurve } from '../model/calibration/fitted.js';
import { RAD_PER_DEG } from '../model/units.js';
import { findFaults } from './diagnostics/health.js';
import type { Outcome } from './fit/sample-fit.js';
import { harmonicsOf } from './fit/joint.js';
import { amend, BEARING, changeOf, TIME, type Model, type SensorModel } from './fit/model.js';
import type { Setup } from './options.js';
import { solve, TAME_DEG, type Solution } from './fit/solve.js';
import { range, sum } from '../math/statistics.js';
import { curveBasis, EVERYTHING, type Evidence } from './fit/normal-equations.js';
import { Count, SECTOR_DEG, sectorCounts, SECTORS } from './fit/tally.js';
import { findWarnings, type Spread } from './diagnostics/warnings.js';

/** Standard errors to either side that hold 95 %. */
const BAND_ERRORS = 1.96;

export function resultOf(setup: Setup, { fit, evidence }: Outcome, spread: Spread, reads: number): FittedCalibration {
  const model = centreClocks(fit.round.model, evidence);
  const solution = solve(evidence, EVERYTHING, harmonicsOf(model));
  const errorOf = errorGauge(solution, setup.settings.algorithm === 'alternating' || !fit.converged);
  const fitted = model.sensors.map((sensor, s) =>
    fittedSensor(sensor, s, solution, errorOf, fit.map?.clockErrorsUs[s]),
  );
  const { stretch } = solution.system;
  const { strokes } = evidence.totals;
  const map = model.stretchMap;
  const calibration = rounded({
    format: CALIBRATION_FORMAT,
    version: CALIBRATION_VERSION,
    stretch: model.stretch,
    ...(stretch !== undefined && {
      stretchStandardError: Math.max(errorOf([stretch])([1]), fit.map?.stretchError ?? 0),
    }),
    sensors: Object.fromEntries(fitted.flatMap((own, s) => (own ? [[setup.sensors[s].id, own]] : []))),
    health: findFaults(setup, evidence, fitted),
    warnings: [] as string[],
    converged: fit.converged,
    strokes: { read: strokes[Count.read], used: strokes[Count.used], known: strokes[Count.knownUsed] },
    reads,
    history: fit.history,
    settings: setup.settings,
    ...(map && { stretchMap: { ...map, stretch: map.stretch.map((value) => Number(value.toFixed(7)) + 0) } }),
  } satisfies FittedCalibration);
  const warnings = [...findWarnings({ setup, evidence, spread, fitted, calibration }), ...fit.warnings];
  return { ...calibration, settings: setup.settings, warnings };
}

/** Offsets have zero mean within each set of sensors that shared strokes join. */
function centreClocks(model: Model, evidence: Evidence): Model {
  const meansUs = new Map(
    evidence.sets([TIME]).flatMap((set) => {
      const meanUs = sum(set.map((s) => model.sensors[s].clockOffsetUs)) / set.length;
      return set.map((s) => [s, meanUs] as const);
    }),
  );
  return amend(model, ({ clockOffsetUs }, s) => ({ clockOffsetUs: clockOffsetUs - (meansUs.get(s) ?? 0) }));
}

/** Gives, for some parameters, the standard error of any combination of them. */
type ErrorGauge = (indices: readonly number[]) => (row: readonly number[]) => number;

/** A fit that stops short of the joint minimum is also wrong by the step that remains. */
function errorGauge({ factor, step }: Solution, stopsShort: boolean): ErrorGauge {
  return (indices) => {
    const covariance = factor.covariance(indices);
    return (row) => {
      const remains = stopsShort ? sum(indices.map((i, n) => row[n] * step[i])) : 0;
      return Math.sqrt(Math.max(covariance.form(row), 0) + remains ** 2);
    };
  };
}

function fittedSensor(
  sensor: SensorModel,
  s: number,
  { system }: Solution,
  errorOf: ErrorGauge,
  leastClockErrorUs = 0,
): FittedSensor | undefined {
  const { evidence } = system;
  const { clock, curve, steps } = system.sensors[s];
  const aims = curve.length > 0;
  if (!aims && clock === undefined) return undefined;
  const { mirrored, rotationDeg, sinDeg, cosDeg, clockOffsetUs, sigmaAngleDeg, sigmaTimeUs } = sensor;
  const curveError = errorOf(curve.slice(0, 1 + 2 * sinDeg.length));
  // A change of the constant turns the harmonics' phases, and so passes some of its error on to them.
  const errorAt = (place: number, byRotation: number): number =>
    curveError(curve.map((_, n) => (n === place ? 1 : n === 0 ? byRotation * RAD_PER_DEG : 0)));
  const changes = sensor.steps.map((step, n) => ({ ...changeOf(step), standardError: errorOf([steps[n]])([1]) }));
  return {
    ...(aims && { ...(mirrored && { mirrored }), rotationDeg, sinDeg, cosDeg, sigmaAngleDeg }),
    ...(clock !== undefined && { clockOffsetUs, sigmaTimeUs }),
    ...(changes.length > 0 && { changes }),
    standardErrors: {
      ...(aims && {
        rotationDeg: errorAt(0, 0),
        sinDeg: cosDeg.map((b, j) => errorAt(2 * j + 1, (j + 1) * b)),
        cosDeg: sinDeg.map((a, j) => errorAt(2 * j + 2, -(j + 1) * a)),
      }),
      ...(clock !== undefined && { clockOffsetUs: Math.max(errorOf([clock])([1]), leastClockErrorUs) }),
    },
    counts: {
      bearings: evidence.used(s, BEARING),
      times: evidence.used(s, TIME),
      rejectedBearings: evidence.totals.rejected[2 * s + BEARING],
      rejectedTimes: evidence.totals.rejected[2 * s + TIME],
    },
    ...(aims && { curve: curveOf(sensor, s, evidence, curveError) }),
  };
}

function curveOf(sensor: SensorModel, s: number, evidence: Evidence, errorOf: ReturnType<ErrorGauge>): SiteErrorCurve {
  const count = sectorCounts(evidence.totals, s);
  const middles = range(SECTORS).map((n) => (n + 0.5) * SECTOR_DEG);
  const correction = (own: SensorModel, deg: number): number => correctBearing({ ...own, mirrored: false }, deg) - deg;
  const mean = (n: number, power: 1 | 2): number => evidence.totals.sectors[3 * (s * SECTORS + n) + power] / count[n];
  // The residuals are those of the last round, before its step.
  const before = evidence.round.model.sensors[s];
  const wholeTurns = 360 * Math.round((sensor.rotationDeg - before.rotationDeg) / 360);
  return {
    sectorDeg: SECTOR_DEG,
    correctionDeg: middles.map((deg) => correction(sensor, deg)),
    bandDeg: middles.map((deg, n) => {
      const band = BAND_ERRORS * errorOf(curveBasis(deg + sensor.rotationDeg, sensor.sinDeg.length));
      return count[n] === 0 && sensor.taming > 0 ? Math.max(band, TAME_DEG) : band;
    }),
    count,
    deviationDeg: middles.map((deg, n) => (count[n] > 0 ? wholeTurns + correction(before, deg) - mean(n, 1) : null)),
    spreadDeg: count.map((own, n) => (own > 0 ? Math.sqrt(Math.max(mean(n, 2) - mean(n, 1) ** 2, 0)) : null)),
    emptySectorsDeg: range(SECTORS)
      .filter((n) => count[n] === 0 && count.at(n - 1) !== 0)
      .map((from) => {
        let to = from;
        while (count[(to + 1) % SECTORS] === 0) to++;
        return [from * SECTOR_DEG, ((to % SECTORS) + 1) * SECTOR_DEG];
      }),
  };
}

/** Six significant digits, and never fewer decimals: far below every standard error, and a file that can be read. */
function rounded<Value>(value: Value): Value {
  const round = (own: number): number => Number(Math.abs(own) < 1 ? own.toPrecision(6) : own.toFixed(6));
  return JSON.parse(JSON.stringify(value, (_, own: unknown) => (typeof own === 'number' ? round(own) : own))) as Value;
}
