// Sets a calibration's verdict and health beside what the evaluated strokes show. The text and the report both say this.
import type { Calibration } from '../model/calibration/calibration.js';
import type { FittedCalibration } from '../model/calibration/fitted.js';
import { MISMATCH_CODES } from '../model/calibration/fitted-network.js';
import { warningsOf } from '../model/warnings.js';
import { figure } from '../util/plain-table.js';
import type { Evaluation, HealthFinding, Judgement } from './evaluation.js';

type Figures = Omit<Evaluation, 'format' | 'version'>;

/** A figure that moves by less than this factor has hardly changed. A tail is noisier, and must move by its cube. */
const NOTABLE_RATIO = 1.1;
/** Beyond this reduced chi-square, the residuals are twice what the calibration expects. */
const BAD_CHI2 = 4;
/** A calibration that corrects nothing loses up to half the strokes, and one that harms far more. */
const MOST_WORSENED = 2 / 3;
/** Where it wins this share, a large chi-square is more likely the fault of the sigmas given. */
const NEARLY_ALL = 0.9;

/** A sensor's fault shows in a few dozen of its reports, and a sensor hears a part of the strokes. */
const QUIET_STROKES = 100;

/** A share of fewer strokes says little. */
const MIN_COMPARED = 30;

/** Whether the evaluated strokes show the fault. Otherwise it is repeated from the calibration. */
export const isShownHere = ({ isNew = false, kind }: HealthFinding): boolean => isNew || kind.endsWith('-disagree');

/** `shown` are the faults that these strokes show: by default those that a saved evaluation holds. */
export function judge(
  calibration: Calibration | undefined,
  figures: Figures,
  shown: readonly HealthFinding[] = figures.health?.filter(isShownHere) ?? [],
): Judgement {
  const { verdict, health } = (calibration ?? {}) as Partial<FittedCalibration>;
  const { error, located, chi2, improved, halves, warningCodes = [] } = figures;
  const metres = (value: number | null): string => (value === null ? 'no position' : `${figure(value)} m`);
  const growth = (name: 'medianM' | 'p90M'): number =>
    error ? (error.after[name] ?? Infinity) / (error.before[name] ?? Infinity) : NaN;
  const change = (name: 'medianM' | 'p90M'): string =>
    error ? `position error from ${metres(error.before[name])} to ${metres(error.after[name])}.` : '';
  const [ratio, misfit] = [growth('medianM'), chi2.after.medianReduced ?? 0];
  const halvesRatio = halves ? (halves.after.medianM ?? Infinity) / (halves.before.medianM ?? Infinity) : NaN;
  const halvesChange = halves
    ? `the median distance between a stroke's two halves from ${metres(halves.before.medianM)} to ${metres(halves.after.medianM)}.`
    : '';
  const { strokes, worsened = strokes - improved.all.improved, share } = improved.all;
  const badFit =
    misfit > BAD_CHI2 &&
    `With it, strokes still miss by about ${figure(Math.sqrt(misfit))} sigmas: it does not hold for them, or the sigmas are too small.`;
  const winsNearlyAll = (share ?? 0) > NEARLY_ALL;

  const against = [
    ratio > NOTABLE_RATIO && `It raises the median ${change('medianM')}`,
    growth('p90M') > NOTABLE_RATIO ** 3 && `It raises the 90th percentile of the ${change('p90M')}`,
    // Medians over the remaining strokes would hide a loss.
    located.before > NOTABLE_RATIO * located.after &&
      `With it, ${located.after} strokes can be located, down from ${located.before}.`,
    !error && halvesRatio > NOTABLE_RATIO ** 3 && `It raises ${halvesChange}`,
    warningCodes.some((code) => MISMATCH_CODES.includes(code)) &&
      'It was fitted for another network or path: see the warnings.',
    !winsNearlyAll && badFit,
    // A noise model gives up some of the fit to weak signals on purpose.
    strokes >= MIN_COMPARED &&
      worsened > MOST_WORSENED * strokes &&
      (!calibration?.noise || misfit > NOTABLE_RATIO ** 3) &&
      'Most strokes fit worse with it.',
  ];
  const isQuiet = located.after < QUIET_STROKES;
  const repeated = (Array.isArray(health) ? (health as HealthFinding[]) : []).map((fault) => {
    const { sensor, kind, message, time = fault.from } = fault;
    return { sensor, kind, message, ...(time && { time }) };
  });
  const others = [
    isQuiet && `Only ${located.after} strokes were located, so these reports show little.`,
    winsNearlyAll && badFit,
    ratio <= NOTABLE_RATIO &&
      `It ${ratio * NOTABLE_RATIO < 1 ? 'cuts' : 'makes little difference: it takes'} the median ${change('medianM')}`,
    ratio * NOTABLE_RATIO < 1 &&
      verdict?.level === 'doubtful' &&
      !against.some(Boolean) &&
      'That is better than its verdict, which could not know these true positions.',
    !error &&
      halvesRatio <= NOTABLE_RATIO ** 3 &&
      `It ${halvesRatio * NOTABLE_RATIO < 1 ? 'cuts' : 'takes'} ${halvesChange}`,
    !error && !!halves && 'The true positions are unknown, and the halves cannot show a shift that all sensors share.',
    !error &&
      !halves &&
      (strokes > 0
        ? 'The true positions are unknown, and a better fit does not prove better positions.'
        : 'No stroke can be compared with and without it, so it is untested here.'),
  ];
  return {
    ...(verdict && { verdict }),
    evidence: {
      against: against.some(Boolean),
      ...(isQuiet && { isQuiet }),
      reasons: [...against, ...others].filter((reason) => reason !== false),
    },
    // No sensor is to blame for a fault of the input.
    health: [...(verdict?.level === 'unsound' ? [] : shown), ...repeated],
  };
}

/** The words of the text and of the report. `warnings` leaves out the one that repeats the verdict. */
export function wordJudgement(
  { verdict, evidence, health = [] }: Omit<Judgement, 'health'> & Partial<Judgement>,
  warned: Pick<Evaluation, 'warnings' | 'warningCodes'>,
): {
  headline: string;
  reasons: readonly string[];
  isSound: boolean;
  noFault: string;
  warnings: string[];
} {
  const level = verdict?.level ?? 'none';
  const isSound = level === 'sound' && !evidence.against;
  const objection = `${level === 'sound' ? ' when fitted, but' : ', and'} these strokes speak against it`;
  return {
    headline: `Verdict: ${level}${evidence.against ? objection : ''}`,
    reasons: verdict?.reasons ?? [
      'This calibration has no verdict: it was written by hand or by release 0.1. Calibrate again to get one.',
    ],
    isSound,
    noFault:
      health.length > 0
        ? 'These reports show no new fault'
        : isSound && !evidence.isQuiet
          ? 'No sensor needs attention'
          : 'No single sensor is shown to be at fault',
    warnings: warningsOf(warned).flatMap(({ code, message }) => (code === `${level}-calibration` ? [] : message)),
  };
}
