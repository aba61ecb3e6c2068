// Everything that the report knows of each sensor, and what is wrong with it.
import { busySensors } from '../coverage/sensor-lists.js';
import type { HealthFinding, Judgement, SensorEvaluation } from '../evaluate/evaluation.js';
import { isShownHere, judge } from '../evaluate/judge.js';
import { isFitted, type FittedCalibration, type FittedSensor } from '../model/calibration/fitted.js';
import { calibrationOf, type SensorCalibration } from '../model/calibration/calibration.js';
import { SfericError } from '../model/errors.js';
import type { Sensor } from '../model/sensor.js';
import type { ReportInput } from './input.js';

export interface Problem extends Pick<HealthFinding, 'message' | 'from' | 'to'> {
  /** A word or two, for a table or a caption. */
  readonly label: string;
  /** The evaluated strokes show it, or the calibration was fitted on them. Otherwise it is the calibration's old news. */
  readonly isNew: boolean;
}

export interface SensorFindings {
  readonly sensor: Sensor;
  /** Undefined where the calibration lacks the sensor. */
  readonly entry: (SensorCalibration & Partial<Omit<FittedSensor, keyof SensorCalibration>>) | undefined;
  readonly seen: SensorEvaluation;
  readonly problems: readonly Problem[];
}

export interface Findings extends ReportInput {
  readonly fit: FittedCalibration | undefined;
  readonly judgement: Judgement;
  /** Those that need attention first, those with few reports last, and otherwise in the order of the network. */
  readonly bySensor: readonly SensorFindings[];
  /** The ids of those that need attention. */
  readonly marked: ReadonlySet<string>;
  /** The sensors that a map must show. */
  readonly framed: readonly Sensor[];
}

/** By the kind of finding. Any other is shown under its own name. */
const FAULT_LABELS: Readonly<Partial<Record<string, string>>> = {
  turned: 'antenna turned',
  mirrored: 'loops swapped',
  clock: 'clock off',
  noisy: 'noisy',
  gain: 'gain off',
  polarity: 'polarity reversed',
  'rotation-changed': 'antenna moved',
  'clock-changed': 'clock jumped',
  misplaced: 'position wrong',
  'clock-drift': 'clock drifts',
  'clock-wandered': 'clock wandered',
  silent: 'silent',
  'left-over': 'joins no strokes',
  'curve-changed': 'site error changed',
  'times-disagree': 'times disagree',
  'bearings-disagree': 'bearings disagree',
};

/** Fewer than 30 show only a gross fault. */
export const hasFewReports = ({ times, bearings }: SensorEvaluation): boolean => Math.max(times, bearings) < 30;

export function gatherFindings(input: ReportInput): Findings {
  const { sensors, calibration, evaluation } = input;
  if (sensors.length !== evaluation.sensors.length || sensors.some(({ id }, i) => id !== evaluation.sensors[i].id)) {
    throw new SfericError('the evaluation is of other sensors; give the report the list that evaluate was given');
  }
  const fit = isFitted(calibration) ? calibration : undefined;
  // Judged anew, since an evaluation of version 1 holds no judgement.
  const judgement = judge(calibration, evaluation);
  const all = sensors.map((sensor, i) => ({
    sensor,
    entry: calibrationOf(calibration, sensor.id),
    seen: evaluation.sensors[i],
    problems: judgement.health
      .filter((fault) => fault.sensor === sensor.id)
      .map((fault) => ({
        ...fault,
        label: FAULT_LABELS[fault.kind] ?? fault.kind.replaceAll('-', ' '),
        isNew: input.heldOut === false || isShownHere(fault),
      })),
  }));
  const rankOf = ({ problems, seen }: SensorFindings): number =>
    problems.length > 0 ? 0 : hasFewReports(seen) ? 2 : 1;
  return {
    ...input,
    fit,
    judgement,
    bySensor: all.toSorted((a, b) => rankOf(a) - rankOf(b)),
    marked: new Set(judgement.health.map(({ sensor }) => sensor)),
    framed: busySensors(sensors, evaluation.sensors),
  };
}
