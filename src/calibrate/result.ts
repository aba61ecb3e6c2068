// Turns the last round of a fit into the calibration that is saved.
import { CALIBRATION_FORMAT, CALIBRATION_VERSION, correctBearing } from '../model/calibration/calibration.js';
import type { FittedCalibration, FittedSensor, SiteErrorCurve } from '../model/calibration/fitted.js';
import type { FittedSignals } from '../current/fit-signals.js';
import { RAD_PER_DEG } from '../model/units.js';
import { findFaults } from './diagnostics/health.js';
import type { RoundResult } from './sample-fit.js';
import { harmonicsOf } from './fit/joint.js';
import { BEARING, changeOf, TIME, type SensorModel } from './model.js';
import type { Setup } from './options.js';
import { hasFaultTerms } from './screening/fault-fit.js';
import { withPlaceErrors } from './screening/find-fault.js';
import { centreClocks } from './screening/zero-of-time.js';
import { solve, SITE_ERROR_LIMIT_DEG, type Solution } from './fit/solve.js';
import { range, sum } from '../math/statistics.js';
import { curveBasis, ALL_PARAMETERS } from './fit/normal-equations.js';
import type { PassSums } from './fit/pass-sums.js';
import { Count, SECTOR_DEG, sectorCounts, SECTORS } from './fit/tally.js';
import { findWarnings, type StrokeSpread } from './diagnostics/warnings.js';

/** Half the width of a 95 % interval, in standard errors. */
const BAND_ERRORS = 1.96;

export function resultOf(
  setup: Setup,
  { fit, sums }: RoundResult,
  spread: StrokeSpread,
  reads: number,
  signals: FittedSignals,
): FittedCalibration {
  const model = centreClocks(withPlaceErrors(fit.round.model, sums), sums.sets([TIME]));
  const solution = solve(sums, ALL_PARAMETERS, harmonicsOf(model));
  const errorOf = standardErrorsFrom(solution, setup.settings.algorithm === 'alternating' || !fit.converged);
  const fitted = model.sensors.map((sensor, s) =>
    fittedSensor(sensor, s, solution, errorOf, fit.map?.clockErrorsUs[s]),
  );
  const { stretch } = solution.equations;
  const { strokes } = sums.totals;
  const map = model.stretchMap;
  const calibration = rounded({
    format: CALIBRATION_FORMAT,
    version: model.noise || map || fit.systematicError || hasFaultTerms(model) ? 2 : CALIBRATION_VERSION,
    stretch: model.stretch,
    ...(stretch !== undefined && {
      stretchStandardError: Math.max(errorOf([stretch])([1]), fit.map?.stretchError ?? 0),
    }),
    sensors: Object.fromEntries(
      fitted.flatMap((own, s) => (own ? [[setup.sensors[s].id, { ...own, ...signals.sensors[s] }]] : [])),
    ),
    noise: model.noise,
    systematicError: fit.systematicError,
    signals: signals.network,
    health: [...findFaults(setup, sums, fitted), ...signals.faults],
    warnings: [] as string[],
    converged: fit.converged,
    strokes: { read: strokes[Count.read], used: strokes[Count.used], known: strokes[Count.knownUsed] },
    reads,
    history: fit.history,
    settings: setup.settings,
    ...(map && { stretchMap: { ...map, stretch: map.stretch.map((value) => Number(value.toFixed(7)) + 0) } }),
  } satisfies FittedCalibration);
  const warnings = [...findWarnings({ setup, sums, spread, fitted, calibration }), ...fit.warnings];
  return { ...calibration, settings: setup.settings, warnings };
}

/** Takes parameter indices, and returns a function that gives the standard error of a linear combination of them. */
type StandardErrorOf = (indices: readonly number[]) => (row: readonly number[]) => number;

/** With `stopsShort`, the fit did not reach the joint minimum, and the remaining step is added to the error. */
function standardErrorsFrom({ factor, step }: Solution, stopsShort: boolean): StandardErrorOf {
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
  { equations }: Solution,
  errorOf: StandardErrorOf,
  leastClockErrorUs = 0,
): FittedSensor | undefined {
  const { sums } = equations;
  const { clock, curve, changePoints } = equations.sensors[s];
  const hasBearings = curve.length > 0;
  if (!hasBearings && clock === undefined) return undefined;
  const { mirrored, rotationDeg, sinDeg, cosDeg, clockOffsetUs, sigmaAngleDeg, sigmaTimeUs } = sensor;
  // In one block with the curve, the clock costs next to nothing.
  const indices = curve.slice(0, 1 + 2 * sinDeg.length).concat(clock ?? []);
  const ownError = errorOf(indices);
  const curveError = (row: readonly number[]): number => ownError(indices.map((i, n) => (i === clock ? 0 : row[n])));
  // Changing the rotation shifts the harmonics' phases (see `rotateCurve`), so its error adds to theirs.
  const errorAt = (place: number, byRotation: number): number =>
    curveError(curve.map((_, n) => (n === place ? 1 : n === 0 ? byRotation * RAD_PER_DEG : 0)));
  const changes = sensor.changePoints.map((change, n) => ({
    ...changeOf(change),
    standardError: errorOf([changePoints[n]])([1]),
  }));
  return {
    ...(hasBearings && { ...(mirrored && { mirrored }), rotationDeg, sinDeg, cosDeg, sigmaAngleDeg }),
    ...(clock !== undefined && { clockOffsetUs, clockDrift: sensor.clockDrift, sigmaTimeUs }),
    fittedPosition: sensor.fittedPosition,
    ...(changes.length > 0 && { changes }),
    standardErrors: {
      ...(hasBearings && {
        rotationDeg: errorAt(0, 0),
        sinDeg: cosDeg.map((b, j) => errorAt(2 * j + 1, (j + 1) * b)),
        cosDeg: sinDeg.map((a, j) => errorAt(2 * j + 2, -(j + 1) * a)),
      }),
      ...(clock !== undefined && {
        clockOffsetUs: Math.max(ownError(indices.map((i) => +(i === clock))), leastClockErrorUs),
      }),
    },
    counts: {
      bearings: sums.used(s, BEARING),
      times: sums.used(s, TIME),
      rejectedBearings: sums.totals.rejected[2 * s + BEARING],
      rejectedTimes: sums.totals.rejected[2 * s + TIME],
    },
    ...(hasBearings && { curve: curveOf(sensor, s, sums, curveError) }),
  };
}

function curveOf(sensor: SensorModel, s: number, sums: PassSums, errorOf: ReturnType<StandardErrorOf>): SiteErrorCurve {
  const count = sectorCounts(sums.totals, s);
  const middles = range(SECTORS).map((n) => (n + 0.5) * SECTOR_DEG);
  const correction = (own: SensorModel, deg: number): number => correctBearing({ ...own, mirrored: false }, deg) - deg;
  const mean = (n: number, power: 1 | 2): number => sums.totals.sectors[3 * (s * SECTORS + n) + power] / count[n];
  // The residuals were computed with the model as it was before the last round's step.
  const before = sums.round.model.sensors[s];
  const wholeTurns = 360 * Math.round((sensor.rotationDeg - before.rotationDeg) / 360);
  return {
    sectorDeg: SECTOR_DEG,
    correctionDeg: middles.map((deg) => correction(sensor, deg)),
    bandDeg: middles.map((deg, n) => {
      const band = BAND_ERRORS * errorOf(curveBasis(deg + sensor.rotationDeg, sensor.sinDeg.length));
      return count[n] === 0 && sensor.gapPenalty > 0 ? Math.max(band, SITE_ERROR_LIMIT_DEG) : band;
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

/**
 * Rounds every number to six decimals, or six significant digits if below 1. That is far finer than any standard error,
 * and keeps the file readable. A drift is multiplied by millions of seconds, so it keeps all its digits.
 */
function rounded<Value>(value: Value): Value {
  const round = (own: number): number => Number(Math.abs(own) < 1 ? own.toPrecision(6) : own.toFixed(6));
  const replace = (name: string, own: unknown): unknown =>
    typeof own === 'number' && !/ppm$/i.test(name) ? round(own) : own;
  return JSON.parse(JSON.stringify(value, replace)) as Value;
}
