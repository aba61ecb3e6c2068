import { coarseCounts, coarseEdges, finiteOrNull, quantileOf } from '../math/histogram.js';
import { quantile, range, sum } from '../math/statistics.js';
import type { Sensor } from '../model/sensor.js';
import { formatTime } from '../model/time.js';
import type { Evaluation, Improvement, ResidualGroup, SensorEvaluation, Spread } from './evaluation.js';
import type { TimeAgainstDistance, TimeResidual } from './evaluation.js';
import { summariseHalves } from './halves.js';
import { REPORT_VALUES, ReportValue, STROKE_VALUES, StrokeValue, type SampleRow } from './sample.js';
import { byStage, MOMENTS, SECTORS, SENSOR_STRIDE, SensorOffset, TotalOffset, type EvaluationSums } from './sums.js';

/** As many points as a figure can show. In a large network, `inAll` limits the total over the sensors. */
const SHOWN_STROKES = 2000;
const SHOWN_TIMES = { each: 200, inAll: 10_000 };
const SHOWN_RESIDUALS = 1500;
const GROUPS = { most: 40, leastSize: 8 };

/** A sampled report. `SampleRow` describes the values. */
type SampledReport = Record<'unixS' | 'timeUs' | 'bearingDeg' | 'distanceKm' | 'beforeUs' | 'afterUs', number>;

export function summarise(
  sensors: readonly Sensor[],
  { totals, reducedChi2, periodS, sensors: sums }: EvaluationSums,
  rows: readonly SampleRow[],
): Omit<Evaluation, 'format' | 'version' | 'warnings'> {
  const improvement = (...sides: number[]): Improvement => {
    const [strokes, improved, worsened] = [TotalOffset.compared, TotalOffset.improved, TotalOffset.worsened].map((at) =>
      sum(sides.map((side) => totals[at + side])),
    );
    return { strokes, improved, worsened, share: finiteOrNull(improved / strokes) };
  };
  const sampled = sensors.map((): SampledReport[] => []);
  const timeResiduals: TimeResidual[] = [];
  for (const row of rows) {
    for (let at = STROKE_VALUES; at < row.length; at += REPORT_VALUES) {
      const timeUs = row[at + ReportValue.timeUs];
      sampled[row[at + ReportValue.sensor]].push({
        unixS: row[StrokeValue.unixS],
        timeUs,
        bearingDeg: row[at + ReportValue.bearingDeg],
        distanceKm: row[at + ReportValue.timedKm],
        beforeUs: row[at + ReportValue.timeErrorUs.before],
        afterUs: row[at + ReportValue.timeErrorUs.after],
      });
      if (Number.isNaN(timeUs) || timeResiduals.length === SHOWN_RESIDUALS) continue;
      const [distanceKm, rejected] = [row[at + ReportValue.distanceKm], row[at + ReportValue.rejected]];
      timeResiduals.push({ distanceKm, residualUs: timeUs, rejected });
    }
  }
  const halves = summariseHalves(
    rows.map((row) => ({
      spare: row[StrokeValue.halves.spare],
      ...byStage((stage) => row[StrokeValue.halves[stage]]),
    })),
  );
  const cloudPulses = totals[TotalOffset.cloudPulses];
  const shownTimes = Math.min(SHOWN_TIMES.each, Math.ceil(SHOWN_TIMES.inAll / sensors.length));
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
    sensors: sensors.map(({ id }, s) => summariseSensor(id, sums.subarray(s * SENSOR_STRIDE), sampled[s], shownTimes)),
    ...(halves && { halves }),
    ...(cloudPulses > 0 && { cloudPulses }),
    timeResiduals,
    sample: rows.slice(0, SHOWN_STROKES).map((row) => ({
      lat: row[StrokeValue.lat],
      lon: row[StrokeValue.lon],
      reducedChi2: byStage((stage) => finiteOrNull(row[StrokeValue.reducedChi2[stage]])),
      ...(!Number.isNaN(row[StrokeValue.cloud]) && { cloud: row[StrokeValue.cloud] === 1 }),
    })),
  };
}

function summariseSensor(id: string, sums: Float64Array, sampled: SampledReport[], shown: number): SensorEvaluation {
  const spreadAt = (at: number): Spread => spreadOf(sums[at], sums[at + 1], sums[at + 2]);
  const points = sampled.filter(({ afterUs }) => !Number.isNaN(afterUs));
  const inOrder = sampled.filter(({ unixS }) => !Number.isNaN(unixS)).sort((a, b) => a.unixS - b.unixS);
  const columnOf = (name: keyof SampledReport): number[] => points.map((point) => point[name]);
  return {
    id,
    bearings: sums[SensorOffset.bearings],
    times: sums[SensorOffset.times],
    rejectedBearings: sums[SensorOffset.rejectedBearings],
    rejectedTimes: sums[SensorOffset.rejectedTimes],
    bearingDeg: byStage((stage) => spreadAt(SensorOffset.bearing[stage])),
    timeUs: byStage((stage) => spreadAt(SensorOffset.time[stage])),
    sectors: range(SECTORS).map((sector) => spreadAt(SensorOffset.sectors + sector * MOMENTS)),
    overTime: { timeUs: groupsOf(inOrder, 'timeUs'), bearingDeg: groupsOf(inOrder, 'bearingDeg') },
    timeAgainstDistance: {
      ...byStage((stage) => regress(columnOf('distanceKm'), columnOf(`${stage}Us`))),
      sample: points.slice(0, shown).map(({ distanceKm, beforeUs, afterUs }) => ({ distanceKm, beforeUs, afterUs })),
    },
  };
}

/** Groups of equal size, not of equal length, since strokes come in storms and one may have a wrong date. */
function groupsOf(inOrder: readonly SampledReport[], column: keyof SampledReport): ResidualGroup[] {
  const measured = inOrder.filter((own) => !Number.isNaN(own[column]));
  const count = Math.min(GROUPS.most, Math.ceil(measured.length / GROUPS.leastSize));
  return range(count).map((n) => {
    const group = measured.slice((n * measured.length) / count, ((n + 1) * measured.length) / count);
    const residuals = group.map((own) => own[column]);
    const quartiles = [0.25, 0.5, 0.75].map((fraction) => quantile(residuals, fraction));
    return { unixS: group[group.length >> 1].unixS, count: group.length, quartiles };
  });
}

function spreadOf(count: number, total: number, squares: number): Spread {
  // Rounding can make the sum of squares about the mean negative.
  const scatter = Math.max(squares - total ** 2 / count, 0);
  return { count, mean: finiteOrNull(total / count), spread: finiteOrNull(Math.sqrt(scatter / (count - 1))) };
}

function regress(x: readonly number[], y: readonly number[]): TimeAgainstDistance {
  const count = x.length;
  const covariance = (a: readonly number[], b: readonly number[]): number =>
    (sum(a.map((value, i) => value * b[i])) - (sum(a) * sum(b)) / count) / (count - 1);
  const [xx, xy, yy] = [covariance(x, x), covariance(x, y), covariance(y, y)];
  return {
    count,
    spreadUs: finiteOrNull(Math.sqrt(yy)),
    correlation: finiteOrNull(xy / Math.sqrt(xx * yy)),
    interceptUs: finiteOrNull((sum(y) - (xy / xx) * sum(x)) / count),
    slopeUsPerKm: finiteOrNull(xy / xx),
  };
}
