// Fits the faults that the engine's sums have no columns for: drifts, positions and changes of curve. They are
// correlated with the clocks, the stretch and the curves, so those are fitted along with them, and the joint fit then
// starts from the result. Each round sets the sigmas to what the residuals show, so that a sensor which is far off has
// little weight at first instead of being rejected.
import { Projection } from '../../engine/reference/accumulate-projection.js';
import { DIRECTIONS_PER_BLOCK } from '../../engine/sums.js';
import { factorise } from '../../engine/wasm/cholesky.js';
import { ecefPointOf } from '../../geodesy/measure-path.js';
import { SymmetricMatrix } from '../../math/cholesky.js';
import { median, range, sum } from '../../math/statistics.js';
import type { FittedPosition } from '../../model/calibration/calibration.js';
import { MAX_REPORTS_PER_STROKE } from '../../model/limits.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { DEG_PER_RAD, NS_PER_S } from '../../model/units.js';
import { harmonicsOf } from '../fit/joint.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import { columnLayoutOf, planOf } from '../fit/plan.js';
import { MIN_SIGMA } from '../fit/sigmas.js';
import { StrokeWeighter } from '../fit/tally.js';
import { BEARING, KINDS, OFFSET, RESIDUAL, SIGMA, TIME, rotateCurve, updateSensors } from '../model.js';
import type { Kind, Model, SensorModel } from '../model.js';
import { networkSizeM } from '../sampling/density-weights.js';
import { byMove, SIGMA_PER_MEDIAN } from './series.js';

const MAX_ROUNDS = 16;
/** The fit ends when no sigma falls by more than this factor: at once if the step gains little, else after some rounds. */
const STALLED_ROUNDS = 3;
const SETTLED_SIGMA_RATIO = 1.2;
const SETTLED_GAIN_PER_STROKE = 0.02;
/** A measurement that the others check less than this says little about its sigma. */
const MIN_REDUNDANCY = 0.05;
const MIN_RESIDUALS = 8;
// Standard deviations of the priors. All but the harmonics' and the stretch's only damp the step.
const OFFSET_SPREAD_SIGMAS = 30;
const DRIFT_SPREAD_PPM = 100;
const MOVE_SPREAD_OF_NETWORK = 0.1;
const STRETCH_SPREAD = 2e-3;
const HARMONIC_SPREAD_DEG = 6;

type Mutable<Value> = { -readonly [Name in keyof Value]: Value[Name] };

/** Some unknowns of one sensor. Periods are counted from 0, and each change point begins the next. */
interface Term {
  readonly what: 'offset' | 'drift' | 'position' | 'harmonics';
  readonly kind?: Kind;
  readonly firstPeriod: number;
  readonly endPeriod: number;
  /** The index of its first unknown, and how many it has. */
  readonly first: number;
  readonly width: number;
  /** The Unix second at which a drift is zero. */
  readonly fromS?: number;
}

export interface FaultFit {
  readonly model: Model;
  /** How far the first round moved the faults' parameters: the largest step, in standard errors. */
  readonly moved: number;
}

/** Whether the model has something that only `fitFaults` can fit. */
export const hasFaultTerms = ({ sensors }: Model): boolean =>
  sensors.some(
    (own) => own.clockDrift ?? own.fittedPosition ?? own.changePoints.some((change) => !isPlainStep(change)),
  );

export const isPlainStep = (change: SensorModel['changePoints'][number]): boolean =>
  (change.fittedPosition ?? change.sinDeg ?? change.clockDriftPpm) === undefined;

/** `curves` lists the sensors whose curves are fitted too. A position without a `standardErrorM` is held. */
export function fitFaults(
  context: FitContext,
  start: Model,
  reports: ReportBatch,
  curves: readonly number[],
  rounds = MAX_ROUNDS,
): FaultFit {
  // A new term may be far from its value, so first find the sigmas that take in its measurements.
  let model = fitRound(context, start, reports, curves, false).widened;
  let moved: number | undefined;
  for (let round = 0, stalled = 0; round < rounds && stalled < STALLED_ROUNDS; round++) {
    const next = fitRound(context, model, reports, curves);
    model = next.model;
    moved ??= next.moved;
    stalled = next.isNarrower ? 0 : next.gainsLittle ? STALLED_ROUNDS : stalled + 1;
  }
  return { model, moved: moved ?? 0 };
}

/** Unless it `steps`, only `widened` is of use. */
function fitRound(
  context: FitContext,
  model: Model,
  reports: ReportBatch,
  curves: readonly number[],
  steps = true,
): FaultFit & { widened: Model; isNarrower: boolean; gainsLittle: boolean } {
  const { setup } = context;
  const round = { model, harmonics: harmonicsOf(model) };
  const plan = planOf(setup, round);
  const { blocksOf } = columnLayoutOf(round);
  const batch = new StrokeWeighter(setup, round).weigh(createModelLocator(context, model).locate(reports));
  const { strokes, residuals, weight, block } = batch;

  // Unknown 0 is the stretch. `nows` holds each unknown's distance from its prior's mean.
  const [spreads, nows] = [[Math.hypot(STRETCH_SPREAD, model.stretch)], [model.stretch]];
  const moveSpreadM = MOVE_SPREAD_OF_NETWORK * networkSizeM(setup.sensors);
  const terms = model.sensors.map((sensor, s) => termsOf(sensor, curves.includes(s), moveSpreadM, spreads, nows));
  const matrix = new SymmetricMatrix(spreads.length);
  const right = Float64Array.from(spreads, (spread, u) => -nows[u] / spread ** 2);
  spreads.forEach((spread, u) => matrix.add(u, u, spread ** -2));

  // One stroke's Jacobian, as a list of its entries that are not zero.
  const [unknowns, measurements, values]: number[][] = [[], [], []];
  let length = 0;
  const projection = new Projection(plan, MAX_REPORTS_PER_STROKE);
  const [u0, u1, u2] = projection.u;
  const put = (unknown: number, m: number, derivative: number): void => {
    if (projection.perSigma[m] === 0) return;
    unknowns[length] = unknown;
    measurements[length] = m;
    values[length++] = derivative * projection.perSigma[m];
  };
  const byKind = RESIDUAL.map((name) => residuals[name]);
  // The sizes of the residuals, for each block and kind, as they would be if no position had absorbed any.
  const sizes = Array.from(plan.perSigma, (): number[] => []);

  for (let k = 0; k < strokes.count; k++) {
    if (strokes.dof[k] === 0) continue;
    projection.load(batch, k);
    length = 0;
    for (let i = reports.start[k], m = 0; i < reports.start[k + 1]; i++, m += 2) {
      for (let kind = 0; kind < 2; kind++) {
        const redundancy = projection.perSigma[m + kind] > 0 ? projection.at(m + kind, m + kind) : 1;
        const size = Math.abs(byKind[kind][i]) / Math.sqrt(redundancy);
        if (redundancy > MIN_REDUNDANCY && size >= 0) sizes[2 * block[i] + kind].push(size);
      }
      const period = blocksOf[reports.sensor[i]].indexOf(block[i]);
      put(0, m, -residuals.distanceM[i] * plan.usPerM);
      for (const { what, kind = TIME, firstPeriod, endPeriod, first, width, fromS = 0 } of terms[reports.sensor[i]]) {
        if (period < firstPeriod || period >= endPeriod) continue;
        if (what === 'offset') put(first, m + kind, kind === TIME ? -1 : 1);
        else if (what === 'drift') put(first, m, fromS - reports.epochS[k] - reports.timeNs[i] / NS_PER_S);
        else if (what === 'position') {
          for (let axis = 0; axis < 2; axis++) {
            put(first + axis, m, byMove(batch, i, TIME, axis) * plan.stretchedUsPerM);
            put(first + axis, m + 1, byMove(batch, i, BEARING, axis) * DEG_PER_RAD);
          }
        } else {
          const at = block[i] * DIRECTIONS_PER_BLOCK + 2 * Math.round(residuals.azimuthDeg[i]);
          const [sinX, cosX] = [plan.directions[at], plan.directions[at + 1]];
          for (let u = first, sin = 0, cos = 1; u < first + width; u += 2) {
            const next = sin * cosX + cos * sinX;
            cos = cos * cosX - sin * sinX;
            put(u, m + 1, (sin = next));
            put(u + 1, m + 1, cos);
          }
        }
      }
    }
    for (let p = 0; p < length && weight[k] > 0 && steps; p++) {
      const value = weight[k] * values[p];
      const i = unknowns[p];
      const m = measurements[p];
      right[i] -= value * projection.residual[m];
      for (let q = 0; q <= p; q++) {
        const n = measurements[q];
        const ofR = (m === n ? 1 : 0) - u0[m] * u0[n] - u1[m] * u1[n] - u2[m] * u2[n];
        matrix.add(i, unknowns[q], (q < p && unknowns[q] === i ? 2 : 1) * value * values[q] * ofR);
      }
    }
  }

  const factor = factorise(matrix);
  const step = factor.solve(right);
  const errorOf = (u: number): number => Math.sqrt(factor.covariance([u]).at(0, 0));
  const faultTerms = terms
    .flat()
    .filter((own) => own.what !== 'offset' && (own.what !== 'harmonics' || own.firstPeriod));
  const moved = Math.max(
    0,
    ...faultTerms.flatMap(({ first, width }) =>
      range(width).map((n) => Math.abs(step[first + n]) / errorOf(first + n)),
    ),
  );

  // A sensor's sigma is that of its worst period, and never below the usual one.
  const sigmas = KINDS.map((kind) => {
    const own = blocksOf.map((blocks) =>
      Math.max(...blocks.map((b) => sizes[2 * b + kind]).map((all) => (all.length < MIN_RESIDUALS ? 0 : median(all)))),
    );
    const usual = median(own.filter(Boolean));
    return own.map(
      (size, s) => Math.max(SIGMA_PER_MEDIAN * Math.max(size, usual), MIN_SIGMA[kind]) || model.sensors[s][SIGMA[kind]],
    );
  });
  const widened = updateSensors(model, (_, s) => ({ sigmaTimeUs: sigmas[TIME][s], sigmaAngleDeg: sigmas[BEARING][s] }));
  const stepped = updateSensors(widened, (sensor, s) => applyTerms(sensor, terms[s], step, errorOf));
  const gain = sum(step.map((value, u) => value * right[u]));
  return {
    ...{ model: { ...stepped, stretch: model.stretch + step[0] }, widened, moved },
    isNarrower: model.sensors.some((own, s) =>
      KINDS.some((kind) => own[SIGMA[kind]] > SETTLED_SIGMA_RATIO * sigmas[kind][s]),
    ),
    gainsLittle: gain < step.length + SETTLED_GAIN_PER_STROKE * strokes.count,
  };
}

/** Lists a sensor's terms, and appends their unknowns' priors to `spreads` and `nows`. */
function termsOf(
  sensor: SensorModel,
  withCurve: boolean,
  moveSpreadM: number,
  spreads: number[],
  nows: number[],
): Term[] {
  const { changePoints, clockDrift } = sensor;
  const terms: Term[] = [];
  [sensor, ...changePoints].forEach((part, firstPeriod) => {
    const add = (what: Term['what'], own: number[], more?: Partial<Term>, now = own.map(() => 0)): void => {
      terms.push({ what, firstPeriod, endPeriod: Infinity, first: spreads.length, width: own.length, ...more });
      spreads.push(...own);
      nows.push(...now);
    };
    const change = 'kind' in part ? part : undefined;
    for (const kind of change ? [change.kind] : withCurve ? KINDS : ([TIME] as const)) {
      add('offset', [OFFSET_SPREAD_SIGMAS * sensor[SIGMA[kind]]], { kind });
    }
    if (change ? change.clockDriftPpm !== undefined : clockDrift) {
      add('drift', [DRIFT_SPREAD_PPM], { fromS: change?.unixS ?? Date.parse(clockDrift!.time) / 1000 });
    }
    if (part.fittedPosition?.standardErrorM !== undefined) {
      const next = changePoints.findIndex((other, n) => n >= firstPeriod && other.fittedPosition);
      add('position', [moveSpreadM, moveSpreadM], { endPeriod: next + 1 || Infinity });
    }
    if (part.sinDeg && (change ?? withCurve)) {
      const now = part.sinDeg.flatMap((a, j) => [a, part.cosDeg![j]]);
      const falling = now.map((_, n) => HARMONIC_SPREAD_DEG / Math.max(n >> 1, 1));
      add('harmonics', falling, {}, now);
    }
  });
  return terms;
}

function applyTerms(
  sensor: SensorModel,
  terms: readonly Term[],
  step: Float64Array,
  errorOf: (unknown: number) => number,
): SensorModel {
  const own: Mutable<SensorModel> = { ...sensor };
  const changePoints = sensor.changePoints.map((change) => ({ ...change }));
  let turnDeg = 0;
  for (const { what, kind, firstPeriod, first } of terms) {
    const change = changePoints[firstPeriod - 1];
    const part = change ?? own;
    const by = step[first];
    if (what === 'position') {
      const standardErrorM = Math.hypot(errorOf(first), errorOf(first + 1));
      part.fittedPosition = { ...shifted(part.fittedPosition!, by, step[first + 1]), standardErrorM };
    } else if (what === 'harmonics') {
      part.sinDeg = part.sinDeg!.map((a, j) => a + step[first + 2 * j]);
      part.cosDeg = part.cosDeg!.map((b, j) => b + step[first + 2 * j + 1]);
    } else if (what === 'drift') {
      if (change) change.clockDriftPpm! += by;
      else own.clockDrift = { ...own.clockDrift!, ppm: own.clockDrift!.ppm + by };
    } else if (change) change.size += by;
    else if (kind === TIME) own[OFFSET[TIME]] += by;
    else turnDeg = by;
  }
  return { ...own, ...rotateCurve(own, turnDeg), changePoints };
}

function shifted(position: FittedPosition, eastM: number, northM: number): FittedPosition {
  const point = ecefPointOf(position);
  const { lat, lon } = point.setStep(point, eastM, northM);
  return { ...position, lat, lon };
}
