// Says whether a calibration can be trusted. It rests on physical sense and on held-out places, and never on the fit's
// own chi-square, which a flexible model always lowers.
import { findMistake, type Mistake } from '../../locate/misfits/mistakes.js';
import { median } from '../../math/statistics.js';
import { CALIBRATION_FORMAT } from '../../model/calibration/calibration.js';
import type { FittedCalibration, FittedSensor } from '../../model/calibration/fitted.js';
import type { Verdict } from '../../model/calibration/verdict.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { SPEED_OF_LIGHT } from '../../model/units.js';
import { figure, percent } from '../../util/plain-table.js';
import { FailedFit, stretchReason, type FitState } from '../fit/fit-state.js';
import { FEW_PLACES, MIN_GAIN, SIGNIFICANT_ERRORS } from '../fit/limits.js';
import type { FitContext } from '../fit/model-locator.js';
import type { PassSums } from '../fit/pass-sums.js';
import { Count } from '../fit/tally.js';
import { TIME } from '../blocks/block.js';
import type { Setup } from '../options.js';
import type { Sample } from '../sampling/sampler.js';
import { assess, type Assessment } from './held-out.js';

/** The verdict rests on about this many of the sample's reports in all, or for each sensor if that is more. */
const JUDGED_REPORTS = 25_000;
const JUDGED_REPORTS_PER_SENSOR = 500;

/** Ground and sky waves are slower than light by up to a few percent. The speed of sound varies more, both ways. */
const RADIO_STRETCH = [-0.01, 0.05];
const OTHER_STRETCH = [-0.15, 0.15];
/** Beyond this noise, measurements say nothing of a position: in degrees, and as a fraction of the paths' length. */
const USELESS_DEG = 25;
const USELESS_FRACTION = 0.1;
/** This fraction of outliers in most sensors suggests that bearings are known only modulo 180 degrees. */
const REVERSED_FRACTION = 0.25;

/** Fewer than `FEW_PLACES` will do if their errors are a slight share of the variance. */
const FEWEST_PLACES = 6;
const MANY_PLACES = 30;
const SLIGHT_SHARE = 0.05;
/** The uncertainty of the move must be at most this fraction of the move. */
const MAX_MOVE_ERROR = 0.6;
/** A move and an uncertainty that are both under this fraction of a stroke's own scatter can do no harm. */
const HARMLESS_FRACTION = 0.2;

/** Far ground waves scatter by a few microseconds. Times that scatter more are sky waves', and make every clock wrong. */
const SKY_WAVE_SCATTER_US = 8;

const UNFIT_REASONS = {
  far: 'Nearly all strokes are far outside the network. Their sky waves and long paths pass for errors of the sensors, so the corrections may harm nearer strokes. Add strokes from within the network.',
  cloud:
    'Nearly all events are cloud pulses. Their heights pass for delays of the paths, so ground strokes may be placed worse. Add a period with more ground strokes.',
};

type InputFault = Mistake & { readonly reason: string };

function findInputFault(
  { setup, engine }: FitContext,
  sample: ReportBatch,
  distrustsTimes: boolean,
): InputFault | undefined {
  const mistake = findMistake(setup.sensors, sample, { ...setup.settings, ...setup.solving }, distrustsTimes, engine);
  return mistake && { ...mistake, reason: `The reports fit far better if ${mistake.cause}.` };
}

/** A calibration that has no verdict yet. */
export type Unjudged = Omit<FittedCalibration, 'verdict'>;

/** The part of the sample that the verdict rests on. The sample's order is random. */
export function strokesToJudge({ sensors }: Setup, { reports }: Sample): ReportBatch {
  const wanted = Math.max(JUDGED_REPORTS, JUDGED_REPORTS_PER_SENSOR * sensors.length);
  return sliceReports(reports, 0, Math.ceil((reports.count * wanted) / reports.start[reports.count]));
}

/** Adds the verdict to a calibration, given the fit, its last sums and some of its strokes. */
export function withVerdict(
  context: FitContext,
  calibration: Unjudged,
  { sums, fit }: { sums: PassSums; fit: FitState },
  { reports, unfit }: { reports: ReportBatch; unfit?: keyof typeof UNFIT_REASONS },
): FittedCalibration {
  const assessment = assess(context, fit.round, reports, calibration.stretchMap && calibration.systematicError);
  const { places, placeShare, heldOutMisfit, moveM, moveErrorM } = assessment;
  const evidence = JSON.parse(
    JSON.stringify({ places, placeShare, heldOutMisfit, moveM, moveErrorM }, (_, value: unknown) =>
      typeof value === 'number' ? Number(value.toPrecision(4)) : value,
    ),
  ) as Verdict['evidence'];
  const impossible = impossibilities(calibration, assessment);
  const doubts = doubtsOf(calibration, sums, assessment);
  const distrustsTimes = impossible.length > 0 || !calibration.converged || isMostlyUnused(calibration);
  const mistake = findInputFault(context, reports, distrustsTimes);
  const isExplained = mistake && impossible.length === 0 && fewSensorsExplain(calibration, mistake);
  const wrong = [...(mistake && !isExplained ? [mistake.reason] : []), ...impossible];
  if (wrong.length > 0) {
    // No sensor is to blame for a fault of the input, and the fit's other findings mean nothing.
    return judged(context.setup, { ...calibration, health: [] }, { level: 'unsound', reasons: wrong, evidence });
  }
  if (unfit) {
    const sigmaUs = median(Object.values(calibration.sensors).flatMap(({ sigmaTimeUs }) => sigmaTimeUs ?? []));
    const level = unfit === 'far' && sigmaUs > SKY_WAVE_SCATTER_US ? 'unsound' : 'doubtful';
    return judged(
      context.setup,
      { ...calibration, health: [] },
      { level, reasons: [UNFIT_REASONS[unfit], ...doubts], evidence },
    );
  }
  const reasons = [...(doubts.length > 0 ? doubts : [praiseOf(assessment)]), ...adviceOf(calibration, assessment)];
  return judged(context.setup, calibration, { level: doubts.length > 0 ? 'doubtful' : 'sound', reasons, evidence });
}

/** With three or four sensors, one turned antenna can look like another convention of all. The better fit decides. */
function fewSensorsExplain({ health, sensors }: Unjudged, { scatterDeg = 0 }: InputFault): boolean {
  const sigmas = Object.values(sensors).flatMap(({ sigmaAngleDeg }) => sigmaAngleDeg ?? []);
  const faulty = health.filter(({ kind }) => kind === 'turned' || kind === 'mirrored').length;
  return faulty > 0 && 2 * faulty <= sigmas.length && median(sigmas) < scatterDeg;
}

/** Throws if the input has a fault that no fit can make up for, which spares the time of trying. */
export function checkInput(context: FitContext, reports: ReportBatch): void {
  const mistake = findInputFault(context, reports, false);
  if (mistake?.isHopeless) throw new FailedFit(mistake.reason, mistake.reason);
}

/** The result of a fit that broke down: a calibration that corrects nothing, and says why. Other errors are thrown. */
export function failedCalibration(context: FitContext, error: unknown, sample: Sample): FittedCalibration {
  if (!(error instanceof FailedFit)) throw error;
  const { sensors, settings } = context.setup;
  const mistake = findInputFault(context, sample.reports, true)?.reason;
  const reasons = [...new Set([mistake, error.verdictReason])].filter((reason) => reason !== undefined);
  if (reasons.length === 0) throw error;
  const counts = { bearings: 0, times: 0, rejectedBearings: 0, rejectedTimes: 0 };
  const blank: Unjudged = {
    ...{ format: CALIBRATION_FORMAT, version: 1, stretch: 0, health: [], converged: false, reads: 1, history: [] },
    sensors: Object.fromEntries(sensors.map(({ id }) => [id, { standardErrors: {}, counts }])),
    warnings: ['The fit was abandoned, and this calibration corrects nothing.'],
    warningCodes: ['abandoned'],
    strokes: { read: sample.read, used: 0, known: 0 },
    settings,
  };
  return judged(context.setup, blank, { level: 'unsound', reasons });
}

/** The verdict comes first in the file, and the network that it holds for comes last. */
function judged({ sensors }: Setup, { format, version, ...rest }: Unjudged, verdict: Verdict): FittedCalibration {
  const network = sensors.map(({ id, lat, lon, heightM }) => ({ id, lat, lon, ...(heightM && { heightM }) }));
  return { format, version, verdict, ...rest, network };
}

const metres = (lengthM: number): string => `${Number(lengthM.toPrecision(2))} m`;
const sentences = (list: readonly (string | false)[]): string[] => list.filter((sentence) => sentence !== false);
const isMostlyUnused = ({ strokes, events }: Unjudged): boolean =>
  2 * strokes.used < (events ? events.ground - events.doubtful : strokes.read);

function impossibilities(calibration: Unjudged, { pathM }: Assessment): string[] {
  const { stretch, stretchStandardError = 0, settings, health } = calibration;
  const sensors = Object.values(calibration.sensors);
  const withBearings = sensors.filter(({ curve }) => curve);
  const usual = (value: (sensor: FittedSensor) => number | undefined): number =>
    median(sensors.flatMap((sensor) => value(sensor) ?? []));
  const [least, most] = settings.speed > 0.9 * SPEED_OF_LIGHT ? RADIO_STRETCH : OTHER_STRETCH;
  const margin = SIGNIFICANT_ERRORS * stretchStandardError;
  const sigmaDeg = usual(({ sigmaAngleDeg }) => sigmaAngleDeg);
  const sigmaUs = usual(({ sigmaTimeUs }) => sigmaTimeUs);
  const outliers = usual(
    ({ curve, counts }) => curve && counts.rejectedBearings / (counts.rejectedBearings + counts.bearings),
  );
  const isShared = (kind: string): boolean =>
    2 * health.filter((fault) => fault.kind === kind).length > withBearings.length;
  return sentences([
    (stretch + margin < least || stretch - margin > most) && stretchReason(settings.speed, stretch),
    (sigmaDeg > USELESS_DEG || outliers > REVERSED_FRACTION) &&
      `Many bearings of most sensors do not fit. Check the sensors' ids and positions${settings.bearingAmbiguity ? '' : '; if bearings are known only modulo 180 degrees, calibrate with --bearing-ambiguity'}.`,
    settings.algorithm === 'joint' &&
      1e-6 * sigmaUs * settings.speed > USELESS_FRACTION * pathM &&
      `The times scatter by ${figure(sigmaUs)} µs, which is too much to locate by. Check the speed, the times' unit and the sensors' positions, or use --method angle.`,
    isShared('mirrored') &&
      "Most sensors' bearings are mirrored. Give them clockwise from north, and check that lat and lon are not swapped.",
  ]);
}

const hasSlightShare = ({ placeShare: { times = 0, bearings = 0 } }: Assessment): boolean =>
  Math.max(times, bearings) < SLIGHT_SHARE;

/** With errors of place and few places, a small move may only mean that the evidence was too weak for a larger one. */
const isHarmless = (assessment: Assessment): boolean =>
  (hasSlightShare(assessment) || assessment.places >= MANY_PLACES) &&
  Math.max(assessment.moveM, assessment.moveErrorM) < HARMLESS_FRACTION * assessment.scatterM;

function doubtsOf(calibration: Unjudged, sums: PassSums, assessment: Assessment): string[] {
  const { places, heldOutGain, moveM, moveErrorM } = assessment;
  const [known, knownUsed] = [Count.known, Count.knownUsed].map((entry) => sums.totals.strokes[entry]);
  const isTriangle = sums.sets().every((set) => set.length <= 3) && sums.measuring(TIME).length === 0;
  const matters = !isHarmless(assessment);
  return sentences([
    isTriangle &&
      knownUsed === 0 &&
      'Three sensors with bearings alone cannot show that a correction is right. Add a sensor, arrival times or known strokes.',
    2 * knownUsed < known && 'Most known strokes do not fit their places. Check those places and their ids.',
    places < (hasSlightShare(assessment) ? FEWEST_PLACES : FEW_PLACES) &&
      `The strokes come from only ${places} ${places === 1 ? 'place' : 'places'}, whose own errors cannot be told from the sensors'. Add strokes from elsewhere.`,
    matters &&
      !(heldOutGain > MIN_GAIN) &&
      'Storms that the fit did not see do not fit clearly better with the calibration than without. Add strokes from more places, or locate without it.',
    matters &&
      !(moveErrorM < MAX_MOVE_ERROR * moveM) &&
      `It moves strokes by about ${metres(moveM)}, but that move is uncertain by ${metres(moveErrorM)}. Add strokes from more places, or known strokes.`,
    !calibration.converged && 'The fit did not converge. More strokes, spread more widely, may help.',
  ]);
}

function praiseOf(assessment: Assessment): string {
  const { heldOutMisfit, moveM, moveErrorM, pathM } = assessment;
  if (moveM >= pathM) return 'Without this calibration, most strokes get no useful position.';
  const move = `moves strokes by about ${metres(moveM)}`;
  return isHarmless(assessment)
    ? `There is little to correct: the calibration ${move}, which is well within their scatter.`
    : `On storms that the fit did not see, the calibration removed ${percent(1 - heldOutMisfit, 1)} of the misfit. It ${move}, and that move is uncertain by about ${metres(moveErrorM)}.`;
}

function adviceOf({ settings, health, sensors }: Unjudged, { places, placeShare }: Assessment): string[] {
  const { times = 0 } = placeShare;
  const rotations = Object.values(sensors).flatMap(({ rotationDeg }) => rotationDeg ?? []);
  const commonDeg = median(rotations);
  const turned = health.filter(
    ({ kind, sensor }) => kind === 'turned' && Math.abs(sensors[sensor].rotationDeg! / commonDeg - 1) < 0.5,
  );
  return sentences([
    2 * turned.length > rotations.length &&
      `Most antennas are turned alike, by about ${figure(commonDeg)} degrees, which is corrected. Check that bearings count from true north, and not from magnetic or grid north.`,
    times > SLIGHT_SHARE &&
      places >= MANY_PLACES &&
      !settings.stretchMap &&
      settings.algorithm === 'joint' &&
      `${percent(times, 1)} of the variance left in the times follows the place, as over mountains. Calibrate without --no-stretch-map.`,
  ]);
}
