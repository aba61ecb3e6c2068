// Finds mistakes in the input that all sensors share: swapped coordinates, another convention for bearings, a wrong
// speed. Each is tried by undoing it on a few strokes, with no calibration, and is named if they then fit far better.
import { CONVENTIONS, swapCoordinates } from '../../locate/misfits/conventions.js';
import { median, range } from '../../math/statistics.js';
import type { CalibrationSettings } from '../../model/calibration/fitted.js';
import { sliceReports } from '../../model/reports/batches.js';
import type { ReportBatch } from '../../model/reports/reports.js';
import { DEG_PER_RAD, wrap180, wrap360 } from '../../model/units.js';
import { createModelLocator, type FitContext } from '../fit/model-locator.js';
import { BEARING, blankModel, MEASURED, TIME, updateSensors, type Kind } from '../model.js';
import type { Setup } from '../options.js';
import { networkSizeM } from '../sampling/density-weights.js';

const STROKES = 40;
/** A misfit of 1 is what a poor but working network shows: in degrees, and as a fraction of the network's size. */
const POOR_DEG = 12;
const POOR_FRACTION = 0.02;
/** Undoing a mistake must leave a misfit below 1, and this many times less than before. */
const MIN_GAIN = 3;
/** Below this misfit nothing is tried. For times it is lower, since swapping coordinates may distort a network little. */
const GOOD_MISFIT = [0.2, 0.7];
/** Mistakes whose misfits are within this factor cannot be told apart. */
const TIE = 1.3;
/** The unknowns of a stroke that is located by times alone, and by bearings alone. */
const UNKNOWNS = [3, 2];
/** With this many measurements to spare, strokes do not fit by chance. */
const CERTAIN_DOF = 2;
const MAX_RADIANS = 6.3;
/** A fit can make up for a speed that is wrong by up to this factor. */
const CORRECTABLE_SPEED = 1.3;

interface Trial {
  readonly setup: Setup;
  readonly reports: ReportBatch;
}

/** A possible mistake, and how the strokes fit once it is undone. */
interface Candidate {
  readonly sentence: string;
  readonly misfit: number;
  /** Whether a calibration can make up for it, by mirroring, turning or stretching. */
  readonly isCorrectable?: boolean;
}

export interface InputFault {
  readonly reason: string;
  /** It is certain, and no fit can make up for it. */
  readonly isHopeless: boolean;
  /** For a fault that the bearings showed: how far they scatter once it is undone. */
  readonly scatterDeg?: number;
}

/** With few sensors, a wrong speed can mimic clocks that are far off. It is then tried only if the fit `distrustsTimes`. */
export function findInputFault(
  context: FitContext,
  sample: ReportBatch,
  distrustsTimes: boolean,
): InputFault | undefined {
  const { setup } = context;
  const reports = { ...sliceReports(sample, 0, STROKES), knownLat: undefined, knownLon: undefined };
  const swapped = swapCoordinates(setup.sensors);
  for (const kind of setup.settings.method === 'angle' ? ([BEARING] as const) : ([BEARING, TIME] as const)) {
    const misfit = (trial: Partial<Trial>): number => misfitOf(context, { setup, reports, ...trial }, kind);
    const given = misfit({});
    if (!(given > GOOD_MISFIT[kind])) continue;
    const isCertain = median(spareMeasurements(reports, kind)) >= CERTAIN_DOF;
    const found: Candidate[] = [];
    if (swapped) {
      const sentence = "the sensors' lat and lon are swapped: exchange those columns";
      found.push({ sentence, misfit: misfit({ setup: { ...setup, sensors: swapped } }) });
    }
    if (kind === BEARING) found.push(...tryConventions(reports, (own) => misfit({ reports: own })));
    else if (given > 1 && (isCertain || distrustsTimes)) {
      const misfitAt = (speed: number): number => {
        const own = misfit({ setup: withSettings(setup, { speed }) });
        // Any timing error is fewer metres at a lower speed, so the misfit must fall in time as well.
        return own * Math.max(setup.settings.speed / speed, 1) < given / MIN_GAIN ? own : Infinity;
      };
      found.push(searchSpeed(setup.settings.speed, misfitAt));
    }
    const least = Math.min(...found.map((own) => own.misfit));
    if (!(least < Math.min(1, given / MIN_GAIN))) continue;
    const best = found.filter((own) => own.misfit <= TIE * least).slice(0, 2);
    return {
      reason: `The reports fit far better if ${best.map(({ sentence }) => sentence).join('; or if ')}.`,
      isHopeless: isCertain && !best.some(({ isCorrectable }) => isCorrectable),
      scatterDeg: kind === BEARING ? POOR_DEG * least : undefined,
    };
  }
  return undefined;
}

function tryConventions(reports: ReportBatch, misfitWith: (reports: ReportBatch) => number): Candidate[] {
  const mayBeRadians = !reports.bearingDeg.some((deg) => Math.abs(wrap180(deg)) > MAX_RADIANS);
  const usual = { how: '', toAzimuth: (deg: number): number => deg };
  return (mayBeRadians ? [usual, ...CONVENTIONS] : CONVENTIONS).map(({ how, toAzimuth }) => {
    const bearingDeg = reports.bearingDeg.map((own) =>
      wrap360(toAzimuth(mayBeRadians ? wrap180(own) * DEG_PER_RAD : own)),
    );
    return {
      sentence: `the bearings are ${[mayBeRadians && 'in radians', how].filter(Boolean).join(', ')}: give degrees clockwise from north`,
      misfit: misfitWith({ ...reports, bearingDeg }),
      isCorrectable: !mayBeRadians,
    };
  });
}

const withSettings = (setup: Setup, settings: Partial<CalibrationSettings>): Setup => ({
  ...setup,
  settings: { ...setup.settings, ...settings },
});

/** For each stroke, its measurements of one kind beyond those that locate it. */
function spareMeasurements(reports: ReportBatch, kind: Kind): number[] {
  const { start, count } = reports;
  const measured = (k: number): Float64Array => reports[MEASURED[kind]].subarray(start[k], start[k + 1]);
  return range(count).map((k) => measured(k).filter((value) => !Number.isNaN(value)).length - UNKNOWNS[kind]);
}

/** The median misfit of one kind of measurement, taken alone if that can be checked. NaN if there are none. */
function misfitOf({ engine }: FitContext, { setup, reports }: Trial, kind: Kind): number {
  const spare = spareMeasurements(reports, kind);
  const isAlone = median(spare) > 0;
  const method = isAlone ? (['time', 'angle'] as const)[kind] : 'both';
  const checked = range(reports.count).filter((k) => spare[k] > (isAlone ? 0 : 1 - UNKNOWNS[kind]));
  if (checked.length === 0) return NaN;
  const sizeM = networkSizeM(setup.sensors);
  const sigmaTimeUs = (1e6 * POOR_FRACTION * sizeM) / setup.settings.speed;
  const model = updateSensors(blankModel(setup), () => ({ sigmaAngleDeg: POOR_DEG, sigmaTimeUs }));
  const context = { engine, setup: withSettings(setup, { method, reject: false }) };
  const { chi2, dof, lat, lon } = createModelLocator(context, model).locate(reports).strokes;
  // A speed that is far too low can fit by putting all strokes at one point.
  const located = checked.filter((k) => dof[k] > 0).map((k) => ({ lat: lat[k], lon: lon[k] }));
  if (kind === TIME && !(located.length > 0 && networkSizeM(located) > POOR_FRACTION * sizeM)) return Infinity;
  return median(checked.map((k) => (dof[k] > 0 ? Math.sqrt(chi2[k] / dof[k]) : Infinity)));
}

/** Tries speeds from a billionth to a billion times the given one, and then ever finer steps around the best. */
function searchSpeed(given: number, misfitAt: (speed: number) => number): Candidate {
  let best = { speed: given, misfit: Infinity };
  const attempt = (speed: number): void => {
    const misfit = misfitAt(speed);
    if (misfit < best.misfit) best = { speed, misfit };
  };
  for (let power = -9; power <= 9; power += 0.25) attempt(given * 10 ** power);
  for (let step = 0.125; step > 1e-3; step /= 2) {
    for (const speed of [best.speed / 10 ** step, best.speed * 10 ** step]) attempt(speed);
  }
  const thousands = Math.log10(best.speed / given) / 3;
  const isUnit = Math.abs(thousands) > 0.5 && Math.abs(thousands - Math.round(thousands)) < 0.01;
  const unit = isUnit ? `, or the times' unit is wrong by a factor of ${1000 ** Math.abs(Math.round(thousands))}` : '';
  const speed = Number(best.speed.toPrecision(3));
  return {
    sentence: `the signal's speed is about ${speed} m/s and not ${given}${unit}: check the speed and the times' unit`,
    misfit: best.misfit,
    isCorrectable: Math.abs(Math.log(speed / given)) < Math.log(CORRECTABLE_SPEED),
  };
}
