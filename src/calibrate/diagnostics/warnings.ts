// Says in plain words what the data does not determine.
import { measurePath } from '../../geodesy/measure-path.js';
import { typicalDistanceM } from '../../geodesy/typical-distance.js';
import type { FittedCalibration, FittedSensor } from '../../model/calibration/fitted.js';
import { figure, percent } from '../../util/plain-table.js';
import { idInReports } from '../../model/periods.js';
import type { StrokeBatch } from '../../model/strokes.js';
import { wrap180 } from '../../model/units.js';
import type { Warning } from '../../model/warnings.js';
import { BEARING, TIME } from '../blocks/block.js';
import type { Setup } from '../options.js';
import { median, quantile, range, sum } from '../../math/statistics.js';
import type { PassSums } from '../fit/pass-sums.js';
import { Count } from '../fit/tally.js';

/** A curve of four harmonics has nine parameters, and needs some bearings for each. */
const FEW_REPORTS = 50;
/**
 * The strokes count as one storm cell if nearly all lie within this fraction of the network's size from their centre.
 */
const CELL_FRACTION = 0.2;
const NEARLY_ALL = 0.95;
const SPREAD_STROKES = 1000;
/** A curve's band, a clock offset (in its sigmas) or a stretch this uncertain is no better than no correction. */
const UNCERTAIN_BAND_DEG = 1.5;
const UNCERTAIN_CLOCK_SIGMAS = 1.5;
const UNCERTAIN_STRETCH = 3e-4;
const NAMED_SENSORS = 6;

/** The radius around the strokes' centre that holds nearly all of them, and the network's size. */
export interface StrokeSpread {
  readonly strokesM: number;
  readonly networkM: number;
}

export function spreadOf({ sensors }: Setup, { count, dof, lat, lon }: StrokeBatch): StrokeSpread {
  const used = range(count)
    .filter((k) => dof[k] > 0)
    .slice(0, SPREAD_STROKES);
  const eastDeg = median(used.map((k) => wrap180(lon[k] - lon[used[0]])));
  const middle = { lat: median(used.map((k) => lat[k])), lon: lon[used[0]] + eastDeg };
  const distancesM = used.map((k) => measurePath(middle, { lat: lat[k], lon: lon[k] }).distanceM);
  return { strokesM: quantile(distancesM, NEARLY_ALL), networkM: typicalDistanceM(sensors) };
}

interface Findings {
  readonly setup: Setup;
  readonly sums: PassSums;
  readonly spread: StrokeSpread;
  readonly fitted: readonly (FittedSensor | undefined)[];
  readonly calibration: FittedCalibration;
}

export function findWarnings(findings: Findings): Warning[] {
  return [aboutFit, aboutGeometry, aboutSensors, aboutKnown]
    .flatMap((about) => Object.entries(about(findings)))
    .flatMap(([code, message]) => (message ? { code, message } : []));
}

/** By code. */
type Warnings = Record<string, string | false>;

function named({ sensors }: Setup, list: readonly number[]): string {
  const ids = list.slice(0, NAMED_SENSORS).map((s) => sensors[s].id);
  return ids.join(', ') + (list.length > ids.length ? ` and ${list.length - ids.length} more` : '');
}

function aboutFit({
  calibration: { converged, history, strokes, events, stretchMap, stretchStandardError = 0 },
}: Findings): Warnings {
  const offered = events ? events.ground - events.doubtful : strokes.read;
  return {
    'not-converged':
      !converged &&
      `The fit did not converge in ${history.length} rounds. Do not rely on it; more strokes, spread more widely, may help.`,
    'strokes-unused':
      2 * strokes.used < offered &&
      `Only ${percent(strokes.used, offered)} of the strokes took part. The rest have too few reports to check each other, or do not fit.`,
    // With a map, only the sum of the stretch and the map's mean is determined, so a large error here is harmless.
    'uncertain-stretch':
      !stretchMap &&
      stretchStandardError > UNCERTAIN_STRETCH &&
      `The stretch is poorly determined: its standard error is ${figure(100 * stretchStandardError)} %.`,
  };
}

function aboutGeometry({ setup, sums, spread, calibration }: Findings): Warnings {
  const sets = sums.sets();
  const clockSets = sums.sets([TIME]);
  // A known stroke's bearings do not depend on each other, so only the clocks need to be connected then.
  const apart = sets.length > 1 && calibration.strokes.known === 0 ? sets : clockSets;
  // The periods of one sensor are not expected to share strokes.
  const idsOf = (set: readonly number[]): string[] => set.map((s) => idInReports(setup.sensors[s].id));
  const isSplit = apart.some((set) => !idsOf(set).some((id) => idsOf(apart[0]).includes(id)));
  const triangles = sets.filter((set) => set.length <= 3 && set.every((s) => sums.used(s, TIME) === 0));
  return {
    'three-bearings':
      calibration.strokes.known === 0 &&
      triangles.length > 0 &&
      `Three sensors with angles only (${triangles.map((set) => named(setup, set)).join('; ')}) cannot determine their site errors: many sets of curves fit equally well. Add a sensor, arrival times or known strokes.`,
    disconnected:
      isSplit &&
      `The sensors fall into ${apart.length} disconnected groups that share no ${apart === sets ? 'strokes' : 'times'}: ${apart.map((set) => named(setup, set)).join('; ')}.` +
        (clockSets.length > 1
          ? ' Clock offsets between the groups cannot be determined, and have zero mean in each.'
          : ''),
    'one-storm':
      spread.strokesM < CELL_FRACTION * spread.networkM &&
      `Nearly all strokes lie within ${figure(spread.strokesM / 1000)} km of one place, as in one storm cell. That cannot determine the errors in other directions, nor tell the errors from a shift of the whole cell. Add strokes from elsewhere.`,
  };
}

/** The half-width of the curve's 95 % band, as a root mean square over the sensor's bearings. */
export function usualBandDeg({ curve }: FittedSensor): number | undefined {
  return curve && Math.sqrt(sum(curve.count.map((count, n) => count * curve.bandDeg[n] ** 2)) / sum(curve.count));
}

function aboutSensors({ setup, sums, fitted, calibration }: Findings): Warnings {
  const where = (holds: (sensor: FittedSensor, s: number) => boolean): number[] =>
    range(fitted.length).filter((s) => fitted[s] && holds(fitted[s], s));
  const reports = (s: number): number => Math.max(sums.used(s, TIME), sums.used(s, BEARING));
  const absent = range(fitted.length).filter((s) => !fitted[s]);
  const few = where((_, s) => reports(s) < FEW_REPORTS);
  const uncertainCurves = where((sensor, s) => !few.includes(s) && (usualBandDeg(sensor) ?? 0) > UNCERTAIN_BAND_DEG);
  const uncertainClocks = where(
    ({ standardErrors: { clockOffsetUs = 0 }, sigmaTimeUs = 0 }, s) =>
      !few.includes(s) && clockOffsetUs > UNCERTAIN_CLOCK_SIGMAS * sigmaTimeUs,
  );
  return {
    'no-reports': absent.length > 0 && `No usable reports, and so no calibration, for ${named(setup, absent)}.`,
    'few-reports':
      few.length > 0 &&
      `Too few reports (under ${FEW_REPORTS}) to determine the errors of ${named(setup, few)}: their corrections are uncertain.`,
    'uncertain-curve':
      uncertainCurves.length > 0 &&
      `The site errors of ${named(setup, uncertainCurves)} are poorly determined, to no better than ${UNCERTAIN_BAND_DEG} degrees even where there is data.`,
    // With a map, only the sum of a clock's offset and its paths' delays is determined, and only that matters.
    'uncertain-clock':
      !calibration.stretchMap &&
      uncertainClocks.length > 0 &&
      (setup.settings.algorithm === 'joint'
        ? `The clock offsets of ${named(setup, uncertainClocks)} are poorly determined, to no better than their noise.`
        : `The alternating fit has no clock offsets, and those of ${named(setup, uncertainClocks)} exceed their noise; the joint fit finds them.`),
  };
}

function aboutKnown({ setup, sums }: Findings): Warnings {
  const [found, used] = [Count.known, Count.knownUsed].map((entry) => sums.totals.strokes[entry]);
  return {
    'known-missing':
      found < setup.known.length &&
      `Only ${found} of the ${setup.known.length} known strokes are among the reports; check their ids or times.`,
    'known-misfit':
      used < NEARLY_ALL * found &&
      `${found - used} of the ${found} strokes with known places do not fit them and were left out; check the places, and that no other stroke has the same id.`,
  };
}
