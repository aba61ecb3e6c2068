// Judges each sensor on the evaluated reports, whatever the calibration found when it was fitted.
import { judgeSensors } from '../calibrate/judge.js';
import type { CorrelationCounts } from '../correlate/counts.js';
import { formatOffset, lostSensors } from '../correlate/describe.js';
import { faultOfChange, findSignalChanges } from '../current/signal-changes.js';
import { createSignalReader } from '../current/signals.js';
import { finiteOrNull } from '../math/histogram.js';
import { range } from '../math/statistics.js';
import { secondsOf, shortTime } from '../model/periods.js';
import type { ReportBatch } from '../model/reports/reports.js';
import type { Sensor } from '../model/sensor.js';
import { unixSeconds, type StrokeBatch } from '../model/strokes.js';
import type { Evaluation, HealthFinding, SensorEvaluation } from './evaluation.js';
import type { EvaluatorOptions } from './evaluator.js';
import { findSilence, opportunitiesOf } from './silence.js';

export interface SensorEvidence {
  /** The whole sample, which has enough of each sensor. */
  readonly reports: ReportBatch;
  /** Its evenly drawn part, and those strokes of it that lie near the network. */
  readonly strokes: StrokeBatch;
  readonly near: readonly number[];
  readonly period: Evaluation['period'];
  readonly grouping?: CorrelationCounts;
}

export interface SensorCheck {
  /** Each has `from` and `to`, if the reports have times. */
  readonly faults: HealthFinding[];
  readonly bySensor: Pick<SensorEvaluation, 'uptime' | 'leftOverShare'>[];
}

type Span = Pick<HealthFinding, 'from' | 'to'>;

const lengthS = ({ from, to }: Span): number => secondsOf(to) - secondsOf(from);
const overlapS = (a: Span, b: Span): number =>
  Math.min(secondsOf(a.to), secondsOf(b.to)) - Math.max(secondsOf(a.from), secondsOf(b.from));

function toWholeSeconds({ from, to }: Span): Span {
  if (from === undefined || to === undefined) return {};
  return { from: shortTime(Math.floor(secondsOf(from))), to: shortTime(Math.ceil(secondsOf(to))) };
}

export async function checkSensors(
  sensors: readonly Sensor[],
  { reports, strokes, near, period, grouping }: SensorEvidence,
  options: EvaluatorOptions,
): Promise<SensorCheck> {
  const ungrouped = (grouping ? findUngrouped(grouping) : []).map((fault) => ({ ...period, ...fault }));
  const isUngrouped = (fault: HealthFinding): boolean =>
    ungrouped.some((cause) => cause.sensor === fault.sensor && 2 * overlapS(cause, fault) >= lengthS(fault));

  const { start, sensor } = strokes.reports;
  const reportsS = sensors.map((): number[] => []);
  for (const k of range(strokes.count)) {
    for (let i = start[k]; i < start[k + 1]; i++) reportsS[sensor[i]].push(unixSeconds(strokes, k));
  }
  const silences = opportunitiesOf(sensors, strokes, near)
    .map((series, s) => findSilence(sensors[s].id, series, reportsS[s].filter(Number.isFinite), period))
    .map((silence) => (silence && isUngrouped(silence) ? undefined : silence));
  const uptimeOf = (s: number, whole: Span): number | null => {
    const silence = silences[s];
    if (reportsS[s].length === 0 && !grouping?.sensors[sensors[s].id]?.reports) return silence ? 0 : null;
    return silence ? finiteOrNull(Math.max(1 - lengthS(silence) / lengthS(whole), 0)) : 1;
  };

  // Without saved gains, nothing says what a sensor's amplitudes used to be.
  const signals = options.calibration.signals && createSignalReader(sensors, options.calibration)(strokes);
  const changes = signals ? findSignalChanges(sensors.length, strokes, signals) : [];
  // Even where the strokes keep their outliers, one of them must not make a sensor look noisy.
  const { health } = await judgeSensors(sensors, reports, { ...options, reject: undefined });
  const faults = [
    ...ungrouped,
    ...silences.flatMap((silence) => silence ?? []),
    ...health.filter((fault) => !isUngrouped(fault)),
    ...changes.map((change) => faultOfChange(sensors[change.sensor].id, change)),
  ];
  return {
    faults: faults.map((fault) => ({ ...fault, ...toWholeSeconds({ ...period, ...fault }), isNew: true })),
    bySensor: sensors.map(({ id }, s) => {
      const counts = grouping?.sensors[id];
      return {
        ...(period && { uptime: uptimeOf(s, period) }),
        ...(counts?.reports && { leftOverShare: (counts.leftOver - counts.skyWaves) / counts.reports }),
      };
    }),
  };
}

/** The faults that keep a sensor's reports out of the strokes, so that the strokes cannot show them. */
function findUngrouped(grouping: CorrelationCounts): HealthFinding[] {
  const clocks = grouping.clockOffsets.map(({ sensor, offsetUs, from, to }): HealthFinding => {
    const message = `its clock is ${formatOffset(offsetUs)}, so its reports joined no stroke`;
    return { sensor, kind: 'clock', message, from, to };
  });
  return [...clocks, ...lostSensors(grouping).map((lost) => ({ ...lost, kind: 'left-over' as const }))];
}
