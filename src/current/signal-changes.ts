// Finds the periods in which a sensor's amplitudes depart from the others' for the same strokes, in size or in sign.
import { bestRun } from '../math/best-run.js';
import { median, orderOf, range } from '../math/statistics.js';
import type { SensorFault } from '../model/calibration/fitted.js';
import { shortTime } from '../model/periods.js';
import { Rejected, unixSeconds, type StrokeBatch } from '../model/strokes.js';
import { MIN_STROKES } from './gains.js';
import { robustMean } from './strength.js';

/** The soil along a storm's paths changes a sensor's ratio by up to a third. */
const CHANGED_GAIN = 1.5;
/** Three standard errors of a median, in median absolute deviations over the root of the count. */
const CHANCE_OF_MEDIAN = 5.6;
/** With fewer other amplitudes, the stroke's strength may itself be the wrong one. */
const MIN_OTHERS = 3;
/** An amplitude this close to the sensor's largest may be clipped. */
const SATURATED_SHARE = 0.9;

/** What a report says of its stroke once the known gain and polarity are allowed for. NaN where it says nothing. */
export interface Signals {
  readonly logStrengths: Float64Array;
  readonly signs: Float64Array;
}

export interface SignalChange {
  readonly sensor: number;
  readonly kind: 'gain' | 'polarity';
  /** Unix seconds. Absent where it reaches that end of the sensor's reports. */
  readonly fromS?: number;
  readonly toS?: number;
  /** The sensor's usual ratio to the others, in the period and outside it. 1 where it has no reports outside. */
  readonly ratio: number;
  readonly ratioOutside: number;
}

/** One sensor's reports beside the others' of the same strokes, in the order of time. */
interface Comparisons {
  readonly unixS: number[];
  readonly logRatios: number[];
  readonly opposes: boolean[];
}

function compare(sensorCount: number, strokes: StrokeBatch, { logStrengths, signs }: Signals): Comparisons[] {
  const { count, rejected } = strokes;
  const { start, sensor, amplitude = new Float64Array() } = strokes.reports;
  const largest = new Float64Array(sensorCount);
  for (let i = 0; i < amplitude.length; i++)
    largest[sensor[i]] = Math.max(largest[sensor[i]], Math.abs(amplitude[i]) || 0);
  const unixS = new Float64Array(count).map((_, k) => unixSeconds(strokes, k));
  const comparisons = range(sensorCount).map((): Comparisons => ({ unixS: [], logRatios: [], opposes: [] }));
  for (const k of orderOf(unixS.map((seconds) => seconds || 0))) {
    const usable: number[] = [];
    const logs: number[] = [];
    let votes = 0;
    for (let i = start[k]; i < start[k + 1]; i++) {
      const maySaturate = Math.abs(amplitude[i]) > SATURATED_SHARE * largest[sensor[i]];
      if (Number.isNaN(logStrengths[i]) || rejected[i] & Rejected.time || maySaturate) continue;
      usable.push(i);
      logs.push(logStrengths[i]);
      votes += signs[i];
    }
    if (usable.length <= MIN_OTHERS || Number.isNaN(unixS[k])) continue;
    const strength = robustMean(logs);
    for (const i of usable) {
      const series = comparisons[sensor[i]];
      series.unixS.push(unixS[k]);
      series.logRatios.push(logStrengths[i] - strength);
      series.opposes.push(signs[i] * votes < 0);
    }
  }
  return comparisons;
}

function changeIn(sensor: number, kind: SignalChange['kind'], series: Comparisons): SignalChange | undefined {
  const { unixS, logRatios, opposes } = series;
  // A report counts for a change if it is nearer to the smallest change than to none.
  const gainScores = (way: number): number[] =>
    logRatios.map((logRatio) => (way * logRatio > Math.log(CHANGED_GAIN) / 2 ? 1 : -1));
  const scores = kind === 'gain' ? [1, -1].map(gainScores) : [opposes.map((opposed) => (opposed ? 1 : -3))];
  const runs = scores.map((ofWay) => bestRun(new Float64Array(ofWay)));
  const { from, to, gain: score } = runs.reduce((a, b) => (b.gain > a.gain ? b : a));
  if (score < MIN_STROKES) return undefined;
  // A few reports beyond the episode's end are noise.
  const [before, after] = [logRatios.slice(0, from), logRatios.slice(to)].map((part) =>
    2 * part.length < MIN_STROKES ? [] : part,
  );
  const within = logRatios.slice(from, to);
  const [ratio, ratioOutside] = [Math.exp(median(within)), Math.exp(median([...before, ...after])) || 1];
  // The episode was picked for being extreme, so its ratio must pass the limit by more than chance.
  const scatter = median(within.map((logRatio) => Math.abs(logRatio - Math.log(ratio))));
  const leastChange = Math.abs(Math.log(ratio / ratioOutside)) - (CHANCE_OF_MEDIAN * scatter) / Math.sqrt(to - from);
  if (kind === 'gain' && leastChange < Math.log(CHANGED_GAIN)) return undefined;
  const fromS = before.length > 0 ? (unixS[from - 1] + unixS[from]) / 2 : undefined;
  const toS = after.length > 0 ? (unixS[to - 1] + unixS[to]) / 2 : undefined;
  return { sensor, kind, fromS, toS, ratio, ratioOutside };
}

/** At most one change of each kind for each sensor. */
export function findSignalChanges(sensorCount: number, strokes: StrokeBatch, signals: Signals): SignalChange[] {
  return compare(sensorCount, strokes, signals).flatMap((series, s) =>
    (['gain', 'polarity'] as const).flatMap((kind) => changeIn(s, kind, series) ?? []),
  );
}

/** A change as a finding. It has `from` and `to` only where the change does. */
export function faultOfChange(id: string, { kind, fromS, toS, ratio, ratioOutside }: SignalChange): SensorFault {
  const [from, to] = [fromS, toS].map((unixS) => (unixS === undefined ? undefined : shortTime(Math.round(unixS))));
  const what =
    kind === 'gain'
      ? `its amplitudes are ${+(ratio / ratioOutside).toPrecision(2)} times their usual size`
      : "its amplitudes have the opposite sign to the others'";
  const message = [what, from && `from ${from}`, to && `until ${to}`].filter(Boolean).join(' ');
  return {
    sensor: id,
    kind,
    message,
    ...((from ?? to) && { time: from ?? to }),
    ...(from && { from }),
    ...(to && { to }),
  };
}
