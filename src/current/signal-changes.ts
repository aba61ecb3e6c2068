// Finds the periods in which a sensor's amplitudes depart from the others' for the same strokes, in size or in sign.
import { median, range, sum } from '../math/statistics.js';
import type { SensorFault } from '../model/calibration/fitted.js';
import { shortTime } from '../model/periods.js';
import { Rejected, unixSeconds, type StrokeBatch } from '../model/strokes.js';
import { findEpisode } from '../util/episode.js';
import { MIN_STROKES, usableReports } from './gains.js';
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

interface Comparison {
  readonly report: number;
  readonly unixS: number;
  readonly logRatio: number;
  readonly opposes: boolean;
}

/** For each sensor, its reports beside the others' of the same strokes, in the order of time. */
function compare(sensorCount: number, strokes: StrokeBatch, { logStrengths, signs }: Signals): Comparison[][] {
  const comparisons = range(sensorCount).map((): Comparison[] => []);
  usableReports(strokes.reports, logStrengths).forEach((rows, k) => {
    const unixS = unixSeconds(strokes, k);
    if (rows.length <= MIN_OTHERS || Number.isNaN(unixS)) return;
    const strength = robustMean(rows.map((i) => logStrengths[i]));
    const votes = sum(rows.map((i) => signs[i]));
    for (const report of rows) {
      const [logRatio, opposes] = [logStrengths[report] - strength, signs[report] * votes < 0];
      comparisons[strokes.reports.sensor[report]].push({ report, unixS, logRatio, opposes });
    }
  });
  return comparisons.map((series) => series.sort((a, b) => a.unixS - b.unixS));
}

function changeIn(sensor: number, kind: SignalChange['kind'], series: readonly Comparison[]): SignalChange | undefined {
  // A report counts for a change if it is nearer to the smallest change than to none.
  const gainScores = (way: number): number[] =>
    series.map(({ logRatio }) => (way * logRatio > Math.log(CHANGED_GAIN) / 2 ? 1 : -1));
  const scores = kind === 'gain' ? [1, -1].map(gainScores) : [series.map(({ opposes }) => (opposes ? 1 : -3))];
  const { from, to, score } = scores.map(findEpisode).reduce((a, b) => (b.score > a.score ? b : a));
  if (score < MIN_STROKES) return undefined;
  const ratioOf = (part: readonly Comparison[]): number => Math.exp(median(part.map(({ logRatio }) => logRatio)));
  // A few reports beyond the episode's end are noise.
  const [before, after] = [series.slice(0, from), series.slice(to)].map((part) =>
    2 * part.length < MIN_STROKES ? [] : part,
  );
  const [ratio, ratioOutside] = [ratioOf(series.slice(from, to)), ratioOf([...before, ...after]) || 1];
  // The episode was picked for being extreme, so its ratio must pass the limit by more than chance.
  const scatter = median(series.slice(from, to).map(({ logRatio }) => Math.abs(logRatio - Math.log(ratio))));
  const leastChange = Math.abs(Math.log(ratio / ratioOutside)) - (CHANCE_OF_MEDIAN * scatter) / Math.sqrt(to - from);
  if (kind === 'gain' && leastChange < Math.log(CHANGED_GAIN)) return undefined;
  const fromS = before.length > 0 ? (series[from - 1].unixS + series[from].unixS) / 2 : undefined;
  const toS = after.length > 0 ? (series[to - 1].unixS + series[to].unixS) / 2 : undefined;
  return { sensor, kind, fromS, toS, ratio, ratioOutside };
}

/** At most one change of each kind for each sensor. */
export function findSignalChanges(sensorCount: number, strokes: StrokeBatch, signals: Signals): SignalChange[] {
  const { sensor, amplitude } = strokes.reports;
  if (!amplitude) return [];
  const largest = new Float64Array(sensorCount);
  amplitude.forEach((signed, i) => (largest[sensor[i]] = Math.max(largest[sensor[i]], Math.abs(signed) || 0)));
  const logStrengths = signals.logStrengths.map((log, i) =>
    strokes.rejected[i] & Rejected.time || Math.abs(amplitude[i]) > SATURATED_SHARE * largest[sensor[i]] ? NaN : log,
  );
  return compare(sensorCount, strokes, { ...signals, logStrengths }).flatMap((series, s) =>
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
