// Turns the sums over all strokes, and the sample of them, into an evaluation's figures.
import { hashOf, type Sample } from '../calibrate/sampling/sampler.js';
import { createLocator, type Inspection } from '../locate/locator.js';
import { coarseCounts, coarseEdges, finiteOrNull, quantileOf } from '../math/histogram.js';
import { quantile, range, sum } from '../math/statistics.js';
import { selectReports } from '../model/reports/batches.js';
import type { Sensor } from '../model/sensor.js';
import { hasPosition, reducedChi2, unixSeconds } from '../model/strokes.js';
import { formatTime } from '../model/time.js';
import { ecefPointOf } from '../geodesy/measure-path.js';
import { EventKind, kindsOf } from '../sky/kinds.js';
import { checkSensors, type SensorEvidence } from './check-sensors.js';
import type {
  Evaluation,
  HealthFinding,
  Improvement,
  ResidualGroup,
  SensorEvaluation,
  Spread,
  TimeResidual,
} from './evaluation.js';
import { stageOptions, type EvaluatorOptions } from './evaluator.js';
import { measureHalves } from './halves.js';
import { summariseHours } from './hours.js';
import { byStage, MOMENTS, SECTORS, SENSOR_STRIDE, SensorOffset, TotalOffset, type EvaluationSums } from './sums.js';
import { timeErrorsOf } from './time-errors.js';

/** As many points as a figure can show. */
const SHOWN_STROKES = 2000;
const SHOWN_RESIDUALS = 1500;
const GROUPS = { most: 40, leastSize: 8 };

type Figures = Omit<Evaluation, 'format' | 'version' | 'warnings'>;

/** `faults` are those that these strokes show. */
export async function summarise(
  sensors: readonly Sensor[],
  sums: EvaluationSums,
  sample: Sample,
  options: EvaluatorOptions & Pick<SensorEvidence, 'grouping'>,
): Promise<{ figures: Figures; faults: HealthFinding[] }> {
  const settings = stageOptions(options);
  const locators = byStage((stage) => createLocator(sensors, settings[stage]));
  // The sample favours rare sensors. Its strokes below the overall threshold are drawn evenly.
  const even = range(sample.reports.count).filter((k) => hashOf(sample.reports, k) < sample.threshold);
  const sampled = selectReports(sample.reports, even);
  const [before, after] = [locators.before.locate(sampled), locators.after.inspect(sampled)];
  const { strokes } = after;
  const located = range(sampled.count).filter((k) => hasPosition(strokes.status[k]));
  const kinds = kindsOf(
    sensors.map((sensor) => ({ site: ecefPointOf(sensor) })),
    strokes,
  );
  const near = located.filter((k) => kinds[k] !== EventKind.far);
  const ground = near.filter((k) => strokes.cloud?.[k] !== 1);

  const totals = summariseTotals(sums);
  const halves = measureHalves(sampled, ground, locators, options.method);
  const timeErrors = timeErrorsOf(sensors, strokes, new Set(ground), settings.after);
  const overTime = residualsOverTime(sensors.length, after);
  const hourly = summariseHours(sensors.length, after, located, new Set(near));
  const evidence = { reports: sample.reports, strokes, near, period: totals.period, grouping: options.grouping };
  const { faults, bySensor } = await checkSensors(sensors, evidence, settings.after);
  const figures: Figures = {
    ...totals,
    ...(halves && { halves }),
    ...(hourly && { hours: hourly.hours }),
    sensors: sensors.map(({ id }, s) => ({
      ...summariseSensor(id, sums.sensors.subarray(s * SENSOR_STRIDE)),
      ...bySensor[s],
      ...(hourly && { byHour: hourly.bySensor[s] }),
      overTime: overTime[s],
      timeAgainstDistance: timeErrors[s],
    })),
    timeResiduals: timeResidualsOf(after),
    sample: located.slice(0, SHOWN_STROKES).map((k) => ({
      lat: strokes.lat[k],
      lon: strokes.lon[k],
      reducedChi2: { before: finiteOrNull(reducedChi2(before, k)), after: finiteOrNull(reducedChi2(strokes, k)) },
      ...(strokes.cloud && !Number.isNaN(strokes.cloud[k]) && { cloud: strokes.cloud[k] === 1 }),
    })),
  };
  return { figures, faults };
}

function summariseTotals({ totals, reducedChi2, periodS }: EvaluationSums): Omit<Figures, 'sensors' | 'sample'> {
  const improvement = (...sides: number[]): Improvement => {
    const [strokes, improved, worsened] = [TotalOffset.compared, TotalOffset.improved, TotalOffset.worsened].map((at) =>
      sum(sides.map((side) => totals[at + side])),
    );
    return { strokes, improved, worsened, share: finiteOrNull(improved / strokes) };
  };
  const cloudPulses = totals[TotalOffset.cloudPulses];
  const dateOf = (unixS: number): string => formatTime(Math.floor(unixS)).replace(/\.0+/, '');
  return {
    strokes: totals[TotalOffset.strokes],
    ...(periodS[0] < Infinity && { period: { from: dateOf(periodS[0]), to: dateOf(periodS[1]) } }),
    located: byStage((stage) => totals[TotalOffset.located[stage]]),
    chi2: {
      ...byStage((stage) => ({
        canonical: totals[TotalOffset.canonical[stage]],
        medianReduced: quantileOf(reducedChi2[stage], 0.5),
        p90Reduced: quantileOf(reducedChi2[stage], 0.9),
        counts: coarseCounts(reducedChi2[stage]),
      })),
      edges: coarseEdges(),
    },
    improved: { all: improvement(0, 1), inside: improvement(0), outside: improvement(1) },
    ...(cloudPulses > 0 && { cloudPulses }),
  };
}

function summariseSensor(id: string, sums: Float64Array): Omit<SensorEvaluation, 'timeAgainstDistance'> {
  const spreadAt = (at: number): Spread => spreadOf(sums[at], sums[at + 1], sums[at + 2]);
  return {
    id,
    bearings: sums[SensorOffset.bearings],
    times: sums[SensorOffset.times],
    rejectedBearings: sums[SensorOffset.rejectedBearings],
    rejectedTimes: sums[SensorOffset.rejectedTimes],
    bearingDeg: byStage((stage) => spreadAt(SensorOffset.bearing[stage])),
    timeUs: byStage((stage) => spreadAt(SensorOffset.time[stage])),
    sectors: range(SECTORS).map((sector) => spreadAt(SensorOffset.sectors + sector * MOMENTS)),
  };
}

/** The reports of the strokes whose residuals mean something, as pairs of the stroke's index and the report's. */
function checkedReports({ strokes: { count, dof, reports } }: Inspection): [number, number][] {
  return range(count).flatMap((k) =>
    range(dof[k] > 0 ? reports.start[k + 1] - reports.start[k] : 0).map((n): [number, number] => [
      k,
      reports.start[k] + n,
    ]),
  );
}

function timeResidualsOf(inspection: Inspection): TimeResidual[] {
  const { timeUs, distanceM } = inspection.residuals;
  return checkedReports(inspection)
    .filter(([, i]) => !Number.isNaN(timeUs[i]))
    .slice(0, SHOWN_RESIDUALS)
    .map(([, i]) => ({
      distanceKm: distanceM[i] / 1000,
      residualUs: timeUs[i],
      rejected: inspection.strokes.rejected[i],
    }));
}

function residualsOverTime(sensorCount: number, inspection: Inspection): SensorEvaluation['overTime'][] {
  const { strokes, residuals } = inspection;
  const bySensor = range(sensorCount).map((): { unixS: number; report: number }[] => []);
  for (const [k, report] of checkedReports(inspection)) {
    const unixS = unixSeconds(strokes, k);
    if (!Number.isNaN(unixS)) bySensor[strokes.reports.sensor[report]].push({ unixS, report });
  }
  return bySensor.map((series) => {
    series.sort((a, b) => a.unixS - b.unixS);
    const groups = (values: Float64Array): ResidualGroup[] =>
      groupsOf(series.map(({ unixS, report }) => ({ unixS, residual: values[report] })));
    return { timeUs: groups(residuals.timeUs), bearingDeg: groups(residuals.bearingDeg) };
  });
}

/** Groups of equal size, not of equal length, since strokes come in storms and one may have a wrong date. */
function groupsOf(inOrder: readonly { unixS: number; residual: number }[]): ResidualGroup[] {
  const measured = inOrder.filter(({ residual }) => !Number.isNaN(residual));
  const count = Math.min(GROUPS.most, Math.ceil(measured.length / GROUPS.leastSize));
  return range(count).map((n) => {
    const group = measured.slice((n * measured.length) / count, ((n + 1) * measured.length) / count);
    const residuals = group.map(({ residual }) => residual);
    const quartiles = [0.25, 0.5, 0.75].map((fraction) => quantile(residuals, fraction));
    return { unixS: group[group.length >> 1].unixS, count: group.length, quartiles };
  });
}

function spreadOf(count: number, total: number, squares: number): Spread {
  // Rounding can make the sum of squares about the mean negative.
  const scatter = Math.max(squares - total ** 2 / count, 0);
  return { count, mean: finiteOrNull(total / count), spread: finiteOrNull(Math.sqrt(scatter / (count - 1))) };
}
